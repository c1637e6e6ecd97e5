"""Detects the encoding of a file, and decodes it to normalised text."""

import codecs
import math
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import either
from rpbcheck.files import before_reading
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.notices import Notices, error

# The UTF-32 mark begins with the UTF-16 one, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1251", "cp866", "koi8-r")
_LINE_END = re.compile("\r{0,2}\n|[\r\v\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]|\x1a\\Z")
_ODD_SPACE = re.compile("[\f\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_COMMENT = re.compile(r'^((?:[^"#\n]|"[^"\n]*")*)#.*', re.MULTILINE)
_CYRILLIC = re.compile("[а-яё]", re.IGNORECASE)
_NON_ASCII_RUN = re.compile(r"[^\x00-\x7f]+")

_LETTERS_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_TYPOGRAPHY = "\u00a0\u00ad«»„“”‘’–—…№°·±§"
_MAX_ABBREVIATION_LENGTH = 3
_MIN_SCORE_LEAD = 3.0
"""A code page is chosen outright only if its log-likelihood leads the next by this much."""


def read_bytes(path: str) -> bytes:
    """Reads at most one byte more than the size limit, which is enough to detect an excess."""
    before_reading.get()(path)
    with open(path, "rb") as file:
        return file.read(limits.FILE_BYTES + 1)


def fetch(path: str, read: Callable[[str], bytes], asked_at: Location) -> bytes:
    """Reads a file with `read`, and reports a failure or an excessive size at `asked_at`."""
    try:
        data = read(path)
    except (OSError, ValueError) as failure:
        reason = getattr(failure, "strerror", None) or str(failure) or tr("no such file")
        raise error(
            "unreadable-file",
            tr("Cannot read {path}: {reason}.", path=path, reason=reason),
            asked_at,
        ) from None
    if len(data) > limits.FILE_BYTES:
        raise limits.exceeded(
            tr("{path} is too large", path=path), f"{limits.FILE_BYTES >> 20} MB", asked_at
        )
    return data


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """Reads a user's text file, in whichever encoding it was saved."""
    name = str(path)
    return decode(fetch(name, read_bytes, Location(name)), name, encoding, Notices())


def tidy(text: str) -> str:
    """Normalises text: composes letters, unifies spaces and line ends, drops invisible marks."""
    text = _LINE_END.sub("\n", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return unicodedata.normalize("NFC", text)


def decode(data: bytes, path: str, encoding: str | None, notices: Notices) -> str:
    """Decodes a file to normalised text.

    `encoding` applies only if the bytes do not show their own encoding, so that one option can
    serve a project whose files differ.
    """
    if encoding is not None:
        _check_known(encoding)
    chosen = _evident_encoding(data) or encoding
    if chosen is None and b"\0" not in data:
        chosen = "utf-8" if _is_mostly_utf8(data) else _likeliest_code_page(data, path, notices)
    if chosen is None:
        hint = tr("Save it as plain text, in UTF-8.")
        raise error("not-text", tr("This is not a text file."), Location(path), hint)
    try:
        return tidy(data.decode(chosen))
    except UnicodeDecodeError as failure:
        lines = tidy(data[: failure.start].decode(chosen, "replace")).split("\n")
        place = Location(path, len(lines), len(lines[-1]) + 1)
        line = tidy(data.decode(chosen, "replace")).split("\n")[place.line - 1]
        message = tr(
            "The file is read as {chosen}, but the bytes here are not in that encoding.",
            chosen=chosen,
        )
        hint = tr("Retype this place, or name the file's encoding with --encoding.")
        raise InputError(Notice("wrong-encoding", message, place, line, hint)) from None


def _check_known(encoding: str) -> None:
    try:
        b"text".decode(encoding, "replace")
    except (LookupError, ValueError):
        hint = tr("Try utf-8, utf-16, {choices}.", choices=either(_CODE_PAGES))
        message = tr("There is no encoding called {encoding}.", encoding=encoding)
        raise InputError(Notice("unknown-encoding", message, hint=hint)) from None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data:
        # In UTF-16 every second byte of Latin text is 0, and of Cyrillic text 4.
        for high_bytes, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
            if high_bytes.count(0) + high_bytes.count(4) > 0.7 * len(high_bytes):
                return encoding
        return None
    try:
        return "utf-8" if _CYRILLIC.search(data.decode("utf-8")) else None
    except UnicodeDecodeError:
        return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Returns whether the data is UTF-8, allowing for a few corrupt bytes."""
    text = data.decode("utf-8", "replace")
    return text.count("\ufffd") <= len(_CYRILLIC.findall(text))


def _likeliest_code_page(data: bytes, path: str, notices: Notices) -> str:
    """Guesses the Cyrillic code page, or raises an error if the guess is not safe.

    A close contest is accepted only if the candidates differ in nothing but comments.
    """
    texts = {page: data.decode(page, "replace") for page in _CODE_PAGES}
    scores = {page: _plausibility(text) for page, text in texts.items()}
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    candidates = [page for page in ranked if scores[ranked[0]] - scores[page] < _MIN_SCORE_LEAD]
    if len({_COMMENT.sub(r"\1", texts[page]) for page in candidates}) == 1:
        message = tr("The file is not UTF-8, and is read as {ranked}.", ranked=ranked[0])
        hint = tr("If its names look wrong, use --encoding.")
        notices.warn("guessed-encoding", message, Location(path), hint)
        return ranked[0]
    offset = next(index for index, byte in enumerate(data) if byte > 0x7F)
    end = offset + len(data[offset : offset + 20].split()[0])
    readings = [
        tr('"{texts}" in {page}', texts=texts[page][offset:end], page=page) for page in candidates
    ]
    place = Location(path, data.count(b"\n", 0, offset) + 1, offset - data.rfind(b"\n", 0, offset))
    message = tr(
        "The file's encoding is ambiguous: this may be {choices}.", choices=either(readings)
    )
    hint = tr(
        "Say which, as in --encoding {rivals}, or save the file as UTF-8.", rivals=candidates[0]
    )
    line = texts[candidates[0]].split("\n")[place.line - 1].rstrip()
    raise InputError(Notice("ambiguous-encoding", message, place, line, hint))


def _plausibility(text: str) -> float:
    """Returns roughly the log-likelihood that this text is a netlist written in Russian.

    Each distinct word counts once, so that one frequent name cannot outweigh the rest.
    """
    in_code = set(_NON_ASCII_RUN.findall(_COMMENT.sub(r"\1", text)))
    score = 0.0
    for word in set(_NON_ASCII_RUN.findall(text)):
        score += sum(map(_letter_score, word))
        letters = "".join(_CYRILLIC.findall(word))
        if letters[:1].islower() and not letters.islower():
            score -= 6
        elif len(letters) > _MAX_ABBREVIATION_LENGTH:
            if letters.isupper():
                score -= 2
        elif letters.islower() and word in in_code:
            # Mistaking cp1251 for KOI8-R swaps the letter case, and short names are mostly
            # capitals.
            score -= 2
    return score


def _letter_score(letter: str) -> float:
    rank = _LETTERS_BY_FREQUENCY.find(letter.lower())
    if rank < 0:
        return -5 if letter in _TYPOGRAPHY else -12
    # Abbreviations do not follow the letter frequencies of prose, so the scale is flattened.
    return -math.log(12 + 2 * rank)

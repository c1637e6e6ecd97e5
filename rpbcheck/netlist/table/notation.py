"""Parses the entries of one cell, in the notations that railways use."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rpbcheck.circuit.routes import Lie, Side
from rpbcheck.circuit.source import InputError
from rpbcheck.language import tr
from rpbcheck.netlist.sheets import Grid

_DASHES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-") | {"＋": "+"}
)
_BLANKS = ("", "-", "нет", "none", "nil", "n/a")
_MARKS = ("+", "x", "х", "×", "•", "*", "✓", "да", "yes")
_SIDE_WORDS: dict[str, Side] = {
    "+": "plus", "n": "plus", "normal": "plus", "плюс": "plus",
    "-": "minus", "r": "minus", "reverse": "minus", "минус": "minus",
}  # fmt: skip

_NAME = r"\w+(?:/\w+)*"
_LONG_SIDE = "normal|reverse|плюс|минус"
_SIGN_FIRST = re.compile(rf"(?P<side>[-+]) ?(?P<name>{_NAME})")
_SIGN_LAST = re.compile(rf"(?P<name>{_NAME}) ?(?P<side>[-+])")
_LETTER_LAST = re.compile(
    rf"(?P<name>\w+?(?:/\w+?)*?) ?(?P<side>{_LONG_SIDE}|[NR])(?![\w/])", re.IGNORECASE
)
_IN_WORDS = re.compile(
    rf"(?P<side>плюс|минус)\w* (?:положении )?(?:стрелк\w+ |стр\. ?)(?P<name>{_NAME})",
    re.IGNORECASE,
)
_BARE = re.compile(rf"(?P<name>{_NAME})")
_LIE_FORMS = (_IN_WORDS, _SIGN_FIRST, _SIGN_LAST, _LETTER_LAST)
_ANY_LIE = "|".join(re.sub(r"\?P<\w+>", "?:", each.pattern) for each in _LIE_FORMS)
_AND = " (?:and|и|&) "
_KEYWORD = "when|if|(?-i:w)|при|если|(?P<unless>unless|or|или|кроме)"
_HAS_KEYWORD = re.compile(rf"[ (\[](?:{_KEYWORD}) ", re.IGNORECASE)
_CONDITIONAL = re.compile(
    rf"(?<![^\s,;])[(\[]?(?P<entry>[^\s,;()\[\]]+)(?: ?[(\[]| )(?:{_KEYWORD}) "
    rf"(?P<lies>(?:{_ANY_LIE})(?:{_AND}(?:{_ANY_LIE}))*)[)\]]?",
    re.IGNORECASE,
)


class Word(NamedTuple):
    """A word is some text from the table, with the cell that it came from."""

    text: str
    grid: Grid
    row: int
    column: int

    def error(self, code: str, cause: str, hint: str = "") -> InputError:
        return self.grid.error(code, self.row, self.column, cause, hint)


class Condition(NamedTuple):
    """This is the condition of an entry: the points all lie as given or, unless `holds`, not."""

    lies: tuple[Lie, ...]
    holds: bool


def with_plain_signs(text: str) -> str:
    return text if text.isascii() else text.translate(_DASHES)


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def is_mark(text: str) -> bool:
    """Returns whether the text is a tick, as used in a column for one section or one route."""
    return text.lower() in _MARKS


def side_in(text: str) -> Side | None:
    """Returns the position of points, if that is all that the cell holds."""
    return _SIDE_WORDS.get(with_plain_signs(text).strip("()").lower())


def has_signed_points(text: str) -> bool:
    return bool(re.search(r"(?<![\w+])\+\d{1,3}(?![\d.,:])", text))


def split_conditions(text: str) -> Iterator[tuple[str, Condition | None]]:
    """Yields each conditional entry, such as `T4 when -3`, and then the rest of the cell."""
    if _HAS_KEYWORD.search(text):
        for match in _CONDITIONAL.finditer(text):
            lies = tuple(map(_lie_in, re.split(_AND, match["lies"], flags=re.IGNORECASE)))
            yield match["entry"], Condition(lies, holds=not match["unless"])
        text = _CONDITIONAL.sub("", text)
    if text.strip(" ,;"):
        yield text, None


def _lie_in(text: str) -> Lie:
    match = next(filter(None, (form.fullmatch(text) for form in _LIE_FORMS)))
    return Lie(match["name"], _SIDE_WORDS[match["side"].lower()])


def lies_in(word: Word, side: Side | None, bracketed: Side | None) -> Iterator[tuple[Lie, bool]]:
    """Yields each set of points in a cell, and whether brackets mark it as flank protection.

    `side` is the position that the column gives to all its points. `bracketed` is the position that
    brackets stand for, on a railway that writes no signs.
    """
    text = word.text
    pattern = _BARE if side else _pattern_for(text, has_signs=not bracketed)
    if re.search(r"[^\s,;.()]", pattern.sub("", text)) or text.count("(") != text.count(")"):
        raise _not_points(word)
    if re.search(r"\d\.\d", text) and not side:
        raise _not_points(word)
    for match in pattern.finditer(text):
        before = text[: match.start()]
        in_brackets = before.count("(") > before.count(")")
        if in_brackets and bracketed and (side or pattern is not _BARE):
            raise word.error("bad-points", tr("the brackets and the sign both give a position."))
        if side:
            yield Lie(match["name"], side), in_brackets
        elif bracketed and pattern is _BARE:
            lie = Lie(match["name"], bracketed)
            yield lie if in_brackets else lie.opposite, False
        else:
            yield Lie(match["name"], _SIDE_WORDS[match["side"].lower()]), in_brackets


def _pattern_for(text: str, *, has_signs: bool) -> re.Pattern[str]:
    if text.lstrip("( ")[:1] in ("+", "-"):
        return _SIGN_FIRST
    if "+" in text or "-" in text:
        return _SIGN_LAST
    if has_signs or not re.search(r"\w", _LETTER_LAST.sub("", text)):
        return _LETTER_LAST
    return _BARE


def _not_points(word: Word) -> InputError:
    cause = tr('"{text}" is not a list of points, each with its sign.', text=word.text)
    hint = tr("Write them like +1 -3. A spreadsheet may have made a number or a date of it.")
    if re.fullmatch(r"[\w/\s,;()]+", word.text):
        hint = tr(
            "Write them like +1 -3 or 1N 3R. If 1 (3) means 1 normal and 3 reverse, "
            "add the line: brackets reverse"
        )
    return word.error("bad-points", cause, hint)


def without_conditions(text: str) -> str:
    return _CONDITIONAL.sub(r"\g<entry>", text)

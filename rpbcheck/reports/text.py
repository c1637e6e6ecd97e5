"""Escapes users' text so that it is safe to show, and transliterates what a console cannot
encode.
"""

import codecs
import re
import shlex
import unicodedata

TRANSLITERATE = "rpbcheck-stand-ins"
"""This names a codec error handler that replaces what an encoding lacks with plain ASCII."""

# This matches control characters, line separators, bidirectional marks, lone surrogates and
# non-characters.
UNPRINTABLE = re.compile(
    r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069"
    r"\ud800-\udfff\ufffe\uffff]"
)

_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў"
_LATIN = "a b v g d e yo zh z i j k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya i yi ye g u"
_ASCII = {
    **dict(zip(_CYRILLIC, _LATIN.split(), strict=True)),
    **dict(zip(_CYRILLIC.upper(), _LATIN.title().split(), strict=True)),
    **dict.fromkeys("«»“”„", '"'),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("‐‑–—−", "-"),
    **{"→": "->", "←": "<-", "≤": "<=", "≥": ">=", "≠": "!=", "×": "x", "·": "*", "Ω": "ohm"},
}


def printable(text: str) -> str:
    """Returns the text as one line, with all that could control a terminal or break a file
    escaped.
    """
    return UNPRINTABLE.sub(_escape, text).replace("\n", "\\n")


def printable_lines(text: str) -> str:
    """Escapes the text as `printable` does, but keeps its line breaks."""
    return UNPRINTABLE.sub(_escape, text)


def _escape(match: re.Match[str]) -> str:
    return " " if match[0] == "\t" else ascii(match[0])[1:-1]


def fitted(text: str, encoding: str) -> str:
    """Returns the text as a console with this encoding will show it."""
    return text.encode(encoding, TRANSLITERATE).decode(encoding)


def _transliterate(letter: str) -> str:
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _ASCII.get(letter) or bare or ascii(letter)[1:-1]


def _handle_encoding_error(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_transliterate, error.object[error.start : error.end])), error.end


codecs.register_error(TRANSLITERATE, _handle_encoding_error)


def shell_word(text: str) -> str:
    """Quotes the text as one shell argument. Letters of any script need no quotes."""
    return text if re.fullmatch(r"[\w./:-]+", text) else shlex.quote(text)

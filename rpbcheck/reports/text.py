"""Users' text made harmless to show, and fitted to a console that lacks some of its letters."""

import codecs
import re
import shlex
import unicodedata

STAND_INS = "rpbcheck-stand-ins"
"""A codec error handler which writes what an encoding lacks in plain ASCII."""

# Controls, line separators, marks that reorder text, lone surrogates and non-characters.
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
    """One line, in which whatever could steer a terminal or break a document is spelt out."""
    return UNPRINTABLE.sub(_spelt_out, text).replace("\n", "\\n")


def printable_lines(text: str) -> str:
    """As `printable`, but line breaks stay."""
    return UNPRINTABLE.sub(_spelt_out, text)


def _spelt_out(match: re.Match[str]) -> str:
    return " " if match[0] == "\t" else ascii(match[0])[1:-1]


def fitted(text: str, encoding: str) -> str:
    """The text as a console with this encoding will show it."""
    return text.encode(encoding, STAND_INS).decode(encoding)


def _stand_in(letter: str) -> str:
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _ASCII.get(letter) or bare or ascii(letter)[1:-1]


def _write_stand_ins(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


codecs.register_error(STAND_INS, _write_stand_ins)


def shell_word(text: str) -> str:
    """As one argument of a command. Letters of any script need no quotes."""
    return text if re.fullmatch(r"[\w./:-]+", text) else shlex.quote(text)

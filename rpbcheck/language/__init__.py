"""Translates user-facing text. Each language other than English has a gettext catalogue here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from rpbcheck.language.catalogue import ENGLISH, Catalogue, catalogue_of, languages

__all__ = [
    "catalogue",
    "joined",
    "keyword",
    "languages",
    "marked",
    "speaking",
    "term",
    "tr",
    "tr_plural",
]

_current: ContextVar[Catalogue] = ContextVar("catalogue", default=ENGLISH)


def catalogue() -> Catalogue:
    return _current.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Makes `language` the current language for the duration of a `with` block."""
    token = _current.set(catalogue_of(language))
    try:
        yield
    finally:
        _current.reset(token)


def tr(message: str, /, **values: object) -> str:
    """Translates a message into the current language, and fills in its {placeholders}."""
    words = catalogue()
    return words.filled(words.gettext(message), values)


def tr_plural(singular: str, plural: str, count: int, /, **values: object) -> str:
    """Translates a message in the plural form for `count`, which fills the placeholder {count}."""
    words = catalogue()
    return words.filled(words.ngettext(singular, plural, count), {"count": count, **values})


def marked(message: str) -> str:
    """Marks a message for extraction into the catalogues. It is translated where it is used."""
    return message


def term(word: str) -> str:
    """Translates one of the words in `TERMS` for display. JSON keeps the English word."""
    words = catalogue()
    translated = words.pgettext("term", word)
    return word if translated == word else words.filled(translated, {})


def keyword(word: str) -> str:
    """Translates one of `QUOTED_WORDS`, for netlist text that is quoted to a reader."""
    return catalogue().pgettext("keyword", word)


def joined(separator: str, items: Sequence[str]) -> str:
    """Works like `str.join`, but the result can still be put in any grammatical case."""
    return catalogue().joined(separator, items)

"""The language of all that people read. Each other than English is a gettext catalogue here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from rpbcheck.language.catalogue import ENGLISH, Catalogue, catalogue_of, languages

__all__ = [
    "catalogue",
    "joined",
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
    token = _current.set(catalogue_of(language))
    try:
        yield
    finally:
        _current.reset(token)


def tr(message: str, /, **values: object) -> str:
    """The message in the present language, with the values put in its {places}."""
    words = catalogue()
    return words.filled(words.gettext(message), values)


def tr_plural(singular: str, plural: str, count: int, /, **values: object) -> str:
    """The number stands in {count}."""
    words = catalogue()
    return words.filled(words.ngettext(singular, plural, count), {"count": count, **values})


def marked(message: str) -> str:
    """For the catalogues. It is translated where it is used."""
    return message


def term(word: str) -> str:
    """One of `TERMS` as people read it. In JSON it stays as it is."""
    words = catalogue()
    translated = words.pgettext("term", word)
    return word if translated == word else words.filled(translated, {})


def joined(separator: str, items: Sequence[str]) -> str:
    """Like `str.join`, but the whole can still be put in any grammatical case."""
    return catalogue().joined(separator, items)

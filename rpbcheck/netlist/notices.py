"""Collects errors and warnings while a netlist is read."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.netlist import limits
from rpbcheck.netlist.keywords import BUILT_IN_NAMES, in_words_of, source_to_edit

_AMONG_NAMES = {"include", *BUILT_IN_NAMES.values()}
"""A message on an unknown name lists names from any file, and only these words are keywords."""


def error(code: str, message: str, location: Location, hint: str = "") -> InputError:
    return InputError(Notice(code, message, location, hint=hint))


def with_line_texts(notices: Iterable[Notice], sources: Mapping[str, str]) -> tuple[Notice, ...]:
    """Sorts the notices into source order, and adds to each the text of the line it points at."""
    lines = {path: text.split("\n") for path, text in sources.items()}
    rank = {path: index for index, path in enumerate(sources)}

    def order(notice: Notice) -> tuple[int, int, int]:
        return rank.get(notice.location.path, -1), notice.location.line, notice.location.column

    def quoted(notice: Notice) -> Notice:
        notice = _in_words_of_its_file(notice, sources)
        text, number = lines.get(notice.location.path, ()), notice.location.line
        return replace(notice, line_text=text[number - 1]) if 0 < number <= len(text) else notice

    return tuple(map(quoted, sorted(notices, key=order)))


def _in_words_of_its_file(notice: Notice, sources: Mapping[str, str]) -> Notice:
    source = source_to_edit(sources, notice.location.path)
    only = _AMONG_NAMES if notice.code == "unknown-name" else ()
    message, hint = (in_words_of(source, each, only) for each in (notice.message, notice.hint))
    return replace(notice, message=message, hint=hint)


class Notices:
    """This collects notices. A mistake in a module is reported once, however often it is used."""

    def __init__(self) -> None:
        self._warnings: dict[tuple[str, Location], Notice] = {}
        self._errors: dict[Location, Notice] = {}

    @property
    def warnings(self) -> Iterable[Notice]:
        return self._warnings.values()

    def warn(self, code: str, message: str, location: Location, hint: str = "") -> None:
        notice = Notice(code, message, location, hint=hint)
        self._warnings.setdefault((message, replace(location, instance=None)), notice)

    @contextmanager
    def collecting_errors(self) -> Iterator[None]:
        """Records an error from the `with` block and continues, so that several are shown."""
        try:
            yield
        except InputError as failure:
            for notice in failure.notices:
                self._errors.setdefault(replace(notice.location, instance=None), notice)
            past_limit = any(notice.code == "limit-exceeded" for notice in failure.notices)
            if past_limit or len(self._errors) >= limits.ERRORS_SHOWN:
                self.stop_on_errors()

    def stop_on_errors(self) -> None:
        """Raises the errors so far, since later stages would only report their consequences."""
        if self._errors:
            raise InputError(*self._errors.values()) from None

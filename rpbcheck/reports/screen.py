"""Writes text reports to a terminal, a pipe or a string.

Nothing that is written is interpreted as markup, and all of it is made to fit the stream's
encoding. Only a real terminal gets colour and wrapped lines, so that a path or a name is never
split in a log.
"""

import io
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TextIO

from rich.console import Console
from rich.text import Text

from rpbcheck.reports.text import fitted, printable

Span = str | tuple[str, str]
"""A span is text, perhaps with a style of the `rich` library, such as ("proved", "green")."""

Cell = Span | list[Span]

_LOG_WIDTH = 100
_MIN_WRAP_WIDTH = 20


def is_styled(stream: TextIO) -> bool:
    """Tells whether the stream may get colour and an animated progress line."""
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


class _Console(Console):
    def on_broken_pipe(self) -> None:
        # rich would exit with 1, which means "violated".
        raise BrokenPipeError


class Screen:
    def __init__(
        self,
        stream: TextIO,
        *,
        width: int | None = None,
        guard: Callable[[], AbstractContextManager[object]] = nullcontext,
    ) -> None:
        """Lines are wrapped on a terminal, or at a given `width`. `guard` surrounds each write."""
        styled = is_styled(stream)
        self._wraps = stream.isatty() or width is not None
        self._guard = guard
        self._encoding = stream.encoding or "utf-8"
        self._console = _Console(
            file=stream,
            force_terminal=styled,
            force_jupyter=False,
            color_system="auto" if styled else None,
            width=width if self._wraps else _LOG_WIDTH,
        )
        self.width = self._console.width

    def can_show(self, characters: str) -> bool:
        return fitted(characters, self._encoding) == characters

    def measure(self, *spans: Span) -> int:
        """Returns the width of the spans in columns."""
        return self._text(list(spans)).cell_len

    def line(self, *spans: Span, indent: int = 0, wrap: bool = True) -> None:
        self._write(Text(" " * indent), self._text(list(spans)), wrap)

    def row(self, cells: Sequence[Cell], widths: Sequence[int], *, indent: int = 0) -> None:
        """Writes a row of a table. Every cell but the last is padded, and the last wraps in its
        column.
        """
        lead = Text(" " * indent)
        for cell, width in zip(cells[:-1], widths, strict=False):
            text = self._text(cell)
            lead.append_text(text).append(" " * (max(width - text.cell_len, 0) + 2))
        self._write(lead, self._text(cells[-1]), True)

    def table(self, rows: Iterable[Sequence[Cell]], *, indent: int = 0) -> None:
        """Writes rows with equal numbers of cells, in aligned columns."""
        rows = list(rows)
        columns = zip(*rows, strict=True)
        widths = [max(self._text(cell).cell_len for cell in column) for column in columns]
        for cells in rows:
            self.row(cells, widths, indent=indent)

    def _text(self, cell: Cell) -> Text:
        text = Text()
        for span in cell if isinstance(cell, list) else [cell]:
            words, style = (span, "") if isinstance(span, str) else span
            text.append(fitted(printable(words), self._encoding), style)
        return text

    def _write(self, lead: Text, body: Text, wrap: bool) -> None:
        room = self.width - lead.cell_len
        lines = [body]
        if wrap and self._wraps and body.cell_len > room >= _MIN_WRAP_WIDTH:
            lines = list(body.wrap(self._console, room))
        with self._guard():
            for line in lines:
                whole = lead + line
                whole.rstrip()
                self._console.print(whole, soft_wrap=True)
                lead = Text(" " * lead.cell_len)


def plain_text(write: Callable[[Screen], object]) -> str:
    """Returns what `write` prints on a screen, as a string."""
    stream = io.StringIO()
    write(Screen(stream))
    return stream.getvalue().rstrip("\n")

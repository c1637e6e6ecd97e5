"""Draws the status line at the bottom of a terminal, and clears it before other output."""

import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich.cells import set_cell_size

_lock = threading.RLock()
_columns_drawn = 0


def draw(text: str) -> None:
    global _columns_drawn
    with _lock:
        _columns_drawn = shutil.get_terminal_size().columns - 1
        _write(f"\r{set_cell_size(text, _columns_drawn)}\r")


def log(text: str) -> None:
    """Writes a permanent line, for streams on which a line cannot be redrawn."""
    with _lock:
        _write(f"{text}\n")


@contextmanager
def line_cleared() -> Iterator[None]:
    """Erases the status line, and keeps it from being redrawn during the block."""
    global _columns_drawn
    with _lock:
        if _columns_drawn:
            _write(f"\r{' ' * _columns_drawn}\r")
            _columns_drawn = 0
        yield


def _write(text: str) -> None:
    with suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()

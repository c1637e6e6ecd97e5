"""Shows progress on standard error: an animated line on a terminal, and otherwise periodic lines.

Nothing is shown for work that ends quickly.
"""

import sys
import threading
from collections.abc import Sequence
from contextvars import copy_context
from typing import Self

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.wording import seconds_text
from rpbcheck.cli import status_line
from rpbcheck.cli.verbose import is_verbose
from rpbcheck.reports.screen import is_styled
from rpbcheck.reports.text import fitted, printable
from rpbcheck.results.verdicts import PropertyResult
from rpbcheck.verification.options import Listener
from rpbcheck.workers.budget import TimeBudget

_FIRST_FRAME_SECONDS = 0.5
_FRAME_SECONDS = 0.15
_LOG_SECONDS = 10.0
_BAR_CELLS = 16


class Progress(Listener):
    """A context manager that shows progress. Use it as a listener, or set its attributes
    directly.
    """

    def __init__(self, title: str, total: int = 0) -> None:
        self.title = title
        self.total = total
        self.done = 0
        self.activity = ""
        self._clock = TimeBudget()
        self._ended = threading.Event()
        self._ticker = threading.Thread(target=copy_context().run, args=(self._tick,), daemon=True)

    def __enter__(self) -> Self:
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._ticker.join()
        with status_line.line_cleared():
            pass

    def started(self, properties: Sequence[Property]) -> None:
        self.done, self.total = 0, len(properties)

    def decided(self, result: PropertyResult) -> None:
        self.done += 1

    def working(self, activity: str) -> None:
        self.activity = activity

    def _tick(self) -> None:
        # Workers write their log lines directly, so they could not clear an animated line first.
        is_animated = is_styled(sys.stderr) and not is_verbose()
        pause = _FIRST_FRAME_SECONDS if is_animated else _LOG_SECONDS
        while not self._ended.wait(pause):
            if is_animated:
                status_line.draw(self._bar() + self._status())
                pause = _FRAME_SECONDS
            else:
                status_line.log(self._status())

    def _bar(self) -> str:
        filled = _BAR_CELLS * min(self.done, self.total) // max(self.total, 1)
        return f"[{'#' * filled:.<{_BAR_CELLS}}] " if self.total else ""

    def _status(self) -> str:
        count = f"{self.done}/{self.total}" if self.total else ""
        elapsed = seconds_text(self._clock.elapsed, 0)
        text = "  ".join(filter(None, (count, elapsed, self.title, self.activity)))
        return fitted(printable(text), sys.stderr.encoding or "utf-8")

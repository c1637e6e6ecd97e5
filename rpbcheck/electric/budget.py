"""A limit on work. It counts steps and not seconds, so every machine gives the same answer."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import listed
from rpbcheck.language import tr

STEPS = 2_000_000
_HURRIED_STEPS = 40_000

Suspects = Sequence[tuple[str, Location]]


class TooComplex(Exception):
    """The wiring cannot be solved exactly within the budget."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Hurried(Exception):
    """Work that had a cheaper way out has used up its few steps."""


class Budget:
    def __init__(self, wiring_size: int, name_loads: Callable[[int], Suspects]) -> None:
        # Work that is linear in the wiring never runs out, however large the station.
        self._allowance = self._left = STEPS + 50 * wiring_size
        self._name_loads = name_loads
        self.deadline: float | None = None
        """A moment of the monotonic clock, for a caller that cannot be ended from outside."""
        self._floor: int | None = None
        self._subject: int | Suspects = 0

    def turn_to(self, subject: int | Suspects) -> None:
        """Notes what is being solved: a set of loads as bits, or names with their places."""
        self._subject = subject or self._subject

    @contextmanager
    def hurried(self, is_hurried: bool) -> Iterator[None]:
        self._floor = (
            self._left - _HURRIED_STEPS - (self._allowance - STEPS) if is_hurried else None
        )
        try:
            yield
        finally:
            self._floor = None

    def renew(self) -> None:
        self._left = self._allowance

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self.deadline is not None and monotonic() > self.deadline:
            raise TooComplex(tr("the time ran out"))
        if self._floor is not None and self._left < self._floor:
            raise Hurried
        if self._left < 0:
            raise TooComplex(self._reason())

    def _reason(self) -> str:
        found = self._name_loads(self._subject) if isinstance(self._subject, int) else self._subject
        names = listed([name for name, _ in found])
        place = found[0][1]
        where = tr(" ({path}, line {line})", path=place.path, line=place.line) if place.line else ""
        return tr(
            "the wiring around {names}{where} has too many electrical cases to solve exactly",
            names=names,
            where=where,
        )

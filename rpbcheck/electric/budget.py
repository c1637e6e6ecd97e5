"""A limit on work. It counts steps and not seconds, so every machine gives the same answer."""

from collections.abc import Callable, Sequence
from time import monotonic

from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import listed
from rpbcheck.language import tr

STEPS = 2_000_000
_STEPS_FOR_A_PIECE, _STEPS_PER_ELEMENT = 20_000, 100

Suspects = Sequence[tuple[str, Location]]


class TooComplex(Exception):
    """The wiring cannot be solved exactly within the budget."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Budget:
    def __init__(self, wiring_size: int, name_loads: Callable[[int], Suspects]) -> None:
        # Work that is linear in the wiring never runs out, however large the station.
        self._allowance = self._left = STEPS + 50 * wiring_size
        self._name_loads = name_loads
        self.deadline: float | None = None
        """A moment of the monotonic clock, for a caller that cannot be ended from outside."""
        self._subject: int | Suspects = 0

    def turn_to(self, subject: int | Suspects) -> None:
        """Notes what is being solved: a set of loads as bits, or names with their places."""
        self._subject = subject or self._subject

    def renew(self) -> None:
        self._left = self._allowance

    def allow_little(self, elements: int, *, keeps_rest: bool) -> None:
        """Enough for an easy piece of so many elements, or what is left if that is to be kept."""
        little = min(_STEPS_FOR_A_PIECE + _STEPS_PER_ELEMENT * elements, self._allowance)
        self._left = max(self._left, little) if keeps_rest else little

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self.deadline is not None and monotonic() > self.deadline:
            raise TooComplex(tr("the time ran out"))
        if self._left < 0:
            raise TooComplex(self.reason())

    def reason(self) -> str:
        found = self._name_loads(self._subject) if isinstance(self._subject, int) else self._subject
        names = listed([name for name, _ in found])
        place = found[0][1]
        where = tr(" ({path}, line {line})", path=place.path, line=place.line) if place.line else ""
        return tr(
            "the wiring around {names}{where} has too many electrical cases to solve exactly",
            names=names,
            where=where,
        )

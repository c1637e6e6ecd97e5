"""Limits the work of the electrical solve.

It counts steps and not seconds, so that every machine gives the same answer. A step is a rough unit
of cost: each caller of `spend` estimates how many its own loop takes.
"""

from collections.abc import Callable, Sequence
from time import monotonic

from rpbcheck import tuning
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import listed
from rpbcheck.language import tr

NamedParts = Sequence[tuple[str, Location]]
"""These are the names and source locations of the parts that a message is about."""


class TooComplex(Exception):
    """The wiring cannot be solved exactly within the budget."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class WorkBudget:
    def __init__(self, wiring_size: int, name_loads: Callable[[int], NamedParts]) -> None:
        self._allowance = (
            tuning.ELECTRIC_MAX_STEPS + tuning.ELECTRIC_STEPS_PER_ELEMENT * wiring_size
        )
        self._left = self._allowance
        self._name_loads = name_loads
        self.deadline: float | None = None
        """Work also stops at this monotonic time. It is for a caller that is not in a worker
        process.
        """
        self._subject: int | NamedParts = 0

    def set_subject(self, subject: int | NamedParts) -> None:
        """Notes what is being solved, for the message on giving up. An int is a set of loads."""
        self._subject = subject or self._subject

    def renew(self) -> None:
        self._left = self._allowance

    def allow_quick_attempt(self, elements: int, *, keep_unused: bool) -> None:
        """Allows enough steps for an easy piece. With `keep_unused`, a larger balance is kept."""
        steps = tuning.ELECTRIC_QUICK_STEPS + tuning.ELECTRIC_QUICK_STEPS_PER_ELEMENT * elements
        steps = min(steps, self._allowance)
        self._left = max(self._left, steps) if keep_unused else steps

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

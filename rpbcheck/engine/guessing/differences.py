"""Gaps that are taken to hold together, and what follows from them, each with its reason."""

from math import inf

from rpbcheck.engine.evidence import ZERO, Gap
from rpbcheck.engine.guessing.zones import bound_of

Reason = int
"""A set of premises and choices, one to each bit."""


class Differences:
    def __init__(self) -> None:
        self.clocks: tuple[int, ...] = (ZERO,)
        self._bounds: dict[tuple[int, int], tuple[float, Reason]] = {(ZERO, ZERO): (0, 0)}

    def copy(self) -> "Differences":
        other = Differences()
        other.clocks, other._bounds = self.clocks, self._bounds.copy()
        return other

    def admit(self, clock: int, lowest: float, highest: float, reason: Reason) -> None:
        bounds = self._bounds
        for other in self.clocks:
            bound, why = bounds[ZERO, other]
            bounds[clock, other] = highest + bound, why | reason
            bound, why = bounds[other, ZERO]
            bounds[other, clock] = bound - lowest, why | reason
        bounds[clock, clock] = 0, 0
        self.clocks += (clock,)

    def reason_for(self, gap: Gap) -> Reason | None:
        """Why it must hold, if it must."""
        bound, why = self._bounds.get(gap[:2], (inf, 0))
        return why if bound < gap.ticks or (gap.closed and bound == gap.ticks) else None

    def add(self, gap: Gap, reason: Reason) -> Reason | None:
        """Returns the reason for a contradiction, if there is one."""
        bounds, first, second, length = self._bounds, gap.first, gap.second, bound_of(gap)
        back, why = bounds[second, first]
        if back + length < 0:
            return why | reason
        if length < bounds[first, second][0]:
            onward = [(j, *bounds[second, j]) for j in self.clocks]
            for i in self.clocks:
                before, why = bounds[i, first]
                if before + length < bounds[i, second][0]:
                    for j, after, more in onward:
                        if before + length + after < bounds[i, j][0]:
                            bounds[i, j] = before + length + after, why | reason | more
        return None

    def least_values(self) -> dict[int, float]:
        return {clock: -self._bounds[ZERO, clock][0] for clock in self.clocks}

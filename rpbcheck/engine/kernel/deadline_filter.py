"""Removes the irrelevant deadlines from the cube that was lifted before a wait.

That cube constrains every clock with a deadline. Most of these have nothing to do with the target,
and the solver chose their values arbitrarily, so a lemma about them would be useless. The facts
about a clock are kept only if its deadline or timer stops some sample from waiting long enough.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import copy_of
from rpbcheck.engine.kernel.lifting import Lifter
from rpbcheck.engine.kernel.primitives import INFINITY, Ints
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import System, add_bounds, at_most, is_literal
from rpbcheck.engine.kernel.zones import Zone


class DeadlineFilter:
    unblocked_sample: int
    """After `relevant`, this is a sample that no clock seems to stop, or -1."""
    _system: System
    _samples: Samples
    _lifter: Lifter

    def __init__(self, samples: Samples, lifter: Lifter) -> None:
        self._system, self._samples = samples.system, samples
        self._lifter = lifter

    def relevant(self, cube: Ints) -> Ints:
        """Returns the relevant part of the cube that was lifted last.

        No sample meets that part, unless `unblocked_sample` is set.
        """
        part = copy_of(cube)
        if not tuning.KERNEL_DEADLINE_FILTER:
            self.unblocked_sample = self._samples.find(part, 0)
            return part
        part.size = self._lifter.essential_size
        self.unblocked_sample = self._samples.find(part, 0)
        while self.unblocked_sample >= 0 and self._exclude(self.unblocked_sample, part, cube):
            self.unblocked_sample = self._samples.find(part, self.unblocked_sample + 1)
        return part

    def _exclude(self, sample: int, part: Ints, cube: Ints) -> bool:
        """Adds to `part` the facts about one clock that stops a sample from waiting long enough.

        Returns whether the sample then no longer meets `part`.
        """
        system, zone = self._system, self._samples.cut(sample, part)
        blocker = 0
        for index in range(1, zone.clocks.size):
            if self._blocks_wait(zone, index, self._limit(zone.clocks.at[index], sample)):
                blocker = zone.clocks.at[index]
                break
        if not blocker:
            return False
        for fact in cube.each():
            if not is_literal(fact):
                if system.first(fact) == blocker:
                    system.add_fact(part, fact)
            elif (
                fact >> 1 == system.runs.at[blocker] >> 1
                or system.timer_clock.at[fact >> 1] == blocker
            ):
                system.add_fact(part, fact)
        return not self._samples.meets(sample, part)

    def _limit(self, clock: int, sample: int) -> int:
        """Returns the ticks beyond which no wait from a sample can take a clock, or INFINITY."""
        system = self._system
        limit = system.deadline.at[clock] if system.deadline.at[clock] >= 0 else INFINITY
        for timer in self._samples.abstraction.timers.each():
            if system.timer_clock.at[timer] == clock and not self._samples.holds(sample, 2 * timer):
                limit = min(limit, system.timer_ticks.at[timer])
        return limit

    def _blocks_wait(self, zone: Zone, index: int, limit: int) -> bool:
        """Returns whether a clock would pass its limit before the wait is long enough."""
        if limit >= INFINITY:
            return False
        lower_bounds = self._lifter.lower_bounds
        for lower in range(0, lower_bounds.size, 2):
            other, bound = zone.index_of(lower_bounds.at[lower]), lower_bounds.at[lower + 1]
            if other >= 0 and not zone.allows(index, other, add_bounds(at_most(limit), bound)):
                return True
        return False

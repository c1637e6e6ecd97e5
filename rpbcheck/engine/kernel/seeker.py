"""Directed walks: looks for a sample in one cube, starting from samples that lack a fact of it.

Random walks seldom find two distant parts in rare states at once. A lemma that rests on that is
refuted far sooner by a walk towards it than by working back from it.
"""

from typing import Final

from rpbcheck.engine.kernel.arrays import copied
from rpbcheck.engine.kernel.backtrace import Backtrace
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.primitives import Ints
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import WAIT, System

_BLOCKING_WEIGHT: Final = 64


class Seeker:
    _system: System
    _explorer: Explorer
    _samples: Samples
    _backtrace: Backtrace

    def __init__(self, explorer: Explorer) -> None:
        self._system, self._explorer, self._samples = explorer.system, explorer, explorer.samples
        self._backtrace = Backtrace(self._samples.stepper)

    def seek(self, cube: Ints, attempts: int, length: int) -> int:
        """A new sample in a cube that holds none, or -1."""
        explorer, samples = self._explorer, self._samples
        for _ in range(attempts if cube.size else 0):
            count, order = samples.count, self._shuffled(cube)
            self._backtrace.begin(cube, explorer.dice.below(1 << 20))
            found = self._walk(self._nearest(order), order, length)
            if found >= 0:
                explorer.treasure(found)
                return found
            explorer.forget_from(count)
        return -1

    def _shuffled(self, cube: Ints) -> Ints:
        order = copied(cube)
        for place in range(1, order.size):
            other = self._explorer.dice.below(place + 1)
            order.at[place], order.at[other] = order.at[other], order.at[place]
        return order

    def _nearest(self, order: Ints) -> int:
        """Any sample that has all the literals but the last, or as many as can be."""
        samples, system, rest = self._samples, self._system, order
        for place in range(order.size - 1, -1, -1):
            if order.at[place] >= 0:
                rest = system.without(rest, order.at[place])
                sample = samples.find(rest, self._explorer.dice.below(samples.count))
                sample = sample if sample >= 0 else samples.find(rest, 0)
                if sample >= 0:
                    return sample
        return 0

    def _walk(self, sample: int, cube: Ints, length: int) -> int:
        samples = self._samples
        for _ in range(length):
            wanted = -1
            for fact in cube.each():
                if fact >= 0 and wanted < 0 and not samples.holds(sample, fact):
                    wanted = fact
            if wanted < 0:
                return sample if samples.meets(sample, cube) else -1
            sample = self._step(sample, wanted, cube)
            if sample < 0:
                break
        return -1

    def _step(self, sample: int, wanted: int, cube: Ints) -> int:
        stepper, backtrace = self._samples.stepper, self._backtrace
        self._samples.load(sample)
        if not stepper.is_valid or not backtrace.towards(wanted):
            return -1
        step, lead = backtrace.step, backtrace.lead
        if not self._is_ready(step, lead):
            if stepper.is_instant:
                step = WAIT
            else:
                self._clear_the_way(step, lead)
                step, lead = backtrace.step, backtrace.lead
        if step < 0:
            return -1
        stepper.incline_for(cube, None)
        return self._explorer.reach(
            sample, step, lead if step == WAIT and not stepper.is_instant else 0, False
        )

    def _is_ready(self, step: int, lead: int) -> bool:
        stepper = self._samples.stepper
        return (lead > 0 and stepper.can_mature(lead)) if step == WAIT else stepper.can_take(step)

    def _clear_the_way(self, wanted: int, timer: int) -> None:
        """Something else is due first. It is let happen, or forestalled if it would do harm."""
        system, stepper, backtrace = self._system, self._samples.stepper, self._backtrace
        abstraction, dice = stepper.abstraction, self._explorer.dice
        own, ticks = abstraction.earliest_clock.at[wanted], system.earliest_ticks.at[wanted]
        if timer:
            own, ticks = system.timer_clock.at[timer], system.timer_ticks.at[timer]
        place, chosen, lead, total = stepper.zone.place_of(own), -1, 0, 0
        system.effort.work += 3 * abstraction.steps.size
        for step in abstraction.steps.each():
            clock = system.deadline_clock.at[step]
            if clock and abstraction.counts(clock) and stepper.can_take(step):
                other, slack = stepper.zone.place_of(clock), system.deadline.at[clock] - ticks
                blocks: bool = min(place, other) > 0 and not stepper.zone.allows(
                    other, place, 2 * slack + 1
                )
                weight = _BLOCKING_WEIGHT if blocks else 1
                total += weight
                chosen = step if dice.below(total) < weight else chosen
        for node in abstraction.timers.each():
            if stepper.can_mature(node):
                total += _BLOCKING_WEIGHT
                if dice.below(total) < _BLOCKING_WEIGHT:
                    chosen, lead = WAIT, node
        if chosen > WAIT and backtrace.harm(chosen) and dice.below(2):
            runs = system.runs.at[system.deadline_clock.at[chosen]]
            if (
                stepper.value.at[runs]
                and backtrace.towards(runs ^ 1)
                and self._is_ready(backtrace.step, backtrace.lead)
            ):
                return
        backtrace.step, backtrace.lead = chosen, lead

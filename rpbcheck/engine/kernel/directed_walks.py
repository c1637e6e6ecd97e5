"""Directed walks try to reach a given cube, starting from a sample that nearly meets it.

Random walks seldom find two distant components in rare states at the same time, so many false
candidate lemmas agree with all samples. A walk towards such a lemma's cube refutes it far sooner
than the prover would by working backwards from it.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import copy_of
from rpbcheck.engine.kernel.backtrace import COSTLIEST_FIRST, Backtrace
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.primitives import Ints
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import WAIT, System, at_most, is_literal


class DirectedWalks:
    _system: System
    _explorer: Explorer
    _samples: Samples
    _backtrace: Backtrace

    def __init__(self, explorer: Explorer) -> None:
        self._system, self._explorer, self._samples = explorer.system, explorer, explorer.samples
        self._backtrace = Backtrace(
            explorer.abstraction, self._samples.stepper.value, explorer.abstraction.guard
        )

    def seek(self, cube: Ints, attempts: int, length: int) -> int:
        """Returns a new sample in a cube that no sample meets yet, or -1 if all attempts fail."""
        explorer, samples = self._explorer, self._samples
        if not cube.size:
            return -1
        for _ in range(attempts):
            count, order = samples.count, copy_of(cube)
            explorer.random.shuffle(order)
            self._backtrace.begin(explorer.random.below(1 << 20), COSTLIEST_FIRST)
            found = self._walk(self._nearest(order), order, length)
            if found >= 0:
                explorer.pin(found)
                return found
            explorer.forget_from(count)
        return -1

    def _nearest(self, order: Ints) -> int:
        """Drops literals from the end of a cube until a sample meets it. Returns that sample."""
        if not tuning.KERNEL_WALK_FROM_NEAREST:
            return self._explorer.random.below(self._samples.count)
        samples, system, rest = self._samples, self._system, order
        for index in range(order.size - 1, -1, -1):
            if order.at[index] >= 0:
                rest = system.without(rest, order.at[index])
                sample = samples.find(rest, self._explorer.random.below(samples.count))
                sample = sample if sample >= 0 else samples.find(rest, 0)
                if sample >= 0:
                    return sample
        return 0

    def _walk(self, sample: int, cube: Ints, length: int) -> int:
        samples = self._samples
        for _ in range(length):
            wanted = -1
            for fact in cube.each():
                if is_literal(fact) and wanted < 0 and not samples.holds(sample, fact):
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
        step, due_timer = backtrace.step, backtrace.due_timer
        if not self._is_ready(step, due_timer):
            if stepper.has_pulse:
                step = WAIT
            else:
                self._choose_earlier_step(step, due_timer)
                step, due_timer = backtrace.step, backtrace.due_timer
        if step < 0:
            return -1
        stepper.prefer_cube(cube, None)
        if step != WAIT or stepper.has_pulse:
            due_timer = 0
        return self._explorer.reach(sample, step, due_timer, False)

    def _is_ready(self, step: int, due_timer: int) -> bool:
        stepper = self._samples.stepper
        return (
            (due_timer > 0 and stepper.can_expire(due_timer))
            if step == WAIT
            else stepper.can_take(step)
        )

    def _choose_earlier_step(self, wanted: int, timer: int) -> None:
        """Chooses a step that must come before the wanted one, which is not enabled yet.

        The choice is left in the backtrace.
        """
        system, stepper, backtrace = self._system, self._samples.stepper, self._backtrace
        abstraction, random = stepper.abstraction, self._explorer.random
        own, ticks = abstraction.earliest_clock.at[wanted], system.earliest_ticks.at[wanted]
        if timer:
            own, ticks = system.timer_clock.at[timer], system.timer_ticks.at[timer]
        index, chosen, due_timer, total = stepper.zone.index_of(own), -1, 0, 0
        system.effort.work += 3 * abstraction.steps.size
        # A weighted random choice in one pass (reservoir sampling).
        for step in abstraction.steps.each():
            clock = system.deadline_clock.at[step]
            if clock and abstraction.has_clock(clock) and stepper.can_take(step):
                other, slack = stepper.zone.index_of(clock), system.deadline.at[clock] - ticks
                blocks: bool = min(index, other) > 0 and not stepper.zone.allows(
                    other, index, at_most(slack)
                )
                weight = tuning.KERNEL_BLOCKING_STEP_WEIGHT if blocks else 1
                total += weight
                chosen = step if random.below(total) < weight else chosen
        for node in abstraction.timers.each():
            if stepper.can_expire(node):
                total += tuning.KERNEL_BLOCKING_STEP_WEIGHT
                if random.below(total) < tuning.KERNEL_BLOCKING_STEP_WEIGHT:
                    chosen, due_timer = WAIT, node
        backtrace.step, backtrace.due_timer = chosen, due_timer

"""A symbolic simulator: it holds one state of an abstraction's zone graph, and takes steps from it.

A state is a value for each node and a zone of clock values. Unless a pulse is true, the zone
already includes every wait that changes no node. So the only waits that are explicit steps are
those that end a pulse, or at whose end a timer expires.
"""

from typing import Final

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import RandomSource, contains, to_list
from rpbcheck.engine.kernel.atom_table import AtomTable
from rpbcheck.engine.kernel.primitives import INFINITY, Ints
from rpbcheck.engine.kernel.signals import Signals
from rpbcheck.engine.kernel.system import (
    HIDDEN_MOVE,
    PULSE,
    TIMER,
    ZERO,
    System,
    add_bounds,
    at_most,
    less_than,
)
from rpbcheck.engine.kernel.zones import Zone

LAZY: Final = 0
EAGER: Final = 1
"""Where both are possible, EAGER makes a timer expire at the end of a wait, or an approximated
`settled` become true, and LAZY does not.
"""


class Stepper:
    system: System
    abstraction: Abstraction
    value: Ints
    """Each literal is 1 if it is true and 0 if it is false."""
    zone: Zone
    changed: Ints
    """The latest step changed these nodes."""
    preference: Ints
    """Each timer, and `settled`, is EAGER or LAZY in the next step."""
    is_valid: bool
    """The assumptions hold in this state. If they do not, no step leaves it."""
    has_pulse: bool
    """Some pulse is true, so the state changes as soon as time passes."""
    _scratch: Zone
    _signals: Signals
    _was_running: Ints
    _longest_delay: Ints
    """For each clock, this is the largest value that some move must wait for."""
    is_capped: Ints
    """A clock has 1 here if it limits how long a wait can be, by a deadline or a timer."""
    _clocks: Ints
    _indices: Ints

    def __init__(self, abstraction: Abstraction) -> None:
        self.abstraction = abstraction
        self.system = system = abstraction.system
        self._signals = Signals(abstraction)
        self.value, self.changed = self._signals.value, self._signals.changed
        self.zone, self._scratch = Zone(), Zone()
        self.preference = Ints(system.nodes, LAZY)
        self._was_running, self._longest_delay = Ints(system.clocks), Ints(system.clocks)
        self.is_capped, self._clocks, self._indices = Ints(system.clocks), Ints(), Ints()
        for step in abstraction.steps.each():
            clock = abstraction.earliest_clock.at[step]
            self._longest_delay.at[clock] = max(
                self._longest_delay.at[clock], system.earliest_ticks.at[step]
            )
        self._finish_step()

    def copy_atoms(self, atoms: AtomTable, state: int) -> None:
        """Takes over the positions and monitors of a state, perhaps of a finer abstraction."""
        atoms.copy_to(state, self._signals, self.abstraction)
        self._update_flags()

    def force(self, step: int) -> None:
        """Changes the positions as a move would, even if it is not enabled, and nothing else."""
        self._signals.set(self.system.source.at[step] ^ 1)
        self._signals.set(self.system.target.at[step])
        self._signals.evaluate(False)
        self._update_flags()

    def adopt(self, zone: Zone) -> None:
        """Takes over the kept clocks of a finer abstraction's zone. Call `copy_atoms` first."""
        self._clocks.size = self._indices.size = 0
        for index in range(zone.clocks.size):
            if index == 0 or self.abstraction.has_clock(zone.clocks.at[index]):
                self._keep(zone.clocks.at[index], index)
        self.zone.select(zone, self._clocks, self._indices)
        for clock in self.abstraction.clocks.each():
            self._was_running.at[clock] = 1
        self._finish_step()

    def true_timing_nodes(self) -> list[int]:
        """Returns the true nodes among the monitors and the conditions of the clocks."""
        system, nodes = self.system, to_list(self.abstraction.monitors)
        for clock in self.abstraction.clocks.each():
            nodes += [system.runs.at[clock] >> 1, system.runs_on.at[clock] >> 1]
        return [node for node in nodes if self.value.at[2 * node]]

    def can_take(self, step: int) -> bool:
        if not self.value.at[self.abstraction.guard.at[step]]:
            return False
        index = self.zone.index_of(self.abstraction.earliest_clock.at[step])
        return index <= 0 or self.zone.allows(
            ZERO, index, at_most(-self.system.earliest_ticks.at[step])
        )

    def take(self, step: int) -> bool:
        """Takes a step other than a wait. Returns False, changing nothing, if it is not enabled."""
        system = self.system
        if not self.is_valid or not self.can_take(step):
            return False
        index = self.zone.index_of(self.abstraction.earliest_clock.at[step])
        if index > 0:
            self.zone.constrain(ZERO, index, at_most(-system.earliest_ticks.at[step]))
        self.changed.size = 0
        for clock in self.abstraction.clocks.each():
            self._was_running.at[clock] = self.value.at[system.runs.at[clock]]
        for node in self.abstraction.monitors.each():
            stays_false: bool = node == system.settled and self.preference.at[node] == LAZY
            self._signals.carry(node, 0 if stays_false else self.value.at[system.carry.at[node]])
        if step != HIDDEN_MOVE:
            self._signals.set(system.source.at[step] ^ 1)
            self._signals.set(system.target.at[step])
        self._signals.evaluate(True)
        self._finish_step()
        return True

    def is_counting(self, timer: int) -> bool:
        """Returns whether a timer has not expired yet, and keeps running during a wait."""
        system = self.system
        return self.value.at[2 * timer + 1] & self.value.at[system.wait_carry.at[timer]] == 1

    def wait(self, due_timer: int) -> bool:
        """Waits for a positive time, until `due_timer` expires unless that is 0.

        Returns False if that is impossible, and then leaves the state undefined.
        """
        system, abstraction = self.system, self.abstraction
        if not self.is_valid or not self._leave_instant():
            return False
        self.zone.elapse(True)
        if not self._cap(system.runs_on, 1):
            return False
        self.changed.size = 0
        if due_timer and not (self.is_counting(due_timer) and self._expire(due_timer)):
            return False
        for turn in range(2):
            for node in abstraction.timers.each():
                is_due: bool = self.preference.at[node] == EAGER
                if is_due == (turn == 0) and self.is_counting(node):
                    self._signals.carry(node, self._ends_expired(node, is_due))
        for node in abstraction.monitors.each():
            if system.kind.at[node] != TIMER or not self.is_counting(node):
                self._signals.carry(node, self.value.at[system.wait_carry.at[node]])
        for clock in abstraction.clocks.each():
            self._was_running.at[clock] = self.value.at[system.runs_on.at[clock]]
        self._signals.evaluate(True)
        self._finish_step()
        return True

    def can_expire(self, timer: int) -> bool:
        """Returns whether a wait until the timer expires may be possible. It is a quick check."""
        if self.has_pulse or not self.is_counting(timer):
            return self.is_counting(timer)
        index = self.zone.index_of(self.system.timer_clock.at[timer])
        return self.zone.cell(index, ZERO) == less_than(self.system.timer_ticks.at[timer])

    def prefer_cube(self, cube: Ints, random: RandomSource | None) -> None:
        """Prefers the values that a cube gives its timers.

        The other timers are lazy, or are chosen at random if a generator is given.
        """
        for node in self.abstraction.timers.each():
            is_random: bool = (
                random is not None and random.below(2) == 0 and not contains(cube, 2 * node + 1)
            )
            self.preference.at[node] = EAGER if is_random or contains(cube, 2 * node) else LAZY

    def prefer_at_random(self, random: RandomSource) -> None:
        self.preference.at[self.system.settled] = EAGER if random.below(2) else LAZY
        for node in self.abstraction.timers.each():
            self.preference.at[node] = (
                EAGER if random.below(tuning.KERNEL_EAGER_TIMER_ODDS) == 0 else LAZY
            )

    def _leave_instant(self) -> bool:
        """Starts and stops the clocks whose conditions change as soon as time passes.

        Returns False if an assumption or a deadline does not let time pass.
        """
        system = self.system
        if not self.has_pulse:
            return True
        for index in self.abstraction.constraints.each():
            if not self.value.at[system.holds_on.at[index]]:
                return False
        for clock in self.abstraction.clocks.each():
            self._was_running.at[clock] = self.value.at[system.runs.at[clock]]
            deadline = system.deadline.at[clock]
            if self._was_running.at[clock] and deadline >= 0:
                if not self.zone.constrain(self.zone.index_of(clock), ZERO, less_than(deadline)):
                    return False
        self._restart_clocks(system.runs_on)
        return True

    def _expire(self, timer: int) -> bool:
        """Restricts the zone to where a timer has expired. Returns False if it has nowhere."""
        index = self.zone.index_of(self.system.timer_clock.at[timer])
        return self.zone.constrain(ZERO, index, at_most(-self.system.timer_ticks.at[timer]))

    def _ends_expired(self, timer: int, is_eager: bool) -> bool:
        """Decides whether a timer has expired after the wait, and restricts the zone to match."""
        if is_eager and self._expire(timer):
            return True
        index = self.zone.index_of(self.system.timer_clock.at[timer])
        return not self.zone.constrain(index, ZERO, less_than(self.system.timer_ticks.at[timer]))

    def _update_flags(self) -> None:
        self.is_valid, self.has_pulse = True, False
        for index in self.abstraction.constraints.each():
            self.is_valid &= self.value.at[self.system.holds.at[index]] == 1
        for node in self.abstraction.monitors.each():
            self.has_pulse |= self.system.kind.at[node] == PULSE and self.value.at[2 * node] == 1

    def _finish_step(self) -> None:
        """Restarts clocks after a step, and extends the zone by the waits that change no node."""
        self._update_flags()
        self._restart_clocks(self.system.runs)
        if self.is_valid and not self.has_pulse:
            self.zone.elapse(False)
            self._cap(self.system.runs, 0)
        self._drop_expired_clocks()
        size = self.zone.clocks.size
        self.system.effort.work += 40 + 2 * self.abstraction.clocks.size + 3 * size * size

    def _restart_clocks(self, conditions: Ints) -> None:
        self._clocks.size = self._indices.size = 0
        self._keep(ZERO, ZERO)
        for clock in self.abstraction.clocks.each():
            if self.value.at[conditions.at[clock]]:
                index = self.zone.index_of(clock) if self._was_running.at[clock] else ZERO
                if index >= 0:
                    self._keep(clock, index)
        self._reshape()

    def _cap(self, conditions: Ints, closed: int) -> bool:
        """Restricts the zone so that no clock passes its deadline or the time of a timer.

        A clock may equal a timer's time only if `closed` is 1. Returns False if the zone becomes
        empty.
        """
        system, zone = self.system, self.zone
        for index in range(1, zone.clocks.size):
            deadline = system.deadline.at[zone.clocks.at[index]]
            if deadline >= 0 and not zone.constrain(index, ZERO, at_most(deadline)):
                return False
        for node in self.abstraction.timers.each():
            clock = system.timer_clock.at[node]
            if self.value.at[2 * node + 1] and self.value.at[conditions.at[clock]]:
                ticks = system.timer_ticks.at[node]
                bound = at_most(ticks) if closed else less_than(ticks)
                if not zone.constrain(zone.index_of(clock), ZERO, bound):
                    return False
        return True

    def _drop_expired_clocks(self) -> None:
        """Drops each clock that only delays moves, once it can no longer delay any.

        This keeps zones small, in the manner of extrapolation by lower and upper bounds.
        """
        system, zone, is_capped = self.system, self.zone, self.is_capped
        for clock in zone.clocks.each():
            is_capped.at[clock] = clock == ZERO or system.deadline.at[clock] >= 0
        for node in self.abstraction.timers.each():
            is_capped.at[system.timer_clock.at[node]] |= self.value.at[2 * node + 1]
        if not tuning.KERNEL_DROP_EXPIRED_CLOCKS:
            return
        self._clocks.size = self._indices.size = 0
        for index in range(zone.clocks.size):
            if is_capped.at[zone.clocks.at[index]] or not self._may_have_run_out(index):
                self._keep(zone.clocks.at[index], index)
        if self._clocks.size < zone.clocks.size:
            self._reshape()

    def _may_have_run_out(self, index: int) -> bool:
        """Returns whether a clock can be past all its delays, whatever the capped clocks are."""
        zone = self.zone
        run_out = at_most(-self._longest_delay.at[zone.clocks.at[index]])
        for other in range(zone.clocks.size):
            bound = zone.cell(index, other)
            if self.is_capped.at[zone.clocks.at[other]] and bound != INFINITY:
                if add_bounds(run_out, bound) < zone.cell(ZERO, other):
                    return False
        return True

    def _keep(self, clock: int, index: int) -> None:
        self._clocks.push(clock)
        self._indices.push(index)

    def _reshape(self) -> None:
        self._scratch.select(self.zone, self._clocks, self._indices)
        self.zone, self._scratch = self._scratch, self.zone

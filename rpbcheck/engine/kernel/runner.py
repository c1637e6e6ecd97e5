"""A simulator of the concrete system in which every move has a definite time.

`Stepper` covers many timings at once, but its work for a step grows with the size of the circuit.
The work here depends only on what the step changes, so it reaches deep states of a large circuit.

A move is *pending* while the circuit drives it. It is made after a delay within its time range.
One number, the *timing*, determines the delays of all moves, and their order within an instant.
"""

from typing import Final

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import IndexedSet, Rows
from rpbcheck.engine.kernel.atom_table import AtomTable
from rpbcheck.engine.kernel.estimates import Estimates
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, mix
from rpbcheck.engine.kernel.signals import Signals
from rpbcheck.engine.kernel.system import FIRST_MOVE, PULSE, TIMER, System

ALL_FAST: Final = 0
ALL_SLOW: Final = 1
MOSTLY_FAST: Final = 2
MOSTLY_SLOW: Final = 3
FAST_OR_SLOW: Final = 4
ANY_SPEED: Final = 5
STYLES: Final = 6


def timing_of(style: int, exception: int, salt: int) -> int:
    """Returns a timing. The component `exception`, unless it is -1, goes against the style."""
    return style + 8 * (exception + 1) + (salt << 24)


class Runner:
    system: System
    abstraction: Abstraction
    value: Ints
    changed: Ints
    """The latest step changed these nodes."""
    now: int
    is_valid: bool
    """The assumptions hold in this state."""
    pulses: int
    """This many pulses are true."""
    due_time: int
    """`next_move` leaves the time of its move here."""
    _signals: Signals
    _estimates: Estimates
    _pending: IndexedSet
    _pending_since: Ints
    _is_running: Ints
    _counting: IndexedSet
    """These running clocks have a deadline, or have not yet reached their horizon."""
    _started: Ints
    _horizon: Ints
    """No move and no timer waits for a clock for longer than this."""
    _to_carry: IndexedSet
    """These monitors must read their carry again before the next step."""
    _wait_monitors: Ints
    _wait_clocks: Ints
    """A wait affects these monitors and clocks in another way than a move does."""
    _carried_from: Rows
    _clocks_of: Rows
    _steps_of: Rows
    """These three list for each node the monitors, the clocks and the driven moves that read it."""
    _timers_of: Rows

    def __init__(self, abstraction: Abstraction, oracle: object, answers: dict[int, Ints]) -> None:
        """The abstraction must have all premises. `Estimates` describes the other arguments."""
        self.abstraction = abstraction
        self.system = system = abstraction.system
        self._signals, self._estimates = Signals(abstraction), Estimates(system, oracle, answers)
        self.value, self.changed = self._signals.value, self._signals.changed
        self.now = self.pulses = 0
        self._pending, self._pending_since = IndexedSet(system.steps), Ints(system.steps)
        self._counting, self._started = IndexedSet(system.clocks), Ints(system.clocks)
        self._is_running, self._horizon = Ints(system.clocks), Ints(system.clocks)
        self._to_carry = IndexedSet(system.nodes)
        self._index_monitors()
        self._index_clocks_and_steps()
        self._finish_step()
        for clock in abstraction.clocks.each():
            self._update_clock(clock, self.value.at[system.runs.at[clock]])
        for step in abstraction.steps.each():
            self._update_pending(step)

    def _index_monitors(self) -> None:
        system = self.system
        carried_from: list[list[int]] = [[] for _ in range(system.nodes)]
        timers_of: list[list[int]] = [[] for _ in range(system.clocks)]
        self._wait_monitors = Ints()
        for node in self.abstraction.monitors.each():
            self._to_carry.add(node)
            carried_from[node].append(node)
            carried_from[system.carry.at[node] >> 1].append(node)
            if system.kind.at[node] == TIMER:
                clock = system.timer_clock.at[node]
                timers_of[clock].append(node)
                self._horizon.at[clock] = max(self._horizon.at[clock], system.timer_ticks.at[node])
            elif system.carry.at[node] != system.wait_carry.at[node]:
                self._wait_monitors.push(node)
        self._carried_from, self._timers_of = Rows(carried_from), Rows(timers_of)

    def _index_clocks_and_steps(self) -> None:
        system = self.system
        clocks_of: list[list[int]] = [[] for _ in range(system.nodes)]
        steps_of: list[list[int]] = [[] for _ in range(system.nodes)]
        self._wait_clocks = Ints()
        for clock in self.abstraction.clocks.each():
            clocks_of[system.runs.at[clock] >> 1].append(clock)
            if system.runs.at[clock] != system.runs_on.at[clock]:
                self._wait_clocks.push(clock)
        for step in range(FIRST_MOVE, system.steps):
            clock = system.earliest_clock.at[step]
            self._horizon.at[clock] = max(self._horizon.at[clock], system.earliest_ticks.at[step])
            steps_of[system.forced.at[step] >> 1].append(step)
            if system.is_estimated.at[step]:
                steps_of[system.guard.at[step] >> 1].append(step)
        self._clocks_of, self._steps_of = Rows(clocks_of), Rows(steps_of)

    def save(self, memory: Ints) -> None:
        """Appends the ages of the counting clocks, and then those of the pending moves."""
        memory.push(self._counting.members.size)
        for clock in self._counting.members.each():
            memory.push(clock)
            memory.push(self.now - self._started.at[clock])
        memory.push(self._pending.members.size)
        for step in self._pending.members.each():
            memory.push(step)
            memory.push(self.now - self._pending_since.at[step])

    def load(self, atoms: AtomTable, state: int, memory: Ints, start: int) -> None:
        """Returns to a state, whose ages `save` wrote from `start` on. The time starts at 0."""
        atoms.copy_to(state, self._signals, self.abstraction)
        self.now = 0
        self._finish_step()
        self._counting.clear()
        middle = start + 1 + 2 * memory.at[start]
        for index in range(start + 1, middle, 2):
            self._counting.add(memory.at[index])
            self._started.at[memory.at[index]] = -memory.at[index + 1]
        for index in range(middle + 1, middle + 1 + 2 * memory.at[middle], 2):
            self._pending_since.at[memory.at[index]] = -memory.at[index + 1]

    def is_settled(self) -> bool:
        """The model's `settled` ignores the moves that are only estimated, but this does not."""
        for step in self._pending.members.each():
            if not self.value.at[self.system.forced.at[step]]:
                return False
        return self.value.at[2 * self.system.settled] == 1

    def is_free(self, step: int) -> bool:
        """Returns whether a move can be a free choice, which nothing in the circuit forces."""
        system = self.system
        return system.forced.at[step] != system.guard.at[step] and not system.is_estimated.at[step]

    def is_pending(self, step: int) -> bool:
        return self._pending.has(step)

    def ready_time(self, step: int) -> int:
        """Returns the time from which a move can be made if nothing changes, or INFINITY."""
        system, guard = self.system, self.system.guard.at[step]
        needs_settled: bool = system.negates_settled.at[guard ^ 1] == 1
        if not self.value.at[guard] or (needs_settled and not self.is_settled()):
            return INFINITY
        return self._earliest(step)

    def next_move(self, timing: int) -> int:
        """Returns the pending move that comes first, or -1. Its time is left in `due_time`."""
        system, first, first_rank = self.system, -1, 0
        self.due_time = INFINITY
        system.effort.work += 10 * self._pending.members.size
        for step in self._pending.members.each():
            rank = mix(mix(timing, step), timing)
            time = self._pending_since.at[step] + self._delay(step, timing, rank)
            clock = system.deadline_clock.at[step]
            if self._counting.has(clock):
                time = min(time, self._started.at[clock] + system.deadline.at[clock])
            time = max(time, self._earliest(step))
            if time < self.due_time or (time == self.due_time and rank < first_rank):
                first, first_rank, self.due_time = step, rank, time
        return first

    def _earliest(self, step: int) -> int:
        clock = self.system.earliest_clock.at[step]
        if not self._counting.has(clock):
            return self.now
        return max(self.now, self._started.at[clock] + self.system.earliest_ticks.at[step])

    def _delay(self, step: int, timing: int, random: int) -> int:
        low, high = self.system.earliest_ticks.at[step], self.system.latest_ticks.at[step]
        if high < 0:
            # With no upper limit, the slow moves differ too, and some are far slower than others.
            high = low + (1 << (random >> 4) % tuning.KERNEL_UNLIMITED_DELAY_LEVELS)
        style = timing & 7
        if style == ANY_SPEED:
            return low + (random >> 8) % (high - low + 1)
        is_slow: bool = style == ALL_SLOW or style == MOSTLY_SLOW
        if self.system.mover.at[step] == (timing >> 3 & 0x1FFFFF) - 1:
            is_slow = not is_slow
        elif style == FAST_OR_SLOW:
            is_slow = random & 1 == 1
        elif (style == MOSTLY_FAST or style == MOSTLY_SLOW) and random & 7 == 0:
            is_slow = not is_slow
        return high if is_slow else low

    def next_expiry(self) -> int:
        """Returns the time at which the next timer expires, or INFINITY."""
        first = INFINITY
        for clock in self._counting.members.each():
            for timer in self._timers_of.row(clock):
                time = self._started.at[clock] + self.system.timer_ticks.at[timer]
                if self.now < time < first:
                    first = time
        return first

    def move(self, step: int) -> None:
        """Makes a move, which must be ready."""
        self._begin_step()
        self._signals.set(self.system.source.at[step] ^ 1)
        self._signals.set(self.system.target.at[step])
        self._signals.evaluate(True)
        self._finish_step()

    def wait(self, until: int) -> bool:
        """Waits until a later time, but not past a timer's expiry or a deadline.

        Returns False if no time can pass, and then leaves the state undefined until `load`.
        """
        system, value = self.system, self.value.at
        for index in self.abstraction.constraints.each():
            if not value[system.holds_on.at[index]]:
                return False
        if self._wait_clocks.size and self._next_deadline() <= self.now:
            return False
        self._begin_step()
        for clock in self._wait_clocks.each():
            self._update_clock(clock, value[system.runs_on.at[clock]])
        end = min(until, self._next_deadline(), self.next_expiry())
        has_passed: bool = end > self.now
        if has_passed:
            self.now = end
            self._carry_over_wait()
            self._signals.evaluate(True)
            self._finish_step()
        for clock in self._wait_clocks.each():
            self._update_clock(clock, value[system.runs.at[clock]])
        return has_passed

    def _next_deadline(self) -> int:
        first = INFINITY
        for clock in self._counting.members.each():
            if self.system.deadline.at[clock] >= 0:
                first = min(first, self._started.at[clock] + self.system.deadline.at[clock])
        return first

    def _carry_over_wait(self) -> None:
        system, counting = self.system, self._counting.members
        system.effort.work += 12 * counting.size + 4 * self._wait_monitors.size
        for node in self._wait_monitors.each():
            self._carry_once(node, self.value.at[system.wait_carry.at[node]])
        for clock in self._wait_clocks.each():
            for timer in self._timers_of.row(clock):
                if not self._is_running.at[clock]:
                    self._carry_once(timer, 0)
        for index in range(counting.size - 1, -1, -1):
            clock = counting.at[index]
            age = self.now - self._started.at[clock]
            for timer in self._timers_of.row(clock):
                if age == system.timer_ticks.at[timer]:
                    self._carry_once(timer, 1)
            if system.deadline.at[clock] < 0 and age >= self._horizon.at[clock]:
                self._counting.remove(clock)

    def _carry_once(self, monitor: int, carried: int) -> None:
        self._signals.carry(monitor, carried)
        self._to_carry.add(monitor)

    def _begin_step(self) -> None:
        for node in self._to_carry.members.each():
            self._signals.carry(node, self.value.at[self.system.carry.at[node]])
        self._to_carry.clear()
        self.changed.size = 0

    def _finish_step(self) -> None:
        system, value = self.system, self.value.at
        system.effort.work += 120 + 14 * self.changed.size + (system.nodes >> 6)
        self._estimates.update(self.changed, self.value)
        for step in self._estimates.revised.each():
            self._update_pending(step)
        for node in self.changed.each():
            if system.kind.at[node] == PULSE:
                self.pulses += 2 * value[2 * node] - 1
            for monitor in self._carried_from.row(node):
                self._to_carry.add(monitor)
            for clock in self._clocks_of.row(node):
                self._update_clock(clock, value[system.runs.at[clock]])
            for step in self._steps_of.row(node):
                self._update_pending(step)
        self.is_valid = True
        for index in self.abstraction.constraints.each():
            self.is_valid &= value[system.holds.at[index]] == 1

    def _update_clock(self, clock: int, is_running: int) -> None:
        if is_running == self._is_running.at[clock]:
            return
        self._is_running.at[clock] = is_running
        if is_running:
            self._started.at[clock] = self.now
            self._counting.add(clock)
        else:
            self._counting.remove(clock)

    def _update_pending(self, step: int) -> None:
        system, value = self.system, self.value.at
        is_estimated = value[system.guard.at[step]] & self._estimates.is_driven.at[step]
        if not (value[system.forced.at[step]] or is_estimated):
            self._pending.remove(step)
        elif self._pending.add(step):
            self._pending_since.at[step] = self.now

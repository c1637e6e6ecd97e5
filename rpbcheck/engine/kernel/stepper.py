"""One symbolic state of an abstraction, and the steps from it: the zone graph, a node at a time.

A state is the value of each node and a zone. Unless a pulse is on, the zone takes in every wait
that changes no node. A wait at whose end a timer matures is a step of its own.
"""

from typing import Final

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import Dice, contains, listed
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, bit, lowest_bit
from rpbcheck.engine.kernel.solver import YES
from rpbcheck.engine.kernel.system import (
    IDLE,
    POSITION,
    PULSE,
    SINCE,
    TIMER,
    ZERO,
    System,
    sum_of,
)
from rpbcheck.engine.kernel.zones import Zone

RELUCTANT: Final = 0
EAGER: Final = 1
"""Where there is a choice, whether a timer matures as a wait ends, or `settled` comes true."""


class Stepper:
    system: System
    abstraction: Abstraction
    value: Ints
    """1 or 0 for each literal."""
    zone: Zone
    changed: Ints
    """The nodes that the last step changed."""
    inclination: Ints
    is_valid: bool
    """The assumptions hold. No step leaves a state in which they do not."""
    is_instant: bool
    _spare: Zone
    _stale: Ints
    _witness: Ints
    _carried: Ints
    _ran: Ints
    _longest: Ints
    """For each clock, the most that a move waits for."""
    is_capped: Ints
    _clocks: Ints
    _places: Ints

    def __init__(self, abstraction: Abstraction) -> None:
        self.abstraction = abstraction
        self.system = system = abstraction.system
        self.value, self.changed = Ints(2 * system.nodes), Ints()
        self.zone, self._spare = Zone(), Zone()
        self._stale = Ints((system.nodes + 63) >> 6)
        self._witness = Ints(2 * system.nodes, -1)
        self._carried, self.inclination = Ints(system.nodes), Ints(system.nodes, RELUCTANT)
        self._ran, self._longest = Ints(system.clocks), Ints(system.clocks)
        self.is_capped, self._clocks, self._places = Ints(system.clocks), Ints(), Ints()
        for step in abstraction.steps.each():
            clock = abstraction.earliest_clock.at[step]
            self._longest.at[clock] = max(self._longest.at[clock], system.earliest_ticks.at[step])
        self.value.at[YES] = 1
        for node in range(1, system.nodes):
            self.value.at[2 * node + (not abstraction.is_pinned(node))] = 1
        for node in abstraction.nodes.each():
            if system.kind.at[node] != POSITION:
                self._stale.at[node >> 6] |= bit(node & 63)
        self._carried.at[system.settled] = system.starts_settled
        self._evaluate(True)
        self._arrive()

    def set(self, literal: int) -> None:
        node = literal >> 1
        if self.value.at[literal]:
            return
        self.value.at[literal], self.value.at[literal ^ 1] = 1, 0
        self.changed.push(node)
        for reader in self.system.readers.row(node):
            if self.abstraction.is_visible.at[reader]:
                self._stale.at[reader >> 6] |= bit(reader & 63)

    def resume(self) -> None:
        """After `set` on positions and monitors has put it in another state."""
        self._evaluate(False)
        self._classify()

    def adopt(self, zone: Zone) -> None:
        """After `resume`: the zone of a finer abstraction, as far as this one counts its clocks."""
        self._clocks.size = self._places.size = 0
        for place in range(zone.clocks.size):
            if place == 0 or self.abstraction.counts(zone.clocks.at[place]):
                self._keep(zone.clocks.at[place], place)
        self.zone.select(zone, self._clocks, self._places)
        for clock in self.abstraction.clocks.each():
            self._ran.at[clock] = 1
        self._arrive()

    def true_nodes(self) -> list[int]:
        return [node for node in listed(self.abstraction.nodes) if self.value.at[2 * node]]

    def can_take(self, step: int) -> bool:
        if not self.value.at[self.abstraction.guard.at[step]]:
            return False
        place = self.zone.place_of(self.abstraction.earliest_clock.at[step])
        return place <= 0 or self.zone.allows(
            ZERO, place, 1 - 2 * self.system.earliest_ticks.at[step]
        )

    def take(self, step: int) -> bool:
        """A move or IDLE. False, with no change, if it cannot be taken."""
        system = self.system
        if not self.is_valid or not self.can_take(step):
            return False
        place = self.zone.place_of(self.abstraction.earliest_clock.at[step])
        if place > 0:
            self.zone.constrain(ZERO, place, 1 - 2 * system.earliest_ticks.at[step])
        self.changed.size = 0
        for clock in self.abstraction.clocks.each():
            self._ran.at[clock] = self.value.at[system.runs.at[clock]]
        for node in self.abstraction.monitors.each():
            is_withheld: bool = node == system.settled and self.inclination.at[node] == RELUCTANT
            self._carry(node, 0 if is_withheld else self.value.at[system.carry.at[node]])
        if step != IDLE:
            self.set(system.source.at[step] ^ 1)
            self.set(system.target.at[step])
        self._evaluate(True)
        self._arrive()
        return True

    def is_counting(self, timer: int) -> bool:
        system = self.system
        return self.value.at[2 * timer + 1] & self.value.at[system.wait_carry.at[timer]] == 1

    def wait(self, lead: int) -> bool:
        """For a positive time, until the timer `lead` matures unless that is 0.

        After False the state is spoilt.
        """
        system, abstraction = self.system, self.abstraction
        if not self.is_valid or not self._leave_instant():
            return False
        self.zone.elapse(True)
        if not self._cap(system.runs_on, 1):
            return False
        self.changed.size = 0
        if lead and not (self.is_counting(lead) and self._mature(lead)):
            return False
        for turn in range(2):
            for node in abstraction.timers.each():
                is_due: bool = self.inclination.at[node] == EAGER
                if is_due == (turn == 0) and self.is_counting(node):
                    self._carry(node, self._ends_mature(node, is_due))
        for node in abstraction.monitors.each():
            if system.kind.at[node] != TIMER or not self.is_counting(node):
                self._carry(node, self.value.at[system.wait_carry.at[node]])
        for clock in abstraction.clocks.each():
            self._ran.at[clock] = self.value.at[system.runs_on.at[clock]]
        self._evaluate(True)
        self._arrive()
        return True

    def can_mature(self, timer: int) -> bool:
        """Whether a wait may be worth trying."""
        if self.is_instant or not self.is_counting(timer):
            return self.is_counting(timer)
        place = self.zone.place_of(self.system.timer_clock.at[timer])
        return self.zone.cell(place, ZERO) == 2 * self.system.timer_ticks.at[timer]

    def incline_for(self, cube: Ints, dice: Dice | None) -> None:
        """As the cube wants the timers that it names; the others reluctant, or at random."""
        for node in self.abstraction.timers.each():
            is_random: bool = (
                dice is not None and dice.below(2) == 0 and not contains(cube, 2 * node + 1)
            )
            self.inclination.at[node] = (
                EAGER if is_random or contains(cube, 2 * node) else RELUCTANT
            )

    def incline_at_random(self, dice: Dice) -> None:
        self.inclination.at[self.system.settled] = EAGER if dice.below(2) else RELUCTANT
        for node in self.abstraction.timers.each():
            self.inclination.at[node] = EAGER if dice.below(4) == 0 else RELUCTANT

    def _leave_instant(self) -> bool:
        """Start and stop the clocks whose conditions change as soon as time passes."""
        system = self.system
        if not self.is_instant:
            return True
        for index in self.abstraction.constraints.each():
            if not self.value.at[system.holds_on.at[index]]:
                return False
        for clock in self.abstraction.clocks.each():
            self._ran.at[clock] = self.value.at[system.runs.at[clock]]
            deadline = system.deadline.at[clock]
            if self._ran.at[clock] and deadline >= 0:
                if not self.zone.constrain(self.zone.place_of(clock), ZERO, 2 * deadline):
                    return False
        self._restart_clocks(system.runs_on)
        return True

    def _mature(self, timer: int) -> bool:
        place = self.zone.place_of(self.system.timer_clock.at[timer])
        return self.zone.constrain(ZERO, place, 1 - 2 * self.system.timer_ticks.at[timer])

    def _ends_mature(self, timer: int, is_eager: bool) -> bool:
        if is_eager and self._mature(timer):
            return True
        place = self.zone.place_of(self.system.timer_clock.at[timer])
        return not self.zone.constrain(place, ZERO, 2 * self.system.timer_ticks.at[timer])

    def _carry(self, node: int, carried: int) -> None:
        self._carried.at[node] = carried
        if carried != self.value.at[2 * node]:
            self._stale.at[node >> 6] |= bit(node & 63)

    def _evaluate(self, with_monitors: bool) -> None:
        system, value = self.system, self.value.at
        for word in range(self._stale.size):
            while self._stale.at[word]:
                node = 64 * word + lowest_bit(self._stale.at[word])
                self._stale.at[word] ^= bit(node & 63)
                system.effort.work += 12
                if self.abstraction.kind.at[node] < SINCE:
                    self._reconsider(node)
                elif with_monitors:
                    kept = value[system.keeps.at[node]] & self._carried.at[node]
                    self.set(2 * node + 1 - (value[system.sets.at[node]] | kept))

    def _reconsider(self, gate: int) -> None:
        """Both values have covers. The product that last showed the present one often stands."""
        holding = 2 * gate + self.value.at[2 * gate + 1]
        witness = self._witness.at[holding]
        if witness >= 0 and self._is_true(witness):
            return
        for product in self.system.covers.row(holding):
            if self._is_true(product):
                self._witness.at[holding] = product
                return
        self.set(holding ^ 1)

    def _is_true(self, product: int) -> bool:
        value = self.value.at
        for factor in self.system.products.row(product):
            if not value[factor]:
                return False
        return True

    def _classify(self) -> None:
        self.is_valid, self.is_instant = True, False
        for index in self.abstraction.constraints.each():
            self.is_valid &= self.value.at[self.system.holds.at[index]] == 1
        for node in self.abstraction.monitors.each():
            self.is_instant |= self.system.kind.at[node] == PULSE and self.value.at[2 * node] == 1

    def _arrive(self) -> None:
        self._classify()
        self._restart_clocks(self.system.runs)
        if self.is_valid and not self.is_instant:
            self.zone.elapse(False)
            self._cap(self.system.runs, 0)
        self._forget_clocks()
        size = self.zone.clocks.size
        self.system.effort.work += 40 + 2 * self.abstraction.clocks.size + 3 * size * size

    def _restart_clocks(self, conditions: Ints) -> None:
        self._clocks.size = self._places.size = 0
        self._keep(ZERO, ZERO)
        for clock in self.abstraction.clocks.each():
            if self.value.at[conditions.at[clock]]:
                place = self.zone.place_of(clock) if self._ran.at[clock] else ZERO
                if place >= 0:
                    self._keep(clock, place)
        self._reshape()

    def _cap(self, conditions: Ints, closed: int) -> bool:
        """No clock passes its deadline or a timer's time. It reaches that only if `closed`."""
        system, zone = self.system, self.zone
        for place in range(1, zone.clocks.size):
            deadline = system.deadline.at[zone.clocks.at[place]]
            if deadline >= 0 and not zone.constrain(place, ZERO, 2 * deadline + 1):
                return False
        for node in self.abstraction.timers.each():
            clock = system.timer_clock.at[node]
            if self.value.at[2 * node + 1] and self.value.at[conditions.at[clock]]:
                bound = 2 * system.timer_ticks.at[node] + closed
                if not zone.constrain(zone.place_of(clock), ZERO, bound):
                    return False
        return True

    def _forget_clocks(self) -> None:
        """Leave out each clock that only holds moves back, once it may as well have run out."""
        system, zone, is_capped = self.system, self.zone, self.is_capped
        for clock in zone.clocks.each():
            is_capped.at[clock] = clock == ZERO or system.deadline.at[clock] >= 0
        for node in self.abstraction.timers.each():
            is_capped.at[system.timer_clock.at[node]] |= self.value.at[2 * node + 1]
        self._clocks.size = self._places.size = 0
        for place in range(zone.clocks.size):
            if is_capped.at[zone.clocks.at[place]] or not self._may_have_run_out(place):
                self._keep(zone.clocks.at[place], place)
        if self._clocks.size < zone.clocks.size:
            self._reshape()

    def _may_have_run_out(self, place: int) -> bool:
        zone = self.zone
        run_out = 1 - 2 * self._longest.at[zone.clocks.at[place]]
        for other in range(zone.clocks.size):
            lead = zone.cell(place, other)
            if self.is_capped.at[zone.clocks.at[other]] and lead != INFINITY:
                if sum_of(run_out, lead) < zone.cell(ZERO, other):
                    return False
        return True

    def _keep(self, clock: int, place: int) -> None:
        self._clocks.push(clock)
        self._places.push(place)

    def _reshape(self) -> None:
        self._spare.select(self.zone, self._clocks, self._places)
        self.zone, self._spare = self._spare, self.zone

"""Localisation abstraction: the system under some of its premises only.

A move whose guard is no premise may happen at any time, and a clock that is none is not counted.
Only what the goals and the premises read is visible; every other move is the one step IDLE. So the
abstraction has every run of the system, and what is proved of it holds of the system.

Where `settled` only ever enables, it is taken to be true whenever the components known to rest do.
Where a memory or a negation reads it, it may also be false after any move.
"""

from rpbcheck.engine.kernel.arrays import copied, ints_of, listed, pop
from rpbcheck.engine.kernel.primitives import Ints, bit, exported
from rpbcheck.engine.kernel.solver import NO, YES
from rpbcheck.engine.kernel.system import (
    IDLE,
    POSITION,
    PULSE,
    REST,
    SETTLED,
    SINCE,
    TIMER,
    WAIT,
    ZERO,
    System,
)


class Abstraction:
    system: System
    goals: Ints
    has: Ints
    """For each premise. What the others cannot do without is added."""
    is_visible: Ints
    nodes: Ints
    atoms: Ints
    monitors: Ints
    timers: Ints
    components: Ints
    steps: Ints
    """The moves, and IDLE if one is out of sight."""
    clocks: Ints
    constraints: Ints
    guard: Ints
    earliest_clock: Ints
    kind: Ints
    """As the system's, but that `settled` may be a monitor."""
    _denies_settled: bool
    idles: bool
    step_words: int
    makers: Ints
    """For each visible literal, a bit for each step that may make it true."""
    makers_at: Ints
    _sees: Ints
    _pending: Ints

    def __init__(
        self, system: System, goals: list[int], premises: list[int], shown: list[int]
    ) -> None:
        """Beside what the goals read, the literals `shown` are visible too."""
        self.system, self.goals = system, ints_of(goals)
        self.has, self.is_visible = Ints(system.premises), Ints(system.nodes)
        self._sees, self._pending = Ints(system.rest.size), Ints()
        self.kind, self._denies_settled = copied(system.kind), False
        for premise in premises:
            self.has.at[premise] = 1
        for literal in shown:
            self._read(literal)
            self._read(literal ^ 1)
        self._close()
        if self._denies_settled and not self._has_every_rest():
            self.kind.at[system.settled] = SETTLED
        self._list_parts()
        self._find_makers()
        system.effort.work += 10 * system.nodes + 300 * self.nodes.size

    @exported
    def premises(self) -> list[int]:
        return [premise for premise in range(self.has.size) if self.has.at[premise]]

    @exported
    def shows(self, literal: int) -> bool:
        return self.is_visible.at[literal >> 1] == 1

    @exported
    def visible_monitors(self) -> list[int]:
        return listed(self.monitors)

    @exported
    def knows_settled(self) -> bool:
        return self._denies_settled and not self.settles_freely()

    def settles_freely(self) -> bool:
        return self.kind.at[self.system.settled] == SETTLED

    def is_named(self, node: int) -> bool:
        """A cube may hold it, and need not look inside."""
        return self.system.is_atom.at[node] == 1 and (
            node != self.system.settled or self._denies_settled
        )

    def counts(self, clock: int) -> bool:
        return self.has.at[self.system.first_clock + clock] == 1

    def can_name(self, cube: Ints) -> bool:
        system = self.system
        for fact in cube.each():
            if fact >= 0:
                if not (self.is_visible.at[fact >> 1] and self.is_named(fact >> 1)):
                    return False
            elif not (self._measures(system.first(fact)) and self._measures(system.second(fact))):
                return False
        return True

    def _measures(self, clock: int) -> bool:
        return clock == ZERO or self.counts(clock)

    def is_pinned(self, node: int) -> bool:
        """It is taken to be true, as its component is not known to rest."""
        system = self.system
        return system.kind.at[node] == REST and not self.is_visible.at[node]

    def _close(self) -> None:
        system = self.system
        for goal in self.goals.each():
            self._read(goal)
        for step in range(system.steps):
            if self.has.at[step]:
                self._read(system.guard.at[step])
                self._read(system.source.at[step])
        for clock in range(1, system.clocks):
            if self.counts(clock):
                self._count(clock)
        known = -1
        while known != self._spread():
            known = self._spread()
            for index in range(system.holds.size):
                if self._bears(index):
                    self.has.at[system.first_constraint + index] = 1
                    self._read(system.holds.at[index])
                    self._read(system.holds_on.at[index])
            for component in range(system.rest.size):
                if self.has.at[system.first_rest + component] and self._reads_rest(component):
                    self._show(system.rest.at[component] >> 1)

    def _has_every_rest(self) -> bool:
        system = self.system
        for component in range(system.rest.size):
            if system.rest.at[component] != YES and not self.has.at[system.first_rest + component]:
                return False
        return True

    def _reads_rest(self, component: int) -> bool:
        for reader in self.system.readers.row(self.system.rest.at[component] >> 1):
            if self.is_visible.at[reader]:
                return True
        return False

    def _bears(self, constraint: int) -> bool:
        if self.has.at[self.system.first_constraint + constraint]:
            return True
        is_general = True
        for component in self.system.constrained.row(constraint):
            if self._sees.at[component]:
                return True
            is_general = False
        return is_general

    def _read(self, literal: int) -> None:
        self._denies_settled |= self.system.denies_settled.at[literal] == 1
        self._show(literal >> 1)

    def _count(self, clock: int) -> None:
        self.has.at[self.system.first_clock + clock] = 1
        for sign in range(2):
            self._read(self.system.runs.at[clock] ^ sign)
            self._read(self.system.runs_on.at[clock] ^ sign)

    def _show(self, node: int) -> None:
        if node and not self.is_visible.at[node]:
            self.is_visible.at[node] = 1
            self._pending.push(node)

    def _spread(self) -> int:
        """Show all that visible nodes read. Returns how many there are."""
        system = self.system
        while self._pending.size:
            node = pop(self._pending)
            if system.kind.at[node] == POSITION:
                self._sees.at[system.owner.at[node]] = 1
                for literal in system.positions.row(system.owner.at[node]):
                    self._show(literal >> 1)
            elif system.kind.at[node] == TIMER:
                self._count(system.timer_clock.at[node])
            if system.kind.at[node] >= SINCE:
                self._show(system.carry.at[node] >> 1)
                self._show(system.wait_carry.at[node] >> 1)
            for read in system.inputs.row(node):
                if system.kind.at[read] != REST:
                    self._show(read)
        count = 0
        for shown in self.is_visible.each():
            count += shown
        return count

    def _list_parts(self) -> None:
        system = self.system
        self.nodes, self.atoms, self.monitors, self.timers = Ints(), Ints(), Ints(), Ints()
        for node in range(system.nodes):
            if self.is_visible.at[node]:
                self.nodes.push(node)
                if system.is_atom.at[node]:
                    self.atoms.push(node)
                if self.kind.at[node] >= SINCE:
                    self.monitors.push(node)
                if system.kind.at[node] == TIMER:
                    self.timers.push(node)
        self.components, self.steps, self.clocks, self.constraints = Ints(), Ints(), Ints(), Ints()
        self.guard, self.earliest_clock = Ints(system.steps, YES), Ints(system.steps)
        self.idles = False
        for component in range(system.rest.size):
            if self._sees.at[component]:
                self.components.push(component)
            for step in system.moves_of.row(component):
                if self._sees.at[component]:
                    self._add_move(step)
                else:
                    self.idles = True
        self.guard.at[IDLE] = YES if self.idles else NO
        if self.idles:
            self.steps.push(IDLE)
        for clock in range(1, system.clocks):
            if self.counts(clock):
                self.clocks.push(clock)
        for index in range(system.holds.size):
            if self.has.at[system.first_constraint + index]:
                self.constraints.push(index)

    def _add_move(self, step: int) -> None:
        system = self.system
        self.steps.push(step)
        self.guard.at[step] = system.source.at[step]
        clock = system.earliest_clock.at[step]
        if clock and self.counts(clock):
            self.earliest_clock.at[step] = clock
            self.guard.at[step] = system.runs.at[clock]
        if self.has.at[step]:
            self.guard.at[step] = system.guard.at[step]

    def _find_makers(self) -> None:
        system = self.system
        self.step_words = words = (system.steps + 63) >> 6
        self.makers, self.makers_at = (
            Ints(2 * words * (self.nodes.size + 1)),
            Ints(2 * system.nodes),
        )
        for place in range(self.nodes.size):
            for sign in range(2):
                self.makers_at.at[2 * self.nodes.at[place] + sign] = (2 * place + 2 + sign) * words
        for step in self.steps.each():
            if step != IDLE:
                self._add_maker(system.source.at[step] ^ 1, step)
                self._add_maker(system.target.at[step], step)
        for node in self.nodes.each():
            for literal in range(2 * node, 2 * node + 2):
                for product in system.covers.row(literal):
                    for factor in system.products.row(product):
                        self._inherit(literal, factor)
                if self.kind.at[node] == SETTLED:
                    self._add_every_move(literal)
            if system.kind.at[node] >= SINCE:
                self._find_monitor_makers(node)

    def _find_monitor_makers(self, node: int) -> None:
        system = self.system
        rises, falls = 2 * node, 2 * node + 1
        self._inherit(rises, system.sets.at[node])
        self._inherit(falls, system.sets.at[node] ^ 1)
        self._inherit(falls, system.keeps.at[node] ^ 1)
        if system.kind.at[node] == TIMER or system.carry.at[node] != system.wait_carry.at[node]:
            self._add_maker(rises, WAIT)
        if system.carry.at[node] != system.wait_carry.at[node]:
            self._add_maker(falls, WAIT)
        if system.kind.at[node] == PULSE:
            self._inherit(rises, system.keeps.at[node])
            self._add_maker(falls, WAIT)
            self._add_every_move(falls)
            # If only bounds on its operand are known, it may seem to change at any step.
            if system.carry.at[node] != system.keeps.at[node] ^ 1:
                self._add_maker(rises, WAIT)
                self._add_every_move(rises)

    def _add_every_move(self, literal: int) -> None:
        self._add_maker(literal, IDLE)
        for step in self.steps.each():
            self._add_maker(literal, step)

    def _add_maker(self, literal: int, step: int) -> None:
        self.makers.at[self.makers_at.at[literal] + (step >> 6)] |= bit(step & 63)

    def _inherit(self, literal: int, factor: int) -> None:
        own, other = self.makers_at.at[literal], self.makers_at.at[factor]
        for word in range(self.step_words):
            self.makers.at[own + word] |= self.makers.at[other + word]

    def may_make(self, step: int, literal: int) -> bool:
        return self.makers.at[self.makers_at.at[literal] + (step >> 6)] & bit(step & 63) != 0

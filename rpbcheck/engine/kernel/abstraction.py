"""Localisation abstraction: the system with only some of its premises.

A move whose guard is left out may happen at any time, and a clock that is left out restricts
nothing. A node is visible if a goal or a kept premise depends on it. The moves of all components
that are not visible are merged into the one step HIDDEN_MOVE. The abstraction therefore has every
run of the system, and an invariant of the abstraction is an invariant of the system.

`settled` depends on every component, so it is approximated. If it is only read positively, it is
taken to be true whenever the components with a rest premise are at rest. If a monitor or a negation
reads it, and some rest premise is left out, it may also be false after any move.
"""

from rpbcheck.engine.kernel.arrays import copy_of, ints_of, pop, to_list
from rpbcheck.engine.kernel.primitives import Ints, bit, exported
from rpbcheck.engine.kernel.solver import NO, YES
from rpbcheck.engine.kernel.system import (
    HIDDEN_MOVE,
    POSITION,
    PULSE,
    REST,
    SETTLED,
    SINCE,
    TIMER,
    WAIT,
    ZERO,
    System,
    is_literal,
)


class Abstraction:
    system: System
    goals: Ints
    has_premise: Ints
    """Each premise has 1 here if it is kept, as requested or because something visible needs it."""
    is_visible: Ints
    nodes: Ints
    atoms: Ints
    monitors: Ints
    timers: Ints
    components: Ints
    steps: Ints
    """These are the moves of the visible components, and HIDDEN_MOVE if any other can move."""
    clocks: Ints
    constraints: Ints
    guard: Ints
    earliest_clock: Ints
    kind: Ints
    """Each node has the same kind as in the system, except that `settled` may become a monitor."""
    _negates_settled: bool
    has_hidden_moves: bool
    step_words: int
    achievers: Ints
    """Each visible literal has a bit set of its achievers: the steps that may make it true. The set
    takes `step_words` words, and starts at `achievers_at[literal]`.
    """
    achievers_at: Ints
    _is_component_visible: Ints
    _pending: Ints

    def __init__(
        self, system: System, goals: list[int], premises: list[int], shown: list[int]
    ) -> None:
        """The literals in `shown` are made visible too, even if no goal or premise reads them."""
        self.system, self.goals = system, ints_of(goals)
        self.has_premise, self.is_visible = Ints(system.premises), Ints(system.nodes)
        self._is_component_visible, self._pending = Ints(system.rest.size), Ints()
        self.kind, self._negates_settled = copy_of(system.kind), False
        for premise in premises:
            self.has_premise.at[premise] = 1
        for literal in shown:
            self._read(literal)
            self._read(literal ^ 1)
        self._find_visible()
        if self._negates_settled and not self._has_all_rest_premises():
            self.kind.at[system.settled] = SETTLED
        self._list_visible()
        self._find_achievers()
        system.effort.work += 10 * system.nodes + 300 * self.nodes.size

    @exported
    def premises(self) -> list[int]:
        return [premise for premise in range(self.has_premise.size) if self.has_premise.at[premise]]

    @exported
    def shows(self, literal: int) -> bool:
        return self.is_visible.at[literal >> 1] == 1

    @exported
    def visible_monitors(self) -> list[int]:
        return to_list(self.monitors)

    @exported
    def uses_exact_settled(self) -> bool:
        """Returns whether a proof may rely on `settled` being true when all components rest."""
        return self._negates_settled and not self.approximates_settled()

    def approximates_settled(self) -> bool:
        """Returns whether `settled` may be false although every visible component is at rest."""
        return self.kind.at[self.system.settled] == SETTLED

    def is_atom(self, node: int) -> bool:
        """Returns whether a cube may mention a node itself, instead of the nodes that it reads."""
        return self.system.is_atom.at[node] == 1 and (
            node != self.system.settled or self._negates_settled
        )

    def has_clock(self, clock: int) -> bool:
        return self.has_premise.at[self.system.first_clock + clock] == 1

    def can_express(self, cube: Ints) -> bool:
        """Returns whether a cube mentions only visible atoms, and clocks that are kept."""
        system = self.system
        for fact in cube.each():
            if is_literal(fact):
                if not (self.is_visible.at[fact >> 1] and self.is_atom(fact >> 1)):
                    return False
            elif not (
                self._can_compare(system.first(fact)) and self._can_compare(system.second(fact))
            ):
                return False
        return True

    def _can_compare(self, clock: int) -> bool:
        return clock == ZERO or self.has_clock(clock)

    def is_assumed_true(self, node: int) -> bool:
        """Returns whether a node is a rest gate that is left out, and so taken to be true."""
        system = self.system
        return system.kind.at[node] == REST and not self.is_visible.at[node]

    def _find_visible(self) -> None:
        """Finds the visible nodes, and adds the clocks and assumptions that they need."""
        system = self.system
        for goal in self.goals.each():
            self._read(goal)
        for step in range(system.steps):
            if self.has_premise.at[step]:
                self._read(system.guard.at[step])
                self._read(system.source.at[step])
        for clock in range(1, system.clocks):
            if self.has_clock(clock):
                self._keep_clock(clock)
        known = -1
        while known != self._show_inputs():
            known = self._show_inputs()
            for index in range(system.holds.size):
                if self._is_relevant(index):
                    self.has_premise.at[system.first_constraint + index] = 1
                    self._read(system.holds.at[index])
                    self._read(system.holds_on.at[index])
            for component in range(system.rest.size):
                if self.has_premise.at[system.first_rest + component] and self._reads_rest(
                    component
                ):
                    self._show(system.rest.at[component] >> 1)

    def _has_all_rest_premises(self) -> bool:
        system = self.system
        for component in range(system.rest.size):
            if (
                system.rest.at[component] != YES
                and not self.has_premise.at[system.first_rest + component]
            ):
                return False
        return True

    def _reads_rest(self, component: int) -> bool:
        for reader in self.system.readers.row(self.system.rest.at[component] >> 1):
            if self.is_visible.at[reader]:
                return True
        return False

    def _is_relevant(self, constraint: int) -> bool:
        """Returns whether an assumption is requested, or concerns a visible component or none."""
        if self.has_premise.at[self.system.first_constraint + constraint]:
            return True
        is_general = True
        for component in self.system.constrained.row(constraint):
            if self._is_component_visible.at[component]:
                return True
            is_general = False
        return is_general

    def _read(self, literal: int) -> None:
        self._negates_settled |= self.system.negates_settled.at[literal] == 1
        self._show(literal >> 1)

    def _keep_clock(self, clock: int) -> None:
        self.has_premise.at[self.system.first_clock + clock] = 1
        for sign in range(2):
            self._read(self.system.runs.at[clock] ^ sign)
            self._read(self.system.runs_on.at[clock] ^ sign)

    def _show(self, node: int) -> None:
        if node and not self.is_visible.at[node]:
            self.is_visible.at[node] = 1
            self._pending.push(node)

    def _show_inputs(self) -> int:
        """Makes visible everything that visible nodes read. Returns the number of visible nodes."""
        system = self.system
        while self._pending.size:
            node = pop(self._pending)
            if system.kind.at[node] == POSITION:
                self._is_component_visible.at[system.owner.at[node]] = 1
                for literal in system.positions.row(system.owner.at[node]):
                    self._show(literal >> 1)
            elif system.kind.at[node] == TIMER:
                self._keep_clock(system.timer_clock.at[node])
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

    def _list_visible(self) -> None:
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
        self.has_hidden_moves = False
        for component in range(system.rest.size):
            if self._is_component_visible.at[component]:
                self.components.push(component)
            for step in system.moves_of.row(component):
                if self._is_component_visible.at[component]:
                    self._add_move(step)
                else:
                    self.has_hidden_moves = True
        self.guard.at[HIDDEN_MOVE] = YES if self.has_hidden_moves else NO
        if self.has_hidden_moves:
            self.steps.push(HIDDEN_MOVE)
        for clock in range(1, system.clocks):
            if self.has_clock(clock):
                self.clocks.push(clock)
        for index in range(system.holds.size):
            if self.has_premise.at[system.first_constraint + index]:
                self.constraints.push(index)

    def _add_move(self, step: int) -> None:
        system = self.system
        self.steps.push(step)
        self.guard.at[step] = system.source.at[step]
        clock = system.earliest_clock.at[step]
        if clock and self.has_clock(clock):
            self.earliest_clock.at[step] = clock
            self.guard.at[step] = system.runs.at[clock]
        if self.has_premise.at[step]:
            self.guard.at[step] = system.guard.at[step]

    def _find_achievers(self) -> None:
        system = self.system
        self.step_words = words = (system.steps + 63) >> 6
        self.achievers = Ints(2 * words * (self.nodes.size + 1))
        self.achievers_at = Ints(2 * system.nodes)
        for index in range(self.nodes.size):
            for sign in range(2):
                self.achievers_at.at[2 * self.nodes.at[index] + sign] = (
                    2 * index + 2 + sign
                ) * words
        for step in self.steps.each():
            if step != HIDDEN_MOVE:
                self._add_achiever(system.source.at[step] ^ 1, step)
                self._add_achiever(system.target.at[step], step)
        for node in self.nodes.each():
            for literal in range(2 * node, 2 * node + 2):
                for product in system.covers.row(literal):
                    for factor in system.products.row(product):
                        self._inherit_achievers(literal, factor)
                if self.kind.at[node] == SETTLED:
                    self._add_every_move(literal)
            if system.kind.at[node] >= SINCE:
                self._find_monitor_achievers(node)

    def _find_monitor_achievers(self, node: int) -> None:
        system = self.system
        rises, falls = 2 * node, 2 * node + 1
        self._inherit_achievers(rises, system.sets.at[node])
        self._inherit_achievers(falls, system.sets.at[node] ^ 1)
        self._inherit_achievers(falls, system.keeps.at[node] ^ 1)
        if system.kind.at[node] == TIMER or system.carry.at[node] != system.wait_carry.at[node]:
            self._add_achiever(rises, WAIT)
        if system.carry.at[node] != system.wait_carry.at[node]:
            self._add_achiever(falls, WAIT)
        if system.kind.at[node] == PULSE:
            self._inherit_achievers(rises, system.keeps.at[node])
            self._add_achiever(falls, WAIT)
            self._add_every_move(falls)
            # If the pulse's operand is only approximated, the pulse may start at any step.
            if system.carry.at[node] != system.keeps.at[node] ^ 1:
                self._add_achiever(rises, WAIT)
                self._add_every_move(rises)

    def _add_every_move(self, literal: int) -> None:
        self._add_achiever(literal, HIDDEN_MOVE)
        for step in self.steps.each():
            self._add_achiever(literal, step)

    def _add_achiever(self, literal: int, step: int) -> None:
        self.achievers.at[self.achievers_at.at[literal] + (step >> 6)] |= bit(step & 63)

    def _inherit_achievers(self, literal: int, factor: int) -> None:
        """Adds the achievers of `factor` to those of `literal`."""
        own, other = self.achievers_at.at[literal], self.achievers_at.at[factor]
        for word in range(self.step_words):
            self.achievers.at[own + word] |= self.achievers.at[other + word]

    def may_achieve(self, step: int, literal: int) -> bool:
        return self.achievers.at[self.achievers_at.at[literal] + (step >> 6)] & bit(step & 63) != 0

"""Encodes the basic query: can one step enter a cube from a state that the lemmas allow?

Only one component moves at a time, so each query is about a single step, and only the steps that
can make one of the cube's facts true need a query. The solver permanently holds the current state
alone. The few nodes that the step can change get next-state variables, which last for one query.

A wait of length d is encoded with an extra clock, `wait_end`, whose value is -d. The next value of
a running clock x is then x - wait_end, so every constraint on time stays within difference logic.

`system.py` defines the terms. NO and YES are the constant literals. `solver.require(a, b, c, tag)`
adds the clause "a or b or c", so NO pads a shorter one.
"""

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import StampSet
from rpbcheck.engine.kernel.clauses import EVERY_FRAME
from rpbcheck.engine.kernel.primitives import Ints, bit, lowest_bit
from rpbcheck.engine.kernel.solver import NO, UNTAGGED, YES, Solver
from rpbcheck.engine.kernel.system import (
    FIRST_MOVE,
    HIDDEN_MOVE,
    POSITION,
    REST,
    SINCE,
    TIMER,
    WAIT,
    ZERO,
    System,
    at_most,
    is_literal,
    less_than,
)


class Transition:
    """Owns a solver, whose tags number the premises and then the lemmas."""

    system: System
    abstraction: Abstraction
    solver: Solver
    wait_end: int
    first_lemma_tag: int
    step: int
    """The latest query is about this step."""
    expires: Ints
    """For each timer that the wait may change, this literal says that it expires."""
    extra_guards: Ints
    """Each move also requires its literal here. Fault screening uses that to forbid faults."""
    _waiting: int
    _next: Ints
    _has_next: StampSet
    _origins: Ints
    _assumption_clauses: Ints

    def __init__(self, abstraction: Abstraction) -> None:
        self.abstraction = abstraction
        self.system = system = abstraction.system
        self.wait_end = system.clocks
        self.solver = Solver(system.nodes, system.clocks + 1, system.effort)
        self.first_lemma_tag = system.premises
        self._next, self.expires = Ints(system.nodes), Ints(system.nodes)
        self._has_next, self._origins = StampSet(system.nodes), Ints()
        self.extra_guards = Ints(system.steps, YES)
        self._waiting = self.solver.variable()
        self._assumption_clauses = Ints(2 * system.holds.size, -1)
        for offset in range(abstraction.nodes.size):
            node = abstraction.nodes.at[abstraction.nodes.size - 1 - offset]
            self.solver.add_decision_variable(node)
            self._define(node)
        for component in abstraction.components.each():
            self._require_one_position(component)
        for clock in abstraction.clocks.each():
            self._add_clock_invariant(clock)
        for index in abstraction.constraints.each():
            tag = system.first_constraint + index
            now = self.solver.require(system.holds.at[index], NO, NO, tag)
            onwards = self.solver.require(self._waiting ^ 1, system.holds_on.at[index], NO, tag)
            self._assumption_clauses.at[2 * index] = now
            self._assumption_clauses.at[2 * index + 1] = onwards
        system.effort.work += 30 * system.nodes + 300 * abstraction.nodes.size

    def exclude(self, cube: Ints, lemma: int, frame: int) -> int:
        """Adds the lemma that excludes a cube, and returns its clause."""
        self.solver.end()
        self._put_negation(cube)
        return self.solver.add(self.first_lemma_tag + lemma, frame)

    def set_assumption_frame(self, index: int, frame: int) -> None:
        """Moves the clauses of an assumption to a frame."""
        self.solver.move_to(self._assumption_clauses.at[2 * index], frame)
        self.solver.move_to(self._assumption_clauses.at[2 * index + 1], frame)

    def steps_into(self, cube: Ints) -> Ints:
        """Returns the steps that may make some fact of a cube true."""
        abstraction, steps = self.abstraction, Ints()
        for word in range(abstraction.step_words):
            achievers = 0
            for fact in cube.each():
                if is_literal(fact):
                    achievers |= abstraction.achievers.at[abstraction.achievers_at.at[fact] + word]
                elif word == 0 and self._changes_in_time(fact):
                    achievers |= bit(WAIT)
            while achievers:
                step = 64 * word + lowest_bit(achievers)
                achievers ^= bit(step & 63)
                if step != HIDDEN_MOVE or abstraction.has_hidden_moves:
                    steps.push(step)
        return steps

    def encode_goal(self, goal: int) -> None:
        """Starts a query for a state in which the goal holds."""
        # No step is encoded, and any value other than WAIT will do here.
        self._begin(HIDDEN_MOVE)
        self.solver.require(goal, NO, NO, UNTAGGED)

    def encode_step(self, cube: Ints, step: int) -> bool:
        """Starts a query for a state from which the step ends in the cube.

        Returns False if that is impossible without any search. The core is then empty.
        """
        system, solver = self.system, self.solver
        self._begin(step)
        clock = self.abstraction.earliest_clock.at[step]
        solver.require(system.source.at[step], NO, NO, UNTAGGED)
        if step >= FIRST_MOVE:
            solver.require(self.extra_guards.at[step], NO, NO, UNTAGGED)
            solver.require(self.abstraction.guard.at[step], NO, NO, step)
        if clock:
            reached = solver.atom(ZERO, clock, at_most(-system.earliest_ticks.at[step]))
            solver.require(reached, NO, NO, system.first_clock + clock)
        for fact in cube.each():
            if not is_literal(fact):
                self._require_next(fact)
            elif self.next(fact) == NO:
                solver.used.size = 0
                return False
            else:
                solver.require(self.next(fact), NO, NO, UNTAGGED)
        return True

    def enters(self, cube: Ints, step: int, frame: int) -> bool:
        """Returns whether the step can enter the cube from outside (relative induction)."""
        if not self.encode_step(cube, step):
            return False
        if step == WAIT:
            self._put_negation(cube)
        else:
            # A move changes no running clock, so it can only enter by making a literal true.
            for fact in cube.each():
                if is_literal(fact) and self.abstraction.may_achieve(step, fact):
                    self.solver.put(fact ^ 1)
        self.solver.add(UNTAGGED, EVERY_FRAME)
        return self.solver.solve(frame)

    def hidden_move_may_enter(self, cube: Ints) -> bool:
        for fact in cube.each():
            if is_literal(fact) and self.abstraction.may_achieve(HIDDEN_MOVE, fact):
                return True
        return False

    def next(self, literal: int) -> int:
        """Returns the solver's literal for the value that a literal has after the step."""
        node = literal >> 1
        if self._has_next.add(node):
            self._next.at[node] = self._encode_next(node)
        return self._next.at[node] ^ (literal & 1)

    def origin(self, clock: int, runs: bool, runs_on: bool) -> int:
        """Returns the current clock from which a clock's next value is measured.

        That is the clock itself if it keeps running, and ZERO if it starts now. After a wait, the
        next value is the origin minus `wait_end`, so a clock that stays at 0 has the origin
        `wait_end`.
        """
        if self.step != WAIT:
            return clock if runs else ZERO
        if clock == ZERO or not runs_on:
            return self.wait_end
        return clock if runs else ZERO

    def _begin(self, step: int) -> None:
        self.solver.begin()
        self.step = step
        self._has_next.clear()
        self.solver.require(self._waiting if step == WAIT else self._waiting ^ 1, NO, NO, UNTAGGED)
        if step == WAIT:
            self.solver.require(self.solver.atom(self.wait_end, ZERO, 0), NO, NO, UNTAGGED)

    def _put_negation(self, cube: Ints) -> None:
        """Puts the negation of each fact into the clause that the solver is collecting."""
        system = self.system
        for fact in cube.each():
            if is_literal(fact):
                self.solver.put(fact ^ 1)
            else:
                first, second = system.first(fact), system.second(fact)
                self.solver.put(self.solver.atom(second, first, 1 - system.bound(fact)))

    def _changes_in_time(self, fact: int) -> bool:
        system = self.system
        first, second = system.first(fact), system.second(fact)
        return (
            first == ZERO
            or self._may_change_as_wait_begins(first)
            or self._may_change_as_wait_begins(second)
        )

    def _may_change_as_wait_begins(self, clock: int) -> bool:
        """A clock's condition may read `rises` or `falls`, which end as soon as time passes."""
        return self.system.runs.at[clock] != self.system.runs_on.at[clock]

    def _define(self, node: int) -> None:
        system, solver = self.system, self.solver
        kind, true = self.abstraction.kind.at[node], 2 * node
        if kind >= SINCE:
            solver.require(system.sets.at[node] ^ 1, true, NO, UNTAGGED)
            solver.require(true ^ 1, system.sets.at[node], system.keeps.at[node], UNTAGGED)
        if kind == TIMER:
            self._define_timer(node)
        if kind >= SINCE:
            return
        tag = system.first_rest + system.owner.at[node] if kind == REST else UNTAGGED
        for literal in range(true, true + 2):
            for product in system.covers.row(literal):
                solver.put(literal)
                for factor in system.products.row(product):
                    if not self.abstraction.is_assumed_true(factor >> 1):
                        solver.put(factor ^ 1)
                    else:
                        solver.put(YES if factor & 1 else NO)
                solver.add(tag, EVERY_FRAME)

    def _define_timer(self, node: int) -> None:
        system, solver = self.system, self.solver
        clock, ticks = system.timer_clock.at[node], system.timer_ticks.at[node]
        tag = system.first_clock + clock
        solver.require(2 * node + 1, solver.atom(ZERO, clock, at_most(-ticks)), NO, tag)
        solver.require(
            2 * node, system.runs.at[clock] ^ 1, solver.atom(clock, ZERO, less_than(ticks)), tag
        )
        self._limit_waits(clock, ticks, 2 * node)

    def _require_one_position(self, component: int) -> None:
        positions = self.system.positions
        for one in positions.row(component):
            for other in positions.row(component):
                if one < other:
                    self.solver.require(one ^ 1, other ^ 1, NO, UNTAGGED)
        for one in positions.row(component):
            self.solver.put(one)
        self.solver.add(UNTAGGED, EVERY_FRAME)

    def _add_clock_invariant(self, clock: int) -> None:
        """Adds the invariant of a clock: while it runs, it is between 0 and its deadline."""
        system, solver = self.system, self.solver
        is_stopped, deadline = system.runs.at[clock] ^ 1, system.deadline.at[clock]
        tag = system.first_clock + clock
        solver.require(is_stopped, solver.atom(ZERO, clock, 1), NO, UNTAGGED)
        if deadline >= 0:
            solver.require(is_stopped, solver.atom(clock, ZERO, at_most(deadline)), NO, tag)
            self._limit_waits(clock, deadline, NO)
            if self._may_change_as_wait_begins(clock):
                solver.require(
                    self._waiting ^ 1,
                    is_stopped,
                    solver.atom(clock, ZERO, less_than(deadline)),
                    tag,
                )

    def _limit_waits(self, clock: int, ticks: int, unless: int) -> None:
        """Forbids a wait to take a clock past `ticks`, except where the literal `unless` holds."""
        runs = self.system.runs.at[clock]
        self._limit_wait_from(clock, runs, clock, ticks, unless)
        if self._may_change_as_wait_begins(clock):
            self._limit_wait_from(ZERO, runs ^ 1, clock, ticks, unless)

    def _limit_wait_from(self, origin: int, when: int, clock: int, ticks: int, unless: int) -> None:
        """Adds that limit for one origin of the clock, which applies where `when` holds."""
        system, solver = self.system, self.solver
        solver.put(unless)
        solver.put(self._waiting ^ 1)
        solver.put(system.runs_on.at[clock] ^ 1)
        solver.put(when ^ 1)
        solver.put(solver.atom(origin, self.wait_end, at_most(ticks)))
        solver.add(system.first_clock + clock, EVERY_FRAME)

    def _require_next(self, fact: int) -> None:
        """Requires a difference constraint to hold after the step, whichever clocks restart."""
        system, solver, origins = self.system, self.solver, self._origins
        origins.size = 0
        self._list_origins(system.first(fact))
        middle = origins.size
        self._list_origins(system.second(fact))
        for one in range(0, middle, 3):
            for other in range(middle, origins.size, 3):
                for index in range(1, 3):
                    solver.put(origins.at[one + index])
                    solver.put(origins.at[other + index])
                solver.put(solver.atom(origins.at[one], origins.at[other], system.bound(fact)))
                solver.add(UNTAGGED, EVERY_FRAME)

    def _list_origins(self, clock: int) -> None:
        """Lists the possible origins of a clock that runs after the step.

        Each origin is followed by two literals, either of which rules it out.
        """
        runs, runs_on = self.system.runs.at[clock], self.system.runs_on.at[clock]
        if self.step == WAIT and self._may_change_as_wait_begins(clock):
            self._add_origin(self.origin(clock, True, True), runs ^ 1, runs_on ^ 1)
            self._add_origin(self.origin(clock, False, True), runs, runs_on ^ 1)
            self._add_origin(self.origin(clock, False, False), runs_on, NO)
        elif self.abstraction.may_achieve(self.step, runs):
            self._add_origin(self.origin(clock, True, True), runs ^ 1, NO)
            self._add_origin(self.origin(clock, False, False), runs, NO)
        else:
            self._add_origin(self.origin(clock, True, True), NO, NO)

    def _add_origin(self, origin: int, unless: int, or_unless: int) -> None:
        self._origins.push(origin)
        self._origins.push(unless)
        self._origins.push(or_unless)

    def _encode_next(self, node: int) -> int:
        """Encodes a node's value after the step, and returns its literal."""
        system, abstraction, step, true = self.system, self.abstraction, self.step, 2 * node
        if abstraction.is_assumed_true(node):
            return YES
        if not (abstraction.may_achieve(step, true) or abstraction.may_achieve(step, true + 1)):
            return true
        if system.kind.at[node] == POSITION:
            return YES if abstraction.may_achieve(step, true) else NO
        if abstraction.kind.at[node] >= SINCE:
            carried = self._both(self.next(system.keeps.at[node]), self._carry(node))
            return self._both(self.next(system.sets.at[node]) ^ 1, carried ^ 1) ^ 1
        for read in system.inputs.row(node):
            self.next(2 * read)
        for literal in range(true, true + 2):
            same = self._simplified_cover(literal)
            if same >= 0:
                return same ^ (literal & 1)
        copy = self.solver.variable()
        for literal in range(true, true + 2):
            for product in system.covers.row(literal):
                self.solver.put(copy ^ (literal & 1))
                for factor in system.products.row(product):
                    self.solver.put(self.next(factor) ^ 1)
                self.solver.add(UNTAGGED, EVERY_FRAME)
        return copy

    def _simplified_cover(self, literal: int) -> int:
        """Returns the constant or literal to which a cover simplifies after the step, or -1."""
        found = NO
        for product in self.system.covers.row(literal):
            left = YES
            for factor in self.system.products.row(product):
                after = self.next(factor)
                if after == NO:
                    left = NO
                    break
                if after != YES:
                    left = after if left == YES else -1
            if left == YES:
                return YES
            if left != NO:
                found = left if found == NO else -1
        return found

    def _carry(self, node: int) -> int:
        system, solver = self.system, self.solver
        if self.step != WAIT:
            return solver.choice() if node == system.settled else system.carry.at[node]
        if system.kind.at[node] != TIMER:
            return system.wait_carry.at[node]
        clock, ticks = system.timer_clock.at[node], system.timer_ticks.at[node]
        self.expires.at[node] = expires = solver.choice()
        self._define_expiry(expires, clock, system.runs.at[clock], ticks)
        if self._may_change_as_wait_begins(clock):
            self._define_expiry(expires, ZERO, system.runs.at[clock] ^ 1, ticks)
        return self._both(system.runs_on.at[clock], expires)

    def _define_expiry(self, expires: int, origin: int, when: int, ticks: int) -> None:
        """Where `when` holds, `expires` says that the wait ends `ticks` or more after `origin`."""
        solver = self.solver
        reached = solver.atom(self.wait_end, origin, at_most(-ticks))
        solver.require(when ^ 1, expires ^ 1, reached, UNTAGGED)
        not_reached = solver.atom(origin, self.wait_end, less_than(ticks))
        solver.require(when ^ 1, expires, not_reached, UNTAGGED)

    def _both(self, first: int, second: int) -> int:
        """Returns a literal for the conjunction of two literals."""
        if first == NO or second == NO or first == second ^ 1:
            return NO
        if first == YES or first == second:
            return second
        if second == YES:
            return first
        both = self.solver.variable()
        self.solver.require(both ^ 1, first, NO, UNTAGGED)
        self.solver.require(both ^ 1, second, NO, UNTAGGED)
        self.solver.require(both, first ^ 1, second ^ 1, UNTAGGED)
        return both

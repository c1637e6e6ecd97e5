"""Lifting: widens the solver's one state to a cube of states from which the step does the same.

The step's guard and the target's facts are justified: each true gate is replaced by one true
product of its cover, down to atoms. That needs no second query. For a wait, its length is
eliminated by pairing each lower bound on it with each upper bound (Fourier-Motzkin elimination).

The facts come out in order of relevance: first those that the target needs, then those of the
guard, and last those that let time pass and keep the assumptions true.

`system.py` defines the terms, such as fact, bound and monitor.
"""

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import StampSet
from rpbcheck.engine.kernel.primitives import Ints
from rpbcheck.engine.kernel.solver import Solver
from rpbcheck.engine.kernel.system import (
    SINCE,
    TIMER,
    WAIT,
    ZERO,
    System,
    add_bounds,
    at_most,
    is_literal,
    less_than,
)
from rpbcheck.engine.kernel.transition import Transition
from rpbcheck.engine.stuck import Stuck


class Lifter:
    essential_size: int
    """This many facts at the start of the latest cube come from the target and the guard."""
    _transition: Transition
    _system: System
    _abstraction: Abstraction
    _solver: Solver
    _cube: Ints
    _justified: StampSet
    _justified_next: StampSet
    lower_bounds: Ints
    _upper_bounds: Ints
    """These two hold the bounds on the length of the wait. Each entry is a clock, followed by a
    bound on its difference with `wait_end`.
    """

    def __init__(self, transition: Transition) -> None:
        self._transition = transition
        self._system, self._abstraction = transition.system, transition.abstraction
        self._solver = transition.solver
        self._justified, self._justified_next = (
            StampSet(self._system.nodes),
            StampSet(self._system.nodes),
        )
        self.lower_bounds, self._upper_bounds = Ints(), Ints()

    def goal_cube(self, goal: int) -> Ints:
        """Returns a cube around the solver's state, in which the goal holds."""
        self._begin()
        self._justify(goal)
        self.essential_size = self._cube.size
        self._justify_assumptions()
        return self._cube

    def predecessors(self, target: Ints) -> Ints:
        """Returns a cube around the solver's state, from which its step leads into the target."""
        system, step = self._system, self._transition.step
        self._begin()
        for fact in target.each():
            if is_literal(fact):
                self._justify_next(fact)
        for fact in target.each():
            if not is_literal(fact):
                first, second = self._origin(system.first(fact)), self._origin(system.second(fact))
                self._constrain(first, second, system.bound(fact))
        self._justify(system.source.at[step])
        self._justify(self._abstraction.guard.at[step])
        clock = self._abstraction.earliest_clock.at[step]
        if clock:
            self._constrain(ZERO, clock, at_most(-system.earliest_ticks.at[step]))
        self._eliminate(0)
        self.essential_size = self._cube.size
        if step == WAIT:
            self._justify_wait()
        self._justify_assumptions()
        system.effort.work += 60 * self._cube.size
        return self._cube

    def _begin(self) -> None:
        self._cube = Ints()
        self._justified.clear()
        self._justified_next.clear()
        self.lower_bounds.size = self._upper_bounds.size = 0

    def _holds(self, literal: int) -> bool:
        return self._solver.value.at[literal] > 0

    def _is_current(self, literal: int) -> bool:
        """Returns whether a literal of the solver is about the state before the step."""
        return literal < 2 * self._system.nodes

    def _fix_value(self, literal: int) -> bool:
        """Returns a literal's value in the solver's state, and fixes that value in the cube."""
        self._justify(literal if self._holds(literal) else literal ^ 1)
        return self._holds(literal)

    def _justify_assumptions(self) -> None:
        for index in self._abstraction.constraints.each():
            self._justify(self._system.holds.at[index])
            if self._transition.step == WAIT:
                self._justify(self._system.holds_on.at[index])

    def _justify(self, literal: int) -> None:
        """Adds facts to the cube that imply a literal, which must hold in the solver's state."""
        system, node = self._system, literal >> 1
        if not self._abstraction.is_visible.at[node] or not self._justified.add(node):
            return
        if self._abstraction.is_atom(node):
            self._cube.push(literal)
            return
        product = self._true_product(literal, False)
        for factor in system.products.row(product):
            self._justify(factor)

    def _justify_next(self, literal: int) -> None:
        """Adds facts to the cube that make a literal true after the step."""
        system, transition, node = self._system, self._transition, literal >> 1
        after = transition.next(literal)
        if self._is_current(after):
            self._justify(after)
        elif not self._justified_next.add(node):
            return
        elif self._abstraction.kind.at[node] >= SINCE:
            self._justify_monitor(node, not literal & 1)
        else:
            product = self._true_product(literal, True)
            for factor in system.products.row(product):
                self._justify_next(factor)

    def _justify_monitor(self, node: int, is_true: bool) -> None:
        """A monitor's next value is `sets or (keeps and carry)`, where only `carry` is current."""
        sets, keeps = self._system.sets.at[node], self._system.keeps.at[node]
        if self._holds(self._transition.next(sets)):
            self._justify_next(sets)
            return
        if not is_true:
            self._justify_next(sets ^ 1)
            if not self._holds(self._transition.next(keeps)):
                self._justify_next(keeps ^ 1)
                return
        else:
            self._justify_next(keeps)
        self._justify_carry(node)

    def _justify_carry(self, node: int) -> None:
        system, wait_end = self._system, self._transition.wait_end
        if self._transition.step != WAIT:
            self._fix_value(system.carry.at[node])
        elif system.kind.at[node] != TIMER:
            self._fix_value(system.wait_carry.at[node])
        elif self._holds(2 * node):
            self._justify(2 * node)
            self._fix_value(system.wait_carry.at[node])
        else:
            origin, ticks = self._origin(system.timer_clock.at[node]), system.timer_ticks.at[node]
            if origin == wait_end:
                return
            if self._holds(self._transition.expires.at[node]):
                self._constrain(wait_end, origin, at_most(-ticks))
            else:
                self._constrain(origin, wait_end, less_than(ticks))

    def _true_product(self, literal: int, after: bool) -> int:
        """Returns the first product of a literal's cover that is true, before or after the step."""
        for product in self._system.covers.row(literal):
            for factor in self._system.products.row(product):
                if not self._counts_as_true(self._transition.next(factor) if after else factor):
                    break
            else:
                return product
        raise Stuck

    def _counts_as_true(self, literal: int) -> bool:
        if self._is_current(literal) and self._abstraction.is_assumed_true(literal >> 1):
            return not literal & 1
        return self._holds(literal)

    def _origin(self, clock: int) -> int:
        """Returns `Transition.origin` for the solver's state, and justifies that choice.

        `runs` is a clock's condition in this instant, and `runs_on` its condition during the wait.
        """
        system = self._system
        runs_on: bool = self._transition.step == WAIT and self._fix_value(system.runs_on.at[clock])
        if self._transition.step == WAIT and not runs_on:
            return self._transition.wait_end
        return self._transition.origin(clock, self._fix_value(system.runs.at[clock]), runs_on)

    def _justify_wait(self) -> None:
        """Adds the facts which ensure that no timer or deadline ends the wait too early."""
        system, abstraction, wait_end = self._system, self._abstraction, self._transition.wait_end
        for node in abstraction.timers.each():
            if not self._fix_value(2 * node):
                origin = self._origin(system.timer_clock.at[node])
                self._limit_wait(origin, at_most(system.timer_ticks.at[node]))
        for clock in abstraction.clocks.each():
            deadline = system.deadline.at[clock]
            if deadline >= 0:
                origin = self._origin(clock)
                self._limit_wait(origin, at_most(deadline))
                if origin == wait_end and self._fix_value(system.runs.at[clock]):
                    self._constrain(clock, ZERO, less_than(deadline))

    def _limit_wait(self, origin: int, bound: int) -> None:
        known = self._upper_bounds.size
        self._constrain(origin, self._transition.wait_end, bound)
        self._eliminate(known)

    def _eliminate(self, known: int) -> None:
        """Combines each upper bound on the wait, from index `known` on, with each lower bound.

        The lower bounds include the implicit one that a wait is longer than 0.
        """
        lower_bounds, upper_bounds = self.lower_bounds, self._upper_bounds
        for upper in range(known, upper_bounds.size, 2):
            clock, bound = upper_bounds.at[upper], upper_bounds.at[upper + 1]
            for lower in range(0, lower_bounds.size, 2):
                self._constrain(
                    clock, lower_bounds.at[lower], add_bounds(bound, lower_bounds.at[lower + 1])
                )
            self._constrain(clock, ZERO, add_bounds(bound, less_than(0)))

    def _constrain(self, first: int, second: int, bound: int) -> None:
        """Adds a bound on first - second to the cube, or to the bounds on the wait's length."""
        system, cube = self._system, self._cube
        if first == second:
            return
        if first == ZERO and second != self._transition.wait_end and bound >= at_most(0):
            # No clock is negative, so this always holds.
            return
        if first == self._transition.wait_end:
            self.lower_bounds.push(second)
            self.lower_bounds.push(bound)
            return
        if second == self._transition.wait_end:
            self._upper_bounds.push(first)
            self._upper_bounds.push(bound)
            return
        if 0 <= system.deadline.at[first] < (bound + 1) >> 1:
            # The clock cannot pass its deadline, so this always holds.
            return
        for index in range(cube.size):
            fact = cube.at[index]
            if (
                not is_literal(fact)
                and system.first(fact) == first
                and system.second(fact) == second
            ):
                if bound < system.bound(fact):
                    cube.at[index] = system.difference(first, second, bound)
                return
        self._justify(system.runs.at[first])
        self._justify(system.runs.at[second])
        cube.push(system.difference(first, second, bound))

"""Lifting: widens the solver's one state to a cube of states from which the step does the same.

The step's guard and the target's facts are justified: each true gate is replaced by one true
product of its cover, down to atoms. That needs no second query. For a wait, its length is
eliminated by pairing each lower bound on it with each upper bound (Fourier-Motzkin elimination).

The facts come out in order of relevance: first those that the target needs, then those of the
guard, and last those that let time pass and keep the assumptions true.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import StampSet
from rpbcheck.engine.kernel.primitives import INFINITY, Ints
from rpbcheck.engine.kernel.solver import Solver
from rpbcheck.engine.kernel.system import SINCE, TIMER, WAIT, ZERO, System, add_bounds
from rpbcheck.engine.kernel.transition import Transition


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
    at_least: Ints
    _at_most: Ints
    """`at_least` and `_at_most` hold the lower and upper bounds on the length of the wait, each as
    a clock followed by a bound on its difference with `wait_end`.
    """

    def __init__(self, transition: Transition) -> None:
        self._transition = transition
        self._system, self._abstraction = transition.system, transition.abstraction
        self._solver = transition.solver
        self._justified, self._justified_next = (
            StampSet(self._system.nodes),
            StampSet(self._system.nodes),
        )
        self.at_least, self._at_most = Ints(), Ints()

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
            if fact >= 0:
                self._justify_next(fact)
        for fact in target.each():
            if fact < 0:
                first, second = self._origin(system.first(fact)), self._origin(system.second(fact))
                self._constrain(first, second, system.bound(fact))
        self._justify(system.source.at[step])
        self._justify(self._abstraction.guard.at[step])
        clock = self._abstraction.earliest_clock.at[step]
        if clock:
            self._constrain(ZERO, clock, 1 - 2 * system.earliest_ticks.at[step])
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
        self.at_least.size = self._at_most.size = 0

    def _holds(self, literal: int) -> bool:
        return self._solver.value.at[literal] > 0

    def _read(self, literal: int) -> bool:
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
        product = self._cheapest_product(literal, False)
        for factor in system.products.row(product):
            self._justify(factor)

    def _justify_next(self, literal: int) -> None:
        """Adds facts to the cube that make a literal true after the step."""
        system, transition, node = self._system, self._transition, literal >> 1
        after = transition.next(literal)
        if after < 2 * system.nodes:
            self._justify(after)
        elif not self._justified_next.add(node):
            return
        elif self._abstraction.kind.at[node] >= SINCE:
            self._justify_monitor(node, not literal & 1)
        else:
            product = self._cheapest_product(literal, True)
            for factor in system.products.row(product):
                self._justify_next(factor)

    def _justify_monitor(self, node: int, is_true: bool) -> None:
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
            self._read(system.carry.at[node])
        elif system.kind.at[node] != TIMER:
            self._read(system.wait_carry.at[node])
        elif self._holds(2 * node):
            self._justify(2 * node)
            self._read(system.wait_carry.at[node])
        else:
            origin, ticks = self._origin(system.timer_clock.at[node]), system.timer_ticks.at[node]
            if origin == wait_end:
                return
            if self._holds(self._transition.expires.at[node]):
                self._constrain(wait_end, origin, 1 - 2 * ticks)
            else:
                self._constrain(origin, wait_end, 2 * ticks)

    def _cheapest_product(self, literal: int, after: bool) -> int:
        """Returns the true product of a literal's cover that seems to add the fewest facts."""
        system = self._system
        best, lowest = -1, INFINITY
        for product in system.covers.row(literal):
            cost = 0
            for factor in system.products.row(product):
                now = self._transition.next(factor) if after else factor
                if now < 2 * system.nodes and self._abstraction.is_assumed_true(now >> 1):
                    cost += INFINITY if now & 1 else 0
                elif not self._holds(now):
                    cost = INFINITY
                elif now >= 2 * system.nodes:
                    cost += tuning.KERNEL_LIFTING_GATE_COST
                elif now > 1 and not self._justified.has(now >> 1):
                    if system.is_atom.at[now >> 1]:
                        cost += tuning.KERNEL_LIFTING_ATOM_COST
                    else:
                        cost += tuning.KERNEL_LIFTING_GATE_COST
                if cost >= lowest:
                    break
            if cost < lowest:
                best, lowest = product, cost
                if not tuning.KERNEL_CHEAPEST_LIFTING:
                    break
        return best

    def _origin(self, clock: int) -> int:
        system = self._system
        runs_on: bool = self._transition.step == WAIT and self._read(system.runs_on.at[clock])
        if self._transition.step == WAIT and not runs_on:
            return self._transition.wait_end
        return self._transition.origin(clock, self._read(system.runs.at[clock]), runs_on)

    def _justify_wait(self) -> None:
        """Adds the facts which ensure that no timer or deadline ends the wait too early."""
        system, abstraction, wait_end = self._system, self._abstraction, self._transition.wait_end
        for node in abstraction.timers.each():
            if not self._read(2 * node):
                origin = self._origin(system.timer_clock.at[node])
                self._limit_wait(origin, 2 * system.timer_ticks.at[node] + 1)
        for clock in abstraction.clocks.each():
            deadline = system.deadline.at[clock]
            if deadline >= 0:
                origin = self._origin(clock)
                self._limit_wait(origin, 2 * deadline + 1)
                if origin == wait_end and self._read(system.runs.at[clock]):
                    self._constrain(clock, ZERO, 2 * deadline)

    def _limit_wait(self, origin: int, bound: int) -> None:
        known = self._at_most.size
        self._constrain(origin, self._transition.wait_end, bound)
        self._eliminate(known)

    def _eliminate(self, known: int) -> None:
        """Pairs the upper bounds from index `known` on with each lower bound and length > 0."""
        at_least, at_most = self.at_least, self._at_most
        for upper in range(known, at_most.size, 2):
            clock, bound = at_most.at[upper], at_most.at[upper + 1]
            for lower in range(0, at_least.size, 2):
                self._constrain(
                    clock, at_least.at[lower], add_bounds(bound, at_least.at[lower + 1])
                )
            self._constrain(clock, ZERO, add_bounds(bound, 0))

    def _constrain(self, first: int, second: int, bound: int) -> None:
        """Adds a bound on first - second to the cube, or to the bounds on the wait's length."""
        system, cube = self._system, self._cube
        if first == second or (first == ZERO and second != self._transition.wait_end and bound > 0):
            return
        if first == self._transition.wait_end:
            self.at_least.push(second)
            self.at_least.push(bound)
            return
        if second == self._transition.wait_end:
            self._at_most.push(first)
            self._at_most.push(bound)
            return
        if 0 <= system.deadline.at[first] < (bound + 1) >> 1:
            return
        for index in range(cube.size):
            fact = cube.at[index]
            if fact < 0 and system.first(fact) == first and system.second(fact) == second:
                if bound < system.bound(fact):
                    cube.at[index] = system.difference(first, second, bound)
                return
        self._justify(system.runs.at[first])
        self._justify(system.runs.at[second])
        cube.push(system.difference(first, second, bound))

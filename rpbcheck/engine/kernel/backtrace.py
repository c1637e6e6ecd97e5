"""Chooses the next step towards making a literal true, like the backtrace of test generation.

It goes back from the literal through gates and guards, until it comes to a step whose guard holds.
Among alternatives it takes the cheapest by the additive heuristic of planning, which sums the costs
of subgoals as if nothing true ever became false.
"""

from typing import Final

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import StampSet
from rpbcheck.engine.kernel.primitives import Ints, mix
from rpbcheck.engine.kernel.system import POSITION, SINCE, TIMER, WAIT, System

NO_WAY: Final = 1 << 30

COSTLIEST_FIRST: Final = 0
CHEAPEST_FIRST: Final = 1
ANY_FIRST: Final = 2
ORDERS: Final = 3
"""These say which factor of a product is tackled first."""


class Backtrace:
    step: int
    """After `towards`, this is the step to take next."""
    due_timer: int
    """If that step is a wait, this is the timer that should expire, or 0."""
    _system: System
    _abstraction: Abstraction
    _value: Ints
    _guard: Ints
    _salt: int
    _order: int
    _protected: StampSet
    _costed: StampSet
    _has_cost: StampSet
    _has_progress: bool
    _cost: Ints
    _needs: Ints
    """For each costed literal, this is the false literal to achieve first, or the complement (~) of
    the step that achieves it.
    """

    def __init__(self, abstraction: Abstraction, value: Ints, guard: Ints) -> None:
        """`value` gives the literals' values, and `guard` the literal that each step needs."""
        self._system, self._abstraction = abstraction.system, abstraction
        self._value, self._guard = value, guard
        literals = 2 * self._system.nodes
        self._costed, self._cost, self._needs = StampSet(literals), Ints(literals), Ints(literals)
        self._has_cost = StampSet(literals)
        self._salt, self._order, self._protected = 0, COSTLIEST_FIRST, StampSet(literals)

    def begin(self, salt: int, order: int) -> None:
        """Starts a walk. The salt varies the costs at random."""
        self._salt, self._order = salt, order
        self._protected.clear()

    def protect(self, cube: Ints) -> None:
        """From now on, no step is chosen that would make a literal of the cube false."""
        self._protected.clear()
        for literal in cube.each():
            self._protected.add(literal)

    def distance(self, literal: int) -> int:
        """Returns the estimated cost of making a literal true, or NO_WAY.

        A literal whose cost is still being computed counts as unreachable, which cuts the loops of
        the circuit but may hide a way. So a failed pass is repeated with the costs that it found.
        """
        cost = NO_WAY
        self._has_cost.clear()
        for _ in range(tuning.KERNEL_BACKTRACE_PASSES):
            self._costed.clear()
            self._has_progress = False
            cost = self._cost_of(literal, 0)
            if cost < NO_WAY or not self._has_progress:
                break
        return cost

    def towards(self, literal: int) -> bool:
        """Chooses a step towards a literal that is false now. Returns False if it finds none."""
        if self.distance(literal) >= NO_WAY:
            return False
        while self._needs.at[literal] >= 0:
            literal = self._needs.at[literal]
        self.step = ~self._needs.at[literal]
        self.due_timer = literal >> 1 if self._system.kind.at[literal >> 1] == TIMER else 0
        return True

    def _cost_of(self, literal: int, depth: int) -> int:
        if self._value.at[literal]:
            return 0
        if self._protected.has(literal ^ 1):
            return NO_WAY
        if not self._has_cost.has(literal) and self._costed.add(literal):
            self._cost.at[literal] = NO_WAY
            self._system.effort.work += 25
            if (
                self._abstraction.is_visible.at[literal >> 1]
                and depth < tuning.KERNEL_MAX_BACKTRACE_DEPTH
            ):
                self._cost.at[literal] = self._compute_cost(literal, depth + 1)
            if self._cost.at[literal] < NO_WAY:
                self._has_progress = self._has_cost.add(literal)
        return self._cost.at[literal]

    def _compute_cost(self, literal: int, depth: int) -> int:
        kind = self._abstraction.kind.at[literal >> 1]
        if kind == POSITION:
            return self._position_cost(literal, depth)
        return (
            self._monitor_cost(literal, depth) if kind >= SINCE else self._gate_cost(literal, depth)
        )

    def _position_cost(self, literal: int, depth: int) -> int:
        system, abstraction, lowest = self._system, self._abstraction, NO_WAY
        for step in system.moves_of.row(system.owner.at[literal >> 1]):
            if abstraction.may_achieve(step, literal):
                guard = self._guard.at[step]
                before = self._cost_of(guard, depth)
                own = tuning.KERNEL_FREE_MOVE_COST
                if abstraction.has_premise.at[step]:
                    own = tuning.KERNEL_GUARDED_MOVE_COST
                cost = before + own + mix(self._salt, step) % (2 * own)
                if cost < lowest:
                    lowest, self._needs.at[literal] = cost, guard if before else ~step
        return lowest

    def _gate_cost(self, literal: int, depth: int) -> int:
        """Returns the cost of the cheapest product."""
        system, lowest = self._system, NO_WAY
        for product in system.covers.row(literal):
            total, highest, first = 0, 0, 0
            for factor in system.products.row(product):
                cost = self._cost_of(factor, depth)
                total += cost
                if total >= lowest:
                    break
                if cost and self._priority(factor, cost) > highest:
                    highest, first = self._priority(factor, cost), factor
            if 0 < total < lowest:
                lowest, self._needs.at[literal] = total, first
        return lowest

    def _priority(self, factor: int, cost: int) -> int:
        if self._order == COSTLIEST_FIRST:
            return cost
        if self._order == CHEAPEST_FIRST:
            return NO_WAY - cost
        return 1 + mix(self._salt, factor) % NO_WAY

    def _monitor_cost(self, literal: int, depth: int) -> int:
        system, value, node = self._system, self._value.at, literal >> 1
        sets, keeps, carry = system.sets.at[node], system.keeps.at[node], system.carry.at[node]
        if literal & 1:
            wanted = sets ^ 1 if value[sets] else keeps ^ 1
        elif system.kind.at[node] == TIMER:
            wanted = keeps
        elif self._cost_of(sets, depth) < NO_WAY:
            wanted = sets
        else:
            wanted = keeps if value[carry] else carry
        self._needs.at[literal] = ~WAIT if value[wanted] else wanted
        return min(self._cost_of(wanted, depth) + tuning.KERNEL_GUARDED_MOVE_COST, NO_WAY)

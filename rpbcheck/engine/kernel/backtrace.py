"""Which step to take next, so as to make a literal true: the backtrace of test generation.

The way is chosen by the additive heuristic of planning, which supposes that what is true stays so.
"""

from typing import Final

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import Marks
from rpbcheck.engine.kernel.primitives import Ints, mix
from rpbcheck.engine.kernel.stepper import Stepper
from rpbcheck.engine.kernel.system import POSITION, SINCE, TIMER, WAIT, System

NO_WAY: Final = 1 << 30
_FREE_MOVE: Final = 4
_GUARDED_MOVE: Final = 16
_HARM: Final = 400
_DEEPEST: Final = 150


class Backtrace:
    step: int
    lead: int
    """After `towards`: the move that is wanted; or WAIT, and the timer that is to mature."""
    _system: System
    _abstraction: Abstraction
    _stepper: Stepper
    _kept: Ints
    _salt: int
    _costed: Marks
    _cost: Ints
    _needs: Ints
    """For each literal: the false one to work on first, or else the complement of a step."""

    def __init__(self, stepper: Stepper) -> None:
        self._system, self._abstraction, self._stepper = (
            stepper.system,
            stepper.abstraction,
            stepper,
        )
        literals = 2 * self._system.nodes
        self._costed, self._cost, self._needs = Marks(literals), Ints(literals), Ints(literals)
        self._kept, self._salt = Ints(), 0

    def begin(self, kept: Ints, salt: int) -> None:
        """It spares the facts `kept`. Another salt may choose another way."""
        self._kept, self._salt = kept, salt

    def towards(self, literal: int) -> bool:
        """The literal is false in the stepper's state. False if no way is seen."""
        self._costed.clear()
        if self._cost_of(literal, 0) >= NO_WAY:
            return False
        while self._needs.at[literal] >= 0:
            literal = self._needs.at[literal]
        self.step = ~self._needs.at[literal]
        self.lead = literal >> 1 if self._system.kind.at[literal >> 1] == TIMER else 0
        return True

    def harm(self, step: int) -> int:
        """To the facts that are kept. A move is sure to undo a position, but not a condition."""
        harm = 0
        for fact in self._kept.each():
            if fact >= 0 and self._abstraction.may_make(step, fact ^ 1):
                harm += _HARM if self._system.kind.at[fact >> 1] == POSITION else _GUARDED_MOVE
        return harm

    def _cost_of(self, literal: int, depth: int) -> int:
        if self._stepper.value.at[literal]:
            return 0
        if self._costed.add(literal):
            self._cost.at[literal] = NO_WAY
            self._system.effort.work += 25
            if self._abstraction.is_visible.at[literal >> 1] and depth < _DEEPEST:
                self._cost.at[literal] = self._cheapest(literal, depth + 1)
        return self._cost.at[literal]

    def _cheapest(self, literal: int, depth: int) -> int:
        kind = self._abstraction.kind.at[literal >> 1]
        if kind == POSITION:
            return self._by_move(literal, depth)
        return self._by_monitor(literal, depth) if kind >= SINCE else self._by_cover(literal, depth)

    def _by_move(self, literal: int, depth: int) -> int:
        system, abstraction, least = self._system, self._abstraction, NO_WAY
        for step in system.moves_of.row(system.owner.at[literal >> 1]):
            if abstraction.may_make(step, literal):
                guard = abstraction.guard.at[step]
                before = self._cost_of(guard, depth)
                own = _GUARDED_MOVE if abstraction.has.at[step] else _FREE_MOVE
                cost = before + own + mix(self._salt, step) % (2 * own) + self.harm(step)
                if cost < least:
                    least, self._needs.at[literal] = cost, guard if before else ~step
        return least

    def _by_cover(self, literal: int, depth: int) -> int:
        """Of the cheapest product, the dearest factor comes first."""
        system, least = self._system, NO_WAY
        for product in system.covers.row(literal):
            total, most, dearest = 0, 0, 0
            for factor in system.products.row(product):
                cost = self._cost_of(factor, depth)
                total += cost
                if total >= least:
                    break
                if cost > most:
                    most, dearest = cost, factor
            if 0 < total < least:
                least, self._needs.at[literal] = total, dearest
        return least

    def _by_monitor(self, literal: int, depth: int) -> int:
        system, value, node = self._system, self._stepper.value.at, literal >> 1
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
        return min(self._cost_of(wanted, depth) + _GUARDED_MOVE, NO_WAY)

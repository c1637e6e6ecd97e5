"""From one solution of the step formula to a whole cube of states that can take the same step."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import inf

from rpbcheck.engine.encoding import ELSEWHERE, WAIT, Encoding
from rpbcheck.engine.evidence import LATER, ZERO, Cube, Fact, Gap, Ticks
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate

# What it costs to rely on a variable. One out of scope is cheap where it starts, and dear
# elsewhere, since a run that needs it there brings it into scope.
_UNMOVED, _TRACKED, _TIMED, _MOVED = 1, 2, 4, 30


@dataclass(frozen=True, slots=True)
class Link:
    """From every state of `cube`, `step` leads into the next link; the last one meets the goal."""

    cube: Cube
    step: int | None = None
    needs: tuple[Fact, ...] = ()
    """What must hold of the variables and clocks out of scope."""
    window: tuple[Gap, ...] = ()
    """For a wait, the limits of its length."""
    following: "Link | None" = None

    def length(self, ages: Mapping[int, Ticks]) -> Ticks:
        """A short wait that leads on from a state of the cube, with clocks of these ages."""
        low, strict = max(
            (-gap.ticks - ages.get(gap.second, 0), not gap.closed)
            for gap in self.window
            if gap.first == LATER
        )
        if not strict:
            return low
        highs = [gap.ticks - ages.get(gap.first, 0) for gap in self.window if gap.second == LATER]
        high = min(highs, default=low + 2)
        return low + 1 if low + 1 < high else Fraction(low + high, 2)


def goal_link(encoding: Encoding, goal: Lit) -> Link:
    reasons = _Reasons(encoding)
    reasons.justify(goal)
    return reasons.link(None, None)


def link_before(encoding: Encoding, following: Link) -> Link:
    model, reasons, step = encoding.model, _Reasons(encoding), encoding.step_taken()
    effect: tuple[Lit, ...] = ()
    if step >= 0:
        effect = model.moves[step].effect
        for literal in effect:
            reasons.justify(negate(literal))
    for fact in following.cube:
        if isinstance(fact, Gap):
            first, second = (reasons.origin(clock, step) for clock in fact[:2])
            reasons.limit(Gap(first, second, fact.ticks, fact.closed))
        elif fact >> 1 in model.memory_of:
            memory = model.memories[model.memory_of[fact >> 1]]
            reasons.justify((memory.after_wait if step == WAIT else memory.after_move) ^ fact & 1)
        elif fact not in effect:
            reasons.justify(fact)
    if step == WAIT:
        reasons.justify_wait()
    elif step != ELSEWHERE:
        reasons.justify(model.moves[step].guard)
    return reasons.link(step, following)


class _Reasons:
    """Collects a few facts of the solution that are enough to make given conditions true."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._model = encoding.model
        self._inputs = encoding.model.gates.inputs
        self._costs: dict[Lit, float] = {TRUE: 0, FALSE: inf}
        self._justified = {TRUE}
        self._inside: list[Lit] = []
        self._outside: list[Fact] = []
        self._bounds: dict[tuple[int, int], Gap] = {}

    def link(self, step: int | None, following: Link | None) -> Link:
        for index in self._encoding.scope.constraints:
            self.justify(self._model.constraints[index].holds)
        window = tuple(gap for pair, gap in self._bounds.items() if LATER in pair)
        gaps = (gap for pair, gap in self._bounds.items() if LATER not in pair)
        return Link(
            frozenset([*self._inside, *gaps]), step, tuple(self._outside), window, following
        )

    def limit(self, gap: Gap) -> None:
        """A limit on the wait's length becomes, with each opposite one, a limit on the clocks."""
        first, second, ticks, closed = gap
        if first == second or self._bounds.get((first, second), gap) < gap:
            return
        if LATER not in (first, second):
            if self._says_something(gap):
                self._bounds[first, second] = gap
            return
        self._bounds[first, second] = gap
        for other in list(self._bounds.values()):
            if second == LATER == other.first:
                self.limit(Gap(first, other.second, ticks + other.ticks, closed and other.closed))
            elif first == LATER == other.second:
                self.limit(Gap(other.first, second, ticks + other.ticks, closed and other.closed))

    def _says_something(self, gap: Gap) -> bool:
        highest = 0 if gap.first == ZERO else self._model.clocks[gap.first].deadline
        return highest is None or (gap.ticks, gap.closed) < (highest, True)

    def origin(self, clock: int, step: int) -> int:
        """The clock whose present value gives this clock's next one."""
        if clock == ZERO:
            return LATER if step == WAIT else ZERO
        if step == WAIT and not self._decide(self._model.clocks[clock].runs_on):
            return LATER
        return clock if self._decide(self._model.clocks[clock].runs) else ZERO

    def justify_wait(self) -> None:
        scope = self._encoding.scope
        self.limit(Gap(LATER, ZERO, 0, False))
        for index in scope.constraints:
            self.justify(self._model.constraints[index].holds_on)
        for index in scope.clocks:
            self._permit_wait(index)

    def _permit_wait(self, index: int) -> None:
        clock = self._model.clocks[index]
        if clock.deadline is None and not clock.stops:
            return
        origin = self.origin(index, WAIT)
        if clock.deadline is not None:
            self.limit(Gap(origin, LATER, clock.deadline, True))
            if origin == LATER and self._decide(clock.runs):
                self.limit(Gap(index, ZERO, clock.deadline, False))
        for ticks in clock.stops:
            if origin == index and self.holds(clock.marks[ticks]):
                self.justify(clock.marks[ticks])
            else:
                self.limit(Gap(origin, LATER, ticks, True))

    def holds(self, literal: Lit) -> bool:
        return self._cost(literal) < inf

    def _decide(self, literal: Lit) -> bool:
        holds = self.holds(literal)
        self.justify(literal if holds else negate(literal))
        return holds

    def justify(self, root: Lit) -> None:
        justified, pending = self._justified, [root]
        while pending:
            literal = pending.pop()
            if literal in justified:
                continue
            justified.add(literal)
            inputs = self._inputs[literal >> 1]
            if not inputs:
                pending += self._rely_on(literal)
            elif literal & 1 == 0:
                pending += inputs
            elif not any(each ^ 1 in justified for each in inputs):
                pending.append(min([each ^ 1 for each in inputs], key=self._cost))

    def _rely_on(self, literal: Lit) -> list[Lit]:
        """Note a variable's value, and return what else that takes."""
        model, scope, node = self._model, self._encoding.scope, literal >> 1
        if node in self._encoding.state:
            self._inside.append(literal)
        elif node in model.mark_of:
            mark = model.mark_of[node]
            reached = Gap(ZERO, mark.clock, -mark.ticks, True)
            if mark.clock in scope.clocks:
                self.limit(reached.negated() if literal & 1 else reached)
            else:
                self._outside.append(reached)
        else:
            self._outside.append(literal)
            if node == model.settled >> 1:
                restless = [model.components[index].restless for index in scope.calm]
                if literal == model.settled:
                    return [negate(each) for each in restless]
                return sorted(filter(self.holds, restless), key=self._cost)[:1]
        return []

    def _cost(self, literal: Lit) -> float:
        """Infinite for a literal that is false in the solution."""
        cost = self._costs.get(literal)
        if cost is None:
            inputs = self._inputs[literal >> 1]
            if not inputs:
                self._read(literal >> 1)
                return self._costs[literal]
            if literal & 1:
                cost = min([self._cost(each ^ 1) for each in inputs])
            else:
                cost = 0
                for each in inputs:
                    cost += self._cost(each)
                    if cost == inf:
                        break
            self._costs[literal] = cost
        return cost

    def _read(self, node: int) -> None:
        encoding = self._encoding
        value = encoding.solver.value(encoding.vocabulary.terms[2 * node])
        if node in encoding.state:
            cost = _TRACKED
        elif node in self._model.mark_of:
            cost = _TIMED
        else:
            cost = _MOVED if value else _UNMOVED
        self._costs[2 * node + (not value)] = cost
        self._costs[2 * node + value] = inf

"""The model as flat arrays, and the terms that the whole kernel uses.

`engine/flattening.py` produces the arrays, and `engine/layout.py` describes each of them.

- A node is a Boolean signal: a position of a component, a gate or a monitor. Its literals are
  2 * node and, negated, 2 * node + 1.
- A monitor is a node with memory. It stands for a `since`, a pulse (`rises` or `falls`, true for
  one instant) or a timer (`for`, which expires when its clock reaches a given time).
- An atom is a node that a lemma may mention: a position, a monitor, a clock's condition or
  `settled`.
- A step is a move of one component, which takes no time, or a wait, in which time passes.
- A bound encodes "<= t" as 2 * t + 1 and "< t" as 2 * t, so that a smaller bound is a tighter one.
- A fact is a literal, or a negative number that stands for a difference constraint on two clocks.
- A cube is an array of facts, and stands for the states in which they all hold. A clock has a value
  only while its condition holds, so a cube that mentions a clock also contains that condition.
- A lemma says that no state of some cube is reachable, and is stored as that cube.
- A premise is a part of the model that an abstraction may leave out: the guard of a move, a clock,
  an assumption, or the fact that one component is at rest whenever `settled` is true.
"""

from typing import Final

from rpbcheck.engine.kernel.arrays import Rows, add_once, contains, copy_of, ints_of
from rpbcheck.engine.kernel.effort import Effort
from rpbcheck.engine.kernel.primitives import Ints, bit, exported, mix, read_tuning
from rpbcheck.engine.kernel.solver import YES
from rpbcheck.engine.layout import Layout

POSITION: Final = 0
GATE: Final = 1
REST: Final = 2
"""This kind of gate says that one component is at rest. An abstraction may take it to be true."""
SINCE: Final = 3
PULSE: Final = 4
TIMER: Final = 5
SETTLED: Final = 6
"""The kinds from SINCE on are monitors. A monitor's next value is `sets or (keeps and carry)`,
where `sets` and `keeps` are read after the step and `carry` before it.
"""

WAIT: Final = 0
HIDDEN_MOVE: Final = 1
"""This step stands for any move of a component that the abstraction does not show."""
FIRST_MOVE: Final = 2
"""Move i of the model is step FIRST_MOVE + i."""

ZERO: Final = 0
"""This reference clock is always 0. The model's clocks are numbered from 1."""


class System:
    effort: Effort
    nodes: int
    clocks: int
    steps: int
    settled: int
    starts_settled: bool
    kind: Ints
    is_atom: Ints
    owner: Ints
    covers: Rows
    products: Rows
    inputs: Rows
    readers: Rows
    sets: Ints
    keeps: Ints
    carry: Ints
    wait_carry: Ints
    timer_clock: Ints
    timer_ticks: Ints
    negates_settled: Ints
    positions: Rows
    moves_of: Rows
    rest: Ints
    runs: Ints
    runs_on: Ints
    deadline: Ints
    mover: Ints
    source: Ints
    target: Ints
    guard: Ints
    earliest_clock: Ints
    earliest_ticks: Ints
    deadline_clock: Ints
    is_driven: Ints
    latest_ticks: Ints
    forced: Ints
    likely: Ints
    is_estimated: Ints
    piece_points: Ints
    piece_steps: Rows
    piece_switches: Rows
    piece_loads: Rows
    piece_nodes: Rows
    holds: Ints
    holds_on: Ints
    constrained: Rows
    first_clock: int
    first_constraint: int
    first_rest: int
    premises: int
    """This is the number of premises. Guards come first, then clocks, assumptions and rests."""
    _differences: Ints
    _known: dict[tuple[int, int, int], int]

    def __init__(self, layout: Layout, effort: Effort) -> None:
        read_tuning()
        self.effort = effort
        self.kind, self.is_atom = ints_of(layout.kind), ints_of(layout.is_atom)
        self.owner, self.negates_settled = ints_of(layout.owner), ints_of(layout.negates_settled)
        self.covers, self.products = Rows(layout.covers), Rows(layout.products)
        self.inputs, self.readers = Rows(layout.inputs), Rows(layout.readers)
        self.sets, self.keeps = ints_of(layout.sets), ints_of(layout.keeps)
        self.carry, self.wait_carry = ints_of(layout.carry), ints_of(layout.wait_carry)
        self.timer_clock = ints_of(layout.timer_clock)
        self.timer_ticks = ints_of(layout.timer_ticks)
        self.positions, self.moves_of = Rows(layout.positions), Rows(layout.moves_of)
        self.rest, self.deadline = ints_of(layout.rest), ints_of(layout.deadline)
        self.runs, self.runs_on = ints_of(layout.runs), ints_of(layout.runs_on)
        self.mover, self.guard = ints_of(layout.mover), ints_of(layout.guard)
        self.source, self.target = ints_of(layout.source), ints_of(layout.target)
        self.earliest_clock = ints_of(layout.earliest_clock)
        self.earliest_ticks = ints_of(layout.earliest_ticks)
        self.deadline_clock = ints_of(layout.deadline_clock)
        self.is_driven, self.latest_ticks = ints_of(layout.is_driven), ints_of(layout.latest_ticks)
        self.forced, self.likely = ints_of(layout.forced), ints_of(layout.likely)
        self.piece_points, self.piece_steps = ints_of(layout.piece_points), Rows(layout.piece_steps)
        self.piece_switches, self.piece_loads = (
            Rows(layout.piece_switches),
            Rows(layout.piece_loads),
        )
        self.piece_nodes = Rows(layout.piece_nodes)
        self.is_estimated = Ints(self.mover.size)
        for step in self.piece_steps.items.each():
            self.is_estimated.at[step] = 1
        self.holds, self.holds_on = ints_of(layout.holds), ints_of(layout.holds_on)
        self.constrained = Rows(layout.constrained)
        self.nodes, self.clocks, self.steps = self.kind.size, self.runs.size, self.mover.size
        self.first_clock, self.first_constraint = layout.first_clock, layout.first_constraint
        self.first_rest, self.premises = layout.first_rest, layout.premises
        self.settled, self.starts_settled = layout.settled, layout.starts_settled
        self._differences, self._known = Ints(), {}

    @exported
    def difference(self, first: int, second: int, bound: int) -> int:
        """Returns the fact that clock `first` minus clock `second` is within the bound."""
        fact: int = self._known.setdefault((first, second, bound), ~self._differences.size)
        if fact == ~self._differences.size:
            self._differences.push(first)
            self._differences.push(second)
            self._differences.push(bound)
        return fact

    @exported
    def first(self, fact: int) -> int:
        return self._differences.at[~fact]

    @exported
    def second(self, fact: int) -> int:
        return self._differences.at[~fact + 1]

    @exported
    def bound(self, fact: int) -> int:
        return self._differences.at[~fact + 2]

    def add_fact(self, cube: Ints, fact: int) -> None:
        """Adds a fact to a cube, together with the conditions of the clocks that it mentions."""
        if not is_literal(fact):
            self.add_fact(cube, self.runs.at[self.first(fact)])
            self.add_fact(cube, self.runs.at[self.second(fact)])
        if fact != YES:
            add_once(cube, fact)

    def without(self, cube: Ints, dropped: int) -> Ints:
        """Returns a cube without one fact. A clock's constraints go with the clock's condition."""
        rest = Ints()
        for fact in cube.each():
            if fact != dropped and (
                is_literal(fact) or not self._has_clock_condition(fact, dropped)
            ):
                rest.push(fact)
        return rest

    def with_bound(self, cube: Ints, index: int, bound: int) -> Ints:
        """Returns a copy of a cube with another bound in the difference constraint at an index."""
        other, fact = copy_of(cube), cube.at[index]
        other.at[index] = self.difference(self.first(fact), self.second(fact), bound)
        return other

    def signature(self, cube: Ints) -> int:
        """Returns a bit mask of a cube's literals, for a quick check of subsumption.

        A cube can subsume another only if its bits are a subset of the other's.
        """
        signature = 0
        for fact in cube.each():
            if is_literal(fact):
                signature |= bit(mix(1, fact) % 61)
        return signature

    def subsumes(self, wide: Ints, narrow: Ints) -> bool:
        """Returns whether each fact of `wide` follows from one fact of `narrow`."""
        if wide.size > narrow.size:
            return False
        for fact in wide.each():
            if not (
                contains(narrow, fact)
                if is_literal(fact)
                else self._implies_difference(narrow, fact)
            ):
                return False
        return True

    def _implies_difference(self, cube: Ints, loose: int) -> bool:
        for fact in cube.each():
            if not is_literal(fact) and self.first(fact) == self.first(loose):
                if self.second(fact) == self.second(loose):
                    return self.bound(fact) <= self.bound(loose)
        return False

    def _has_clock_condition(self, fact: int, literal: int) -> bool:
        return (
            self.runs.at[self.first(fact)] == literal or self.runs.at[self.second(fact)] == literal
        )


def at_most(ticks: int) -> int:
    """Returns the bound that stands for "<= ticks"."""
    return 2 * ticks + 1


def less_than(ticks: int) -> int:
    """Returns the bound that stands for "< ticks"."""
    return 2 * ticks


def is_literal(fact: int) -> bool:
    """Any other fact is a constraint on the difference of two clocks."""
    return fact >= 0


def add_bounds(bound: int, other: int) -> int:
    """Returns the sum of two finite bounds, which is strict if either of them is."""
    return bound + other - ((bound | other) & 1)

"""What is known of a model's conditions, whichever part of the model is looked at.

A state is one integer, with a bit for each variable and for each condition worth keeping.
"""

from typing import NamedTuple

from rpbcheck.engine.evidence import ZERO, Fact, Gap
from rpbcheck.engine.guessing.tables import Table, table_of
from rpbcheck.logic.gates import TRUE, Lit
from rpbcheck.model.system import Model

State = int

_MOST_GATES = 12
"""A condition of more is looked up in its table, if it has one."""


class Evaluation(NamedTuple):
    """How a gate follows from the bits of variables and compounds."""

    reads: int
    known: dict[int, bool]
    leaves: list[tuple[Lit, int]]
    gates: list[tuple[Lit, tuple[Lit, ...]]]

    def value(self, state: State) -> bool:
        key = state & self.reads
        if key not in self.known:
            true = {literal if state & bit else literal + 1 for literal, bit in self.leaves}
            for literal, inputs in self.gates:
                true.add(literal if true.issuperset(inputs) else literal + 1)
            self.known[key] = self.gates[-1][0] in true
        return self.known[key]


class Lookup(NamedTuple):
    """The same for a large gate that has a table."""

    reads: int
    known: dict[int, bool]
    rows: bytes
    first: int
    weights: list[tuple[int, int]]

    def value(self, state: State) -> bool:
        row = self.first
        for bit, weight in self.weights:
            if state & bit:
                row += weight
        # A solver's trial state may have a component in no position, or in several.
        value = 0 <= row < 8 * len(self.rows) and bool(self.rows[row >> 3] >> (row & 7) & 1)
        self.known[state & self.reads] = value
        return value


Formula = Evaluation | Lookup


class Formulas:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.gates = model.gates.copy()
        self.compounds = {
            each >> 1 for each in model.compounds().values() if model.gates.inputs[each >> 1]
        }
        self.gaps = {
            node: Gap(ZERO, mark.clock, -mark.ticks, True) for node, mark in model.mark_of.items()
        }
        """The variables that stand for a gap."""
        self._gap_variables: dict[Gap, Lit] = {}
        self._bits: dict[int, int] = {}
        self._formulas: dict[int, Formula] = {}
        self._tables: dict[int, Table | None] = {}
        self._supports: dict[int, list[int]] = {}
        self._reads: dict[int, int] = {}
        self._replaced: dict[tuple[Lit, tuple[tuple[Lit, Lit], ...]], Lit] = {}
        self._parts: dict[Lit, list[Lit]] = {}

    @property
    def width(self) -> int:
        return len(self._bits)

    def bit(self, node: int) -> int:
        return self._bits.setdefault(node, 1 << len(self._bits))

    def is_atom(self, node: int) -> bool:
        return node in self.compounds or not self.gates.inputs[node]

    def variable_for(self, gap: Gap) -> Lit:
        if gap not in self._gap_variables:
            self._gap_variables[gap] = literal = self.gates.variable()
            self.gaps[literal >> 1] = gap
        return self._gap_variables[gap]

    def fact(self, literal: Lit) -> Fact:
        gap = self.gaps.get(literal >> 1)
        return literal if gap is None else gap.negated() if literal & 1 else gap

    def facts(self, literal: Lit) -> list[Fact]:
        return [self.fact(each) for each in self.parts(literal)]

    def support(self, literal: Lit) -> list[int]:
        if literal >> 1 not in self._supports:
            self._supports[literal >> 1] = self.gates.support([literal])
        return self._supports[literal >> 1]

    def reads(self, literal: Lit) -> int:
        """The bits of its support."""
        if literal >> 1 not in self._reads:
            self._reads[literal >> 1] = sum(map(self.bit, self.support(literal)))
        return self._reads[literal >> 1]

    def table(self, literal: Lit) -> Table | None:
        """Of the literal's node."""
        if literal >> 1 not in self._tables:
            self._tables[literal >> 1] = table_of(
                self.model, self.gates, literal & ~1, self.support(literal)
            )
        return self._tables[literal >> 1]

    def formula(self, node: int) -> Formula:
        if node not in self._formulas:
            self._formulas[node] = self._formula_for(node)
        return self._formulas[node]

    def _formula_for(self, node: int) -> Formula:
        inputs = self.gates.inputs
        inner = [*self.gates.cone(inputs[node], self.is_atom), node]
        if len(inner) > _MOST_GATES and (table := self.table(2 * node)):
            rows, first, weights = table.lookup(2 * node)
            by_bit = [(self.bit(each), weight) for each, weight in weights.items()]
            return Lookup(sum(map(self.bit, weights)), {}, rows, first, by_bit)
        leaves = {each >> 1 for gate in inner for each in inputs[gate]}.difference(inner)
        return Evaluation(
            sum(map(self.bit, leaves)),
            {},
            [(2 * each, self.bit(each)) for each in leaves],
            [(2 * each, inputs[each]) for each in inner],
        )

    def replaced(self, literal: Lit, changes: tuple[tuple[Lit, Lit], ...]) -> Lit:
        if changes and (literal, changes) not in self._replaced:
            self._replaced[literal, changes] = self.gates.replaced(literal, dict(changes))
        return self._replaced.get((literal, changes), literal)

    def parts(self, literal: Lit) -> list[Lit]:
        """The conjuncts, down to atoms."""
        if literal >> 1 in self.compounds:
            return [literal]
        return self.opened(literal)

    def opened(self, literal: Lit) -> list[Lit]:
        """As `parts`, but a compound is not taken as its own only part."""
        if literal not in self._parts:
            inputs = () if literal & 1 else self.gates.inputs[literal >> 1]
            parts = [part for each in inputs for part in self.parts(each)] or [literal]
            self._parts[literal] = [each for each in dict.fromkeys(parts) if each != TRUE]
        return self._parts[literal]

"""Represents a quantity that depends on the contacts as a table from each value to its condition.

The conditions of a table exclude each other, and together cover every case that can occur.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rpbcheck.electric.budget import WorkBudget
from rpbcheck.electric.requirements import Requirements
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate

A = TypeVar("A", bound=Hashable)
B = TypeVar("B", bound=Hashable)
C = TypeVar("C", bound=Hashable)

_ARITHMETIC_STEPS = 2


@dataclass(frozen=True)
class Tables:
    gates: Gates
    requirements: Requirements
    budget: WorkBudget

    def of(self, entries: Iterable[tuple[A, Lit]]) -> dict[A, Lit]:
        """Builds a table from (value, condition) pairs, merging the conditions of equal values."""
        conditions: dict[A, list[Lit]] = {}
        for value, condition in entries:
            if condition != FALSE:
                conditions.setdefault(value, []).append(condition)
        if len(conditions) == 1:
            return dict.fromkeys(conditions, TRUE)
        return {value: self.gates.any_of(each) for value, each in conditions.items()}

    def combined(
        self, first: Mapping[A, Lit], second: Mapping[B, Lit], combine: Callable[[A, B], C]
    ) -> dict[C, Lit]:
        """Returns the table of `combine` applied to the values of two tables."""
        entries = []
        by_condition = {condition: value for value, condition in second.items()}
        for value, condition in first.items():
            # A condition that occurs in both tables excludes all the other entries of either.
            twin = by_condition.get(condition)
            partners = second if twin is None else {twin: TRUE}
            self.budget.spend(_ARITHMETIC_STEPS * len(partners))
            for other, case in partners.items():
                if (together := self.requirements.both(condition, case)) != FALSE:
                    entries.append((combine(value, other), together))
        return self.of(entries)

    def by_case(self, cases: Sequence[tuple[Lit, Mapping[A, Lit]]]) -> Mapping[A, Lit]:
        """Merges the tables of several cases, of which exactly one holds at a time."""
        if all(table == cases[0][1] for _, table in cases):
            return cases[0][1] if cases else {}
        self.budget.spend(sum(len(table) for _, table in cases))
        both = self.requirements.both
        return self.of(
            (value, both(case, table[value])) for case, table in cases for value in table
        )

    def select(self, cases: Sequence[tuple[Lit, Lit]]) -> Lit:
        """Returns a literal that equals the literal of whichever case holds."""
        gates = self.gates
        by_value = self.of([(value, case) for case, value in cases])
        if len(by_value) == 2 and TRUE in by_value:
            (other,) = by_value.keys() - {TRUE}
            return gates.either(by_value[TRUE], other)
        return gates.any_of([gates.both(case, value) for value, case in by_value.items()])

    def first_of(self, entries: Iterable[tuple[A, Lit]]) -> dict[A, Lit]:
        """Returns a table of the value of the first entry that holds, assuming that one does."""
        none_yet = TRUE
        exclusive = []
        for value, condition in entries:
            exclusive.append((value, self.gates.both(none_yet, condition)))
            none_yet = self.gates.both(none_yet, negate(condition))
        return self.of(exclusive)

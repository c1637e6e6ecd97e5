"""Converts an invariant between a model's numbers and the circuit's names.

Numbers differ from one model to the next. A named invariant can be stored, sent to another worker,
or tried on another version of the circuit.
"""

from collections.abc import Iterable
from contextlib import suppress

from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.evidence import ZERO, Cube, DifferenceConstraint, Fact, Invariant
from rpbcheck.model.system import Limit, Model
from rpbcheck.results.named_invariant import (
    Atom,
    NamedDifference,
    NamedFact,
    NamedInvariant,
    Statement,
)


class InvariantNamer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._literals = dict(self._atoms())
        self._statements: dict[Lit, Statement] = {}
        for atom, literal in self._literals.items():
            self._statements.setdefault(literal, Statement(atom, True))
        for atom, literal in self._literals.items():
            self._statements.setdefault(literal ^ 1, Statement(atom, False))
        self._clocks = {ZERO: ""} | {index: clock.name for index, clock in enumerate(model.clocks)}
        self._clock_numbers = {name: index for index, name in self._clocks.items()}

    def _atoms(self) -> Iterable[tuple[Atom, Lit]]:
        model = self._model
        for component in model.components:
            for position, literal in component.positions.items():
                yield Atom("at", component.name, position), literal
        for memory in model.memories:
            yield Atom("holds", memory.name), memory.value
        for index, clock in enumerate(model.clocks):
            for ticks in sorted(clock.stops):
                count = str(model.milliseconds(ticks))
                yield Atom("counted", clock.name, count), model.reached(Limit(index, ticks))
        for clock in model.clocks:
            yield Atom("runs", clock.name), clock.runs

    def named(self, invariant: Invariant) -> NamedInvariant:
        """A lemma is left out if it needs two conditions that have one name."""
        model, lemmas = self._model, []
        for cube in invariant.excluded:
            with suppress(KeyError):
                lemmas.append(tuple(sorted(map(self._named, cube), key=repr)))
        return NamedInvariant(
            lemmas=tuple(lemmas),
            parts=frozenset(model.components[index].name for index in invariant.guarded),
            clocks=frozenset(self._clocks[clock] for clock in invariant.clocks),
            calm=frozenset(model.components[index].name for index in invariant.calm),
            whole=invariant.whole,
            assumptions=frozenset(model.constraints[index].name for index in invariant.constraints),
        )

    def invariant(self, named: NamedInvariant) -> Invariant:
        """Leaves out whatever this model has no name for. The result need not hold."""
        model, cubes = self._model, list[Cube]()
        for lemma in named.lemmas:
            with suppress(KeyError):
                cubes.append(frozenset(map(self._numbered, lemma)))

        def among(names: frozenset[str], everything: Iterable[str]) -> frozenset[int]:
            return frozenset(index for index, name in enumerate(everything) if name in names)

        components = [each.name for each in model.components]
        return Invariant(
            # A named condition may be constant in this version.
            tuple(cube - {TRUE} for cube in cubes if FALSE not in cube),
            constraints=among(named.assumptions, (each.name for each in model.constraints)),
            clocks=among(named.clocks, (each.name for each in model.clocks)),
            calm=among(named.calm, components),
            whole=named.whole,
            guarded=among(named.parts, components),
        )

    def _named(self, fact: Fact) -> NamedFact:
        if not isinstance(fact, DifferenceConstraint):
            return self._statements[fact]
        first, second = self._clocks[fact.first], self._clocks[fact.second]
        return NamedDifference(first, second, self._model.milliseconds(fact.ticks), fact.closed)

    def _numbered(self, fact: NamedFact) -> Fact:
        if isinstance(fact, Statement):
            return self._literals[fact.atom] ^ (not fact.holds)
        first, second = self._clock_numbers[fact.first], self._clock_numbers[fact.second]
        return DifferenceConstraint(
            first, second, round(fact.ms * self._model.ticks_per_ms), fact.closed
        )

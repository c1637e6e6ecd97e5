"""Carries an invariant over, by its names, to another version of the circuit."""

from contextlib import suppress

from rpbcheck.engine.encoding import Vocabulary
from rpbcheck.engine.evidence import (
    ZERO,
    Cube,
    Fact,
    Gap,
    Invariant,
    NamedFact,
    Outline,
    holds_at_start,
    literals_in,
)
from rpbcheck.engine.scope import Dependencies, Scope
from rpbcheck.engine.trimming import trim
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model


class Outliner:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._variables = model.variable_names()
        self._variables[model.settled >> 1] = "settled"
        for node, mark in model.mark_of.items():
            self._variables[node] = f"{model.clocks[mark.clock].name} >= {mark.ticks}"
        self._literals = {name: 2 * node for node, name in self._variables.items()}
        for name, literal in model.compounds().items():
            self._literals |= {name: literal, f"!{name}": literal ^ 1}
            self._variables.setdefault(literal >> 1, "!" * (literal & 1) + name)
        self._clocks = {ZERO: ""} | {index: clock.name for index, clock in enumerate(model.clocks)}
        self._clock_numbers = {name: index for index, name in self._clocks.items()}

    def outline(self, invariant: Invariant) -> Outline:
        return Outline(
            tuple(tuple(map(self._named, cube)) for cube in invariant.excluded),
            frozenset(self._clocks[clock] for clock in invariant.clocks),
            frozenset(self._model.components[index].name for index in invariant.calm),
            invariant.whole,
            frozenset(self._model.constraints[index].name for index in invariant.constraints),
        )

    def as_it_stands(self, outline: Outline, goal: Lit, dependencies: Dependencies) -> Invariant:
        """The outline in this model's terms. Only a check can tell whether it still holds."""
        scope, cubes = self.lemmas(outline, goal, dependencies)
        model = self._model
        return Invariant(
            tuple(cubes),
            frozenset(
                i for i, each in enumerate(model.constraints) if each.name in outline.assumptions
            ),
            frozenset(i for i in scope.clocks if model.clocks[i].name in outline.clocks),
            frozenset(i for i in scope.calm if model.components[i].name in outline.calm),
            outline.whole,
        )

    def adopt(
        self, outline: Outline, goal: Lit, dependencies: Dependencies, vocabulary: Vocabulary
    ) -> Invariant | None:
        """The outline as an invariant of this model that excludes the goal, if it is one."""
        scope, cubes = self.lemmas(outline, goal, dependencies)
        return trim(vocabulary, scope, goal, cubes)

    def lemmas(
        self, outline: Outline, goal: Lit, dependencies: Dependencies
    ) -> tuple[Scope, list[Cube]]:
        """Those of its lemmas that mean something in this model, and a scope that holds them."""
        model, cubes = self._model, []
        for named in outline.excluded:
            with suppress(KeyError):
                cubes.append(frozenset(map(self._numbered, named)))
        # A named condition may be constant in this version.
        cubes = [cube - {TRUE} for cube in cubes if FALSE not in cube]
        literals = literals_in(cubes)
        nodes = model.gates.support(literals)
        at_start = dict(zip(literals, model.gates.evaluate(literals, lambda _: False), strict=True))
        owners = {model.component_of[node] for node in nodes if node in model.component_of}
        scope = dependencies.widen(
            Scope(),
            goal,
            components=range(len(model.components)) if outline.whole else owners,
            clocks=[
                self._clock_numbers[name] for name in outline.clocks & self._clock_numbers.keys()
            ],
            constraints=range(len(model.constraints)),
            calm=[i for i, each in enumerate(model.components) if each.name in outline.calm],
        )
        unread = {
            node
            for node in nodes
            if node in model.memory_of and model.memory_of[node] not in scope.memories
        }
        return scope, [
            cube
            for cube in cubes
            if not all(holds_at_start(f) if isinstance(f, Gap) else at_start[f] for f in cube)
            and not any(fact >> 1 in unread for fact in cube if not isinstance(fact, Gap))
        ]

    def _named(self, fact: Fact) -> NamedFact:
        if not isinstance(fact, Gap):
            return self._variables[fact >> 1], fact & 1
        first, second = self._clocks[fact.first], self._clocks[fact.second]
        return first, second, self._model.milliseconds(fact.ticks), fact.closed

    def _numbered(self, fact: NamedFact) -> Fact:
        if len(fact) == 2:
            return self._literals[fact[0]] ^ fact[1]
        first, second = self._clock_numbers[fact[0]], self._clock_numbers[fact[1]]
        return Gap(first, second, round(fact[2] * self._model.ticks_per_ms), fact[3])

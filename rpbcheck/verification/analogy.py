"""Carries a proof over to a module's other uses.

Two goals are alike if their wordings have one shape. That pairs the parts that they name. The pairs
spread along the wiring: of the parts that two paired ones read, those declared at one place in the
source go together. The result is only a guess, and the renamed proof only a hint.
"""

from collections.abc import Iterator, Sequence

from rpbcheck.check.runs import Goal, ModelGoal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit, declaration_of
from rpbcheck.circuit.wording import condition_text
from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import Lit
from rpbcheck.model.system import Component
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.verification.renaming import Renaming

Shape = tuple[tuple[str, int], ...]
"""The kind of each part of a wording, with the number of its operands."""


def form_of(shape: Shape) -> tuple[str, ...]:
    """What a longer list of the same things leaves as it is."""
    return tuple(dict.fromkeys(kind for kind, _ in shape if kind not in ("And", "Or")))


def shape_of(circuit: Circuit, goal: Goal) -> Shape | None:
    if isinstance(goal, ModelGoal):
        return None
    return tuple(
        (type(each).__name__, len(c.operands_of(each))) for each in c.walk(goal, circuit.defines)
    )


class Analogy:
    def __init__(
        self, circuit: Circuit, dependencies: Dependencies, goals: Sequence[tuple[Goal, Lit]]
    ) -> None:
        """From the first goal to the second, which has the same shape."""
        self._circuit, self._model = circuit, dependencies.model
        self._names: dict[str, str] = {}
        self._images: dict[int, int] = {}
        self._instances: dict[object, object] = {}
        (proved, proved_literal), (sought, sought_literal) = goals
        assert not isinstance(proved, ModelGoal) and not isinstance(sought, ModelGoal)
        self._pair_wordings(proved, sought)
        self._match(dependencies.behind([proved_literal]), dependencies.behind([sought_literal]))
        order = list(self._images)
        for one in order:
            known = len(self._images)
            self._match(dependencies.neighbours(one), dependencies.neighbours(self._images[one]))
            order += list(self._images)[known:]

    def carried(self, named: NamedInvariant) -> NamedInvariant:
        return Renaming(self._names).invariant(named)

    def _pair_wordings(self, proved: c.Condition, sought: c.Condition) -> None:
        circuit, components = self._circuit, self._model.components
        for one, other in zip(*(c.walk(e, circuit.defines) for e in (proved, sought)), strict=True):
            if isinstance(one, c.At) and isinstance(other, c.At):
                for pair in zip(*(self._having(components, e) for e in (one, other)), strict=False):
                    self._pair(*pair)
            elif isinstance(one, c.For) and isinstance(other, c.For):
                texts = (f"for {condition_text(circuit, e.operand)}" for e in (one, other))
                self._names.setdefault(*texts)
            elif isinstance(one, c.Since | c.Once | c.Rises | c.Falls):
                self._names.setdefault(condition_text(circuit, one), condition_text(circuit, other))

    @staticmethod
    def _having(components: Sequence[Component], at: c.At) -> Iterator[int]:
        for index, component in enumerate(components):
            if component.part == at.part and at.position in component.positions:
                yield index

    def _pair(self, one: int, other: int) -> None:
        if one not in self._images:
            self._images[one] = other
            first, second = self._model.components[one], self._model.components[other]
            self._names[first.name] = second.name
            self._names.setdefault(first.part, second.part)
            self._instances.setdefault(self._place(one).instance, self._place(other).instance)

    def _match(self, ones: Sequence[int], others: Sequence[int]) -> None:
        for one in ones:
            taken = set(self._images.values())
            twins = [each for each in others if each not in taken and self._are_twins(one, each)]
            if twins:
                self._pair(one, max(twins, key=lambda each: self._likeness(one, each)))

    def _are_twins(self, one: int, other: int) -> bool:
        first, second = self._place(one), self._place(other)
        positions = [self._model.components[each].positions.keys() for each in (one, other)]
        return (first.path, first.line) == (second.path, second.line) and positions[0] == positions[
            1
        ]

    def _likeness(self, one: int, other: int) -> tuple[bool, bool, bool]:
        first, second = self._place(one), self._place(other)
        agrees = self._instances.get(first.instance, second.instance) == second.instance
        return agrees, first.column == second.column, one == other

    def _place(self, component: int) -> Location:
        return declaration_of(self._circuit, self._model.components[component].part)

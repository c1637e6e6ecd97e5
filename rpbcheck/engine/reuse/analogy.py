"""Renames the proof of one goal for another goal of the same shape.

The two expressions are walked side by side, which pairs the components that they name. The pairing
then spreads along the wiring: among the components that two paired ones read, those that are
declared on the same line of the source (in two uses of a module) are paired. If the goals are not
two uses of one module, a symmetry of the circuit is looked for first (`symmetry.py`).

The pairing is only a guess, so the renamed proof is only a hint.
"""

from collections.abc import Iterator, Sequence
from itertools import compress

from rpbcheck import tuning
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit, declaration_of
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import condition_text
from rpbcheck.engine.reuse.renaming import Renaming
from rpbcheck.engine.reuse.symmetry import Image, Matching, Signatures, paired_moves
from rpbcheck.logic.gates import Lit
from rpbcheck.results.named_invariant import NamedInvariant


class Analogy:
    def __init__(
        self, circuit: Circuit, signatures: Signatures, goals: Sequence[tuple[c.Condition, Lit]]
    ) -> None:
        """`goals` gives the proved goal and the open goal, each with its literal in the model."""
        self._circuit, self._signatures, self._model = circuit, signatures, signatures.model
        self._names: dict[str, str] = {}
        self._images: dict[int, int] = {}
        self._instances: dict[object, object] = {}
        self._named_positions: list[tuple[Lit, Lit]] = []
        """These are the pairs of positions that the two goals name."""
        self._is_another_use = True
        """This stays true if the goals differ only in which use of a module they name."""
        (proved, self._proved), (target, self._target) = goals
        self._pair_expressions(proved, target)

    def renamed(self, named: NamedInvariant) -> NamedInvariant:
        renaming = None
        if not self._is_another_use and tuning.REUSE_MIRRORED:
            renaming = self._by_symmetry(named)
        return (renaming or self._by_declarations()).invariant(named)

    def _by_symmetry(self, named: NamedInvariant) -> Renaming | None:
        model, names, positions = self._model, dict[str, str](), {}
        within = {index for index, each in enumerate(model.components) if each.name in named.parts}
        conditions = [*self._named_positions, (self._proved, self._target)]
        images = Matching(self._signatures, self._bonus).spread(conditions, within)
        for one, image in (images or {}).items():
            first, second = model.components[one], model.components[image.component]
            names |= {first.part: second.part, first.name: second.name}
            for old, new in zip(first.positions, image.positions, strict=True):
                positions[first.name, old] = new
                names[f"{first.part}.{old}"] = f"{second.part}.{new}"
            for move, other in paired_moves(model, one, image):
                for limits in ((move.earliest, other.earliest), (move.deadline, other.deadline)):
                    clocks = [model.clocks[limit.clock].name for limit in limits if limit]
                    if len(clocks) == 2:
                        names.setdefault(*clocks)
        return Renaming(self._names | names, positions) if images else None

    def _bonus(self, one: int, image: Image) -> float:
        """Breaks ties between matches by how the source is written."""
        instances = self._declaration(one).instance, self._declaration(image.component).instance
        is_unchanged = image == (one, tuple(self._model.components[one].positions))
        is_near = self._instances.get(instances[0], instances[0]) == instances[1]
        signs = is_near, self._share_declaration(one, image.component), is_unchanged
        return sum(compress(tuning.SYMMETRY_BONUS, signs))

    def _by_declarations(self) -> Renaming:
        dependencies = self._signatures.dependencies
        self._match(
            dependencies.components_read([self._proved]),
            dependencies.components_read([self._target]),
        )
        # The list grows during the loop, which makes this a breadth-first search.
        order = list(self._images)
        for one in order:
            known = len(self._images)
            self._match(dependencies.neighbours(one), dependencies.neighbours(self._images[one]))
            order += list(self._images)[known:]
        return Renaming(self._names)

    def _pair_expressions(self, proved: c.Condition, target: c.Condition) -> None:
        circuit = self._circuit
        for one, other in zip(*(c.walk(e, circuit.defines) for e in (proved, target)), strict=True):
            if isinstance(one, c.At) and isinstance(other, c.At):
                for (old, was), (new, now) in zip(
                    *map(self._components_at, (one, other)), strict=False
                ):
                    self._pair(old, new)
                    self._named_positions.append((was, now))
                    places = {
                        (it.path, it.line, it.column) for it in map(self._declaration, (old, new))
                    }
                    self._is_another_use &= len(places) == 1 and one.position == other.position
            elif isinstance(one, c.For) and isinstance(other, c.For):
                texts = (f"for {condition_text(circuit, e.operand)}" for e in (one, other))
                self._names.setdefault(*texts)
            elif isinstance(one, c.Since | c.Once | c.Rises | c.Falls):
                self._names.setdefault(condition_text(circuit, one), condition_text(circuit, other))

    def _components_at(self, at: c.At) -> Iterator[tuple[int, Lit]]:
        """Yields each component that has the named position, with the position's literal."""
        for index, component in enumerate(self._model.components):
            if component.part == at.part and at.position in component.positions:
                yield index, component.positions[at.position]

    def _pair(self, one: int, other: int) -> None:
        if one not in self._images:
            self._images[one] = other
            first, second = self._model.components[one], self._model.components[other]
            self._names[first.name] = second.name
            self._names.setdefault(first.part, second.part)
            self._instances.setdefault(
                self._declaration(one).instance, self._declaration(other).instance
            )

    def _match(self, ones: Sequence[int], others: Sequence[int]) -> None:
        for one in ones:
            taken = set(self._images.values())
            candidates = [
                each for each in others if each not in taken and self._share_declaration(one, each)
            ]
            if candidates:
                self._pair(one, max(candidates, key=lambda each: self._preference(one, each)))

    def _share_declaration(self, one: int, other: int) -> bool:
        first, second = self._declaration(one), self._declaration(other)
        components = self._model.components
        has_same_positions = components[one].positions.keys() == components[other].positions.keys()
        return (first.path, first.line) == (second.path, second.line) and has_same_positions

    def _preference(self, one: int, other: int) -> tuple[bool, bool, bool]:
        first, second = self._declaration(one), self._declaration(other)
        agrees = self._instances.get(first.instance, second.instance) == second.instance
        return agrees, first.column == second.column, one == other

    def _declaration(self, component: int) -> Location:
        return declaration_of(self._circuit, self._model.components[component].part)

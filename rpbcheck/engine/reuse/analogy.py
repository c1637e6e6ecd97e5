"""Renames the proof of one goal for another goal of the same shape.

The two expressions are walked side by side, which pairs the components that they name. The pairing
then spreads along the wiring (`structure.py`). If the goals name other positions or unlike parts,
such as minus for plus, a symmetry of the circuit is looked for first (`symmetry.py`).

The pairing is only a guess, so the renamed proof is only a hint.
"""

from collections.abc import Iterator, Sequence

from rpbcheck import tuning
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import condition_text
from rpbcheck.engine.reuse.renaming import Renaming
from rpbcheck.engine.reuse.structure import Structure
from rpbcheck.engine.reuse.symmetry import Image, Matching, Signatures, paired_moves
from rpbcheck.logic.gates import Lit
from rpbcheck.results.named_invariant import NamedInvariant


class Analogy:
    def __init__(
        self,
        circuit: Circuit,
        structure: Structure,
        signatures: Signatures,
        goals: Sequence[tuple[c.Condition, Lit]],
    ) -> None:
        """`goals` gives the proved goal and the open goal, each with its literal in the model."""
        self._circuit, self._signatures, self._model = circuit, signatures, signatures.model
        self._structure = structure
        self._names: dict[str, str] = {}
        self._images: dict[int, int] = {}
        self._named_positions: list[tuple[Lit, Lit]] = []
        """These are the pairs of positions that the two goals name."""
        self._is_a_copy = True
        """This stays true if the goals differ only in which copy of a block they name."""
        (proved, self._proved), (target, self._target) = goals
        self._pair_expressions(proved, target)

    def renamed(self, named: NamedInvariant) -> NamedInvariant:
        renaming = None
        if not self._is_a_copy and tuning.REUSE_MIRRORED:
            renaming = self._by_symmetry(named)
        return (renaming or self._by_structure()).invariant(named)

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
        return (
            Renaming(self._structure.names(self._images) | self._names | names, positions)
            if images
            else None
        )

    def _bonus(self, one: int, image: Image) -> float:
        """Breaks ties between matches by how alike the two components are."""
        is_unchanged = image == (one, tuple(self._model.components[one].positions))
        likeness = self._structure.likeness(one, image.component)
        return tuning.SYMMETRY_LIKENESS_BONUS * likeness + tuning.SYMMETRY_SAME_BONUS * is_unchanged

    def _by_structure(self) -> Renaming:
        structure = self._structure
        places = (structure.places_in([goal]) for goal in (self._proved, self._target))
        structure.extend(self._images, *places)
        structure.spread(self._images)
        return Renaming(self._names | structure.names(self._images))

    def _pair_expressions(self, proved: c.Condition, target: c.Condition) -> None:
        circuit = self._circuit
        for one, other in zip(*(c.walk(e, circuit.defines) for e in (proved, target)), strict=True):
            if isinstance(one, c.At) and isinstance(other, c.At):
                for (old, was), (new, now) in zip(
                    *map(self._components_at, (one, other)), strict=False
                ):
                    self._images.setdefault(old, new)
                    self._named_positions.append((was, now))
                    is_alike = self._structure.likeness(old, new) > 0
                    self._is_a_copy &= is_alike and one.position == other.position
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

"""Chooses which finished proofs to offer to an open question, and adapts them to it.

A proof can serve another question in four ways:

- the netlist names it in a `hint`;
- the two goals have the same shape, and the proof is renamed (`engine/reuse/analogy.py`);
- the open goal is a longer version of the proved one, and the proof is extended
  (`engine/reuse/extension.py`);
- the two goals name mostly the same components, and the proof is offered unchanged.

Two goals have the same *shape* if they differ only in their names, and the same *form* if they may
also differ in how many terms `and` and `or` join. An offer is an `Invariant`, whose `guarded`
components are those that the abstraction should start with.

An offer is only a guess. If its lemmas make no proof, the search can still start from them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.reuse.analogy import Analogy
from rpbcheck.engine.reuse.extension import Extension
from rpbcheck.engine.reuse.naming import InvariantNamer
from rpbcheck.engine.reuse.similarity import Shape, form_of, shape_of
from rpbcheck.engine.reuse.structure import Structure
from rpbcheck.engine.reuse.symmetry import Signatures
from rpbcheck.model.evidence import Invariant, united
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.verification.questions import Question


class Offer(NamedTuple):
    invariant: Invariant
    restarts_search: bool = True
    """If the offer is not a proof, the search drops what it has and goes on from the offer."""


class ProofReuse:
    """Questions are given by their indices: `index` is the open one, and `proved` has a proof."""

    def __init__(
        self,
        circuit: Circuit,
        questions: Sequence[Question],
        dependencies: Dependencies,
        namer: InvariantNamer,
    ) -> None:
        self._circuit, self._questions = circuit, questions
        self._dependencies, self._model, self._namer = dependencies, dependencies.model, namer
        self._signatures = Signatures(dependencies)
        self._last_related: dict[int, list[int]] = {}
        self._components: dict[int, set[int]] = {}
        self._shapes: dict[int, Shape] = {}

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self._dependencies)

    @cached_property
    def _extension(self) -> Extension:
        return Extension(self._circuit, self._structure)

    def first_parts(self, index: int) -> Invariant:
        """Returns an invariant with no lemmas, and the parts that the netlist's `hint` names."""
        parts = self._questions[index].first_parts
        names = frozenset(each.name for each in self._model.components if each.part in parts)
        return self._namer.invariant(NamedInvariant(parts=names))

    def offers(
        self, index: int, proofs: Sequence[tuple[int, NamedInvariant]], already_offered: int
    ) -> Iterator[Offer]:
        """Yields the offers that are new since the first `already_offered` proofs.

        The search goes on from the last offer, so the most promising one comes last.
        """
        named_in_hint, namer = self._questions[index].helpers, self._namer
        if any(proved in named_in_hint for proved, _ in proofs[already_offered:]):
            hinted = [namer.invariant(proof) for proved, proof in proofs if proved in named_in_hint]
            yield Offer(united([self.first_parts(index), *hinted]))

        new = _large(proofs[already_offered:])
        if not new:
            return
        large, shape = _large(proofs), self._shape_of(index)
        related = self._related(index, list(large))
        same_shape = [proved for proved in new if shape and self._shape_of(proved) == shape]
        if same_shape and tuning.REUSE_RENAMED:
            # The proof of a shorter version of the goal is a better start than a renamed one.
            has_shorter = any(
                self._shape_of(proved) != shape and self._can_be_extended(proved, index)
                for proved in related
            )
            for proved in same_shape[max(len(same_shape) - tuning.REUSE_MAX_RENAMED, 0) :]:
                renamed = self._renamed(new[proved], proved, index)
                yield Offer(renamed, restarts_search=not has_shorter)

        if related and related != self._last_related.get(index):
            self._last_related[index] = related
            hint = united(self._adapted(large[proved], proved, index) for proved in related)
            extra = self._components_in_blocks(index, large) - hint.guarded
            if extra and tuning.REUSE_BLOCK_PARTS:
                hint = replace(hint, guarded=hint.guarded | extra)
            yield Offer(hint)

    def _renamed(self, proof: NamedInvariant, proved: int, index: int) -> Invariant:
        old, new = self._questions[proved].goal, self._questions[index].goal
        assert isinstance(old, Condition) and isinstance(new, Condition)
        goals = [(old, self._model.goals[proved]), (new, self._model.goals[index])]
        analogy = Analogy(self._circuit, self._structure, self._signatures, goals)
        return self._namer.invariant(analogy.renamed(proof))

    def _adapted(self, proof: NamedInvariant, proved: int, index: int) -> Invariant:
        """Extends the proof if it is of a shorter version of the goal."""
        old, new = self._questions[proved].goal, self._questions[index].goal
        is_shorter = self._can_be_extended(proved, index)
        if is_shorter and isinstance(old, Condition) and isinstance(new, Condition):
            read = self._components_of(proved), self._components_of(index)
            proof = self._extension.extended(proof, (old, new), *read)
        return self._namer.invariant(proof)

    def _components_in_blocks(
        self, index: int, proofs: dict[int, NamedInvariant]
    ) -> frozenset[int]:
        """Returns the components in the goal's blocks that proofs of smaller goals needed.

        The lemmas of finished proofs are offered to every search, but they hold only in an
        abstraction that has these components.
        """
        own = self._components_of(index)
        names: set[str] = set()
        for proved, proof in proofs.items():
            if self._components_of(proved) <= own:
                names |= proof.parts
        needed = self._namer.invariant(NamedInvariant(parts=frozenset(names))).guarded
        return needed & self._extension.in_same_blocks(own)

    def _related(self, index: int, candidates: Sequence[int]) -> list[int]:
        """Returns the most similar shorter version of the goal, or else some overlapping goals."""
        shorter = [proved for proved in candidates if self._can_be_extended(proved, index)]
        if shorter:
            around = self._surroundings(index)
            return [min(shorter, key=lambda proved: len(self._surroundings(proved) ^ around))]
        return self._overlapping(index, candidates)

    def _can_be_extended(self, proved: int, index: int) -> bool:
        """Tells whether the proved goal's proof is worth extending to the open goal.

        They must have the same form, and the open goal must name at least half of the proved
        goal's components. The proved goal must also be shorter, unless many are in common.
        """
        old, new = self._shape_of(proved), self._shape_of(index)
        components = self._components_of(proved)
        common = len(components & self._components_of(index))
        return (
            2 * common >= len(components)
            and (len(old) < len(new) or common >= tuning.OVERLAP_MIN_COMPONENTS)
            and form_of(old) == form_of(new)
            and tuning.REUSE_EXTENDED
        )

    def _overlapping(self, index: int, candidates: Sequence[int]) -> list[int]:
        """Chooses a few proved goals that together name most of the goal's components."""
        own = self._components_of(index)
        overlaps: dict[int, set[int]] = {}
        for proved in candidates:
            components = self._components_of(proved)
            needed = max(tuning.OVERLAP_MIN_SHARE * len(components), tuning.OVERLAP_MIN_COMPONENTS)
            if len(components & own) >= needed:
                overlaps[proved] = components & own
        uncovered, chosen = set(own), list[int]()
        while overlaps and len(chosen) < tuning.OVERLAP_MAX_PROOFS and tuning.REUSE_OVERLAPPING:
            best = max(overlaps, key=lambda proved: len(overlaps[proved] & uncovered))
            if overlaps[best] & uncovered:
                chosen.append(best)
            uncovered -= overlaps.pop(best)
        return chosen

    def _components_of(self, index: int) -> set[int]:
        """Returns the components that the question's goal reads."""
        if index not in self._components:
            self._components[index] = set(
                self._dependencies.components_read([self._model.goals[index]])
            )
        return self._components[index]

    def _surroundings(self, index: int) -> set[int]:
        components = self._components_of(index)
        return components.union(*map(self._dependencies.neighbours, components))

    def _shape_of(self, index: int) -> Shape:
        if index not in self._shapes:
            self._shapes[index] = shape_of(self._circuit, self._questions[index].goal) or ()
        return self._shapes[index]


def _large(proofs: Sequence[tuple[int, NamedInvariant]]) -> dict[int, NamedInvariant]:
    """Leaves out the small proofs, which are quicker to find again than to adapt."""
    return {index: proof for index, proof in proofs if len(proof.lemmas) >= tuning.REUSE_MIN_LEMMAS}

"""Which of the proofs found so far an open question is offered, and in what guise."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.conditions import Condition
from rpbcheck.engine.reuse.naming import InvariantNamer
from rpbcheck.engine.scope import Dependencies
from rpbcheck.model.evidence import Invariant, united
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.verification.analogy import Analogy, Shape, form_of, shape_of
from rpbcheck.verification.extension import Extension
from rpbcheck.verification.questions import DecisionJob
from rpbcheck.verification.symmetry import Signatures

_LEAST_KINSHIP, _FEWEST_SHARED_PARTS, _MOST_KIN = 0.75, 4, 2

_FEWEST_CARRIED_LEMMAS = 10
"""A smaller proof is found again sooner than it is renamed."""


class Offer(NamedTuple):
    invariant: Invariant
    is_start: bool = True
    """If it makes no proof, the search should leave what it has and go on from this."""


class Lender:
    def __init__(self, job: DecisionJob, dependencies: Dependencies, namer: InvariantNamer) -> None:
        self._circuit, self._questions = job.circuit, job.questions
        self._dependencies, self._model, self._namer = dependencies, dependencies.model, namer
        self._signatures = Signatures(dependencies)
        self._kin: dict[int, list[int]] = {}
        """For each question, those whose related proofs it was last offered."""
        self._parts: dict[int, set[int]] = {}
        self._shapes: dict[int, Shape] = {}

    @cached_property
    def _extension(self) -> Extension:
        return Extension(self._circuit, self._model)

    def first_parts(self, index: int) -> Invariant:
        parts = self._questions[index].first_parts
        named = frozenset(each.name for each in self._model.components if each.part in parts)
        return self._namer.invariant(NamedInvariant(parts=named))

    def offers(
        self, index: int, proofs: Sequence[tuple[int, NamedInvariant]], heard: int
    ) -> Iterator[Offer]:
        """It has been offered the first `heard` of the proofs. The best to build on comes last."""
        question, namer = self._questions[index], self._namer
        if any(proved in question.helpers for proved, _ in proofs[heard:]):
            helpers = [each for proved, each in proofs if proved in question.helpers]
            yield Offer(united([self.first_parts(index), *map(namer.invariant, helpers)]))
        news, shape = _large(proofs[heard:]), self._shape_of(index)
        large = _large(proofs) if news else {}
        kin = self._kin_of(index, [*large])
        for proved in [each for each in news if shape and self._shape_of(each) == shape][-2:]:
            if not tuning.REUSE_RENAMED:
                break
            goals = [(self._questions[it].goal, self._model.goals[it]) for it in (proved, index)]
            analogy = Analogy(self._circuit, self._signatures, goals)
            is_start = not any(
                self._shape_of(it) != shape and self._is_shorter(it, index) for it in kin
            )
            yield Offer(namer.invariant(analogy.carried(news[proved])), is_start)
        if kin and kin != self._kin.get(index):
            self._kin[index] = kin
            hint = united(namer.invariant(self._fitted(large[it], it, index)) for it in kin)
            extra = self._module_parts(index, large) - hint.guarded
            if extra and not tuning.REUSE_MODULE_PARTS:
                extra = frozenset()
            yield Offer(replace(hint, guarded=hint.guarded | extra))

    def _module_parts(self, index: int, proofs: dict[int, NamedInvariant]) -> frozenset[int]:
        """What proofs of parts of the goal needed in its modules, so that their lemmas hold."""
        own = self._parts_of(index)
        names = {
            name for each, it in proofs.items() if self._parts_of(each) <= own for name in it.parts
        }
        needed = self._namer.invariant(NamedInvariant(parts=frozenset(names))).guarded
        return needed & self._extension.neighbours_of(own)

    def _fitted(self, named: NamedInvariant, proved: int, index: int) -> NamedInvariant:
        one, other = (self._questions[each].goal for each in (proved, index))
        if (
            self._is_shorter(proved, index)
            and isinstance(one, Condition)
            and isinstance(other, Condition)
        ):
            return self._extension.extended(
                named, (one, other), *map(self._parts_of, (proved, index))
            )
        return named

    def _is_shorter(self, proved: int, index: int) -> bool:
        """It has the other's form and mostly its parts, and is shorter or shares many."""
        one, other, parts = self._shape_of(proved), self._shape_of(index), self._parts_of(proved)
        shared = len(parts & self._parts_of(index))
        is_long = len(one) < len(other) or shared >= _FEWEST_SHARED_PARTS
        return (
            2 * shared >= len(parts)
            and is_long
            and form_of(one) == form_of(other)
            and bool(tuning.REUSE_EXTENDED)
        )

    def _kin_of(self, index: int, proved: Sequence[int]) -> list[int]:
        """Its nearest shorter version; or else those that between them name most of its parts."""
        own = self._parts_of(index)
        if shorter := [each for each in proved if self._is_shorter(each, index)]:
            around = self._around(index)
            return [min(shorter, key=lambda each: len(self._around(each) ^ around))]
        left, chosen = set(own), list[int]()
        shared = {
            each: parts & own
            for each in proved
            if len((parts := self._parts_of(each)) & own)
            >= max(_LEAST_KINSHIP * len(parts), _FEWEST_SHARED_PARTS)
        }
        while shared and len(chosen) < _MOST_KIN and tuning.REUSE_OVERLAPPING:
            best = max(shared, key=lambda each: len(shared[each] & left))
            chosen += [best] * (not left.isdisjoint(shared[best]))
            left -= shared.pop(best)
        return chosen

    def _parts_of(self, index: int) -> set[int]:
        if index not in self._parts:
            self._parts[index] = set(self._dependencies.behind([self._model.goals[index]]))
        return self._parts[index]

    def _around(self, index: int) -> set[int]:
        parts = self._parts_of(index)
        return parts.union(*map(self._dependencies.neighbours, parts))

    def _shape_of(self, index: int) -> Shape:
        if index not in self._shapes:
            self._shapes[index] = shape_of(self._circuit, self._questions[index].goal) or ()
        return self._shapes[index]


def _large(proofs: Sequence[tuple[int, NamedInvariant]]) -> dict[int, NamedInvariant]:
    return {index: it for index, it in proofs if len(it.lemmas) >= _FEWEST_CARRIED_LEMMAS}

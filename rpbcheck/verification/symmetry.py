"""Guesses a symmetry of the model, such as the one between a turnout's plus and minus.

It is signature-based Boolean matching. A position's signature is its influence on the conditions
that have been paired so far, as random simulation estimates it. The clearest match is made first,
and pairs the conditions of its moves in turn. Nothing here is trusted: it only yields hints.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from functools import cache, reduce
from itertools import permutations
from math import sqrt
from operator import and_, or_
from random import Random
from typing import NamedTuple

from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model, Move

_LANES = 1024
_CLEAR_LEAD = 0.3
_MOST_PERMUTED = 4
"""More positions than these are paired in their order."""
_LEAST_SIMILARITY, _MOST_MISFITS = 0.6, 0.15
"""With a larger share of parts that have no such match, there is no symmetry."""

Influence = dict[int, dict[str, float]]
"""For each component, how much likelier each of its positions makes a condition."""
Pin = tuple[int, str]
"""A component that is held in one position."""


class Image(NamedTuple):
    component: int
    positions: tuple[str, ...]
    """For those of the original, in their order."""


class Signatures:
    def __init__(self, dependencies: Dependencies) -> None:
        self.model, self.dependencies = dependencies.model, dependencies
        self._random = Random(0)
        self.influence = cache(self._influence)
        self.images = cache(self._images)

    def _influence(self, condition: Lit, pinned: Pin | None) -> Influence:
        """Each position gets a block of the same random states, in which it alone is forced."""
        model, support = self.model, self.dependencies.support(condition)
        read = sorted(model.owners(2 * node for node in support))
        forced = [(each, at) for each in read for at in model.components[each].positions]
        blocks = {each: ((1 << _LANES) - 1) << place * _LANES for place, each in enumerate(forced)}
        every, repeat = sum(blocks.values()), sum(each & -each for each in blocks.values())
        free = (node for node in support if node not in model.component_of)
        true = {2 * node: self._random.getrandbits(_LANES) * repeat for node in free}
        for component in read:
            positions = model.components[component].positions
            others = every - sum(blocks[component, at] for at in positions)
            dealt = self._dealt(len(positions))
            for (at, literal), lanes in zip(positions.items(), dealt, strict=True):
                true[literal] = lanes * repeat & others | blocks[component, at]
                if pinned and pinned[0] == component:
                    true[literal] = every * (at == pinned[1])
        table = {FALSE: 0, TRUE: every} | {each ^ 1: every ^ it for each, it in true.items()} | true
        model.gates.propagate([condition], table)
        outcomes: defaultdict[int, dict[str, int]] = defaultdict(dict)
        for place, (component, at) in enumerate(forced):
            outcomes[component][at] = (table[condition] & blocks[component, at]) >> place * _LANES
        return {component: _beyond_chance(each) for component, each in outcomes.items()}

    def _dealt(self, count: int) -> list[int]:
        """The lanes, dealt at random to so many positions."""
        dealt, left = [0] * count, (1 << _LANES) - 1
        while left:
            hands = [left]
            while len(hands) < count:
                coin = self._random.getrandbits(_LANES)
                hands = [half for each in hands for half in (each & coin, each & ~coin)]
            dealt = [old | new for old, new in zip(dealt, hands, strict=False)]
            left = sum(hands[count:])
        return dealt

    def _images(self, one: int, other: int) -> list[Image]:
        """The ways to pair the positions that also pair the moves."""
        first, second = self.model.components[one], self.model.components[other]
        if (first.kind, len(first.positions)) != (second.kind, len(second.positions)):
            return []
        own = tuple(second.positions)
        is_fixed = len(own) > _MOST_PERMUTED or "up" in {*own, *first.positions}
        images = [Image(other, each) for each in ([own] if is_fixed else permutations(own))]
        return [
            it for it in images if len([*paired_moves(self.model, one, it)]) == len(first.moves)
        ]


def _beyond_chance(outcomes: dict[str, int]) -> dict[str, float]:
    """From the lanes in which each position makes a condition true."""
    mean = sum(each.bit_count() for each in outcomes.values()) / len(outcomes)
    decisive = reduce(or_, outcomes.values()) & ~reduce(and_, outcomes.values())
    noise = 1.5 * sqrt(decisive.bit_count())
    gains = {at: lanes.bit_count() - mean for at, lanes in outcomes.items()}
    return {at: gain / _LANES * (abs(gain) > noise) for at, gain in gains.items()}


def paired_moves(model: Model, one: int, image: Image) -> Iterator[tuple[Move, Move]]:
    first = model.components[one]
    to = dict(zip(first.positions, image.positions, strict=True))
    others = [model.moves[each] for each in model.components[image.component].moves]
    for move in (model.moves[each] for each in first.moves):
        for other in others:
            if (other.source, other.target) == (to[move.source], to[move.target]):
                others.remove(other)
                yield move, other
                break


class Matching:
    def __init__(self, signatures: Signatures, bonus: Callable[[int, Image], float]) -> None:
        """The `bonus` settles what influences leave open."""
        self._signatures, self._bonus = signatures, cache(bonus)
        self._images: dict[int, Image] = {}
        self._taken: set[int] = set()
        self._masses: tuple[defaultdict[int, float], ...] = defaultdict(float), defaultdict(float)
        self._overlaps: defaultdict[int, dict[Image, float]] = defaultdict(dict)
        self._readers: defaultdict[int, list[tuple[float, tuple[Lit, Lit]]]] = defaultdict(list)
        """The pairs of conditions that read each component, and how much, for one closer look."""

    def spread(
        self, conditions: Iterable[tuple[Lit, Lit]], within: Container[int]
    ) -> dict[int, Image] | None:
        """The images of all that the conditions read, and that those `within` read in turn."""
        for pair in conditions:
            self._compare(*pair)
        misfits = 0
        while self._overlaps:
            ranked = {each: self._ranked(each) for each in self._overlaps}
            one = max(ranked, key=lambda each: _lead(ranked[each]) * self._masses[0][each])
            if _lead(ranked[one]) < _CLEAR_LEAD and one in self._readers:
                self._compare_pinned(*max(self._readers.pop(one))[1])
                continue
            del self._overlaps[one]
            similarity, image = ranked[one][0] if ranked[one] else (0, Image(one, ()))
            misfits += similarity < _LEAST_SIMILARITY
            if misfits > 1 + _MOST_MISFITS * len(self._images):
                return None
            self._images[one] = image
            self._taken.add(image.component)
            if image.positions and one in within:
                for move, other in paired_moves(self._signatures.model, one, image):
                    self._compare(move.condition, other.condition)
        return {one: image for one, image in self._images.items() if image.positions}

    def _compare(self, condition: Lit, counterpart: Lit) -> None:
        ones, others = (self._signatures.influence(it, None) for it in (condition, counterpart))
        for one, shares in ones.items():
            self._readers[one].append((max(shares.values()), (condition, counterpart)))
        self._weigh(ones, others)

    def _compare_pinned(self, condition: Lit, counterpart: Lit) -> None:
        """A and B are alike in "X and A or Y and B", until X, which is to become Y, is held."""
        influence = self._signatures.influence
        for one in influence(condition, None).keys() & self._images.keys():
            other, positions = self._images[one]
            own = next(iter(self._signatures.model.components[one].positions))
            if positions and (one, own) != (other, positions[0]):
                pins = (one, own), (other, positions[0])
                self._weigh(*map(influence, (condition, counterpart), pins))

    def _weigh(self, ones: Influence, others: Influence) -> None:
        for masses, influence in zip(self._masses, (ones, others), strict=True):
            for component, shares in influence.items():
                masses[component] += sum(map(abs, shares.values()))
        for one in ones.keys() - self._images.keys():
            overlaps = self._overlaps[one]
            for other in others.keys() - self._taken:
                for image in self._signatures.images(one, other):
                    pairs = zip(ones[one].values(), image.positions, strict=True)
                    common = sum(_common(own, others[other][at]) for own, at in pairs)
                    overlaps[image] = overlaps.get(image, 0) + common

    def _ranked(self, one: int) -> list[tuple[float, Image]]:
        """By Dice's coefficient. Influences too rare to be seen count as equal."""
        own, others = self._masses[0][one] + 4 / _LANES, self._masses[1]
        scores = (
            ((2 * overlap + 4 / _LANES) / (own + others[it.component]) + self._bonus(one, it), it)
            for it, overlap in self._overlaps[one].items()
            if it.component not in self._taken
        )
        return sorted(scores, reverse=True)


def _common(one: float, other: float) -> float:
    return min(abs(one), abs(other)) if one * other > 0 else 0


def _lead(ranked: list[tuple[float, Image]]) -> float:
    best, second, *_ = *(score for score, _ in ranked[:2]), 0, 0
    return best - second

"""Guesses a symmetry of the model, such as the one between a turnout's plus and minus.

The method is signature-based Boolean matching. The signature of a position is its influence on the
conditions that have been paired so far: how much more often each condition is true in random states
that have that position. Components with similar signatures are matched, the clearest match first.
Each match pairs the conditions of the two components' moves, which refines the other signatures.

Nothing here is trusted, since the symmetry is used only to make hints.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from functools import cache, reduce
from itertools import permutations
from math import sqrt
from operator import and_, or_
from random import Random
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model, Move

Influence = dict[int, dict[str, float]]
"""This says, for each component, how much likelier each of its positions makes a condition."""
Pin = tuple[int, str]
"""This is a component and the position in which it is held fixed."""


class Image(NamedTuple):
    """The component to which the symmetry maps another one."""

    component: int
    positions: tuple[str, ...]
    """These correspond to the positions of the original component, in order."""


class Signatures:
    def __init__(self, dependencies: Dependencies) -> None:
        self.model, self.dependencies = dependencies.model, dependencies
        self._random = Random(0)
        self.influence = cache(self._influence)
        self.images = cache(self._images)

    def _influence(self, condition: Lit, pinned: Pin | None) -> Influence:
        """Evaluates the condition on many random states at once, one in each bit of an integer.

        Each position gets its own block of bits. All blocks hold the same states, except that the
        block's position is forced.
        """
        model, support = self.model, self.dependencies.support(condition)
        read = sorted(model.owners(2 * node for node in support))
        forced = [(each, at) for each in read for at in model.components[each].positions]
        blocks = {
            each: ((1 << tuning.SYMMETRY_SAMPLES) - 1) << place * tuning.SYMMETRY_SAMPLES
            for place, each in enumerate(forced)
        }
        every, repeat = sum(blocks.values()), sum(each & -each for each in blocks.values())
        free = (node for node in support if node not in model.component_of)
        true = {
            2 * node: self._random.getrandbits(tuning.SYMMETRY_SAMPLES) * repeat for node in free
        }
        for component in read:
            positions = model.components[component].positions
            others = every - sum(blocks[component, at] for at in positions)
            masks = self._random_partition(len(positions))
            for (at, literal), lanes in zip(positions.items(), masks, strict=True):
                true[literal] = lanes * repeat & others | blocks[component, at]
                if pinned and pinned[0] == component:
                    true[literal] = every if at == pinned[1] else 0
        table = {FALSE: 0, TRUE: every} | {each ^ 1: every ^ it for each, it in true.items()} | true
        model.gates.propagate([condition], table)
        outcomes: defaultdict[int, dict[str, int]] = defaultdict(dict)
        for place, (component, at) in enumerate(forced):
            outcomes[component][at] = (
                table[condition] & blocks[component, at]
            ) >> place * tuning.SYMMETRY_SAMPLES
        return {component: _significant_influences(each) for component, each in outcomes.items()}

    def _random_partition(self, count: int) -> list[int]:
        """Returns `count` masks, which divide the bits of one block among them at random."""
        masks, left = [0] * count, (1 << tuning.SYMMETRY_SAMPLES) - 1
        while left:
            parts = [left]
            while len(parts) < count:
                coin = self._random.getrandbits(tuning.SYMMETRY_SAMPLES)
                parts = [half for each in parts for half in (each & coin, each & ~coin)]
            masks = [old | new for old, new in zip(masks, parts, strict=False)]
            left = sum(parts[count:])
        return masks

    def _images(self, one: int, other: int) -> list[Image]:
        """Returns the ways of pairing the positions under which every move has a counterpart."""
        first, second = self.model.components[one], self.model.components[other]
        if (first.kind, len(first.positions)) != (second.kind, len(second.positions)):
            return []
        own = tuple(second.positions)
        is_fixed = len(own) > tuning.SYMMETRY_MAX_PERMUTED or "up" in {*own, *first.positions}
        images = [Image(other, each) for each in ([own] if is_fixed else permutations(own))]
        return [
            it for it in images if len([*paired_moves(self.model, one, it)]) == len(first.moves)
        ]


def _significant_influences(outcomes: dict[str, int]) -> dict[str, float]:
    """Takes the states in which each position makes a condition true, and returns influences."""
    mean = sum(each.bit_count() for each in outcomes.values()) / len(outcomes)
    decisive = reduce(or_, outcomes.values()) & ~reduce(and_, outcomes.values())
    noise = tuning.SYMMETRY_NOISE * sqrt(decisive.bit_count())
    gains = {at: lanes.bit_count() - mean for at, lanes in outcomes.items()}
    return {
        at: gain / tuning.SYMMETRY_SAMPLES if abs(gain) > noise else 0.0
        for at, gain in gains.items()
    }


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
        """`bonus` breaks ties between matches whose signatures are equally similar."""
        self._signatures, self._bonus = signatures, cache(bonus)
        self._images: dict[int, Image] = {}
        self._taken: set[int] = set()
        self._totals: tuple[defaultdict[int, float], ...] = defaultdict(float), defaultdict(float)
        self._overlaps: defaultdict[int, dict[Image, float]] = defaultdict(dict)
        self._readers: defaultdict[int, list[tuple[float, tuple[Lit, Lit]]]] = defaultdict(list)
        """These are the pairs of conditions that read each component, with its influence."""

    def spread(
        self, conditions: Iterable[tuple[Lit, Lit]], within: Container[int]
    ) -> dict[int, Image] | None:
        """Matches what the pairs of conditions read, and goes on through the components `within`.

        Returns None if there seems to be no symmetry.
        """
        for pair in conditions:
            self._compare(*pair)
        unmatched = 0
        while self._overlaps:
            ranked = {each: self._ranked(each) for each in self._overlaps}
            one = max(ranked, key=lambda each: _lead(ranked[each]) * self._totals[0][each])
            if _lead(ranked[one]) < tuning.SYMMETRY_CLEAR_LEAD and one in self._readers:
                self._compare_pinned(*max(self._readers.pop(one))[1])
                continue
            del self._overlaps[one]
            similarity, image = ranked[one][0] if ranked[one] else (0, Image(one, ()))
            if similarity < tuning.SYMMETRY_MIN_SIMILARITY:
                unmatched += 1
            if unmatched > 1 + tuning.SYMMETRY_MAX_UNMATCHED_SHARE * len(self._images):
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
        self._add_influences(ones, others)

    def _compare_pinned(self, condition: Lit, counterpart: Lit) -> None:
        """Compares the conditions again with an already matched component held fixed.

        In "X and A or Y and B", A and B have the same influence. If X is known to map to Y,
        fixing X on one side and Y on the other shows that A maps to B.
        """
        influence = self._signatures.influence
        for one in influence(condition, None).keys() & self._images.keys():
            other, positions = self._images[one]
            own = next(iter(self._signatures.model.components[one].positions))
            if positions and (one, own) != (other, positions[0]):
                pins = (one, own), (other, positions[0])
                self._add_influences(*map(influence, (condition, counterpart), pins))

    def _add_influences(self, ones: Influence, others: Influence) -> None:
        for totals, influence in zip(self._totals, (ones, others), strict=True):
            for component, shares in influence.items():
                totals[component] += sum(map(abs, shares.values()))
        for one in ones.keys() - self._images.keys():
            overlaps = self._overlaps[one]
            for other in others.keys() - self._taken:
                for image in self._signatures.images(one, other):
                    pairs = zip(ones[one].values(), image.positions, strict=True)
                    common = sum(_common(own, others[other][at]) for own, at in pairs)
                    overlaps[image] = overlaps.get(image, 0) + common

    def _ranked(self, one: int) -> list[tuple[float, Image]]:
        """Returns the possible images, the best first, scored by Dice's coefficient."""
        smoothing = tuning.SYMMETRY_MIN_SAMPLES / tuning.SYMMETRY_SAMPLES
        own, others = self._totals[0][one] + smoothing, self._totals[1]
        scores = (
            ((2 * overlap + smoothing) / (own + others[it.component]) + self._bonus(one, it), it)
            for it, overlap in self._overlaps[one].items()
            if it.component not in self._taken
        )
        return sorted(scores, reverse=True)


def _common(one: float, other: float) -> float:
    return min(abs(one), abs(other)) if one * other > 0 else 0


def _lead(ranked: list[tuple[float, Image]]) -> float:
    """Returns by how much the best score exceeds the second best."""
    best, second, *_ = *(score for score, _ in ranked[:2]), 0, 0
    return best - second

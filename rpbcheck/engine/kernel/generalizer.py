"""From a cube that holds no sample to a much wider one that holds none either."""

from typing import Final

from rpbcheck.engine.kernel.arrays import copied, sort_by
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, mix
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import ZERO, System
from rpbcheck.engine.tuning import Style

_RECURRENCES: Final = 2
"""After so many lemmas that differ only in their times, the next reaches to the nearest sample."""


class Generalizer:
    _samples: Samples
    _system: System
    _prefers_active: bool
    _widest_bounds: bool
    _activity: Ints
    _shapes: dict[int, int]

    def __init__(self, samples: Samples, style: Style) -> None:
        self._samples, self._system = samples, samples.system
        self._prefers_active, self._widest_bounds = style.prefers_active, style.widest_bounds
        self._activity, self._shapes = Ints(self._system.nodes), {}

    def note_lemma(self, cube: Ints) -> None:
        for fact in cube.each():
            if fact >= 0 and self._prefers_active:
                self._activity.at[fact >> 1] += 1

    def cost(self, literal: int) -> int:
        """An atom that other lemmas name is cheap: less is likely to be left to show of it.

        Only the order of magnitude counts, so that a few atoms do not get into every lemma.
        """
        activity, cost = self._activity.at[literal >> 1], 0
        while activity:
            activity, cost = activity >> 2, cost - 1
        return cost

    def rank(self, cube: Ints) -> None:
        """Put first the facts that a lemma had best keep."""
        system, runs, keys = self._system, self._system.runs.at, Ints()
        for fact in cube.each():
            if fact >= 0:
                keys.push(self.cost(fact))
            else:
                first, second = (
                    self.cost(runs[system.first(fact)]),
                    self.cost(runs[system.second(fact)]),
                )
                keys.push(max(first, second) + self._prefers_active)
        sort_by(cube, keys)

    def fewest(self, kept: Ints, facts: Ints) -> Ints:
        """Those kept, and a minimal set of the facts that prefers the early ones.

        The shortest prefix that excludes every sample ends in a fact that cannot be spared. That
        one is kept, and the search goes on among those before it.
        """
        samples, chosen, limit = self._samples, copied(kept), facts.size
        while True:
            trial, length = copied(chosen), 0
            sample = samples.find(trial, 0)
            while sample >= 0 and length < limit:
                self._system.add_fact(trial, facts.at[length])
                length += 1
                if not samples.meets(sample, trial):
                    sample = samples.find(trial, sample + 1)
            if length == 0:
                return chosen
            limit = length - 1
            self._system.add_fact(chosen, facts.at[limit])

    def with_looser_bounds(self, cube: Ints) -> Ints:
        """Often all that matters of two clocks is which started first."""
        system = self._system
        goes_far: bool = self._widest_bounds or self._count_shape(cube) > _RECURRENCES
        for place in range(cube.size):
            fact = cube.at[place]
            if fact < 0 and goes_far:
                cube = self._up_to_samples(cube, place)
            elif fact < 0 and system.bound(fact) < 0 and system.first(fact) != ZERO:
                looser = system.rebound(cube, place, 0)
                cube = looser if self._samples.find(looser, 0) < 0 else cube
        return cube

    def _count_shape(self, cube: Ints) -> int:
        system, shape = self._system, 0
        for fact in cube.each():
            code = (
                fact if fact >= 0 else ~(system.first(fact) * system.clocks + system.second(fact))
            )
            shape += mix(mix(1, code), 1)
        count: int = self._shapes.get(shape, 0)
        self._shapes[shape] = count + 1
        return count + 1

    def _up_to_samples(self, cube: Ints, place: int) -> Ints:
        system, samples = self._system, self._samples
        fact = cube.at[place]
        rest, bound = system.without(cube, fact), INFINITY
        sample = samples.find(rest, 0)
        while sample >= 0:
            bound = 1 - samples.cut(sample, rest).lead(system.second(fact), system.first(fact))
            if bound <= system.bound(fact):
                return cube
            sample = samples.find(system.rebound(cube, place, bound), sample + 1)
        return cube if bound == INFINITY else system.rebound(cube, place, bound)

"""Generalisation: widens a cube that no sample meets to a much larger one that none meets either.

It drops facts and loosens bounds on clocks. Only samples are consulted, so the result is merely a
candidate lemma, which the prover still has to show inductive.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import copy_of
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, mix
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import ZERO, System, is_literal


class Generalizer:
    _samples: Samples
    _system: System
    _widest_bounds: bool
    """If true, every bound on time is moved up to the nearest sample, not only one that recurs."""
    _shapes: dict[int, int]
    """This counts the cubes seen so far, by a hash that ignores their bounds."""

    def __init__(self, samples: Samples, widest_bounds: bool) -> None:
        self._samples, self._system = samples, samples.system
        self._widest_bounds, self._shapes = widest_bounds, {}

    def minimal_cube(self, facts: Ints) -> Ints:
        """Returns a minimal subset of the facts that no sample meets, preferring early facts.

        The shortest prefix that excludes every sample ends in a fact that is necessary. That fact
        is kept, and the search continues among those before it.
        """
        samples, chosen, limit = self._samples, Ints(), facts.size
        while True:
            trial, length = copy_of(chosen), 0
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
        """Returns the cube with its clock bounds loosened, so that still no sample meets it.

        Often it only matters which of two clocks started first, so a bound is first tried at 0. If
        cubes keep recurring with other bounds, each bound is moved right up to the nearest sample.
        """
        if not tuning.KERNEL_LOOSEN_BOUNDS:
            return cube
        system = self._system
        up_to_samples: bool = self._widest_bounds
        if not up_to_samples and tuning.KERNEL_WIDEN_RECURRING_BOUNDS:
            up_to_samples = self._count_shape(cube) > tuning.KERNEL_MAX_RECURRENCES
        for index in range(cube.size):
            fact = cube.at[index]
            if not is_literal(fact) and up_to_samples:
                cube = self._up_to_samples(cube, index)
            elif not is_literal(fact) and system.bound(fact) < 0 and system.first(fact) != ZERO:
                looser = system.with_bound(cube, index, 0)
                cube = looser if self._samples.find(looser, 0) < 0 else cube
        return cube

    def _count_shape(self, cube: Ints) -> int:
        system, shape = self._system, 0
        for fact in cube.each():
            code = fact
            if not is_literal(fact):
                code = ~(system.first(fact) * system.clocks + system.second(fact))
            shape += mix(mix(1, code), 1)
        count: int = self._shapes.get(shape, 0)
        self._shapes[shape] = count + 1
        return count + 1

    def _up_to_samples(self, cube: Ints, index: int) -> Ints:
        """Returns the cube with one bound loosened as far as the samples allow."""
        system, samples = self._system, self._samples
        fact = cube.at[index]
        rest, bound = system.without(cube, fact), INFINITY
        sample = samples.find(rest, 0)
        while sample >= 0:
            bound = 1 - samples.cut(sample, rest).bound_between(
                system.second(fact), system.first(fact)
            )
            if bound <= system.bound(fact):
                return cube
            sample = samples.find(system.with_bound(cube, index, bound), sample + 1)
        return cube if bound == INFINITY else system.with_bound(cube, index, bound)

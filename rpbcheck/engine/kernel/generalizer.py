"""Generalisation: widens a cube that no sample meets to a much larger one that none meets either.

It drops facts and loosens bounds on clocks. Only samples are consulted, so the result is merely a
candidate lemma, which the prover still has to show inductive.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import copy_of, sort_by
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, mix
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import ZERO, System, is_literal
from rpbcheck.engine.style import Style


class Generalizer:
    _samples: Samples
    _system: System
    _prefers_active: bool
    _widest_bounds: bool
    _activity: Ints
    """Each atom has been mentioned by this many lemmas."""
    _shapes: dict[int, int]
    """This counts the cubes seen so far, by a hash that ignores their bounds."""

    def __init__(self, samples: Samples, style: Style) -> None:
        self._samples, self._system = samples, samples.system
        self._prefers_active = style.prefers_active and tuning.KERNEL_ATOM_ACTIVITY
        self._widest_bounds = style.widest_bounds
        self._activity, self._shapes = Ints(self._system.nodes), {}

    def note_lemma(self, cube: Ints) -> None:
        for fact in cube.each():
            if is_literal(fact) and self._prefers_active:
                self._activity.at[fact >> 1] += 1

    def cost(self, literal: int) -> int:
        """Returns a cost that is lower for an atom that many lemmas mention.

        Less is likely to remain to be proved about such an atom. The cost is logarithmic, so that a
        few atoms do not get into every lemma.
        """
        activity, cost = self._activity.at[literal >> 1], 0
        while activity:
            activity, cost = activity >> tuning.KERNEL_ACTIVITY_BITS, cost - 1
        return cost

    def rank(self, cube: Ints) -> None:
        """Sorts a cube so that the facts that a lemma should preferably keep come first."""
        system, runs, keys = self._system, self._system.runs.at, Ints()
        for fact in cube.each():
            if is_literal(fact):
                keys.push(self.cost(fact))
            else:
                first = self.cost(runs[system.first(fact)])
                second = self.cost(runs[system.second(fact)])
                keys.push(max(first, second) + self._prefers_active)
        sort_by(cube, keys)

    def minimal_cube(self, kept: Ints, facts: Ints) -> Ints:
        """Returns `kept` plus a minimal subset of `facts` that no sample meets, preferring early
        facts.

        The shortest prefix that excludes every sample ends in a fact that is necessary. That fact
        is kept, and the search continues among those before it.
        """
        samples, chosen, limit = self._samples, copy_of(kept), facts.size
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
            code = (
                fact
                if is_literal(fact)
                else ~(system.first(fact) * system.clocks + system.second(fact))
            )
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

"""Stores samples, and quickly finds one that meets (intersects) a cube.

A sample is a reachable symbolic state of an abstraction: a value for each atom, and a zone. Samples
are numbered from 0, which is the initial state. The provers use them to reject false lemmas.

A search looks only at the zones of the samples whose atoms have the right values.
"""

from typing import Final

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.atom_table import AtomTable
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, bit, exported, lowest_bit
from rpbcheck.engine.kernel.stepper import EAGER, LAZY, Stepper
from rpbcheck.engine.kernel.system import WAIT, System, add_bounds, is_literal
from rpbcheck.engine.kernel.zones import Zone

ARCHIVED: Final = -1
"""This takes the place of the step of a sample that was copied from the archive."""


class Samples:
    system: System
    abstraction: Abstraction
    stepper: Stepper
    count: int
    parent: Ints
    """Each sample was reached from this one, by its entry in `step`. A sample that was copied from
    a finer abstraction, or from the archive, has the complement (~) of its number there.
    """
    step: Ints
    at_goal: Ints
    """For each of the abstraction's goals, this is the first sample that meets it, or -1."""
    atoms: AtomTable
    zones: Ints
    _zone_at: Ints
    _buckets: Ints
    _chain: Ints
    _loaded: int
    _scratch: Zone
    _indices: Ints
    _differences: Ints

    def __init__(self, abstraction: Abstraction) -> None:
        self.abstraction, self.system = abstraction, abstraction.system
        self.stepper = Stepper(abstraction)
        self.count = 0
        self.atoms, self.parent, self.step, self.zones = (
            AtomTable(abstraction),
            Ints(),
            Ints(),
            Ints(),
        )
        self._zone_at, self._chain, self._indices, self._differences = (
            Ints(),
            Ints(),
            Ints(),
            Ints(),
        )
        self.at_goal = Ints(abstraction.goals.size, -1)
        self._buckets, self._scratch = Ints(64, -1), Zone()
        self.keep(-1, WAIT, True)

    @exported
    def first_at_goal(self, goal: int) -> int:
        """Returns the first sample that meets a goal, or -1."""
        return self.at_goal.at[goal]

    def holds(self, sample: int, literal: int) -> bool:
        return self.atoms.holds(sample, literal)

    def load(self, sample: int) -> None:
        """Puts the stepper in the state of a sample."""
        if sample != self._loaded:
            self.copy_positions(sample, self.stepper)
            self.read_zone(sample, self.stepper.zone)
            self._loaded = sample

    def copy_positions(self, sample: int, stepper: Stepper) -> None:
        stepper.copy_atoms(self.atoms, sample)

    def read_zone(self, sample: int, zone: Zone) -> None:
        zone.read(self.zones, self._zone_at.at[sample])

    def copy_preferences(self, sample: int, stepper: Stepper) -> int:
        """Sets a stepper's preferences so that it repeats the step that led to a sample.

        Returns a timer that expired in that step, or 0.
        """
        due_timer, before, settled = 0, self.parent.at[sample], self.system.settled
        if self.atoms.slot.at[settled] >= 0:
            stepper.preference.at[settled] = EAGER if self.holds(sample, 2 * settled) else LAZY
        for timer in stepper.abstraction.timers.each():
            stepper.preference.at[timer] = LAZY
            if self.atoms.slot.at[timer] < 0:
                continue
            if self.holds(sample, 2 * timer) and not self.holds(before, 2 * timer):
                stepper.preference.at[timer], due_timer = EAGER, timer
        return due_timer

    @exported
    def steps_to(self, sample: int) -> tuple[int, list[list[int]]]:
        """Returns the state of the archive from which a sample was reached, and the steps since.

        State 0 is the initial one. Each step is followed by the timers that expire in it.
        """
        steps = []
        while self.parent.at[sample] >= 0:
            before, step = self.parent.at[sample], [self.step.at[sample]]
            for timer in self.abstraction.timers.each():
                if self.holds(sample, 2 * timer) and not self.holds(before, 2 * timer):
                    step.append(timer)
            steps.append(step)
            sample = before
        return ~self.parent.at[sample], steps[::-1]

    def after(self, sample: int, step: int, due_timer: int, exactly: bool) -> int:
        """Takes a step from a sample, and returns the sample reached, or -1 if it is not enabled.

        `due_timer` is passed to `Stepper.wait`, and `exactly` to `keep`.
        """
        self.load(sample)
        if step == WAIT:
            self._loaded = -1
        if not (self.stepper.wait(due_timer) if step == WAIT else self.stepper.take(step)):
            return -1
        return self.keep(sample, step, exactly)

    def keep(self, parent: int, step: int, exactly: bool) -> int:
        """Stores the stepper's state, unless a known sample includes it. Returns the sample.

        See `_includes` for the meaning of `exactly`.
        """
        sample, value = self.count, self.stepper.value.at
        self._loaded = -1
        self.atoms.draft(self.stepper.value)
        known = self._find_including(sample, exactly or not tuning.KERNEL_LOOSE_ZONE_INCLUSION)
        if known >= 0:
            return known
        self.count += 1
        self.system.effort.samples += 1
        self.system.effort.work += 2 * self.stepper.zone.cells.size
        self.atoms.commit()
        self.parent.push(parent)
        self.step.push(step)
        self._zone_at.push(self.zones.size)
        self.stepper.zone.write(self.zones)
        self._chain.push(-1)
        if sample == self._buckets.size:
            self._grow()
        self._add_to_hash_table(sample)
        for goal in range(self.at_goal.size):
            if value[self.abstraction.goals.at[goal]] and self.stepper.is_valid:
                if self.at_goal.at[goal] < 0:
                    self.at_goal.at[goal] = sample
        self._loaded = sample
        return sample

    def forget_from(self, count: int) -> None:
        """Removes the samples from number `count` on, but none up to the first at any goal."""
        for sample in self.at_goal.each():
            count = max(count, sample + 1)
        while self.count > count:
            self.count = sample = self.count - 1
            self._buckets.at[self._bucket(sample)] = self._chain.at[sample]
            self.atoms.remove_last()
            self.zones.size = self._zone_at.at[sample]
            self.parent.size = self.step.size = self._zone_at.size = self._chain.size = sample
            self.system.effort.samples -= 1
            self._loaded = -1

    def find(self, cube: Ints, since: int) -> int:
        """Returns the first sample from number `since` on that meets the cube, or -1."""
        if since >= self.count:
            return -1
        self._prepare(cube)
        self.atoms.prepare(cube)
        for block in range(since >> 6, (self.count + 63) >> 6):
            passing = self.atoms.matches(block, since)
            while passing:
                sample = 64 * block + lowest_bit(passing)
                if self._zone_meets(sample):
                    return sample
                passing ^= bit(sample & 63)
        return -1

    @exported
    def has_both(self, one: int, other: int) -> bool:
        """Returns whether some sample has both literals true."""
        both = Ints(2, one)
        both.at[1] = other
        return self.find(both, 0) >= 0

    @exported
    def blocks_with(self, literal: int) -> int:
        """Returns the number of blocks of 64 samples in which a literal is ever true.

        Blocks are counted because consecutive samples are much alike.
        """
        return self.atoms.blocks_with(literal)

    def meets(self, sample: int, cube: Ints) -> bool:
        for fact in cube.each():
            if is_literal(fact) and not self.holds(sample, fact):
                return False
        self._prepare(cube)
        return self._zone_meets(sample)

    def cut(self, sample: int, cube: Ints) -> Zone:
        """Returns the part of a sample's zone that is in a cube. The next search overwrites it."""
        self._prepare(cube)
        self._cut(sample)
        return self._scratch

    def _prepare(self, cube: Ints) -> None:
        """Collects the difference constraints of a cube."""
        self._differences.size = 0
        self.system.effort.work += 10 + 4 * cube.size
        for fact in cube.each():
            if not is_literal(fact):
                self._differences.push(fact)

    def _zone_meets(self, sample: int) -> bool:
        """Returns whether a sample's zone meets the prepared difference constraints.

        Each is first tested alone, which is exact unless two or more of them cut the zone.
        """
        system, zones, start = self.system, self.zones.at, self._zone_at.at[sample]
        size, cutting = 0, 0
        for fact in self._differences.each():
            system.effort.work += 12
            size = zones[start]
            first = self._index_in_zone(start, system.first(fact))
            second = self._index_in_zone(start, system.second(fact))
            if first >= 0 and second >= 0:
                back = zones[start + 1 + size + second * size + first]
                if back != INFINITY and add_bounds(system.bound(fact), back) <= 0:
                    return False
                if system.bound(fact) < zones[start + 1 + size + first * size + second]:
                    cutting += 1
        if cutting < 2:
            return True
        return self._cut(sample)

    def _cut(self, sample: int) -> bool:
        """Intersects a sample's zone with the prepared constraints, in `_scratch`. Returns False if
        the result is empty.
        """
        system, zone = self.system, self._scratch
        self.read_zone(sample, zone)
        system.effort.work += 3 * zone.cells.size
        for fact in self._differences.each():
            first, second = zone.index_of(system.first(fact)), zone.index_of(system.second(fact))
            if min(first, second) >= 0 and not zone.constrain(first, second, system.bound(fact)):
                return False
        return True

    def _index_in_zone(self, start: int, clock: int) -> int:
        zones = self.zones.at
        for index in range(zones[start]):
            if zones[start + 1 + index] >= clock:
                return index if zones[start + 1 + index] == clock else -1
        return -1

    def _bucket(self, sample: int) -> int:
        return self.atoms.hash_code(sample) & (self._buckets.size - 1)

    def _add_to_hash_table(self, sample: int) -> None:
        bucket = self._bucket(sample)
        self._chain.at[sample], self._buckets.at[bucket] = self._buckets.at[bucket], sample

    def _find_including(self, sample: int, exactly: bool) -> int:
        """Returns a recent sample with the same atoms whose zone includes the stepper's, or -1."""
        other = self._buckets.at[self._bucket(sample)]
        for _ in range(tuning.KERNEL_MAX_ZONES_COMPARED):
            if other < 0:
                break
            self.system.effort.work += 25
            if self.atoms.are_equal(sample, other) and self._includes(other, exactly):
                return other
            other = self._chain.at[other]
        return -1

    def _includes(self, sample: int, exactly: bool) -> bool:
        """Returns whether a sample's zone includes the stepper's.

        Unless `exactly` is set, it ignores the lower bounds of the clocks that only delay moves.
        """
        zone, zones, start = self.stepper.zone, self.zones.at, self._zone_at.at[sample]
        size, indices = zones[start], self._indices
        indices.size = 0
        for clock in zones[start + 1 : start + 1 + size]:
            indices.push(zone.index_of(clock))
            if indices.at[indices.size - 1] < 0:
                return False
        for column in range(size):
            if exactly or self.stepper.is_capped.at[zones[start + 1 + column]]:
                for row in range(size):
                    cell = zones[start + 1 + size + row * size + column]
                    if zone.cell(indices.at[row], indices.at[column]) > cell:
                        return False
        return True

    def _grow(self) -> None:
        """Doubles the size of the hash table."""
        self._buckets = Ints(2 * self._buckets.size, -1)
        for sample in range(self.count - 1):
            self._add_to_hash_table(sample)

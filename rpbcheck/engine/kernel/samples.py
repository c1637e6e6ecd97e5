"""Stores samples, and quickly finds one that meets (intersects) a cube.

A sample is a reachable symbolic state of an abstraction: a value for each atom, and a zone. Samples
are numbered from 0, which is the initial state. The provers use them to reject false lemmas.

The atoms' values are stored twice. Each sample has a row of bits, which is hashed to find
duplicates. Each atom has a column of bits, so that a search tests 64 samples at once, and looks
only at the zones of those that pass.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import grow
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, bit, exported, lowest_bit, mix
from rpbcheck.engine.kernel.stepper import EAGER, LAZY, Stepper
from rpbcheck.engine.kernel.system import GATE, REST, WAIT, System, add_bounds, is_literal
from rpbcheck.engine.kernel.zones import Zone


class Samples:
    system: System
    abstraction: Abstraction
    stepper: Stepper
    count: int
    parent: Ints
    """Each sample was reached from this one, by its entry in `step`. A sample that was copied from
    a finer abstraction has the complement (~) of its number there.
    """
    step: Ints
    at_goal: Ints
    """For each of the abstraction's goals, this is the first sample that meets it, or -1."""
    row_words: int
    rows: Ints
    slot: Ints
    """Each visible atom has this bit in a row. Other nodes have -1."""
    zones: Ints
    _zone_at: Ints
    _columns: Ints
    _column_words: int
    _buckets: Ints
    _chain: Ints
    _loaded: int
    _scratch: Zone
    _tests: Ints
    _differences: Ints

    def __init__(self, abstraction: Abstraction) -> None:
        self.abstraction, self.system = abstraction, abstraction.system
        self.stepper = Stepper(abstraction)
        self.count = 0
        self.parent, self.step, self.rows, self.zones = Ints(), Ints(), Ints(), Ints()
        self._zone_at, self._chain, self._tests, self._differences = Ints(), Ints(), Ints(), Ints()
        self.at_goal = Ints(abstraction.goals.size, -1)
        self.row_words = (abstraction.atoms.size >> 6) + 1
        self.slot = Ints(self.system.nodes, -1)
        for index in range(abstraction.atoms.size):
            self.slot.at[abstraction.atoms.at[index]] = index
        self._column_words, self._columns = 1, Ints(abstraction.atoms.size)
        self._buckets, self._scratch = Ints(64, -1), Zone()
        self.keep(-1, WAIT, True)

    @exported
    def first_at_goal(self, goal: int) -> int:
        """Returns the first sample that meets a goal, or -1."""
        return self.at_goal.at[goal]

    def holds(self, sample: int, literal: int) -> bool:
        slot = self.slot.at[literal >> 1]
        word = self.rows.at[sample * self.row_words + (slot >> 6)]
        return (word & bit(slot & 63) == 0) == (literal & 1 == 1)

    def load(self, sample: int) -> None:
        """Puts the stepper in the state of a sample."""
        if sample != self._loaded:
            self.copy_positions(sample, self.stepper)
            self.read_zone(sample, self.stepper.zone)
            self._loaded = sample

    def copy_positions(self, sample: int, stepper: Stepper) -> None:
        kind = stepper.abstraction.kind.at
        stepper.changed.size = 0
        for node in stepper.abstraction.atoms.each():
            if kind[node] != GATE and kind[node] != REST:
                stepper.set(2 * node + (not self.holds(sample, 2 * node)))
        self.system.effort.work += 3 * stepper.abstraction.atoms.size
        stepper.resume()

    def read_zone(self, sample: int, zone: Zone) -> None:
        zone.read(self.zones, self._zone_at.at[sample])

    def copy_preferences(self, sample: int, stepper: Stepper) -> int:
        """Sets a stepper's preferences so that it repeats the step that led to a sample.

        Returns a timer that expired in that step, or 0.
        """
        due_timer, before, settled = 0, self.parent.at[sample], self.system.settled
        if self.slot.at[settled] >= 0:
            stepper.preference.at[settled] = EAGER if self.holds(sample, 2 * settled) else LAZY
        for timer in stepper.abstraction.timers.each():
            stepper.preference.at[timer] = LAZY
            if self.slot.at[timer] < 0:
                continue
            if self.holds(sample, 2 * timer) and not self.holds(before, 2 * timer):
                stepper.preference.at[timer], due_timer = EAGER, timer
        return due_timer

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
        sample, atoms, value = self.count, self.abstraction.atoms, self.stepper.value.at
        self._loaded = -1
        self.rows.size = sample * self.row_words
        grow(self.rows, self.rows.size + self.row_words, 0)
        for slot in range(atoms.size):
            if value[2 * atoms.at[slot]]:
                self.rows.at[sample * self.row_words + (slot >> 6)] |= bit(slot & 63)
        self.system.effort.work += 40 + 2 * atoms.size
        known = self._find_including(sample, exactly or not tuning.KERNEL_LOOSE_ZONE_INCLUSION)
        if known >= 0:
            return known
        self.count += 1
        self.system.effort.samples += 1
        self.system.effort.work += 100 + 2 * atoms.size + 2 * self.stepper.zone.cells.size
        self.parent.push(parent)
        self.step.push(step)
        self._zone_at.push(self.zones.size)
        self.stepper.zone.write(self.zones)
        self._chain.push(-1)
        if sample == 64 * self._column_words:
            self._grow()
        self._add_to_hash_table(sample)
        for slot in range(atoms.size):
            if value[2 * atoms.at[slot]]:
                self._columns.at[slot * self._column_words + (sample >> 6)] |= bit(sample & 63)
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
            for word in range(self.row_words):
                true = self.rows.at[sample * self.row_words + word]
                while true:
                    slot = 64 * word + lowest_bit(true)
                    true ^= bit(slot & 63)
                    self._columns.at[slot * self._column_words + (sample >> 6)] ^= bit(sample & 63)
            self.zones.size = self._zone_at.at[sample]
            self.parent.size = self.step.size = self._zone_at.size = self._chain.size = sample
            self.system.effort.samples -= 1
            self._loaded = -1

    def find(self, cube: Ints, since: int) -> int:
        """Returns the first sample from number `since` on that meets the cube, or -1."""
        if since >= self.count:
            return -1
        self._prepare(cube)
        columns, tests, last = self._columns.at, self._tests.at, (self.count - 1) >> 6
        for word in range(since >> 6, last + 1):
            passing = -bit(since & 63) if word == since >> 6 else -1
            index = 0
            while passing and index < self._tests.size:
                passing &= columns[tests[index] + word] ^ tests[index + 1]
                index += 2
            self.system.effort.work += 1 + index
            while passing:
                sample = 64 * word + lowest_bit(passing)
                if sample >= min(self.count, 64 * word + 64):
                    break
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
        start, words = self.slot.at[literal >> 1] * self._column_words, self.count >> 6
        found = 0
        for word in range(start, start + words):
            if self._columns.at[word] != -(literal & 1):
                found += 1
        self.system.effort.work += words
        return found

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
        """Splits a cube into tests on columns and difference constraints."""
        system = self.system
        self._tests.size = self._differences.size = 0
        system.effort.work += 10 + 4 * cube.size
        for fact in cube.each():
            if is_literal(fact):
                self._tests.push(self.slot.at[fact >> 1] * self._column_words)
                self._tests.push(-(fact & 1))
            else:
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
        code = 1
        for word in self.rows.at[sample * self.row_words : (sample + 1) * self.row_words]:
            code = mix(mix(code, word), word >> 32 & 0x7FFFFFFF)
        return code & (self._buckets.size - 1)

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
            if self._has_same_atoms(sample, other) and self._includes(other, exactly):
                return other
            other = self._chain.at[other]
        return -1

    def _has_same_atoms(self, sample: int, other: int) -> bool:
        rows, words = self.rows.at, self.row_words
        for word in range(words):
            if rows[sample * words + word] != rows[other * words + word]:
                return False
        return True

    def _includes(self, sample: int, exactly: bool) -> bool:
        """Returns whether a sample's zone includes the stepper's.

        Unless `exactly` is set, it ignores the lower bounds of the clocks that only delay moves.
        """
        zone, zones, start = self.stepper.zone, self.zones.at, self._zone_at.at[sample]
        size, indices = zones[start], self._tests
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
        """Doubles the length of the columns and the size of the hash table."""
        old, words = self._columns, self._column_words
        self._columns, self._column_words = Ints(2 * old.size), 2 * words
        for slot in range(self.abstraction.atoms.size):
            for word in range(words):
                self._columns.at[2 * slot * words + word] = old.at[slot * words + word]
        self._buckets = Ints(128 * words, -1)
        for sample in range(self.count - 1):
            self._add_to_hash_table(sample)

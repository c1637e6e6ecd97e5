"""Reachable states of an abstraction, kept so that one that meets a cube is found quickly.

Each atom has a column with a bit for each sample, so 64 samples are tested at once. Only those
that pass have their zones looked at.
"""

from typing import Final

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import grow
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, bit, exported, lowest_bit, mix
from rpbcheck.engine.kernel.stepper import EAGER, RELUCTANT, Stepper
from rpbcheck.engine.kernel.system import GATE, REST, WAIT, System, sum_of
from rpbcheck.engine.kernel.zones import Zone

_MOST_COMPARED: Final = 24


class Samples:
    system: System
    abstraction: Abstraction
    stepper: Stepper
    count: int
    parent: Ints
    """Or else, complemented, the sample of the whole system that it stands for."""
    step: Ints
    at_goal: Ints
    """For each of the abstraction's goals, the first sample that meets it, or -1."""
    row_words: int
    rows: Ints
    slot: Ints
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
        for place in range(abstraction.atoms.size):
            self.slot.at[abstraction.atoms.at[place]] = place
        self._column_words, self._columns = 1, Ints(abstraction.atoms.size)
        self._buckets, self._scratch = Ints(64, -1), Zone()
        self.keep(-1, WAIT, True)

    @exported
    def sighting(self, goal: int) -> int:
        return self.at_goal.at[goal]

    def holds(self, sample: int, literal: int) -> bool:
        slot = self.slot.at[literal >> 1]
        word = self.rows.at[sample * self.row_words + (slot >> 6)]
        return (word & bit(slot & 63) == 0) == (literal & 1 == 1)

    def load(self, sample: int) -> None:
        """Put the stepper in its state."""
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

    def incline_as_in(self, sample: int, stepper: Stepper) -> int:
        """Incline a stepper as in the step to a sample. Returns a timer that matured, or 0."""
        lead, before, settled = 0, self.parent.at[sample], self.system.settled
        if self.slot.at[settled] >= 0:
            stepper.inclination.at[settled] = (
                EAGER if self.holds(sample, 2 * settled) else RELUCTANT
            )
        for timer in stepper.abstraction.timers.each():
            stepper.inclination.at[timer] = RELUCTANT
            if self.slot.at[timer] >= 0 and self.holds(sample, 2 * timer) > self.holds(
                before, 2 * timer
            ):
                stepper.inclination.at[timer], lead = EAGER, timer
        return lead

    def after(self, sample: int, step: int, lead: int, insist: bool) -> int:
        """The sample that a step leads to, or -1. `lead` is as for `Stepper.wait`."""
        self.load(sample)
        if step == WAIT:
            self._loaded = -1
        if not (self.stepper.wait(lead) if step == WAIT else self.stepper.take(step)):
            return -1
        return self.keep(sample, step, insist)

    def keep(self, parent: int, step: int, insist: bool) -> int:
        """The stepper's state. Unless it insists, a sample that is as good stands for it."""
        sample, atoms, value = self.count, self.abstraction.atoms, self.stepper.value.at
        self._loaded = -1
        self.rows.size = sample * self.row_words
        grow(self.rows, self.rows.size + self.row_words, 0)
        for slot in range(atoms.size):
            if value[2 * atoms.at[slot]]:
                self.rows.at[sample * self.row_words + (slot >> 6)] |= bit(slot & 63)
        self.system.effort.work += 40 + 2 * atoms.size
        known = self._as_good(sample, insist)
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
            self._widen()
        self._index(sample)
        for slot in range(atoms.size):
            if value[2 * atoms.at[slot]]:
                self._columns.at[slot * self._column_words + (sample >> 6)] |= bit(sample & 63)
        for goal in range(self.at_goal.size):
            if value[self.abstraction.goals.at[goal]] and self.stepper.is_valid:
                self.at_goal.at[goal] = (
                    sample if self.at_goal.at[goal] < 0 else self.at_goal.at[goal]
                )
        self._loaded = sample
        return sample

    def forget_from(self, count: int) -> None:
        """Take back the latest samples, but for one that meets a goal and those before it."""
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
        """The first sample from `since` on that meets the cube, or -1."""
        if since >= self.count:
            return -1
        self._prepare(cube)
        columns, tests, last = self._columns.at, self._tests.at, (self.count - 1) >> 6
        for word in range(since >> 6, last + 1):
            passing = -bit(since & 63) if word == since >> 6 else -1
            place = 0
            while passing and place < self._tests.size:
                passing &= columns[tests[place] + word] ^ tests[place + 1]
                place += 2
            self.system.effort.work += 1 + place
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
        both = Ints(2, one)
        both.at[1] = other
        return self.find(both, 0) >= 0

    @exported
    def blocks_with(self, literal: int) -> int:
        """In how many blocks of 64 samples it is ever true. Neighbouring samples are much alike."""
        start, words = self.slot.at[literal >> 1] * self._column_words, self.count >> 6
        found = 0
        for word in range(start, start + words):
            if self._columns.at[word] != -(literal & 1):
                found += 1
        self.system.effort.work += words
        return found

    def meets(self, sample: int, cube: Ints) -> bool:
        for fact in cube.each():
            if fact >= 0 and not self.holds(sample, fact):
                return False
        self._prepare(cube)
        return self._zone_meets(sample)

    def cut(self, sample: int, cube: Ints) -> Zone:
        """The part of its zone that meets a cube. It lasts until the next search."""
        self._prepare(cube)
        self._cut(sample)
        return self._scratch

    def _prepare(self, cube: Ints) -> None:
        system = self.system
        self._tests.size = self._differences.size = 0
        system.effort.work += 10 + 4 * cube.size
        for fact in cube.each():
            if fact >= 0:
                self._tests.push(self.slot.at[fact >> 1] * self._column_words)
                self._tests.push(-(fact & 1))
            else:
                self._differences.push(fact)

    def _zone_meets(self, sample: int) -> bool:
        system, zones, start = self.system, self.zones.at, self._zone_at.at[sample]
        size, cutting = 0, 0
        for fact in self._differences.each():
            system.effort.work += 12
            size = zones[start]
            first, second = (
                self._place(start, system.first(fact)),
                self._place(start, system.second(fact)),
            )
            if first >= 0 and second >= 0:
                back = zones[start + 1 + size + second * size + first]
                if back != INFINITY and sum_of(system.bound(fact), back) <= 0:
                    return False
                if system.bound(fact) < zones[start + 1 + size + first * size + second]:
                    cutting += 1
        if cutting < 2:
            return True
        return self._cut(sample)

    def _cut(self, sample: int) -> bool:
        """Leaves in `_scratch` the part of its zone that meets the differences."""
        system, zone = self.system, self._scratch
        self.read_zone(sample, zone)
        system.effort.work += 3 * zone.cells.size
        for fact in self._differences.each():
            first, second = zone.place_of(system.first(fact)), zone.place_of(system.second(fact))
            if min(first, second) >= 0 and not zone.constrain(first, second, system.bound(fact)):
                return False
        return True

    def _place(self, start: int, clock: int) -> int:
        zones = self.zones.at
        for place in range(zones[start]):
            if zones[start + 1 + place] >= clock:
                return place if zones[start + 1 + place] == clock else -1
        return -1

    def _bucket(self, sample: int) -> int:
        code = 1
        for word in self.rows.at[sample * self.row_words : (sample + 1) * self.row_words]:
            code = mix(mix(code, word), word >> 32 & 0x7FFFFFFF)
        return code & (self._buckets.size - 1)

    def _index(self, sample: int) -> None:
        bucket = self._bucket(sample)
        self._chain.at[sample], self._buckets.at[bucket] = self._buckets.at[bucket], sample

    def _as_good(self, sample: int, exactly: bool) -> int:
        """Of the latest with the same atoms, one whose zone includes the stepper's."""
        other = self._buckets.at[self._bucket(sample)]
        for _ in range(_MOST_COMPARED):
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
        """Unless exactly, it does not count how small a clock may be that only holds moves back."""
        zone, zones, start = self.stepper.zone, self.zones.at, self._zone_at.at[sample]
        size, places = zones[start], self._tests
        places.size = 0
        for clock in zones[start + 1 : start + 1 + size]:
            places.push(zone.place_of(clock))
            if places.at[places.size - 1] < 0:
                return False
        for column in range(size):
            if exactly or self.stepper.is_capped.at[zones[start + 1 + column]]:
                for row in range(size):
                    cell = zones[start + 1 + size + row * size + column]
                    if zone.cell(places.at[row], places.at[column]) > cell:
                        return False
        return True

    def _widen(self) -> None:
        old, words = self._columns, self._column_words
        self._columns, self._column_words = Ints(2 * old.size), 2 * words
        for slot in range(self.abstraction.atoms.size):
            for word in range(words):
                self._columns.at[2 * slot * words + word] = old.at[slot * words + word]
        self._buckets = Ints(128 * words, -1)
        for sample in range(self.count - 1):
            self._index(sample)

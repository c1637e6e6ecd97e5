"""Fills a store of samples by random walks on the zone graph.

Each walk gives the components eagerness of its own (swarm testing), so that no one of them spoils
every walk. Walks start most often from a sample in which two atoms first took their values together
(novelty search).
"""

from typing import Final

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import Dice, Marks, add_once, copied, grow
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.stepper import EAGER, RELUCTANT
from rpbcheck.engine.kernel.system import IDLE, WAIT, System
from rpbcheck.engine.kernel.zones import Zone

_WALK: Final = 40
_DRIVEN_WEIGHT: Final = 8192
_MOST_PAIRED_ATOMS: Final = 4096
_WAIT_ATTEMPTS: Final = 12
_WIDEST_FRONT: Final = 16


class Explorer:
    system: System
    abstraction: Abstraction
    samples: Samples
    dice: Dice
    latest_step: int
    _landmarks: Ints
    _firsts: Ints
    """The samples in which an atom first took a value."""
    _taken: Ints
    _is_dear: Ints
    """It was sought out, and so may be hard to come by again."""
    _together: Ints
    """For each value of each atom, the atoms seen true with it and those seen false."""
    _weight: Ints
    _weighed: Marks
    _pace: int
    _latest_landmark: int

    def __init__(self, abstraction: Abstraction, seed: int) -> None:
        self.abstraction, self.system = abstraction, abstraction.system
        self.samples, self.dice = Samples(abstraction), Dice(seed)
        self._latest_landmark, self._firsts = 0, Ints(1)
        self._taken = copied(self.samples.stepper.value)
        self._landmarks, self._is_dear = Ints(1), Ints()
        atoms = abstraction.atoms.size if abstraction.atoms.size <= _MOST_PAIRED_ATOMS else 0
        self._together = Ints(4 * atoms * self.samples.row_words)
        self._weight, self._weighed = Ints(self.system.rest.size), Marks(self.system.rest.size)

    @exported
    def store(self) -> Samples:
        return self.samples

    @exported
    def explored(self) -> Abstraction:
        return self.abstraction

    @exported
    def size(self) -> int:
        """Its memory, in words."""
        return self.samples.zones.size + 3 * self.samples.rows.size + 6 * self.samples.count

    @exported
    def explore(self, work: int, keep_all: bool) -> None:
        """Unless it keeps all, a walk is kept only as far as it finds something new."""
        until, dice = self.system.effort.work + work, self.dice
        while self.system.effort.work < until:
            start, kind = dice.below(self.samples.count), dice.below(6)
            if kind == 1:
                start = self._firsts.at[
                    self._firsts.size - 1 - dice.below(min(self._firsts.size, 2 << dice.below(8)))
                ]
            elif kind:
                start = self._landmarks.at[dice.below(self._landmarks.size)]
            count = self.samples.count
            self.walk(start, _WALK)
            if not keep_all:
                self.forget_from(count)

    @exported
    def adopt(self, finer: "Explorer", most: int) -> None:
        """Take over samples of a finer abstraction: its landmarks, and some others."""
        zone = Zone()
        for place in range(min(most, finer._landmarks.size)):
            self._adopt(finer.samples, finer._landmarks.at[place], zone)
        for _ in range(min(most, finer.samples.count) - finer._landmarks.size):
            self._adopt(finer.samples, self.dice.below(finer.samples.count), zone)

    @exported
    def retrace(self, other: "Explorer", whole: "Explorer", only_dear: bool) -> None:
        """Take again the steps to another abstraction's landmarks, as far as they can be taken."""
        samples, old = self.samples, other.samples
        image, zone = Ints(old.count, -1), Zone()
        grow(other._is_dear, old.count, 0)
        for landmark in other._landmarks.each():
            if only_dear and not other._is_dear.at[landmark]:
                continue
            while landmark >= 0 and image.at[landmark] < 0:
                image.at[landmark], landmark = 0, old.parent.at[landmark]
        for sample in range(1, old.count):
            parent, step, count = old.parent.at[sample], old.step.at[sample], samples.count
            if image.at[sample] < 0:
                continue
            if parent < 0:
                image.at[sample] = self._adopt(whole.samples, ~parent, zone)
                continue
            found = -1
            if step <= IDLE or self.abstraction.is_visible.at[self.system.source.at[step] >> 1]:
                lead = old.incline_as_in(sample, samples.stepper)
                found = self.reach(image.at[parent], step, lead, False)
            if found == count and other._is_dear.at[sample]:
                self.treasure(found)
            image.at[sample] = found if found >= 0 else image.at[parent]

    @exported
    def replay(self, moves: list[list[int]]) -> None:
        """Keep the states of a run at any times. Each of its moves is given by its alternatives."""
        front = Ints(1)
        for alternatives in [*moves, []]:
            self._let_time_pass(front)
            following = Ints()
            for sample in front.each():
                for step in alternatives:
                    self._gather(following, sample, step, 0)
            front = following if following.size else front

    def _let_time_pass(self, front: Ints) -> None:
        samples, place = self.samples, 0
        while place < min(front.size, _WIDEST_FRONT):
            sample = front.at[place]
            place += 1
            samples.load(sample)
            samples.stepper.incline_for(Ints(), None)
            if samples.stepper.is_instant:
                self._gather(front, sample, WAIT, 0)
            for timer in self.abstraction.timers.each():
                samples.load(sample)
                if samples.stepper.can_mature(timer):
                    self._gather(front, sample, WAIT, timer)
        front.size = place

    def _gather(self, front: Ints, sample: int, step: int, lead: int) -> None:
        found = self.reach(sample, step, lead, True)
        if found >= 0:
            self.treasure(found)
            add_once(front, found)

    def reach(self, sample: int, step: int, lead: int, insist: bool) -> int:
        count = self.samples.count
        found = self.samples.after(sample, step, lead, insist)
        if found == count:
            self._note(found)
        return found

    def treasure(self, sample: int) -> None:
        self._mark(sample)
        grow(self._is_dear, sample + 1, 0)
        self._is_dear.at[sample] = 1

    def walk(self, start: int, length: int) -> None:
        """It goes on for as long as atoms take values that they never had."""
        self.reweigh()
        left = length
        while left and start >= 0:
            firsts = self._firsts.size
            start = self.step_from(start)
            left = length if self._firsts.size > firsts else left - 1

    def forget_from(self, count: int) -> None:
        self.samples.forget_from(max(count, self._latest_landmark + 1))

    def _mark(self, sample: int) -> None:
        self._landmarks.push(sample)
        self._latest_landmark = max(self._latest_landmark, sample)

    def reweigh(self) -> None:
        self._weighed.clear()
        self._pace = self.dice.below(7)

    def step_from(self, sample: int) -> int:
        """A random successor, or -1."""
        samples, stepper, dice = self.samples, self.samples.stepper, self.dice
        samples.load(sample)
        self.system.effort.work += 20 + 3 * self.abstraction.steps.size
        chosen, lead, total = -1, 0, 0
        if stepper.is_instant:
            chosen, total = WAIT, 8 * _DRIVEN_WEIGHT
        for step in self.abstraction.steps.each():
            if stepper.can_take(step) and (step != IDLE or stepper.is_instant):
                weight = self._weight_of(step)
                total += weight
                chosen = step if dice.below(total) < weight else chosen
        for timer in self.abstraction.timers.each():
            if stepper.can_mature(timer):
                total += _DRIVEN_WEIGHT
                if dice.below(total) < _DRIVEN_WEIGHT:
                    chosen, lead = WAIT, timer
        if chosen < 0 or not stepper.is_valid:
            return -1
        self.latest_step = chosen
        if chosen == WAIT or self.abstraction.settles_freely():
            stepper.incline_at_random(dice)
        found = self.reach(sample, chosen, lead, False)
        return found if found >= 0 else sample

    def follow(self, sample: int, step: int, cube: Ints) -> int:
        """A sample in the cube that the step leads to, or -1."""
        samples, timers = self.samples, self.abstraction.timers
        if samples.meets(sample, cube):
            return sample
        attempts = 2 if self.abstraction.settles_freely() else 1
        if step == WAIT and timers.size:
            attempts = 1 + timers.size + _WAIT_ATTEMPTS
        for attempt in range(attempts):
            samples.load(sample)
            samples.stepper.inclination.at[self.system.settled] = RELUCTANT if attempt else EAGER
            lead = timers.at[attempt - 1] if step == WAIT and 0 < attempt <= timers.size else 0
            if lead and not samples.stepper.can_mature(lead):
                continue
            samples.stepper.incline_for(cube, self.dice if attempt > timers.size else None)
            found = self.reach(sample, step, lead, True)
            if found >= 0 and samples.meets(found, cube):
                self.treasure(found)
                return found
        return -1

    def _adopt(self, finer: Samples, sample: int, zone: Zone) -> int:
        samples, stepper = self.samples, self.samples.stepper
        finer.copy_positions(sample, stepper)
        finer.read_zone(sample, zone)
        stepper.adopt(zone)
        count = samples.count
        found = samples.keep(~sample, WAIT, False)
        if found == count:
            self._note(count)
        return found

    def _weight_of(self, step: int) -> int:
        system = self.system
        if step == IDLE:
            return _DRIVEN_WEIGHT
        mover = system.mover.at[step]
        if self._weighed.add(mover):
            self._weight.at[mover] = self.dice.below(5)
        weight = _DRIVEN_WEIGHT << self._weight.at[mover] >> 2
        if system.is_driven.at[step] and self.abstraction.has.at[step]:
            return weight
        return 1 if self._weight.at[mover] == 0 else weight >> self._pace

    def _note(self, sample: int) -> None:
        """The stepper has just reached it."""
        samples, together, words = self.samples, self._together.at, self.samples.row_words
        is_novel = is_first = False
        for node in samples.stepper.changed.each():
            slot = samples.slot.at[node]
            literal = 2 * node + samples.stepper.value.at[2 * node + 1]
            if slot >= 0 and not self._taken.at[literal]:
                self._taken.at[literal], is_first = 1, True
            if slot < 0 or not self._together.size:
                continue
            seen = (2 * slot + samples.stepper.value.at[2 * node]) * 2 * words
            for word in range(words):
                true = samples.rows.at[sample * words + word]
                if true & ~together[seen + word] or ~true & ~together[seen + words + word]:
                    together[seen + word] |= true
                    together[seen + words + word] |= ~true
                    is_novel = True
        if is_first:
            self._firsts.push(sample)
        if is_novel or is_first:
            self._mark(sample)

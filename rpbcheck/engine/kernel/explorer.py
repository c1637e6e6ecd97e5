"""Collects samples by random walks on the zone graph.

Each walk draws a new random weight for each component (swarm testing), so that no one component
disturbs every walk. Most walks start from a landmark. That is a sample in which an atom took a
value for the first time (novelty search), or a pinned sample. A sample is pinned if a directed
search found it, since random walks are unlikely to find it again.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.archive import Archive
from rpbcheck.engine.kernel.arrays import RandomSource, StampSet, add_once, copy_of, grow
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import ARCHIVED, Samples
from rpbcheck.engine.kernel.stepper import EAGER, LAZY
from rpbcheck.engine.kernel.system import HIDDEN_MOVE, WAIT, System
from rpbcheck.engine.kernel.zones import Zone


class Explorer:
    system: System
    abstraction: Abstraction
    samples: Samples
    random: RandomSource
    latest_step: int
    _archive: Archive | None
    _landmarks: Ints
    _novel_count: int
    """In this many samples, some atom took a value for the first time."""
    _was_true: Ints
    """Each literal has 1 here once it has been true in a sample."""
    _is_pinned: Ints
    _weight: Ints
    _has_weight: StampSet
    _free_move_halvings: int
    """In this walk, the weight of a free move is halved this many times."""
    _latest_landmark: int

    def __init__(self, abstraction: Abstraction, seed: int) -> None:
        self.abstraction, self.system = abstraction, abstraction.system
        self.samples, self.random = Samples(abstraction), RandomSource(seed)
        self._latest_landmark = self._novel_count = 0
        self._archive = None
        self._was_true = copy_of(self.samples.stepper.value)
        self._landmarks, self._is_pinned = Ints(1), Ints()
        self._weight = Ints(self.system.rest.size)
        self._has_weight = StampSet(self.system.rest.size)

    @exported
    def use_archive(self, archive: Archive) -> None:
        self._archive = archive

    def from_archive(self, cube: Ints) -> int:
        """Copies a random state of the archive that is in a cube. Returns its sample, or -1."""
        if self._archive is None:
            return -1
        state = self._archive.any_state_in(cube, self.random.below(self._archive.atoms.count))
        if state < 0:
            return -1
        sample = self._adopt_archived(state)
        if not self.samples.meets(sample, cube):
            return -1
        self.pin(sample)
        return sample

    def find(self, cube: Ints) -> int:
        """Returns a sample in a cube, taking one from the archive if need be, or -1."""
        sample = self.samples.find(cube, 0)
        return sample if sample >= 0 else self.from_archive(cube)

    @exported
    def store(self) -> Samples:
        return self.samples

    @exported
    def explored(self) -> Abstraction:
        return self.abstraction

    @exported
    def size(self) -> int:
        """Returns roughly how many words of memory the samples take."""
        return self.samples.zones.size + 3 * self.samples.atoms.rows.size + 6 * self.samples.count

    @exported
    def explore(self, work: int, keep_all: bool) -> None:
        """Walks for the given work. Without `keep_all`, a walk is cut after its last landmark."""
        until = self.system.effort.work + work
        while self.system.effort.work < until:
            start = self._choose_start()
            count = self.samples.count
            self.walk(start, tuning.KERNEL_WALK_LENGTH)
            if not keep_all:
                self.forget_from(count)

    def _choose_start(self) -> int:
        """Returns a landmark, or now and then any sample."""
        random = self.random
        if random.below(tuning.KERNEL_START_ODDS) and tuning.KERNEL_START_AT_LANDMARKS:
            return self._landmarks.at[random.below(self._landmarks.size)]
        return random.below(self.samples.count)

    @exported
    def adopt(self, finer: "Explorer", limit: int) -> None:
        """Copies up to `limit` samples of a finer abstraction: its landmarks, then random ones."""
        zone = Zone()
        for index in range(min(limit, finer._landmarks.size)):
            self._adopt(finer.samples, finer._landmarks.at[index], zone)
        for _ in range(min(limit, finer.samples.count) - finer._landmarks.size):
            self._adopt(finer.samples, self.random.below(finer.samples.count), zone)

    @exported
    def retrace(self, other: "Explorer", concrete: "Explorer", only_pinned: bool) -> None:
        """Repeats the steps to the landmarks of another abstraction, skipping any not enabled here.

        `concrete` explores the whole system, from which the other abstraction copied samples.
        """
        samples, old = self.samples, other.samples
        image, zone = Ints(old.count, -1), Zone()
        grow(other._is_pinned, old.count, 0)
        for landmark in other._landmarks.each():
            if only_pinned and not other._is_pinned.at[landmark]:
                continue
            while landmark >= 0 and image.at[landmark] < 0:
                image.at[landmark], landmark = 0, old.parent.at[landmark]
        for sample in range(1, old.count):
            parent, step, count = old.parent.at[sample], old.step.at[sample], samples.count
            if image.at[sample] < 0:
                continue
            if parent < 0:
                if step == ARCHIVED:
                    image.at[sample] = self._adopt_archived(~parent)
                    self.pin(image.at[sample])
                else:
                    image.at[sample] = self._adopt(concrete.samples, ~parent, zone)
                continue
            found = -1
            if (
                step <= HIDDEN_MOVE
                or self.abstraction.is_visible.at[self.system.source.at[step] >> 1]
            ):
                due_timer = old.copy_preferences(sample, samples.stepper)
                found = self.reach(image.at[parent], step, due_timer, False)
            if found == count and other._is_pinned.at[sample]:
                self.pin(found)
            image.at[sample] = found if found >= 0 else image.at[parent]

    @exported
    def replay(self, moves: list[list[int]]) -> None:
        """Follows a sequence of moves, with any timing, and pins the states on the way.

        Each move is given as a list of alternative steps, and is skipped if none is enabled.
        """
        frontier = Ints(1)
        for alternatives in [*moves, []]:
            self._let_time_pass(frontier)
            following = Ints()
            for sample in frontier.each():
                for step in alternatives:
                    self._extend_frontier(following, sample, step, 0)
            frontier = following if following.size else frontier

    def _let_time_pass(self, frontier: Ints) -> None:
        """Adds to a set of samples those that waits lead to, up to a limit on its size."""
        samples, index = self.samples, 0
        while index < min(frontier.size, tuning.KERNEL_MAX_REPLAY_FRONTIER):
            sample = frontier.at[index]
            index += 1
            samples.load(sample)
            samples.stepper.prefer_cube(Ints(), None)
            if samples.stepper.has_pulse:
                self._extend_frontier(frontier, sample, WAIT, 0)
            for timer in self.abstraction.timers.each():
                samples.load(sample)
                if samples.stepper.can_expire(timer):
                    self._extend_frontier(frontier, sample, WAIT, timer)
        frontier.size = index

    def _extend_frontier(self, frontier: Ints, sample: int, step: int, due_timer: int) -> None:
        found = self.reach(sample, step, due_timer, True)
        if found >= 0:
            self.pin(found)
            add_once(frontier, found)

    def reach(self, sample: int, step: int, due_timer: int, exactly: bool) -> int:
        """Takes a step as `Samples.after` does, and checks whether the new sample is a landmark."""
        count = self.samples.count
        found = self.samples.after(sample, step, due_timer, exactly)
        if found == count:
            self._check_novelty(found)
        return found

    def pin(self, sample: int) -> None:
        """Makes a sample a landmark that is kept even when memory is short."""
        self._add_landmark(sample)
        grow(self._is_pinned, sample + 1, 0)
        self._is_pinned.at[sample] = 1

    def walk(self, start: int, length: int) -> None:
        """Walks at random. The count of steps restarts whenever an atom takes a new value."""
        self.reset_weights()
        left = length
        while left and start >= 0:
            before = self._novel_count
            start = self.step_from(start)
            left -= 1
            if self._novel_count > before and tuning.KERNEL_EXTEND_NOVEL_WALKS:
                left = length

    def forget_from(self, count: int) -> None:
        """Removes the samples from number `count` on, but none up to the latest landmark."""
        self.samples.forget_from(max(count, self._latest_landmark + 1))

    def _add_landmark(self, sample: int) -> None:
        self._landmarks.push(sample)
        self._latest_landmark = max(self._latest_landmark, sample)

    def reset_weights(self) -> None:
        """Discards the weights of the components, so that new ones are drawn."""
        self._has_weight.clear()
        self._free_move_halvings = self.random.below(tuning.KERNEL_FREE_MOVE_LEVELS)

    def step_from(self, sample: int) -> int:
        """Takes a random step from a sample. Returns the sample reached, or -1 at a dead end."""
        samples, stepper, random = self.samples, self.samples.stepper, self.random
        samples.load(sample)
        self.system.effort.work += 20 + 3 * self.abstraction.steps.size
        # A weighted random choice in one pass (reservoir sampling).
        chosen, due_timer, total = -1, 0, 0
        if stepper.has_pulse:
            chosen, total = WAIT, tuning.KERNEL_PULSE_WAIT_WEIGHT
        for step in self.abstraction.steps.each():
            if stepper.can_take(step) and (step != HIDDEN_MOVE or stepper.has_pulse):
                weight = self._weight_of(step)
                total += weight
                chosen = step if random.below(total) < weight else chosen
        for timer in self.abstraction.timers.each():
            if stepper.can_expire(timer):
                total += tuning.KERNEL_DRIVEN_MOVE_WEIGHT
                if random.below(total) < tuning.KERNEL_DRIVEN_MOVE_WEIGHT:
                    chosen, due_timer = WAIT, timer
        if chosen < 0 or not stepper.is_valid:
            return -1
        self.latest_step = chosen
        if chosen == WAIT or self.abstraction.approximates_settled():
            stepper.prefer_at_random(random)
        found = self.reach(sample, chosen, due_timer, False)
        return found if found >= 0 else sample

    def follow(self, sample: int, step: int, cube: Ints) -> int:
        """Tries to enter a cube from a sample by a step. Returns a sample in the cube, or -1."""
        samples, timers = self.samples, self.abstraction.timers
        if samples.meets(sample, cube):
            return sample
        attempts = 2 if self.abstraction.approximates_settled() else 1
        if step == WAIT and timers.size:
            attempts = 1 + timers.size + tuning.KERNEL_RANDOM_WAIT_ATTEMPTS
        for attempt in range(attempts):
            samples.load(sample)
            samples.stepper.preference.at[self.system.settled] = LAZY if attempt else EAGER
            due_timer = timers.at[attempt - 1] if step == WAIT and 0 < attempt <= timers.size else 0
            if due_timer and not samples.stepper.can_expire(due_timer):
                continue
            samples.stepper.prefer_cube(cube, self.random if attempt > timers.size else None)
            found = self.reach(sample, step, due_timer, True)
            if found >= 0 and samples.meets(found, cube):
                self.pin(found)
                return found
        return -1

    def _adopt(self, finer: Samples, sample: int, zone: Zone) -> int:
        stepper = self.samples.stepper
        finer.copy_positions(sample, stepper)
        finer.read_zone(sample, zone)
        stepper.adopt(zone)
        return self._keep_adopted(sample, WAIT, False)

    def _adopt_archived(self, state: int) -> int:
        assert self._archive is not None
        self._archive.copy_to(state, self.samples.stepper)
        return self._keep_adopted(state, ARCHIVED, True)

    def _keep_adopted(self, number: int, step: int, exactly: bool) -> int:
        count = self.samples.count
        found = self.samples.keep(~number, step, exactly)
        if found == count:
            self._check_novelty(count)
        return found

    def _weight_of(self, step: int) -> int:
        """Returns the weight of a step. A move that the circuit drives outweighs a free one."""
        system = self.system
        if step == HIDDEN_MOVE or not tuning.KERNEL_SWARM_WEIGHTS:
            return tuning.KERNEL_DRIVEN_MOVE_WEIGHT
        mover = system.mover.at[step]
        if self._has_weight.add(mover):
            self._weight.at[mover] = self.random.below(tuning.KERNEL_COMPONENT_WEIGHT_LEVELS)
        weight = tuning.KERNEL_DRIVEN_MOVE_WEIGHT << self._weight.at[mover] >> 2
        if system.is_driven.at[step] and self.abstraction.has_premise.at[step]:
            return weight
        return 1 if self._weight.at[mover] == 0 else weight >> self._free_move_halvings

    def _check_novelty(self, sample: int) -> None:
        """Makes a new sample a landmark if it is novel. The stepper must have just reached it."""
        samples, is_novel = self.samples, False
        for node in samples.stepper.changed.each():
            literal = 2 * node + samples.stepper.value.at[2 * node + 1]
            if samples.atoms.slot.at[node] >= 0 and not self._was_true.at[literal]:
                self._was_true.at[literal], is_novel = 1, True
        if is_novel:
            self._novel_count += 1
            self._add_landmark(sample)

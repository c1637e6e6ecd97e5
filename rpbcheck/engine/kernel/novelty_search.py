"""Searches for runs by playing a few actions from a state of the archive, again and again.

Each attempt has a cube as its target: one way to meet the goal, or a pair of features that have
never met. It starts from a state that has part of the cube, and its actions are chosen by a
backtrace from the missing part, or at random. Or it plays a variant of a script that has reached a
similar goal. Whatever it shows that is new is kept.

Each attempt also draws its own manner: the relays' speeds, how often it acts at random, and how
often it acts before the circuit has settled (swarm testing). The small odds in the code only have
to make each manner common, so they are not in the tuning table.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.archive import Archive
from rpbcheck.engine.kernel.arrays import RandomSource, StampSet, ints_of
from rpbcheck.engine.kernel.backtrace import ORDERS, Backtrace
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, exported
from rpbcheck.engine.kernel.runner import ALL_FAST, STYLES, Runner, timing_of
from rpbcheck.engine.kernel.scripts import ACTION_SIZE, NO_MOVE, UNTIL_SETTLED, UNTIL_STILL
from rpbcheck.engine.kernel.solver import NO
from rpbcheck.engine.kernel.starts import Starts
from rpbcheck.engine.kernel.system import FIRST_MOVE, POSITION, PULSE, WAIT, System


class NoveltySearch:
    _system: System
    _archive: Archive
    _runner: Runner
    _random: RandomSource
    _backtrace: Backtrace
    _free_moves: Ints
    _spans: Ints
    """These are the times that the system mentions."""
    _starts: Starts
    _expanded: StampSet
    _timing: int
    _attempts: int
    _haste: int
    """This many in four of the free moves do not wait for the circuit."""

    def __init__(self, archive: Archive, spans: list[int], seed: int) -> None:
        self._archive, self._runner = archive, archive.runner
        self._system = system = archive.system
        self._random, self._spans = RandomSource(seed), ints_of(spans)
        self._backtrace = Backtrace(self._runner.abstraction, self._runner.value, system.likely)
        self._starts = Starts(archive, self._backtrace, self._random)
        self._expanded = StampSet(2 * system.nodes)
        self._free_moves, self._attempts, self._haste = Ints(), 0, 1
        for step in range(FIRST_MOVE, system.steps):
            if self._runner.is_free(step):
                self._free_moves.push(step)
        if archive.cost.size == 1:
            self._let_clocks_run_out()

    def _let_clocks_run_out(self) -> None:
        """Most clocks run at the start. A state in which they have run out is cheaper to use."""
        archive = self._archive
        archive.load(0)
        if archive.play(NO_MOVE, 0, self._spans.at[self._spans.size - 1], 0):
            archive.player.begin(NO_MOVE, 0, 0, 0)
            archive.keep()
            for state in range(archive.cost.size - 1):
                archive.cost.at[state] += tuning.KERNEL_YOUNG_STATE_COST

    @exported
    def play(self, script: list[int]) -> None:
        """Plays a script from the initial state, and keeps the new states."""
        numbers = ints_of(script)
        self._archive.load(0)
        for index in range(0, numbers.size, ACTION_SIZE):
            at = numbers.at
            if not self._archive.play(at[index], at[index + 1], at[index + 2], at[index + 3]):
                return

    @exported
    def explore(self, goal: int, scripts: list[list[int]], work: int) -> None:
        """Searches until the work is used up or the goal is reached.

        The scripts have reached other goals, and that of the most similar goal comes first.
        """
        archive, random, effort = self._archive, self._random, self._system.effort
        until = effort.work + work
        while effort.work < until and archive.at_goal.at[goal] < 0:
            effort.work += 300
            cube = Ints()
            self._backtrace.begin(random.below(1 << 20), random.below(ORDERS))
            self._expanded.clear()
            self._expand(self._runner.abstraction.goals.at[goal], cube)
            random.shuffle(cube)
            self._timing = self._timing_for(cube)
            context = self._context_in(cube)
            archive.set_context(context)
            if random.below(100) < tuning.KERNEL_PAIR_PERCENT:
                self._aim_at_pair(context)
            elif scripts and random.below(100) < tuning.KERNEL_VARIANT_PERCENT:
                rank = random.below(1 + random.below(1 + random.below(len(scripts))))
                self._play_variant(ints_of(scripts[rank]), cube)
            elif random.below(100) < tuning.KERNEL_GREEDY_PERCENT:
                archive.load(self._starts.nearest_to(goal, cube))
                self._work_towards(cube, 1 + random.below(tuning.KERNEL_MAX_ACTIONS))
            else:
                self._aim_at(cube)

    def _timing_for(self, cube: Ints) -> int:
        """A race is often won when one relay of the goal is slow and all others are fast."""
        system, random, exception = self._system, self._random, -1
        for literal in cube.each():
            # Every variable is false in the initial state, and a rare position is the likelier.
            if system.kind.at[literal >> 1] == POSITION and not (literal & 1 and random.below(3)):
                exception = system.owner.at[literal >> 1]
        style = random.below(STYLES + 2) % STYLES if random.below(4) else ALL_FAST
        return timing_of(style, exception if random.below(4) else -1, random.below(1 << 24))

    def _context_in(self, cube: Ints) -> int:
        """Returns a rare literal of a cube that some state has, or NO early in the search."""
        archive = self._archive
        self._attempts += 1
        if self._attempts < tuning.KERNEL_ATTEMPTS_PER_FEATURE * archive.features.size:
            return NO
        fewest = (archive.atoms.count >> 6) * tuning.KERNEL_MAX_CONTEXT_PERCENT // 100
        for literal in cube.each():
            if (
                archive.atoms.slot.at[literal >> 1] >= 0
                and self._system.kind.at[literal >> 1] != PULSE
            ):
                blocks = archive.atoms.blocks_with(literal)
                if 0 < blocks < fewest:
                    return literal
        return NO

    def _expand(self, literal: int, cube: Ints) -> None:
        """Adds atoms that imply a literal to a cube, choosing among alternatives at random."""
        system = self._system
        first, end = system.covers.start.at[literal], system.covers.start.at[literal + 1]
        system.effort.work += 20
        if literal >> 1 == system.settled or literal < 2 or not self._expanded.add(literal):
            return
        if first == end or cube.size >= tuning.KERNEL_MAX_TARGET_SIZE:
            cube.push(literal)
            return
        product = system.covers.items.at[first + self._random.below(end - first)]
        for factor in system.products.row(product):
            self._expand(factor, cube)

    def _aim_at_pair(self, context: int) -> None:
        archive, cube, one, other = self._archive, Ints(), 0, 0
        for _ in range(tuning.KERNEL_PAIR_DRAWS):
            one, other = self._random_feature(), self._random_feature()
            if archive.have_met(one, one) and not archive.have_met(one, other):
                break
        if context != NO:
            cube.push(context)
        cube.push(one)
        cube.push(other)
        self._aim_at(cube)

    def _random_feature(self) -> int:
        features = self._archive.features
        return 2 * features.at[self._random.below(features.size)] + self._random.below(2)

    def _aim_at(self, cube: Ints) -> None:
        """Works towards the literals of a cube, the first ones first."""
        self._archive.load(self._starts.with_part_of(cube))
        self._work_towards(cube, 1 + self._random.below(tuning.KERNEL_MAX_ACTIONS))

    def _work_towards(self, cube: Ints, actions: int) -> None:
        random = self._random
        noise = random.below(4) if random.below(100) < tuning.KERNEL_NOISY_PERCENT else 0
        self._haste = random.below(4)
        self._backtrace.protect(
            cube if random.below(100) < tuning.KERNEL_PROTECT_PERCENT else Ints()
        )
        for _ in range(actions):
            move = -1
            if random.below(4) >= noise:
                move = self._move_towards(cube)
            if move < 0:
                move = self._random_move()
            if not (self._run_on() if move == NO_MOVE else self._play(move)):
                return

    def _run_on(self) -> bool:
        """Lets the circuit make some or all of its pending moves, or else waits for a timer."""
        runner, random = self._runner, self._random
        ticks, limit = UNTIL_STILL, tuning.KERNEL_MAX_STEPS_PER_ACTION
        if runner.next_move(self._timing) < 0:
            ticks = self._spans.at[random.below(self._spans.size)]
            if runner.next_expiry() != INFINITY:
                ticks = runner.next_expiry() - runner.now
        elif random.below(4) < self._haste:
            limit = 1 + random.below(tuning.KERNEL_MAX_HASTY_MOVES)
        return self._archive.play(NO_MOVE, self._timing, ticks, limit)

    def _move_towards(self, cube: Ints) -> int:
        """Returns a free move, NO_MOVE if the circuit should just run, or -1 if no way is found."""
        runner, backtrace = self._runner, self._backtrace
        for literal in cube.each():
            if not runner.value.at[literal]:
                if not backtrace.towards(literal):
                    return -1
                if backtrace.step == WAIT or runner.is_pending(backtrace.step):
                    return NO_MOVE
                return backtrace.step if runner.is_free(backtrace.step) else -1
        return -1

    def _random_move(self) -> int:
        """Returns a free move. One that undoes an earlier move is likelier than another."""
        system, value, random = self._system, self._runner.value.at, self._random
        only_undoing: bool = random.below(3) == 0
        is_settled = value[2 * system.settled]
        for _ in range(self._free_moves.size):
            system.effort.work += 10
            move = self._free_moves.at[random.below(self._free_moves.size)]
            guard = system.guard.at[move]
            # Every variable is false in the initial state.
            if value[system.source.at[move]] and not (only_undoing and system.source.at[move] & 1):
                if value[guard] or (system.negates_settled.at[guard ^ 1] and not is_settled):
                    return move
        return NO_MOVE

    def _play(self, move: int) -> bool:
        """Makes a move, and lets the circuit run for a random time."""
        archive, random = self._archive, self._random
        ticks, limit = UNTIL_STILL, tuning.KERNEL_MAX_STEPS_PER_ACTION
        if move != NO_MOVE and random.below(4) < self._haste:
            limit = random.below(tuning.KERNEL_MAX_HASTY_MOVES) if random.below(3) else 0
        elif random.below(2):
            ticks = UNTIL_SETTLED
        elif random.below(4) == 0:
            ticks = self._spans.at[random.below(self._spans.size)]
            ticks = ticks if random.below(2) else random.below(ticks + 1)
        return archive.play(move, self._timing, ticks, limit)

    def _play_variant(self, script: Ints, cube: Ints) -> None:
        """Plays a script that reached a similar goal, with a few moves added or changed.

        Sometimes only its end is played, from a state that has part of the cube.
        """
        archive, random = self._archive, self._random
        first = 0
        if random.below(100) < tuning.KERNEL_SPLICE_PERCENT:
            first = ACTION_SIZE * random.below(script.size // ACTION_SIZE + 1)
            archive.load(self._starts.with_part_of(cube))
        else:
            archive.load(0)
        odds = 4 + (script.size - first) * (1 + random.below(3)) // ACTION_SIZE
        for index in range(first, script.size, ACTION_SIZE):
            if random.below(odds) == 0 and not self._play(self._helpful_move(cube)):
                return
            move, timing = script.at[index], script.at[index + 1]
            if random.below(odds) == 0:
                move = self._helpful_move(cube)
            if random.below(2 * odds) == 0:
                timing = self._timing
            if not archive.play(move, timing, script.at[index + 2], script.at[index + 3]):
                return
        self._work_towards(cube, random.below(1 + random.below(tuning.KERNEL_MAX_ACTIONS)))

    def _helpful_move(self, cube: Ints) -> int:
        self._random.shuffle(cube)
        move = self._move_towards(cube) if self._random.below(2) else -1
        return move if move > NO_MOVE else self._random_move()

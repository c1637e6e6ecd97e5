"""Searches for runs by playing a few actions from a state of the archive, again and again.

Each attempt has a cube as its target: one way to meet the goal, or a pair of features that have
never met. It starts from a state that has part of the cube, and its actions are chosen by a
backtrace from the missing part, or at random. Whatever it shows that is new is kept.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.archive import Archive
from rpbcheck.engine.kernel.arrays import RandomSource, add_once, grow, ints_of
from rpbcheck.engine.kernel.backtrace import Backtrace
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.runner import Runner
from rpbcheck.engine.kernel.scripts import ACTION_SIZE, NO_MOVE, UNTIL_SETTLED, UNTIL_STILL
from rpbcheck.engine.kernel.system import FIRST_MOVE, WAIT, System


class NoveltySearch:
    _system: System
    _archive: Archive
    _runner: Runner
    _random: RandomSource
    _backtrace: Backtrace
    _free_moves: Ints
    _spans: Ints
    """These are the times that the system mentions."""
    _visits: Ints
    _timing: int
    _found: list[Ints]
    """These scripts have reached a goal, in the states of `_found_in`."""
    _found_in: Ints

    def __init__(self, archive: Archive, spans: list[int], seed: int) -> None:
        self._archive, self._runner = archive, archive.runner
        self._system = system = archive.system
        self._random, self._spans, self._visits = RandomSource(seed), ints_of(spans), Ints()
        self._backtrace = Backtrace(self._runner.abstraction, self._runner.value, system.likely)
        self._free_moves, self._found, self._found_in = Ints(), [], Ints()
        for step in range(FIRST_MOVE, system.steps):
            if self._is_free(step):
                self._free_moves.push(step)
        self._let_clocks_run_out()

    def _is_free(self, step: int) -> bool:
        system = self._system
        return system.forced.at[step] != system.guard.at[step] and not system.is_estimated.at[step]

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
    def learn_from(self, script: list[int], state: int) -> None:
        """Adds a script that has reached a goal, since a variant of it may reach another."""
        self._found.append(ints_of(script))
        self._found_in.push(state)

    @exported
    def explore(self, goal: int, work: int) -> None:
        """Searches until the work is used up or the goal is reached."""
        archive, random, effort = self._archive, self._random, self._system.effort
        until = effort.work + work
        while effort.work < until and archive.at_goal.at[goal] < 0:
            effort.work += 300
            kind, cube = random.below(100), Ints()
            self._timing = random.below(1 << 24)
            self._backtrace.begin(random.below(1 << 20))
            if kind < tuning.KERNEL_PAIR_PERCENT:
                self._aim_at_pair()
                continue
            self._expand(self._runner.abstraction.goals.at[goal], cube)
            random.shuffle(cube)
            if self._found and random.below(100) < tuning.KERNEL_VARIANT_PERCENT:
                self._play_variant(cube)
            else:
                self._aim_at(cube)

    def _expand(self, literal: int, cube: Ints) -> None:
        """Adds atoms that imply a literal to a cube, choosing among alternatives at random."""
        system = self._system
        first, end = system.covers.start.at[literal], system.covers.start.at[literal + 1]
        system.effort.work += 20
        if literal >> 1 == system.settled or literal < 2:
            return
        if first == end or cube.size >= tuning.KERNEL_MAX_TARGET_SIZE:
            add_once(cube, literal)
            return
        product = system.covers.items.at[first + self._random.below(end - first)]
        for factor in system.products.row(product):
            self._expand(factor, cube)

    def _aim_at_pair(self) -> None:
        archive, cube = self._archive, Ints(2)
        for _ in range(tuning.KERNEL_PAIR_DRAWS):
            cube.at[0], cube.at[1] = self._random_feature(), self._random_feature()
            is_new: bool = not archive.have_met(cube.at[0], cube.at[1])
            if is_new and archive.have_met(cube.at[0], cube.at[0]):
                break
        self._aim_at(cube)

    def _random_feature(self) -> int:
        features = self._archive.features
        return 2 * features.at[self._random.below(features.size)] + self._random.below(2)

    def _aim_at(self, cube: Ints) -> None:
        """Works towards the literals of a cube, the first ones first."""
        self._archive.load(self._start_for(cube))
        self._work_towards(cube, 1 + self._random.below(tuning.KERNEL_MAX_ACTIONS))

    def _work_towards(self, cube: Ints, actions: int) -> None:
        random = self._random
        noise = random.below(4)
        for _ in range(actions):
            move = -1
            if random.below(4) >= noise:
                move = self._move_towards(cube)
            if move < 0:
                move = self._random_move()
            if not self._play(move):
                return

    def _start_for(self, cube: Ints) -> int:
        """Returns a state with the first few literals of a cube, preferring simple and unused."""
        archive, random, part = self._archive, self._random, Ints()
        for literal in cube.each():
            if archive.atoms.slot.at[literal >> 1] >= 0:
                part.push(literal)
                if self._any_state_in(part) < 0:
                    part.size -= 1
        if part.size and random.below(2):
            part.size = 1 + random.below(part.size)
        grow(self._visits, archive.cost.size, 0)
        best = self._any_state_in(part)
        for _ in range(random.below(tuning.KERNEL_MAX_TOURNAMENT)):
            other = self._any_state_in(part)
            if self._cost(other) < self._cost(best):
                best = other
        while archive.parent.at[best] >= 0 and random.below(4) == 0:
            best = archive.parent.at[best]
        self._visits.at[best] += 1
        return best

    def _cost(self, state: int) -> int:
        return tuning.KERNEL_VISITS_PER_MOVE * self._archive.cost.at[state] + self._visits.at[state]

    def _any_state_in(self, cube: Ints) -> int:
        archive = self._archive
        state = archive.find(cube, self._random.below(archive.atoms.count))
        return state if state >= 0 else archive.find(cube, 0)

    def _move_towards(self, cube: Ints) -> int:
        """Returns a free move, NO_MOVE if the circuit should just run, or -1 if it has no idea."""
        runner, backtrace = self._runner, self._backtrace
        for literal in cube.each():
            if not runner.value.at[literal]:
                if not backtrace.towards(literal):
                    return -1
                if backtrace.step == WAIT or runner.is_pending(backtrace.step):
                    return NO_MOVE
                return backtrace.step if self._is_free(backtrace.step) else -1
        return NO_MOVE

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
        ticks, limit, kind = UNTIL_STILL, tuning.KERNEL_MAX_STEPS_PER_ACTION, random.below(8)
        if kind < 3:
            ticks = UNTIL_SETTLED
        elif kind < 5:
            limit = random.below(tuning.KERNEL_MAX_HASTY_MOVES)
        elif kind == 5:
            ticks = self._spans.at[random.below(self._spans.size)]
            ticks = ticks if random.below(2) else random.below(ticks + 1)
        return archive.play(move, self._timing, ticks, limit)

    def _play_variant(self, cube: Ints) -> None:
        """Plays a script that reached a similar goal, with a few moves added or changed.

        Sometimes only its end is played, from a state that has part of the cube.
        """
        archive, random = self._archive, self._random
        script, first = self._script_near(cube), 0
        if random.below(100) < tuning.KERNEL_SPLICE_PERCENT:
            first = ACTION_SIZE * random.below(script.size // ACTION_SIZE + 1)
            archive.load(self._start_for(cube))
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
        self._work_towards(cube, random.below(3))

    def _script_near(self, cube: Ints) -> Ints:
        """Returns the one of a few random scripts whose last state has the most of the cube."""
        atoms, best, most = self._archive.atoms, 0, -1
        for _ in range(1 + self._random.below(tuning.KERNEL_MAX_SCRIPTS_COMPARED)):
            index, count = self._random.below(self._found_in.size), 0
            for literal in cube.each():
                if atoms.slot.at[literal >> 1] >= 0:
                    count += atoms.holds(self._found_in.at[index], literal)
            if count > most:
                best, most = index, count
        return self._found[best]

    def _helpful_move(self, cube: Ints) -> int:
        self._random.shuffle(cube)
        move = self._move_towards(cube) if self._random.below(2) else -1
        return move if move > NO_MOVE else self._random_move()

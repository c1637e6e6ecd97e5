"""Shortens the script that leads to a state of the archive, and gives the run that it describes."""

from rpbcheck import tuning
from rpbcheck.engine.kernel.archive import Archive
from rpbcheck.engine.kernel.arrays import copy_of, to_list
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.runner import ALL_FAST, Runner
from rpbcheck.engine.kernel.scripts import ACTION_SIZE, NO_MOVE, UNTIL_SETTLED, UNTIL_STILL
from rpbcheck.engine.kernel.system import TIMER


class Replay:
    _archive: Archive
    _runner: Runner
    _script: Ints

    def __init__(self, archive: Archive, state: int) -> None:
        self._archive, self._runner = archive, archive.runner
        self._script = archive.script_of(state)

    @exported
    def script(self) -> list[int]:
        return to_list(self._script)

    @exported
    def shorten(self, goal: int, work: int) -> None:
        """Leaves out actions for as long as the goal is still reached (delta debugging)."""
        effort, literal = self._runner.system.effort, self._runner.abstraction.goals.at[goal]
        until, has_changed, index = effort.work + work, True, 0
        while has_changed and effort.work < until:
            has_changed = False
            index = self._script.size - ACTION_SIZE
            while index >= 0 and effort.work < until:
                if index < self._script.size and self._try_without(index, literal):
                    has_changed = True
                index -= ACTION_SIZE
        while index + ACTION_SIZE < self._script.size and effort.work < until:
            index += ACTION_SIZE
            self._simplify(index, literal)

    @exported
    def steps(self) -> list[list[int]]:
        """Returns for each step its time, its number, and the timers that expire in it."""
        runner, player, found = self._runner, self._archive.player, []
        self._archive.load(0)
        for index in range(0, self._script.size, ACTION_SIZE):
            player.begin_from(self._script, index)
            while player.advance():
                step = [runner.now, player.step]
                for node in runner.changed.each():
                    if runner.system.kind.at[node] == TIMER and runner.value.at[2 * node]:
                        step.append(node)
                found.append(step)
        return found

    def _try_without(self, index: int, goal: int) -> bool:
        """Tries to leave out an action or its free move, perhaps with the move that undoes it."""
        script, system = self._script, self._runner.system
        move, later = script.at[index], -1
        for other in range(script.size - ACTION_SIZE, index, -ACTION_SIZE):
            if move != NO_MOVE and script.at[other] != NO_MOVE:
                if system.mover.at[script.at[other]] == system.mover.at[move]:
                    later = other
        trial = copy_of(script)
        trial.at[index] = NO_MOVE
        if self._try(self._without(trial, index), goal):
            return True
        if move != NO_MOVE and self._try(trial, goal):
            return True
        if later < 0:
            return False
        trial.at[later] = NO_MOVE
        return self._try(trial, goal)

    def _simplify(self, index: int, goal: int) -> None:
        """Tries an action with a shorter wait, and then with all its moves as fast as possible."""
        trial = copy_of(self._script)
        trial.at[index + 2], trial.at[index + 3] = UNTIL_SETTLED, tuning.KERNEL_MAX_STEPS_PER_ACTION
        if not self._try(trial, goal):
            trial.at[index + 2] = UNTIL_STILL
            self._try(trial, goal)
        if index < self._script.size:
            trial = copy_of(self._script)
            trial.at[index + 1] = ALL_FAST
            self._try(trial, goal)

    def _without(self, script: Ints, index: int) -> Ints:
        rest = Ints()
        for offset in range(script.size):
            if not index <= offset < index + ACTION_SIZE:
                rest.push(script.at[offset])
        return rest

    def _try(self, trial: Ints, goal: int) -> bool:
        """Adopts a script, up to the point where it reaches the goal, if it does."""
        runner, player = self._runner, self._archive.player
        self._archive.load(0)
        for index in range(0, trial.size, ACTION_SIZE):
            player.begin_from(trial, index)
            while player.advance():
                if runner.value.at[goal]:
                    # The earlier actions stay as they are, so that "until settled" is kept.
                    trial.size = index
                    player.write(trial)
                    self._script = trial
                    return True
            if player.has_failed:
                return False
        return False

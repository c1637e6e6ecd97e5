"""Shortens the script that leads to a state of the archive, and gives the run that it describes."""

from rpbcheck import tuning
from rpbcheck.engine.kernel.archive import Archive
from rpbcheck.engine.kernel.arrays import copy_of, ints_of, to_list
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.runner import ALL_FAST, Runner
from rpbcheck.engine.kernel.scripts import ACTION_SIZE, NO_MOVE, UNTIL_SETTLED, UNTIL_STILL
from rpbcheck.engine.kernel.system import TIMER


class Replay:
    _archive: Archive
    _runner: Runner
    _script: Ints
    _goal: int
    _until: int

    def __init__(self, archive: Archive, state: int) -> None:
        self._archive, self._runner = archive, archive.runner
        self._script = archive.script_of(state)

    @exported
    def script(self) -> list[int]:
        return to_list(self._script)

    @exported
    def shorten(self, goal: int, work: int) -> None:
        """Leaves out actions for as long as the goal is still reached (delta debugging).

        A run often makes a detour because a choice came too late. So the actions are also moved to
        the front one by one, and the result is kept if more can then be left out.
        """
        effort = self._runner.system.effort
        self._goal, self._until = self._runner.abstraction.goals.at[goal], effort.work + work
        self._leave_out_stretches()
        self._leave_out_actions()
        self._simplify_actions()
        self._leave_out_actions()
        best = self._script
        for index in range(ACTION_SIZE, best.size, ACTION_SIZE):
            if index < self._script.size and self._try(self._moved_to_front(index)):
                self._leave_out_actions()
                if self._script.size < best.size:
                    best = self._script
        self._script = best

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

    def _leave_out_stretches(self) -> None:
        length = self._script.size // ACTION_SIZE // 2
        while length > 1:
            index = self._script.size - ACTION_SIZE * length
            while index >= 0:
                self._try(self._without(index, index + ACTION_SIZE * length))
                index = min(index, self._script.size) - ACTION_SIZE * ((length + 1) // 2)
            length //= 2

    def _leave_out_actions(self) -> None:
        has_changed = True
        while has_changed:
            has_changed = False
            for index in range(self._script.size - ACTION_SIZE, -1, -ACTION_SIZE):
                if index < self._script.size and self._try_without(index):
                    has_changed = True

    def _try_without(self, index: int) -> bool:
        """Tries to leave out an action or its free move, perhaps with the move that undoes it."""
        script, mover = self._script, self._runner.system.mover
        if self._try(self._without(index, index + ACTION_SIZE)):
            return True
        move, trial = script.at[index], copy_of(script)
        if move == NO_MOVE:
            return False
        trial.at[index] = NO_MOVE
        if self._try(trial):
            return True
        for later in range(index + ACTION_SIZE, script.size, ACTION_SIZE):
            if script.at[later] != NO_MOVE and mover.at[script.at[later]] == mover.at[move]:
                trial.at[later] = NO_MOVE
                return self._try(trial)
        return False

    def _simplify_actions(self) -> None:
        """Tries each action with an ordinary wait, and with all its moves as fast as possible."""
        index = 0
        while index < self._script.size:
            trial = copy_of(self._script)
            trial.at[index + 2] = UNTIL_SETTLED
            trial.at[index + 3] = tuning.KERNEL_MAX_STEPS_PER_ACTION
            if not self._try(trial):
                trial.at[index + 2] = UNTIL_STILL
                self._try(trial)
            if index < self._script.size:
                trial = copy_of(self._script)
                trial.at[index + 1] = ALL_FAST
                self._try(trial)
            index += ACTION_SIZE

    def _without(self, start: int, end: int) -> Ints:
        rest = Ints()
        for offset in range(self._script.size):
            if not start <= offset < end:
                rest.push(self._script.at[offset])
        return rest

    def _moved_to_front(self, index: int) -> Ints:
        trial = ints_of([self._script.at[index], ALL_FAST, UNTIL_STILL])
        trial.push(tuning.KERNEL_MAX_STEPS_PER_ACTION)
        for number in self._script.each():
            trial.push(number)
        trial.at[index + ACTION_SIZE] = NO_MOVE
        return trial

    def _try(self, trial: Ints) -> bool:
        """Adopts a script, up to the point where it reaches the goal, if it does."""
        runner, player = self._runner, self._archive.player
        if runner.system.effort.work > self._until:
            return False
        self._archive.load(0)
        for index in range(0, trial.size, ACTION_SIZE):
            player.begin_from(trial, index)
            while player.advance():
                if runner.value.at[self._goal]:
                    # The earlier actions stay as they are, so that "until settled" is kept.
                    trial.size = index
                    player.write(trial)
                    self._script = trial
                    return True
            if player.has_failed:
                return False
        return False

"""Shortens the run to a goal by delta debugging: it leaves out steps while the goal is still met.

Each trial replays the remaining steps on zones, so their times are free to change. A move that is
no longer enabled is skipped.
"""

from rpbcheck.engine.kernel.arrays import Rows, ints_of
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.stepper import EAGER, LAZY, Stepper
from rpbcheck.engine.kernel.system import WAIT, System


class Shortening:
    _system: System
    _samples: Samples
    _stepper: Stepper
    _goal: int
    _steps: Ints
    _expiring: Rows
    _run: Ints
    """These are the indices of the steps that are left."""
    _until: int

    def __init__(self, samples: Samples, goal: int, steps: list[list[int]], work: int) -> None:
        """Each step is followed by the timers that expire in it."""
        self._system, self._samples = samples.system, samples
        self._stepper, self._goal = Stepper(samples.abstraction), samples.abstraction.goals.at[goal]
        self._until = self._system.effort.work + work
        self._steps = ints_of([step[0] for step in steps])
        self._expiring = Rows([step[1:] for step in steps])
        self._run = ints_of(list(range(len(steps))))

    @exported
    def shorten(self) -> None:
        size = self._run.size + 1
        while self._run.size < size:
            size = self._run.size
            width = self._run.size
            while width > 1:
                width = (width + 1) // 2
                for start in range(0, self._run.size, max(width // 2, 1)):
                    self._try_without(start, start + width)

    @exported
    def states(self) -> list[tuple[int, list[int]]]:
        """Returns each state's next step (-1 for the last) and its true nodes that affect time."""
        found = []
        self._rewind()
        for number in self._run.each():
            found.append((self._steps.at[number], self._stepper.true_timing_nodes()))
            self._take(number)
        found.append((-1, self._stepper.true_timing_nodes()))
        return found

    def _try_without(self, start: int, end: int) -> None:
        """Tries to leave out the steps in a range."""
        if self._system.effort.work > self._until:
            return
        trial = Ints()
        for index in range(self._run.size):
            if not start <= index < end:
                trial.push(self._run.at[index])
        if trial.size < self._run.size:
            self._try(trial)

    def _try(self, trial: Ints) -> None:
        taken = Ints()
        self._rewind()
        for number in trial.each():
            if self._take(number):
                taken.push(number)
            elif self._steps.at[number] == WAIT:
                return
            if self._stepper.is_valid and self._stepper.value.at[self._goal]:
                self._run = taken
                return

    def _rewind(self) -> None:
        self._samples.copy_positions(0, self._stepper)
        self._samples.read_zone(0, self._stepper.zone)

    def _take(self, number: int) -> bool:
        step = self._steps.at[number]
        if step != WAIT:
            return self._stepper.take(step)
        stepper, due_timer = self._stepper, 0
        for timer in stepper.abstraction.timers.each():
            stepper.preference.at[timer] = LAZY
        for timer in self._expiring.row(number):
            if stepper.abstraction.is_visible.at[timer]:
                stepper.preference.at[timer], due_timer = EAGER, timer
        return stepper.wait(due_timer)

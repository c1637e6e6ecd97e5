"""Shortens the run to a goal by delta debugging: it leaves out steps while the goal is still met.

Each trial replays the remaining steps on zones, so their times are free to change. A move that is
no longer enabled is skipped.
"""

from rpbcheck.engine.kernel.arrays import pop
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.stepper import Stepper
from rpbcheck.engine.kernel.system import WAIT, System


class Shortening:
    _system: System
    _samples: Samples
    _stepper: Stepper
    _goal: int
    _run: Ints
    """Each step of the run is represented by the sample that it originally led to."""
    _until: int

    def __init__(self, samples: Samples, goal: int, work: int) -> None:
        self._system, self._samples = samples.system, samples
        self._stepper, self._goal = Stepper(samples.abstraction), samples.abstraction.goals.at[goal]
        self._until = self._system.effort.work + work
        backwards, self._run = Ints(), Ints()
        sample = samples.at_goal.at[goal]
        while sample > 0:
            backwards.push(sample)
            sample = samples.parent.at[sample]
        while backwards.size:
            self._run.push(pop(backwards))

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
        """Returns for each state the step that leaves it (-1 for the last) and its true nodes."""
        found = []
        self._rewind()
        for sample in self._run.each():
            found.append((self._samples.step.at[sample], self._stepper.true_nodes()))
            self._take(sample)
        found.append((-1, self._stepper.true_nodes()))
        return found

    def _try_without(self, start: int, end: int) -> None:
        """Tries to leave out the steps in a range."""
        trial, taken = Ints(), Ints()
        for index in range(self._run.size):
            if not start <= index < end:
                trial.push(self._run.at[index])
        if trial.size == self._run.size or self._system.effort.work > self._until:
            return
        self._rewind()
        for sample in trial.each():
            if self._take(sample):
                taken.push(sample)
            elif self._samples.step.at[sample] == WAIT:
                return
            if self._stepper.is_valid and self._stepper.value.at[self._goal]:
                self._run = taken
                return

    def _rewind(self) -> None:
        self._samples.copy_positions(0, self._stepper)
        self._samples.read_zone(0, self._stepper.zone)

    def _take(self, sample: int) -> bool:
        step = self._samples.step.at[sample]
        if step != WAIT:
            return self._stepper.take(step)
        return self._stepper.wait(self._samples.copy_preferences(sample, self._stepper))

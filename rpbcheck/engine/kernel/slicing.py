"""Finds the steps of a run that its goal depends on (a dynamic backward slice).

Each move depends on the steps that last changed the atoms which made its guard true. Deadlines and
assumptions are ignored, so the caller must check that the remaining steps are still a run.
"""

from rpbcheck.engine.kernel.arrays import StampSet
from rpbcheck.engine.kernel.primitives import Ints
from rpbcheck.engine.kernel.stepper import Stepper
from rpbcheck.engine.kernel.system import POSITION, SINCE, WAIT, System


class Slice:
    _system: System
    _stepper: Stepper
    _count: int
    _last_change: Ints
    _causes: Ints
    """This holds pairs of a step and an earlier one that it depends on, by their indices."""
    _justified: StampSet

    def __init__(self, stepper: Stepper) -> None:
        self._system, self._stepper, self._count = stepper.system, stepper, 0
        self._last_change, self._causes = Ints(self._system.nodes, -1), Ints()
        self._justified = StampSet(self._system.nodes)

    def before_step(self, step: int) -> None:
        self._justified.clear()
        if step != WAIT:
            self._justify(self._stepper.abstraction.guard.at[step])

    def after_step(self) -> None:
        system, value = self._system, self._stepper.value.at
        self._justified.clear()
        for node in self._stepper.changed.each():
            self._last_change.at[node] = self._count
            if system.kind.at[node] >= SINCE and value[2 * node]:
                sets = system.sets.at[node]
                self._justify(sets if value[sets] else system.keeps.at[node])
        self._count += 1

    def needed_for(self, goal: int) -> Ints:
        """Returns 1 for each step that a goal depends on. It must hold after the last step."""
        self._justified.clear()
        self._justify(goal)
        is_needed = Ints(self._count + 1)
        is_needed.at[self._count] = 1
        for index in range(self._causes.size - 2, -1, -2):
            if is_needed.at[self._causes.at[index]]:
                is_needed.at[self._causes.at[index + 1]] = 1
        return is_needed

    def _justify(self, literal: int) -> None:
        system, node = self._system, literal >> 1
        if not self._justified.add(node):
            return
        system.effort.work += 10
        if system.kind.at[node] == POSITION or system.kind.at[node] >= SINCE:
            if self._last_change.at[node] >= 0:
                self._causes.push(self._count)
                self._causes.push(self._last_change.at[node])
            return
        for product in system.covers.row(literal):
            for factor in system.products.row(product):
                if not self._stepper.value.at[factor]:
                    break
            else:
                for factor in system.products.row(product):
                    self._justify(factor)
                return

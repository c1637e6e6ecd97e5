"""The solver's decision heuristic: variable move-to-front (VMTF) with phase saving.

A variable that takes part in a conflict moves to the front of a queue. The solver decides the
unassigned variable that is nearest to the front, and gives it the value that it last had.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.primitives import Ints


class Ordering:
    """A doubly linked queue. Variable 0 marks its end, and a variable not in it has the stamp 0."""

    _older: Ints
    _newer: Ints
    _stamp: Ints
    _phase: Ints
    _front: int
    _search: int
    """Every variable that is nearer to the front than this one is assigned."""

    def __init__(self, variables: int) -> None:
        self._older, self._newer = Ints(variables), Ints(variables)
        self._stamp, self._phase = Ints(variables), Ints(variables, 1)
        self._front = self._search = 0

    def enqueue(self, variable: int) -> None:
        self._to_front(variable)
        self._search = variable

    def bump(self, variable: int) -> None:
        """Moves a variable to the front. It must be assigned."""
        if variable >= self._stamp.size or not self._stamp.at[variable] or variable == self._front:
            return
        older, newer = self._older.at[variable], self._newer.at[variable]
        self._older.at[newer], self._newer.at[older] = older, newer
        self._to_front(variable)

    def release(self, literal: int) -> None:
        """Notes that a literal has been unassigned."""
        variable = literal >> 1
        if variable < self._stamp.size:
            if tuning.KERNEL_PHASE_SAVING:
                self._phase.at[variable] = literal & 1
            if self._stamp.at[variable] > self._stamp.at[self._search]:
                self._search = variable

    def pick(self, value: Ints) -> int:
        """Returns the literal to decide next, or -1 if every variable in the queue is assigned."""
        variable = self._search
        while variable and value.at[2 * variable]:
            variable = self._older.at[variable]
        self._search = variable
        return 2 * variable + self._phase.at[variable] if variable else -1

    def _to_front(self, variable: int) -> None:
        self._stamp.at[variable] = self._stamp.at[self._front] + 1
        self._older.at[variable], self._newer.at[self._front] = self._front, variable
        self._front = variable

"""The order in which the solver decides its variables.

The order is fixed, and each decision tries false first. The queries are so small that reordering
by conflicts (VMTF) and phase saving make no measurable difference.
"""

from rpbcheck.engine.kernel.primitives import Ints


class Ordering:
    _queue: Ints
    """The last variable is decided first. Entry 0 marks the end."""
    _place: Ints
    """This is each variable's index in the queue, or 0 if it is not there."""
    _search: int
    """Every variable after this index of the queue is assigned."""

    def __init__(self, variables: int) -> None:
        self._queue, self._place, self._search = Ints(1), Ints(variables), 0

    def enqueue(self, variable: int) -> None:
        self._search = self._queue.size
        self._place.at[variable] = self._search
        self._queue.push(variable)

    def release(self, literal: int) -> None:
        """Notes that a literal has been unassigned."""
        variable = literal >> 1
        if variable < self._place.size and self._place.at[variable] > self._search:
            self._search = self._place.at[variable]

    def pick(self, value: Ints) -> int:
        """Returns the literal to decide next, or -1 if every variable in the queue is assigned."""
        while self._search and value.at[2 * self._queue.at[self._search]]:
            self._search -= 1
        return 2 * self._queue.at[self._search] + 1 if self._search else -1

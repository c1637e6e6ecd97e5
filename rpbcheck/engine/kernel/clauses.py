"""The solver's clause database, with two watched literals for each clause.

All clauses are stored in one array, and a clause is identified by its offset there. It consists of
its size, its frame, its tag and its literals, with the two watched literals first.
"""

from typing import Final

from rpbcheck.engine.kernel.primitives import Ints

FRAME: Final = 1
TAG: Final = 2
BODY: Final = 3
"""FRAME, TAG and BODY are offsets from the start of a clause."""

EVERY_FRAME: Final = 1_000_000
DELETED: Final = -1
"""A query sees the clauses of its own frame and above, so no query sees this frame."""


class Clauses:
    memory: Ints
    watches: Ints
    """The watch list of a literal runs from `start[literal]` to `end[literal]` in this array. Each
    entry is a blocking literal, whose truth shows that the clause is satisfied, and then the
    clause.
    """
    start: Ints
    end: Ints
    _limit: Ints

    def __init__(self) -> None:
        self.memory, self.watches = Ints(), Ints()
        self.start, self.end, self._limit = Ints(), Ints(), Ints()

    def make_room(self) -> None:
        """Makes room for one more variable."""
        for _ in range(2):
            self.start.push(0)
            self.end.push(0)
            self._limit.push(0)

    def store(self, literals: Ints, frame: int, tag: int) -> int:
        clause = self.memory.size
        self.memory.push(literals.size)
        self.memory.push(frame)
        self.memory.push(tag)
        for literal in literals.each():
            self.memory.push(literal)
        return clause

    def attach(self, clause: int) -> None:
        first, second = self.memory.at[clause + BODY], self.memory.at[clause + BODY + 1]
        self.watch(first, second, clause)
        self.watch(second, first, clause)

    def watch(self, literal: int, other: int, clause: int) -> None:
        if self.end.at[literal] == self._limit.at[literal]:
            self._move(literal)
        index = self.end.at[literal]
        self.watches.at[index], self.watches.at[index + 1] = other, clause
        self.end.at[literal] = index + 2

    def detach(self, clause: int) -> None:
        watches = self.watches.at
        for literal in self.memory.at[clause + BODY : clause + BODY + 2]:
            last = index = self.end.at[literal] - 2
            while watches[index + 1] != clause:
                index -= 2
            watches[index], watches[index + 1] = watches[last], watches[last + 1]
            self.end.at[literal] = last

    def _move(self, literal: int) -> None:
        """Moves a full watch list to the end of the array, with twice the capacity."""
        old, new = self.start.at[literal], self.watches.size
        size = self.end.at[literal] - old
        self.watches.reserve(new + 2 * size + 8)
        self.watches.size = self._limit.at[literal] = new + 2 * size + 8
        for index in range(size):
            self.watches.at[new + index] = self.watches.at[old + index]
        self.start.at[literal], self.end.at[literal] = new, new + size

"""Zones: convex sets of clock values, stored as difference bound matrices (DBMs).

Cell (i, j) bounds clock i minus clock j, in the encoding of `system.py`. The matrix is always in
canonical form, which means that every bound is as tight as the others imply. A zone lists only the
clocks that it constrains, in ascending order with ZERO first. Except where a method says otherwise,
it takes indices into that list and not clock numbers.
"""

from rpbcheck.engine.kernel.primitives import INFINITY, Ints
from rpbcheck.engine.kernel.system import ZERO, add_bounds, at_most


class Zone:
    clocks: Ints
    cells: Ints

    def __init__(self) -> None:
        self.clocks, self.cells = Ints(1, ZERO), Ints(1, 1)

    def index_of(self, clock: int) -> int:
        """Returns the index of a clock, or -1 if the zone does not constrain it."""
        for index in range(self.clocks.size):
            if self.clocks.at[index] == clock:
                return index
        return -1

    def cell(self, first: int, second: int) -> int:
        return self.cells.at[first * self.clocks.size + second]

    def bound_between(self, first: int, second: int) -> int:
        """Returns the bound on one clock minus another. It takes clock numbers, not indices."""
        one, other = self.index_of(first), self.index_of(second)
        return INFINITY if min(one, other) < 0 else self.cell(one, other)

    def allows(self, first: int, second: int, bound: int) -> bool:
        """Returns whether first - second is within the bound somewhere in the zone."""
        back = self.cell(second, first)
        return back == INFINITY or add_bounds(bound, back) > 0

    def constrain(self, first: int, second: int, bound: int) -> bool:
        """Intersects the zone with a bound on first - second.

        Returns False, and changes nothing, if the result would be empty.
        """
        size, cells = self.clocks.size, self.cells.at
        if bound >= cells[first * size + second]:
            return True
        if not self.allows(first, second, bound):
            return False
        for row in range(size):
            if cells[row * size + first] == INFINITY:
                continue
            head = add_bounds(cells[row * size + first], bound)
            if head >= cells[row * size + second]:
                continue
            for column in range(size):
                tail = cells[second * size + column]
                if tail != INFINITY and add_bounds(head, tail) < cells[row * size + column]:
                    cells[row * size + column] = add_bounds(head, tail)
        return True

    def elapse(self, strictly: bool) -> None:
        """Lets any amount of time pass, or with `strictly` any positive amount."""
        size = self.clocks.size
        for index in range(1, size):
            self.cells.at[index * size] = INFINITY
            if strictly:
                self.cells.at[index] &= ~1

    def select(self, other: "Zone", clocks: Ints, indices: Ints) -> None:
        """Becomes the zone in which `clocks[i]` has the value at `indices[i]` of another zone."""
        size = clocks.size
        self._resize(size)
        for row in range(size):
            self.clocks.at[row] = clocks.at[row]
            start = indices.at[row] * other.clocks.size
            for column in range(size):
                self.cells.at[row * size + column] = other.cells.at[start + indices.at[column]]

    def become_point(self, clocks: Ints, values: Ints) -> None:
        """Becomes the zone in which `clocks[i]` is `values[i]`."""
        self._resize(clocks.size)
        for row in range(clocks.size):
            self.clocks.at[row] = clocks.at[row]
            for column in range(clocks.size):
                self.cells.at[row * clocks.size + column] = at_most(
                    values.at[row] - values.at[column]
                )

    def write(self, memory: Ints) -> None:
        memory.push(self.clocks.size)
        for clock in self.clocks.each():
            memory.push(clock)
        for cell in self.cells.each():
            memory.push(cell)

    def read(self, memory: Ints, start: int) -> None:
        size = memory.at[start]
        self._resize(size)
        for index in range(size):
            self.clocks.at[index] = memory.at[start + 1 + index]
        for index in range(size * size):
            self.cells.at[index] = memory.at[start + 1 + size + index]

    def _resize(self, size: int) -> None:
        self.clocks.reserve(size)
        self.cells.reserve(size * size)
        self.clocks.size, self.cells.size = size, size * size

"""Tables, sets and random numbers, built on plain arrays of integers."""

from rpbcheck.engine.kernel.primitives import Ints


def ints_of(values: list[int]) -> Ints:
    found = Ints()
    for value in values:
        found.push(value)
    return found


def to_list(values: Ints) -> list[int]:
    return [values.at[index] for index in range(values.size)]


def copy_of(values: Ints) -> Ints:
    found = Ints()
    for value in values.each():
        found.push(value)
    return found


def grow(values: Ints, size: int, fill: int) -> None:
    while values.size < size:
        values.push(fill)


def pop(values: Ints) -> int:
    values.size -= 1
    return values.at[values.size]


def contains(values: Ints, wanted: int) -> bool:
    index = 0
    while index < values.size and values.at[index] != wanted:
        index += 1
    return index < values.size


def add_once(values: Ints, value: int) -> None:
    if not contains(values, value):
        values.push(value)


class Rows:
    """A list of lists in one array: row i is `items` from `start[i]` up to `start[i + 1]`."""

    start: Ints
    items: Ints

    def __init__(self, rows: list[list[int]]) -> None:
        self.start, self.items = Ints(1), Ints()
        for row in rows:
            for item in row:
                self.items.push(item)
            self.start.push(self.items.size)

    def row(self, index: int) -> list[int]:
        """Returns one row. Call it only in the head of a `for` loop."""
        return self.items.at[self.start.at[index] : self.start.at[index + 1]]


class StampSet:
    """A set of small integers that can be cleared in constant time, by changing a time stamp."""

    stamps: Ints
    stamp: int

    def __init__(self, size: int) -> None:
        self.stamps, self.stamp = Ints(size), 1

    def clear(self) -> None:
        self.stamp += 1

    def has(self, member: int) -> bool:
        return self.stamps.at[member] == self.stamp

    def add(self, member: int) -> bool:
        """Adds a member, and returns whether it is new."""
        if self.stamps.at[member] == self.stamp:
            return False
        self.stamps.at[member] = self.stamp
        return True


class IndexedSet:
    """A set of small integers, with constant-time changes and a list of its members."""

    members: Ints
    _index: Ints

    def __init__(self, size: int) -> None:
        self.members, self._index = Ints(), Ints(size, -1)

    def has(self, member: int) -> bool:
        return self._index.at[member] >= 0

    def add(self, member: int) -> bool:
        """Adds a member, and returns whether it is new."""
        if self._index.at[member] >= 0:
            return False
        self._index.at[member] = self.members.size
        self.members.push(member)
        return True

    def remove(self, member: int) -> None:
        """Removes a member, if it is one. The last member takes its place in the list."""
        index = self._index.at[member]
        if index >= 0:
            last = pop(self.members)
            self.members.at[index], self._index.at[last] = last, index
            self._index.at[member] = -1

    def clear(self) -> None:
        for member in self.members.each():
            self._index.at[member] = -1
        self.members.size = 0


class RandomSource:
    """A Lehmer random number generator, which gives the same numbers compiled and interpreted."""

    state: int

    def __init__(self, seed: int) -> None:
        self.state = seed * 7919 % 2147483646 + 1

    def below(self, limit: int) -> int:
        self.state = self.state * 48271 % 2147483647
        return self.state % limit

    def shuffle(self, values: Ints) -> None:
        for index in range(1, values.size):
            other = self.below(index + 1)
            values.at[index], values.at[other] = values.at[other], values.at[index]

"""The few things that differ between the interpreted kernel and the compiled one.

`primitives.pyx.in` defines the same names in C, except for those that `build.py` handles itself.
"""

from collections.abc import Callable
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])

INFINITY = 1 << 4000


def exported(function: _Function) -> _Function:
    """Marks a function that Python code may call. Any other becomes a plain C function."""
    return function


def read_tuning() -> None:
    """Does nothing here. The compiled kernel copies the tuning table into C variables."""


def bit(index: int) -> int:
    return 1 << index


def lowest_bit(word: int) -> int:
    """Returns the index of the lowest bit that is set."""
    return (word & -word).bit_length() - 1


def mix(code: int, word: int) -> int:
    """Returns a hash code updated with one more word. The result is never negative."""
    return (((code ^ word) * 0x9E3779B97F4A7C15 + code) & 0xFFFFFFFFFFFFFFFF) >> 20


class Ints:
    """A growable array of integers. Only the first `size` entries of `at` are valid, and `at` may
    be reallocated when the array grows.
    """

    __slots__ = ("at", "size")

    def __init__(self, size: int = 0, fill: int = 0) -> None:
        self.at = [fill] * size
        self.size = size

    def push(self, value: int) -> None:
        if self.size < len(self.at):
            self.at[self.size] = value
        else:
            self.at.append(value)
        self.size += 1

    def reserve(self, size: int) -> None:
        self.at += [0] * (size - len(self.at))

    def each(self) -> list[int]:
        """Returns the entries. Use it only to head a `for` loop that does not grow the array."""
        return self.at[: self.size]

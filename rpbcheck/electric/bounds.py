"""The least and the greatest voltage that a load can get while it is fed, with no cases at all.

This is interval arithmetic on a series-parallel branch across one supply. A load gets least when
all beside it conducts, and most when nothing does.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.electric.branches import LOAD, Branch, Kind

_GRID = 2**48
"""Long ladders make huge fractions, so each is rounded outwards."""
_NOTHING = Fraction(0)


class _Ohms(NamedTuple):
    """Of a branch that conducts."""

    least: Fraction
    most: Fraction
    least_loaded: Fraction | None
    """While it is more than a wire. None if it never is."""


def _down(value: Fraction) -> Fraction:
    return value if value.denominator < _GRID else Fraction(value * _GRID // 1, _GRID)


def _up(value: Fraction) -> Fraction:
    return -_down(-value)


def _in_parallel(resistances: Sequence[Fraction]) -> Fraction:
    return (
        _down(1 / sum((1 / it for it in resistances), _NOTHING)) if all(resistances) else _NOTHING
    )


def _in_series(parts: Sequence[_Ohms]) -> tuple[Fraction, Fraction]:
    return sum((it.least for it in parts), _NOTHING), sum((it.most for it in parts), _NOTHING)


def _ohms(branch: Branch, parts: Sequence[_Ohms]) -> _Ohms:
    if not parts:
        ohms = next((size for level, size in branch.resistances if level == LOAD), None)
        return _Ohms(ohms or _NOTHING, ohms or _NOTHING, ohms)
    loaded = [each.least_loaded for each in parts if each.least_loaded is not None]
    if branch.kind is Kind.SERIES:
        least, most = _in_series(parts)
        return _Ohms(least, most, least or min(loaded, default=None))
    least = _in_parallel([each.least for each in parts])
    return _Ohms(least, max(each.most for each in parts), _in_parallel(loaded) if loaded else None)


def shares(root: Branch) -> Iterator[tuple[Branch, Fraction, Fraction]]:
    """Each load in the branch, with its least and its greatest share of the whole voltage."""
    order = [root]
    for branch in order:
        order += [part for part, _ in branch.parts]
    ohms: dict[Branch, _Ohms] = {}
    for branch in reversed(order):
        ohms[branch] = _ohms(branch, [ohms[part] for part, _ in branch.parts])
    pending = [(root, Fraction(1), Fraction(1))]
    while pending:
        branch, low, high = pending.pop()
        if branch.kind is Kind.FIXED:
            yield branch, low, high
        least, most = _in_series([ohms[part] for part, _ in branch.parts])
        for part, _ in branch.parts:
            own = ohms[part]
            if own.least_loaded is not None and branch.kind is Kind.SERIES:
                smallest = own.least_loaded / (own.least_loaded + most - own.most)
                largest = own.most / (own.most + least - own.least)
                pending.append((part, _down(low * smallest), _up(high * largest)))
            elif own.least_loaded is not None:
                pending.append((part, low, high))

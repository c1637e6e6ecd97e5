"""Describes a run as a series of stretches, in each of which the wiring stays connected alike."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from math import floor, inf
from typing import NamedTuple

from rpbcheck.electric.analogue.bands import TICKS_PER_MS
from rpbcheck.logic.gates import Lit
from rpbcheck.logic.named import Position

TICK = Fraction(1, TICKS_PER_MS)

Cube = frozenset[Lit]
"""This is a conjunction of conditions, each of which says that a switch is open or closed."""

_Moment = tuple[Fraction | float, int]
"""A time, and the number of a stretch. A timer runs out before any move at its instant, at -1."""
_Interval = tuple[_Moment, _Moment]
_NEVER: _Moment = (inf, 0)


class Stretch(NamedTuple):
    began_ms: Fraction
    ended_ms: Fraction
    switches: Cube
    positions: frozenset[Position]
    state: int
    """This is the number of moves that the run had made when the stretch began."""


class Target(NamedTuple):
    """This is a part of one stretch, with both its ends."""

    stretch: int
    from_ms: Fraction
    to_ms: Fraction


class Window(NamedTuple):
    """This is a phase of a history without its evidence. See `model.charge_facts.Phase`."""

    cube: Cube
    earliest_ms: Fraction
    latest_ms: Fraction | None


class History(NamedTuple):
    windows: tuple[Window, ...]
    from_start: bool
    now: Cube


def whole_ticks(time_ms: Fraction | float) -> Fraction:
    return floor(time_ms * TICKS_PER_MS) * TICK


class Timeline:
    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self.stretches = stretches
        self._intervals: dict[Cube, list[_Interval]] = {}

    def covers(self, history: History, target: Target) -> bool:
        """Returns whether the history applies throughout the target, as the model would find."""
        if not history.now <= self.stretches[target.stretch].switches:
            return False
        opened = self._while(frozenset())
        for number, (cube, earliest, latest) in enumerate(history.windows):
            running = self._while(cube)
            if number:
                running = _following(opened, running)
            elif history.from_start:
                running = [each for each in running if each[0] == (0, 0)]
            opened = []
            for start, end in running:
                if latest is not None:
                    end = min(end, (start[0] + latest, -1))
                start = max(start, (start[0] + earliest, -1))
                if start < end:
                    opened.append((start, end))
        first, last = (target.from_ms, target.stretch), (target.to_ms, target.stretch)
        return any(start <= first and last < end for start, end in opened)

    def _while(self, cube: Cube) -> list[_Interval]:
        if cube not in self._intervals:
            changes: list[_Moment] = []
            for number, stretch in enumerate(self.stretches):
                if (cube <= stretch.switches) != (len(changes) % 2 == 1):
                    changes.append((stretch.began_ms, number))
            self._intervals[cube] = list(zip(changes[::2], [*changes[1::2], _NEVER], strict=False))
        return self._intervals[cube]

    def timed(self, cubes: Sequence[Cube], anchor: int, target: Target) -> list[tuple[int, Window]]:
        """Returns the narrowest windows in which these cubes lead to the target, or an empty list.

        The first cube must hold in the stretch `anchor`. Each window comes with its first stretch.
        A cube is left out if the one before it lasts so long that it is not needed.
        """
        stretches, found, number = self.stretches, list[tuple[int, Window]](), anchor
        while number and cubes[0] <= stretches[number - 1].switches:
            number -= 1
        for cube in cubes:
            first, began = number, stretches[number].began_ms
            while number <= target.stretch and cube <= stretches[number].switches:
                number += 1
            if number > target.stretch:
                earliest, latest = (whole_ticks(each - began) for each in target[1:])
                return [*found, (first, Window(cube, earliest, latest + TICK))]
            if number > first:
                lasted = whole_ticks(stretches[number].began_ms - began)
                found.append((first, Window(cube, lasted, lasted + TICK)))
        return []


def _following(windows: Sequence[_Interval], holding: Sequence[_Interval]) -> list[_Interval]:
    """Returns when a phase runs: from the end of a window, while its cube holds, until the next."""
    found = []
    next_starts = [*(start for start, _ in windows[1:]), _NEVER]
    for (_, closed), reopened in zip(windows, next_starts, strict=False):
        number = bisect_right(holding, closed, key=lambda each: each[0]) - 1
        if number >= 0 and closed < holding[number][1]:
            found.append((closed, min(holding[number][1], reopened)))
    return found

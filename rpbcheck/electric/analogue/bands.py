"""A capacitor's voltage cut into bands, with bounds on the time that it takes to cross each.

Within a band the rate of change lies between two straight lines, and along a straight line the time
is a logarithm. Every time is rounded outwards, to a microsecond.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, log1p
from typing import NamedTuple

from rpbcheck.circuit.figures import Range
from rpbcheck.circuit.parts import TimeRange
from rpbcheck.electric.analogue.forms import ZERO, Form, Solved, State
from rpbcheck.electric.analogue.partitions import Union
from rpbcheck.electric.budget import TooComplex
from rpbcheck.language import tr
from rpbcheck.logic.gates import Lit

TICKS_PER_MS = 1000
_ROUNDING, _WIDENING = 1e-9, 1e-12
_LONGEST_MS = 10**7
_AT_ONCE_MS = 1e-9
_ALIKE = 1.1
_MOST_SPEEDS = 3
_NEARLY = (Fraction(1, 10), Fraction(1, 100), Fraction(1, 1000))
_MOST_NATURAL_LEVELS = 40
HAIR = Fraction(1, 10**6)


Speeds = tuple[Fraction, Fraction]
"""In V/ms, where a stretch of voltage is entered and where it is left. Between, it is linear."""


class Crossing(NamedTuple):
    """One class of speeds at which a band can be crossed in one direction."""

    when: Lit
    """The contacts give a speed of this class."""
    times: TimeRange
    """At least so long if nothing faster is met; at most so long while `sure` holds."""
    sure: Lit
    fastest: Speeds
    """This and `slowest` are the evidence for the times. No class from this one on is faster."""
    slowest: Speeds | None


@dataclass(frozen=True)
class Band:
    low: Fraction
    high: Fraction
    ways: tuple[tuple[Crossing, ...], tuple[Crossing, ...]]
    """Upwards and downwards, the fastest first."""


def fitting(states: Sequence[State], low: Fraction, high: Fraction) -> list[Solved]:
    """All corners of each state of the diodes that is right somewhere in the band."""

    def is_right(state: State) -> bool:
        return all(
            any(it.at(low) > 0 or it.at(high) > 0 for it in margin) or not any(map(any, margin))
            for margin in zip(*(each.margins for each in state), strict=True)
        )

    return [each for state in list(filter(is_right, states)) or states for each in state]


def roots(forms: Iterable[Form]) -> set[Fraction]:
    return {each.reaching(ZERO) for each in forms if each.slope}


def span(modes: Sequence[Sequence[State]], start: Range) -> Range:
    """Two voltages that the capacitor never gets past."""
    solved = [each for states in modes for state in states for each in state]
    stops = sorted({*start, *roots(it for each in solved for it in (each.rate, *each.margins))})

    def holds(volts: Fraction, way: int) -> bool:
        ends = sorted((volts, volts + way * HAIR))
        rates = (it.rate.at(volts) for states in modes for it in fitting(states, *ends))
        return all(rate * way <= 0 for rate in rates)

    high = next((each for each in stops if each >= start[1] and holds(each, 1)), None)
    low = next((each for each in reversed(stops) if each <= start[0] and holds(each, -1)), None)
    if low is None or high is None:
        raise TooComplex(tr("no bound was found for a capacitor's voltage"))
    return low, max(high, low + HAIR)


def levels(
    modes: Sequence[Sequence[State]], start: Range, limits: Iterable[Fraction], count: int
) -> list[Fraction]:
    """The voltages at which something happens, some near each end value, and `count` more."""
    low, high = span(modes, start)
    ends: set[Fraction] = set()
    bends: set[Fraction] = set()
    for state in (each for states in modes for each in states):
        ends |= _extremes(roots(each.rate for each in state))
        for margin in zip(*(each.margins for each in state), strict=True):
            bends |= _extremes(roots(margin))
    near = [it + way * (high - low) * share for share in _NEARLY for it in ends for way in (1, -1)]
    natural = dict.fromkeys(it for it in (*limits, *bends, *ends, *near) if low < it < high)
    chosen = {low, high, *start, *list(natural)[: _MOST_NATURAL_LEVELS + count]}
    step = (high - low) / (count + 1)
    even = (low + number * step for number in range(1, count + 1))
    return sorted(chosen.union([it for it in even if all(abs(it - e) > step / 4 for e in chosen)]))


def _extremes(values: set[Fraction]) -> set[Fraction]:
    return {min(values), max(values)} if values else set()


def bands(
    union: Union, modes: Sequence[tuple[Lit, Sequence[State]]], cuts: Sequence[Fraction]
) -> Iterator[Band]:
    def way(entry: Fraction, exit: Fraction) -> tuple[Crossing, ...]:
        if exit in (cuts[0], cuts[-1]):
            return ()
        rates = [(when, _rates(states, entry, exit)) for when, states in modes]
        return crossings(union, rates, entry, exit)

    for low, high in pairwise(cuts):
        yield Band(low, high, (way(low, high), way(high, low)))


def _rates(states: Sequence[State], entry: Fraction, exit: Fraction) -> list[Form]:
    """A diode can bring the voltage to the exit at once and stop conducting there.

    The rate just beyond the exit then decides whether the voltage leaves the band.
    """
    way = 1 if exit > entry else -1
    rates = [it.rate for it in fitting(states, *sorted((entry, exit)))]
    if states[1:] and all(way * each.at(exit) <= 0 for each in rates):
        beyond = fitting(states, *sorted((exit, exit + way * HAIR)))
        rates += [it.rate for it in beyond if way * it.rate.at(exit) > 0]
    return rates


class _Speeds(NamedTuple):
    """The greatest and the least, where a band is entered and where it is left."""

    fastest: tuple[float, float]
    slowest: tuple[float, float]
    when: Lit


def crossings(
    union: Union, rates: Sequence[tuple[Lit, Sequence[Form]]], entry: Fraction, exit: Fraction
) -> tuple[Crossing, ...]:
    def speeds_of(when: Lit, forms: Sequence[Form]) -> _Speeds:
        first, last = (
            [float(it.at(end) / (exit - entry)) for it in forms] for end in (entry, exit)
        )
        return _Speeds((max(first), max(last)), (min(first), min(last)), when)

    def in_volts(speeds: Sequence[float], share: float) -> Speeds:
        first, last = (Fraction(each * share) * abs(exit - entry) for each in speeds)
        return first, last

    every = [speeds_of(*each) for each in rates]
    crossing = sorted((it for it in every if it.fastest[1] > 0), key=lambda it: _time(*it.fastest))
    classes: list[list[_Speeds]] = []
    for each in crossing:
        is_alike = classes and _time(*each.fastest) <= _ALIKE * _time(*classes[-1][0].fastest)
        if is_alike or len(classes) == _MOST_SPEEDS:
            classes[-1].append(each)
        else:
            classes.append([each])
    # Contacts that cannot take the voltage across may still bring it part of the way quickly.
    helpers = [it for it in every if it.fastest[0] > 0 >= it.fastest[1]]
    found = []
    for number, own in enumerate(classes):
        slower = [each for later in classes[number:] for each in later] + helpers
        first, last = (max(it.fastest[end] for it in slower) for end in (0, 1))
        fastest = (first if first > 0 else last), last
        sure = [it for faster in classes[: number + 1] for it in faster if min(it.slowest) > 0]
        slowest = [min(it.slowest[end] for it in sure) for end in (0, 1)] if sure else None
        times = _outwards(_time(*fastest), _time(*slowest) if slowest else None)
        when, surely = (union(it.when for it in each) for each in (own, sure))
        lines = in_volts(fastest, 1 + _WIDENING), slowest and in_volts(slowest, 1 - _WIDENING)
        found.append(Crossing(when, times, surely, lines[0], lines[1] or None))
    return tuple(found)


def _time(first: float, last: float) -> float:
    """To go from 0 to 1 at a speed that changes evenly on the way."""
    first = max(first, last) if first <= 0 else first
    return 1 / last if first == last else log1p((first - last) / last) / (first - last)


def _outwards(least: float, most: float | None) -> TimeRange:
    low = Fraction(floor(min(least * (1 - _ROUNDING), _LONGEST_MS) * TICKS_PER_MS), TICKS_PER_MS)
    if most is None or most > _LONGEST_MS:
        return TimeRange(low)
    ticks = 0 if most < _AT_ONCE_MS else ceil(most * (1 + _ROUNDING) * TICKS_PER_MS)
    return TimeRange(low, Fraction(ticks, TICKS_PER_MS))

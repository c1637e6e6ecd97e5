"""Cuts a capacitor's voltage into bands, and bounds the time that it takes to cross each.

Within a band the rate of change lies between two straight lines, and along a straight line the time
is a logarithm. Every time is rounded outwards to a microsecond. The lines are kept as evidence for
`check.wiring.charging`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, log1p
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.figures import Range
from rpbcheck.circuit.parts import TimeRange
from rpbcheck.electric.analogue.forms import ZERO, CornerSolution, DiodeState, LinearForm
from rpbcheck.electric.analogue.partitions import Union
from rpbcheck.electric.budget import TooComplex
from rpbcheck.language import tr
from rpbcheck.logic.gates import Lit

TICKS_PER_MS = 1000
# Times and speeds are computed in floats, so they are moved outwards by these relative margins.
_TIME_MARGIN, _SPEED_MARGIN = 1e-9, 1e-12
_MAX_MS = 10**7
"""A longer maximum time counts as unbounded, and a longer minimum time is cut down to this."""
_INSTANT_MS = 1e-9
"""A shorter maximum time counts as zero."""
EPSILON_VOLTS = Fraction(1, 10**6)
"""This is the step by which a voltage is "just beyond" a level."""


Speeds = tuple[Fraction, Fraction]
"""These are the speeds in V/ms at the entry and the exit of an interval. It is linear in between.
"""


class Crossing(NamedTuple):
    """A crossing describes one class of speeds at which a band can be crossed in one direction."""

    when: Lit
    """While this is true, the contacts give a speed of this class."""
    times: TimeRange
    """The minimum applies unless a faster class occurs. The maximum applies while `sure` holds."""
    sure: Lit
    fastest: Speeds
    """This and `slowest` are the evidence for the times. No later class is faster than this."""
    slowest: Speeds | None


@dataclass(frozen=True)
class Band:
    low: Fraction
    high: Fraction
    ways: tuple[tuple[Crossing, ...], tuple[Crossing, ...]]
    """These are the crossings upwards and downwards, each with the fastest class first."""


def consistent_solutions(
    states: Sequence[DiodeState], low: Fraction, high: Fraction
) -> list[CornerSolution]:
    """Returns the solutions of every diode state that is consistent somewhere in the band."""

    def is_consistent(state: DiodeState) -> bool:
        return all(
            any(form.at(low) > 0 or form.at(high) > 0 for form in margin)
            or not any(map(any, margin))
            for margin in zip(*(each.margins for each in state), strict=True)
        )

    return [each for state in list(filter(is_consistent, states)) or states for each in state]


def roots(forms: Iterable[LinearForm]) -> set[Fraction]:
    """Returns the voltages at which the forms are zero."""
    return {each.reaching(ZERO) for each in forms if each.slope}


def span(modes: Sequence[Sequence[DiodeState]], start: Range) -> Range:
    """Returns a lower and an upper voltage that the capacitor can never pass."""
    solved = [each for states in modes for state in states for each in state]
    stops = sorted({*start, *roots(form for each in solved for form in (each.rate, *each.margins))})

    def holds(volts: Fraction, way: int) -> bool:
        ends = sorted((volts, volts + way * EPSILON_VOLTS))
        rates = (
            solution.rate.at(volts)
            for states in modes
            for solution in consistent_solutions(states, *ends)
        )
        return all(rate * way <= 0 for rate in rates)

    high = next((each for each in stops if each >= start[1] and holds(each, 1)), None)
    low = next((each for each in reversed(stops) if each <= start[0] and holds(each, -1)), None)
    if low is None or high is None:
        raise TooComplex(tr("no bound was found for a capacitor's voltage"))
    return low, max(high, low + EPSILON_VOLTS)


def levels(
    modes: Sequence[Sequence[DiodeState]], start: Range, limits: Iterable[Fraction], count: int
) -> list[Fraction]:
    """Returns the voltages at which to cut the span into bands.

    The natural cuts are at the relays' limits, at the bends where a diode changes state, and at and
    near the end values that the voltage tends to. Up to `count` evenly spaced cuts are added.
    """
    low, high = span(modes, start)
    ends: set[Fraction] = set()
    bends: set[Fraction] = set()
    for state in (each for states in modes for each in states):
        ends |= _extremes(roots(each.rate for each in state))
        for margin in zip(*(each.margins for each in state), strict=True):
            bends |= _extremes(roots(margin))
    shares = [Fraction(1, 10 ** (n + 1)) for n in range(tuning.ELECTRIC_LEVELS_NEAR_END_VALUES)]
    near = [end + way * (high - low) * share for share in shares for end in ends for way in (1, -1)]
    natural = dict.fromkeys(
        level for level in (*limits, *bends, *ends, *near) if low < level < high
    )
    chosen = {low, high, *start, *list(natural)[: tuning.ELECTRIC_MAX_NATURAL_LEVELS + count]}
    step = (high - low) / (count + 1)
    even = (low + number * step for number in range(1, count + 1))
    gap = step * Fraction(tuning.ELECTRIC_MIN_LEVEL_GAP)
    spaced = [level for level in even if all(abs(level - other) > gap for other in chosen)]
    return sorted(chosen.union(spaced))


def _extremes(values: set[Fraction]) -> set[Fraction]:
    return {min(values), max(values)} if values else set()


def bands(
    union: Union, modes: Sequence[tuple[Lit, Sequence[DiodeState]]], cuts: Sequence[Fraction]
) -> Iterator[Band]:
    def way(entry: Fraction, exit: Fraction) -> tuple[Crossing, ...]:
        if exit in (cuts[0], cuts[-1]):
            return ()
        rates = [(when, _rates(states, entry, exit)) for when, states in modes]
        return crossings(union, rates, entry, exit)

    for low, high in pairwise(cuts):
        yield Band(low, high, (way(low, high), way(high, low)))


def _rates(states: Sequence[DiodeState], entry: Fraction, exit: Fraction) -> list[LinearForm]:
    """Returns the rates of change that can apply between the entry and the exit.

    A diode can bring the voltage to the exit at once and stop conducting there. The rate just
    beyond the exit then decides whether the voltage leaves the band.
    """
    way = 1 if exit > entry else -1
    rates = [solution.rate for solution in consistent_solutions(states, *sorted((entry, exit)))]
    if len(states) > 1 and all(way * each.at(exit) <= 0 for each in rates):
        beyond = consistent_solutions(states, *sorted((exit, exit + way * EPSILON_VOLTS)))
        rates += [solution.rate for solution in beyond if way * solution.rate.at(exit) > 0]
    return rates


class _Speeds(NamedTuple):
    """These are one mode's highest and lowest speeds at the entry and the exit, in bands per ms."""

    fastest: tuple[float, float]
    slowest: tuple[float, float]
    when: Lit


def crossings(
    union: Union, rates: Sequence[tuple[Lit, Sequence[LinearForm]]], entry: Fraction, exit: Fraction
) -> tuple[Crossing, ...]:
    """Groups the modes that can take the voltage to the exit into speed classes, fastest first."""

    def speeds_of(when: Lit, forms: Sequence[LinearForm]) -> _Speeds:
        first, last = (
            [float(form.at(end) / (exit - entry)) for form in forms] for end in (entry, exit)
        )
        return _Speeds((max(first), max(last)), (min(first), min(last)), when)

    def in_volts(speeds: Sequence[float], share: float) -> Speeds:
        first, last = (Fraction(each * share) * abs(exit - entry) for each in speeds)
        return first, last

    every = [speeds_of(*each) for each in rates]
    crossing = sorted(
        (speeds for speeds in every if speeds.fastest[1] > 0), key=lambda it: _time(*it.fastest)
    )
    classes: list[list[_Speeds]] = []
    ratio, max_classes = tuning.ELECTRIC_SPEED_CLASS_RATIO, tuning.ELECTRIC_MAX_SPEED_CLASSES
    for each in crossing:
        is_alike = classes and _time(*each.fastest) <= ratio * _time(*classes[-1][0].fastest)
        if is_alike or len(classes) == max_classes:
            classes[-1].append(each)
        else:
            classes.append([each])
    # Contacts that cannot take the voltage across may still bring it part of the way quickly.
    partial = [speeds for speeds in every if speeds.fastest[0] > 0 >= speeds.fastest[1]]
    found = []
    for number, own in enumerate(classes):
        slower = [each for later in classes[number:] for each in later] + partial
        first, last = (max(speeds.fastest[end] for speeds in slower) for end in (0, 1))
        fastest = (first if first > 0 else last), last
        sure = [
            speeds
            for faster in classes[: number + 1]
            for speeds in faster
            if min(speeds.slowest) > 0
        ]
        slowest = [min(speeds.slowest[end] for speeds in sure) for end in (0, 1)] if sure else None
        times = _rounded_outwards(_time(*fastest), _time(*slowest) if slowest else None)
        when, surely = (union(speeds.when for speeds in each) for each in (own, sure))
        lines = (
            in_volts(fastest, 1 + _SPEED_MARGIN),
            slowest and in_volts(slowest, 1 - _SPEED_MARGIN),
        )
        found.append(Crossing(when, times, surely, lines[0], lines[1] or None))
    return tuple(found)


def _time(first: float, last: float) -> float:
    """Returns the time to go from 0 to 1 at a speed that changes linearly with the distance."""
    first = max(first, last) if first <= 0 else first
    return 1 / last if first == last else log1p((first - last) / last) / (first - last)


def _rounded_outwards(shortest: float, longest: float | None) -> TimeRange:
    """Returns the range of times, rounded outwards to whole ticks."""
    low = Fraction(floor(min(shortest * (1 - _TIME_MARGIN), _MAX_MS) * TICKS_PER_MS), TICKS_PER_MS)
    if longest is None or longest > _MAX_MS:
        return TimeRange(low)
    ticks = 0 if longest < _INSTANT_MS else ceil(longest * (1 + _TIME_MARGIN) * TICKS_PER_MS)
    return TimeRange(low, Fraction(ticks, TICKS_PER_MS))

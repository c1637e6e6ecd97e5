"""The coarsest abstraction of a capacitor, which knows only where its voltage comes to rest.

The voltage may be anywhere in its span, until the contacts have stayed in a group of modes for the
longest time that charging can take. It is then in a resting range near its end value, past every
relay limit on the way.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rpbcheck.electric.analogue.bands import (
    EPSILON_VOLTS,
    Speeds,
    consistent_solutions,
    crossings,
    roots,
)
from rpbcheck.electric.analogue.forms import DiodeState
from rpbcheck.electric.analogue.partitions import Union
from rpbcheck.logic.gates import TRUE, Lit

_INSTANT_RATE = 10**9
"""Charging counts as instant if the reciprocal of its time constant, in 1/ms, is above this."""


class Segment(NamedTuple):
    """A segment is a voltage interval, with the lowest speeds and the longest time to cross it."""

    entry: Fraction
    exit: Fraction
    slowest: Speeds
    max_ms: Fraction


class RestingRange(NamedTuple):
    low: Fraction
    high: Fraction
    when: Lit
    after_ms: Fraction
    """Once `when` has held for this long, the voltage is between `low` and `high`."""
    stays: Lit
    """While this holds, the voltage does not leave the range."""
    approaches: tuple[tuple[Segment, ...], tuple[Segment, ...]]
    """These are the evidence for the time: the ways from the bottom and from the top of the span.
    """


class ModeWithLimits(NamedTuple):
    """This is one mode, with the capacitor voltages at which a relay reaches one of its limits."""

    when: Lit
    states: Sequence[DiodeState]
    limits: Sequence[Fraction]


def can_jump(modes: Sequence[ModeWithLimits], span: tuple[Fraction, Fraction]) -> bool:
    """Returns whether the voltage can change in zero time.

    It could then leave a resting range before the model has made a move to notice that.
    """
    rates = (
        solution.rate for mode in modes for solution in consistent_solutions(mode.states, *span)
    )
    return any(abs(each.slope) > _INSTANT_RATE for each in rates)


def rests(
    union: Union, modes: Sequence[ModeWithLimits], span: tuple[Fraction, Fraction]
) -> Iterator[RestingRange]:
    groups = defaultdict(list)
    for mode in modes:
        groups[_resting_range(mode, span)].append(mode)
    idle = groups.pop(span, [])
    for (low, high), own in groups.items():
        up, down = _segments(own, span[0], low), _segments(own, span[1], high)
        if up is not None and down is not None:
            still = [
                mode
                for mode in idle
                if not any(e.rate.slope for e in consistent_solutions(mode.states, *span))
            ]
            when, stays = (union(mode.when for mode in each) for each in (own, own + still))
            longest = max(
                sum((segment.max_ms for segment in approach), Fraction(0))
                for approach in (up, down)
            )
            yield RestingRange(low, high, when, longest, stays, (up, down))


def _resting_range(
    mode: ModeWithLimits, span: tuple[Fraction, Fraction]
) -> tuple[Fraction, Fraction]:
    """Returns the voltages just past the last limit that is surely passed from each end of the
    span.
    """

    def farthest(start: Fraction, way: int) -> Fraction:
        ahead = {
            limit + way * EPSILON_VOLTS
            for limit in mode.limits
            if span[0] <= limit + way * EPSILON_VOLTS <= span[1]
        }
        passed = (
            each
            for each in sorted(ahead, reverse=way > 0)
            if _segments([mode], start, each) is not None
        )
        return next(passed, start)

    return farthest(span[0], 1), farthest(span[1], -1)


def _segments(
    modes: Iterable[ModeWithLimits], start: Fraction, end: Fraction
) -> tuple[Segment, ...] | None:
    """Returns the segments from start to end, or None unless every mixture of the modes arrives."""
    every = [mode.states for mode in modes]
    margins = (
        margin for states in every for state in states for each in state for margin in each.margins
    )
    bends = (each for each in roots(margins) if min(start, end) < each < max(start, end))
    segments = []
    for entry, exit in pairwise(sorted({start, end, *bends}, reverse=end < start)):
        forms = [
            solution.rate
            for states in every
            for solution in consistent_solutions(states, *sorted((entry, exit)))
        ]
        ways = crossings(lambda _: TRUE, [(TRUE, forms)], entry, exit)
        if not ways or ways[0].times.high is None or ways[0].slowest is None:
            return None
        segments.append(Segment(entry, exit, ways[0].slowest, ways[0].times.high))
    return tuple(segments)

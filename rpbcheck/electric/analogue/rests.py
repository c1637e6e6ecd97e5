"""The coarsest view of a capacitor: the worst case, until its contacts have stood long enough.

Its voltage is anywhere in its span. Once the contacts have stayed as they are for the longest time
that it can take, it is near its end value, past every limit of a relay that lies on the way.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rpbcheck.electric.analogue.bands import HAIR, Speeds, crossings, fitting, roots
from rpbcheck.electric.analogue.forms import State
from rpbcheck.electric.analogue.partitions import Union
from rpbcheck.logic.gates import TRUE, Lit

_INSTANT = 10**9
"""A time constant's reciprocal, in 1/ms."""


class Leg(NamedTuple):
    """A stretch of voltage, with the least speeds at which it is crossed."""

    entry: Fraction
    exit: Fraction
    slowest: Speeds
    most_ms: Fraction


class Rest(NamedTuple):
    low: Fraction
    high: Fraction
    when: Lit
    after_ms: Fraction
    """Once `when` has held so long, the voltage is between the two."""
    stays: Lit
    """While this holds, it does not leave."""
    approaches: tuple[tuple[Leg, ...], tuple[Leg, ...]]
    """The evidence for the time: from the bottom of the span, and from its top."""


class Course(NamedTuple):
    """One mode, with the voltages at which a relay feels one of its limits."""

    when: Lit
    states: Sequence[State]
    limits: Sequence[Fraction]


def can_jump(modes: Sequence[Course], span: tuple[Fraction, Fraction]) -> bool:
    """Then it may be gone from a rest before the model has had a move to notice that."""
    rates = (it.rate for mode in modes for it in fitting(mode.states, *span))
    return any(abs(each.slope) > _INSTANT for each in rates)


def rests(union: Union, modes: Sequence[Course], span: tuple[Fraction, Fraction]) -> Iterator[Rest]:
    groups = defaultdict(list)
    for mode in modes:
        groups[_resting_place(mode, span)].append(mode)
    idle = groups.pop(span, [])
    for (low, high), own in groups.items():
        up, down = _legs(own, span[0], low), _legs(own, span[1], high)
        if up is not None and down is not None:
            still = [it for it in idle if not any(e.rate.slope for e in fitting(it.states, *span))]
            when, stays = (union(it.when for it in each) for each in (own, own + still))
            longest = max(sum((leg.most_ms for leg in it), Fraction(0)) for it in (up, down))
            yield Rest(low, high, when, longest, stays, (up, down))


def _resting_place(mode: Course, span: tuple[Fraction, Fraction]) -> tuple[Fraction, Fraction]:
    """From each end of the span, just past the last limit that the voltage is sure to pass."""

    def farthest(start: Fraction, way: int) -> Fraction:
        ahead = {it + way * HAIR for it in mode.limits if span[0] <= it + way * HAIR <= span[1]}
        passed = (
            each
            for each in sorted(ahead, reverse=way > 0)
            if _legs([mode], start, each) is not None
        )
        return next(passed, start)

    return farthest(span[0], 1), farthest(span[1], -1)


def _legs(modes: Iterable[Course], start: Fraction, end: Fraction) -> tuple[Leg, ...] | None:
    """The way from one voltage to another in any mixture of the modes, if it is sure to arrive."""
    every = [mode.states for mode in modes]
    margins = (it for states in every for state in states for each in state for it in each.margins)
    bends = (each for each in roots(margins) if min(start, end) < each < max(start, end))
    legs = []
    for entry, exit in pairwise(sorted({start, end, *bends}, reverse=end < start)):
        forms = [it.rate for states in every for it in fitting(states, *sorted((entry, exit)))]
        ways = crossings(lambda _: TRUE, [(TRUE, forms)], entry, exit)
        if not ways or ways[0].times.high is None or ways[0].slowest is None:
            return None
        legs.append(Leg(entry, exit, ways[0].slowest, ways[0].times.high))
    return tuple(legs)

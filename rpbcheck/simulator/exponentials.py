"""Finds the times at which a sum of decaying exponentials changes its sign.

Between two such times the derivative changes its sign (Rolle's theorem), and the derivative has the
same form with one term fewer. So the search finds the turning points first, and the sum is
monotonic between them. No crossing is missed, however brief it is.

The caller must have set the precision of `decimal`.
"""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import pairwise

_ACCURACY_MS = Decimal("1e-25")
_ESTIMATE_STEPS = 60

Terms = Mapping[Decimal, Decimal]
"""This maps each rate of decay, in 1/ms, to the amplitude of its exponential."""


def sign_changes(constant: Decimal, terms: Terms, after: Decimal) -> Iterator[Decimal]:
    """Yields the later times at which `constant + sum(amplitude * exp(-rate * t))` changes sign."""
    if not terms:
        return
    slowest, total = min(terms), sum(map(abs, terms.values()))
    if not constant:
        # Dividing by the slowest exponential changes no sign, and makes that term a constant.
        others = {rate - slowest: each for rate, each in terms.items() if rate != slowest}
        yield from sign_changes(terms[slowest], others, after)
        return
    opposing = sum(abs(each) for each in terms.values() if (each > 0) != (constant > 0))
    if opposing <= abs(constant):
        return
    if len(terms) == 1:
        if (time := (total / abs(constant)).ln() / slowest) > after:
            yield time
        return
    slopes = {rate: -rate * amplitude for rate, amplitude in terms.items()}
    # From this time on, the constant outweighs the exponentials.
    end = after + Decimal(math.log(2 * total / abs(constant))) / slowest
    turning = (time for time in sign_changes(Decimal(0), slopes, after) if time < end)
    points = [(time, _value(constant, terms, time) > 0) for time in (after, *turning)]
    for (low, starts_positive), (high, ends_positive) in pairwise([*points, (end, constant > 0)]):
        if starts_positive != ends_positive:
            yield _root(constant, terms, low, high, rises=ends_positive)


def _value(constant: Decimal, terms: Terms, time: Decimal) -> Decimal:
    return constant + sum(amplitude * (-rate * time).exp() for rate, amplitude in terms.items())


def _root(constant: Decimal, terms: Terms, low: Decimal, high: Decimal, *, rises: bool) -> Decimal:
    """Applies Newton's method to a monotonic stretch, and bisects when a step would leave it."""
    time = min(max(_estimate(constant, terms, low, high, rises=rises), low), high)
    while high - low > _ACCURACY_MS:
        parts = [(rate, amplitude * (-rate * time).exp()) for rate, amplitude in terms.items()]
        value = constant + sum(part for _, part in parts)
        slope = -sum(rate * part for rate, part in parts)
        if (value > 0) == rises:
            high = time
        else:
            low = time
        if slope and abs(value / slope) < _ACCURACY_MS:
            break
        if slope and low < time - value / slope < high:
            time -= value / slope
        else:
            time = (low + high) / 2
    return time


def _estimate(
    constant: Decimal, terms: Terms, low: Decimal, high: Decimal, *, rises: bool
) -> Decimal:
    """Bisects in floats, which are quick."""
    offset, first, last = float(constant), float(low), float(high)
    rounded = [(float(rate), float(amplitude)) for rate, amplitude in terms.items()]
    for _ in range(_ESTIMATE_STEPS):
        middle = (first + last) / 2
        value = offset + sum(amplitude * math.exp(-rate * middle) for rate, amplitude in rounded)
        if (value > 0) == rises:
            last = middle
        else:
            first = middle
    return Decimal(last)

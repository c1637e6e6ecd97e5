"""Builds one circuit whose proofs are valid for a whole interval of values of a constant.

A wider range of time only adds runs, and a `for` with a shorter duration is only true more often.
So a proof for the widest ranges and the least favourable durations holds at every value. That
circuit is the hull. It can be built from the two ends of the interval if the constant changes
nothing else, and if each figure that it changes is monotonic in it.

Monotonicity is proved from samples. Each figure is a rational function of the constant, and
`degree.py` bounds its degree by some d. Suppose that it agrees with g(x) = (ax + b) / (cx + e) at
d + 2 points. The numerator of their difference has degree at most d + 1, so it is zero, and the
figure is g. Such a function is monotonic except across its pole, and a pole between two samples
would reverse their order relative to the other samples.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import TimeRange

_MAX_DEGREE = 16
"""The netlist is read once for each sample, so a higher degree is not attempted."""


class _NoHull(Exception):
    pass


def hull_of(
    circuit_at: Callable[[Fraction], Circuit], low: Fraction, high: Fraction, degree: int
) -> Circuit | None:
    """Returns the hull of the interval, or None if there is none. It has no `possible` properties.

    No figure of `circuit_at(x)` may have a degree in x above `degree`.
    """
    if degree > _MAX_DEGREE:
        return None
    values = [low + (high - low) * Fraction(index, degree + 1) for index in range(degree + 2)]
    circuits = [_essentials(circuit_at(value)) for value in values]
    if not _is_monotonic(values, circuits):
        return None
    first, last = circuits[0], circuits[-1]
    try:
        hull, mirror = _widened(first, last), _widened(last, first)
    except _NoHull:
        return None
    # Whatever was not widened is copied from the first argument, so comparing the two shows
    # whether anything else differs. `_with_worst_conditions` has dealt with all the conditions.
    mirror = replace(mirror, defines=hull.defines, properties=hull.properties)
    return hull if hull == mirror else None


def _essentials(circuit: Circuit) -> Circuit:
    """Removes what has no bearing on the proof of a `never` or an `always`."""
    kept = {name: each for name, each in circuit.properties.items() if each.kind != "possible"}
    return replace(circuit, properties=kept, constants={}, warnings=(), sources={})


def _leaves(value: object) -> Iterator[object]:
    """Flattens a circuit into its plain values, with types and lengths to record its shape."""
    if is_dataclass(value):
        yield type(value)
        yield from _leaves(tuple(getattr(value, f.name) for f in fields(value) if f.compare))
    elif isinstance(value, Mapping):
        yield from _leaves(tuple(value.items()))
    elif isinstance(value, tuple):
        yield len(value)
        for each in value:
            yield from _leaves(each)
    else:
        yield value


def _is_monotonic(values: Sequence[Fraction], circuits: Sequence[Circuit]) -> bool:
    """Returns whether the circuits differ only in figures, and each of those is monotonic."""
    rows = [list(_leaves(circuit)) for circuit in circuits]
    if len(set(map(len, rows))) > 1:
        return False
    for column in zip(*rows, strict=True):
        if len(set(column)) == 1:
            continue
        figures = [each for each in column if isinstance(each, Fraction)]
        if len(figures) < len(column) or not _is_linear_fractional(values, figures):
            return False
    return True


def _is_linear_fractional(xs: Sequence[Fraction], ys: Sequence[Fraction]) -> bool:
    """Returns whether the points lie on one branch of some y = (ax + b) / (cx + e).

    These are exactly the functions that preserve the cross-ratio of any four points.
    """
    steps = [later - earlier for earlier, later in pairwise(ys)]
    if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
        return False
    return all(
        _cross_ratio([*xs[:3], x]) == _cross_ratio([*ys[:3], y])
        for x, y in zip(xs[3:], ys[3:], strict=True)
    )


def _cross_ratio(points: Sequence[Fraction]) -> Fraction:
    p, q, r, s = points
    return (r - p) * (s - q) / ((r - q) * (s - p))


def _union(one: TimeRange, other: TimeRange) -> TimeRange:
    high = None if one.high is None or other.high is None else max(one.high, other.high)
    return TimeRange(min(one.low, other.low), high)


def _widened(one: Circuit, other: Circuit) -> Circuit:
    relays, inputs, processes, faults = {}, {}, {}, {}
    for name, relay in one.relays.items():
        counterpart = other.relays[name]
        transit = (
            relay.transit and counterpart.transit and _union(relay.transit, counterpart.transit)
        )
        pick, drop = _union(relay.pick, counterpart.pick), _union(relay.drop, counterpart.drop)
        throw = relay.throw and counterpart.throw and _union(relay.throw, counterpart.throw)
        relays[name] = replace(relay, pick=pick, drop=drop, throw=throw, transit=transit)
    for name, each in one.inputs.items():
        inputs[name] = replace(each, hold_ms=min(each.hold_ms, other.inputs[name].hold_ms))
    for name, process in one.processes.items():
        pairs = zip(process.moves, other.processes[name].moves, strict=True)
        moves = tuple(
            replace(move, after=_union(move.after, counterpart.after))
            for move, counterpart in pairs
        )
        processes[name] = replace(process, moves=moves)
    for name, fault in one.faults.items():
        faults[name] = replace(fault, lasts=_union(fault.lasts, other.faults[name].lasts))
    hull = replace(one, relays=relays, inputs=inputs, processes=processes, faults=faults)
    return _with_worst_conditions(hull, other)


def _with_worst_conditions(one: Circuit, other: Circuit) -> Circuit:
    @cache
    def extreme(first: c.Condition, second: c.Condition, sign: int) -> c.Condition:
        """Returns a condition that bounds the two, which differ only in their durations.

        With sign 1 it is implied by each of them, and with -1 it implies each. With 0 it is
        equivalent to both, and `_NoHull` is raised if the durations differ.
        """
        if isinstance(first, c.Named):
            body = one.defines[first.name]
            changed = extreme(body, other.defines[first.name], sign)
            return first if changed == body else changed
        pairs = list(zip(c.operands_of(first), c.operands_of(second), strict=True))
        match first:
            case c.And() | c.Or():
                return type(first)(tuple(extreme(*pair, sign) for pair in pairs))
            case c.Since() | c.Once():
                return type(first)(*(extreme(*pair, sign) for pair in pairs))
            case c.Not():
                return c.Not(extreme(*pairs[0], -sign))
            case c.Implies():
                return c.Implies(extreme(*pairs[0], -sign), extreme(*pairs[1], sign))
            case c.Rises() | c.Falls():
                return type(first)(extreme(*pairs[0], 0))
            case c.For():
                assert isinstance(second, c.For)
                durations = {first.duration_ms, second.duration_ms}
                if sign == 0 and len(durations) > 1:
                    raise _NoHull
                return c.For(extreme(*pairs[0], sign), (min if sign > 0 else max)(durations))
        return first

    # An assumption must not depend on the constant at all. This raises if one does.
    for assumption in one.assumptions.values():
        extreme(assumption.condition, other.assumptions[assumption.name].condition, 0)
    processes = {}
    for name, process in one.processes.items():
        moves = []
        for move, counterpart in zip(process.moves, other.processes[name].moves, strict=True):
            # Enabling a move more often only adds runs, unless the move has a deadline.
            sign = 1 if move.after.high is None else 0
            moves.append(replace(move, when=extreme(move.when, counterpart.when, sign)))
        processes[name] = replace(process, moves=tuple(moves))
    strictest = {}
    for name, each in one.properties.items():
        sign = 1 if each.kind == "never" else -1
        worst = extreme(each.condition, other.properties[name].condition, sign)
        strictest[name] = replace(each, condition=worst)
    return replace(one, processes=processes, properties=strictest)

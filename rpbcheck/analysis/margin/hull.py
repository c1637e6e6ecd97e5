"""One circuit that has the runs of all the circuits between two values of a constant.

A wider range of time only adds runs, and a shorter `for` is only true more often. So a proof for
the widest ranges and the worst `for`s holds for every value in between. That takes two things:
the constant changes nothing else, and each figure moves one way only as the constant grows.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import TimeRange
from rpbcheck.circuit.whole import Circuit


class _NoHull(Exception):
    pass


def hull_of(samples: Mapping[Fraction, Circuit]) -> Circuit | None:
    """The hull from the lowest to the highest value, without the `possible` properties."""
    values = sorted(samples)
    circuits = [_bare(samples[value]) for value in values]
    if not _is_monotonic(values, circuits):
        return None
    first, last = circuits[0], circuits[-1]
    try:
        hull, mirror = _widened(first, last), _widened(last, first)
    except _NoHull:
        return None
    # Conditions may differ, as `_with_worst_conditions` has accounted for every one of them.
    mirror = replace(mirror, defines=hull.defines, properties=hull.properties)
    return hull if hull == mirror else None


def _bare(circuit: Circuit) -> Circuit:
    kept = {name: each for name, each in circuit.properties.items() if each.kind != "possible"}
    return replace(circuit, properties=kept, constants={}, warnings=(), sources={})


def _leaves(value: object) -> Iterator[object]:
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
    rows = [list(_leaves(circuit)) for circuit in circuits]
    if len(set(map(len, rows))) > 1:
        return False
    for column in zip(*rows, strict=True):
        figures = [each for each in column if isinstance(each, Fraction)]
        if len(set(column)) > 1 and (len(figures) < len(column) or not _is_simple(values, figures)):
            return False
    return True


def _is_simple(xs: Sequence[Fraction], ys: Sequence[Fraction]) -> bool:
    """y = (ax + b) / (cx + d) with no pole among the points, like a time from a length or a speed.

    Just these functions keep the cross-ratio of any four points.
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
        twin = other.relays[name]
        transit = relay.transit and twin.transit and _union(relay.transit, twin.transit)
        pick, drop = _union(relay.pick, twin.pick), _union(relay.drop, twin.drop)
        throw = relay.throw and twin.throw and _union(relay.throw, twin.throw)
        relays[name] = replace(relay, pick=pick, drop=drop, throw=throw, transit=transit)
    for name, handle in one.inputs.items():
        inputs[name] = replace(handle, hold_ms=min(handle.hold_ms, other.inputs[name].hold_ms))
    for name, process in one.processes.items():
        pairs = zip(process.moves, other.processes[name].moves, strict=True)
        moves = tuple(replace(move, after=_union(move.after, twin.after)) for move, twin in pairs)
        processes[name] = replace(process, moves=moves)
    for name, fault in one.faults.items():
        faults[name] = replace(fault, lasts=_union(fault.lasts, other.faults[name].lasts))
    hull = replace(one, relays=relays, inputs=inputs, processes=processes, faults=faults)
    return _with_worst_conditions(hull, other)


def _with_worst_conditions(one: Circuit, other: Circuit) -> Circuit:
    @cache
    def extreme(first: c.Condition, second: c.Condition, sign: int) -> c.Condition:
        """True whenever either is (sign 1), only when both are (-1), or just when they are (0)."""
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

    for assumption in one.assumptions.values():
        extreme(assumption.condition, other.assumptions[assumption.name].condition, 0)
    processes = {}
    for name, process in one.processes.items():
        moves = []
        for move, twin in zip(process.moves, other.processes[name].moves, strict=True):
            # A move that is never due only adds runs when its condition is true more often.
            sign = 1 if move.after.high is None else 0
            moves.append(replace(move, when=extreme(move.when, twin.when, sign)))
        processes[name] = replace(process, moves=tuple(moves))
    strictest = {}
    for name, each in one.properties.items():
        sign = 1 if each.kind == "never" else -1
        worst = extreme(each.condition, other.properties[name].condition, sign)
        strictest[name] = replace(each, condition=worst)
    return replace(one, processes=processes, properties=strictest)

"""Finds the pairs of routes that must exclude each other, and inconsistencies in the table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.routes import Lie, Route, any_of
from rpbcheck.circuit.source import NOWHERE
from rpbcheck.circuit.wording import listed
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.notices import Notices


def conflicting_pairs(routes: Sequence[Route], notices: Notices) -> list[tuple[Route, Route]]:
    """Returns every pair of conflicting routes.

    Two routes conflict if either lists the other, or if they share a section or track and need no
    points in opposite positions.
    """
    pairs = []
    for one, others in zip(routes, _later_conflicts(routes), strict=True):
        while others:
            lowest = others & -others
            others ^= lowest
            pairs.append((one, routes[lowest.bit_length() - 1]))
        if len(pairs) > limits.TABLE_PAIRS:
            what = tr("Too many pairs of routes conflict")
            raise limits.exceeded(what, f"{limits.TABLE_PAIRS:,}", one.location)
    _warn_of_duplicates(routes, notices)
    stated = {(route.name, other) for route in routes for other in route.conflicts}
    for one, other in pairs:
        unlisted = [
            (a, b) for a, b in ((one, other), (other, one)) if (a.name, b.name) not in stated
        ]
        for row, missing in unlisted:
            _warn_of_omission(row, missing, len(unlisted) == 1, notices)
    return pairs


def shared_by(one: Route, other: Route) -> list[str]:
    """Returns the sections and tracks that the two routes cannot both use.

    Two shunting moves may enter the same track, from its two ends.
    """
    theirs = other.sections + other.tracks
    barred = other.sections if one.is_shunting and other.is_shunting else theirs
    shared = [each for each in one.sections if each in theirs]
    return shared + [each for each in one.tracks if each in barred]


def where_in_conflict(one: Route, other: Route, breach: c.Condition) -> c.Condition:
    """Returns `breach`, restricted to the states in which the two routes conflict.

    A conflict is conditional only if the routes share nothing and neither lists it unconditionally.
    """
    if not (one.provisos or other.provisos) or shared_by(one, other):
        return breach
    stated = [
        row.where_applicable("conflicts", opposing.name, breach)
        for row, opposing in ((one, other), (other, one))
        if opposing.name in row.conflicts
    ]
    return breach if not stated or breach in stated else any_of(stated)


def _later_conflicts(routes: Sequence[Route]) -> Iterator[int]:
    """Yields, for each route, the later routes that conflict with it.

    Each set is a bit mask over the routes, because a large table has millions of pairs.
    """
    bits = {route.name: 1 << number for number, route in enumerate(routes)}
    stated, by_section, by_track = (defaultdict[str, int](int) for _ in range(3))
    by_lie, shunting = defaultdict[Lie, int](int), 0
    for route in routes:
        own = bits[route.name]
        for other in route.conflicts:
            stated[route.name] |= bits[other]
            stated[other] |= own
        for section in route.sections:
            by_section[section] |= own
        for track in route.tracks:
            by_track[track] |= own
        for lie in route.points:
            by_lie[lie] |= own
        if route.is_shunting:
            shunting |= own
    for route in routes:
        sharing = 0
        for section in route.sections:
            sharing |= by_section[section] | by_track[section]
        for track in route.tracks:
            sharing |= by_section[track] | (
                by_track[track] & ~shunting if route.is_shunting else by_track[track]
            )
        for lie in route.points:
            sharing &= ~by_lie[lie.opposite]
        yield (sharing | stated[route.name]) & -(bits[route.name] << 1)


def _warn_of_duplicates(routes: Sequence[Route], notices: Notices) -> None:
    seen: dict[Route, Route] = {}
    for route in routes:
        first = seen.setdefault(replace(route, name="", conflicts=(), location=NOWHERE), route)
        if first is not route:
            message = tr(
                "{name} is like {other}, in row {line}, but for its name.",
                name=route.name,
                other=first.name,
                line=first.location.line,
            )
            notices.warn("table-duplicate", message, route.location)


def _warn_of_omission(row: Route, missing: Route, is_listed: bool, notices: Notices) -> None:
    if is_listed:
        why = tr("{name} lists it", name=missing.name)
    else:
        why = tr("they share {names}", names=listed(shared_by(row, missing)))
    message = tr(
        "{name} does not list {other} as a conflict, though {why}.",
        name=row.name,
        other=missing.name,
        why=why,
    )
    notices.warn("table-omission", message, row.location, tr("The pair is checked."))

"""Lists what the tests of a new installation must show about its route table."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from rpbcheck.analysis.operating import Reading
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.routes import Route, RouteTable


class RouteCheck(NamedTuple):
    """Either the route sets, or it does not while one of its conditions is not met."""

    route: str
    kind: Literal["sets", "occupied", "points", "conflict"]
    subject: str
    """This is the section, the points or the other route."""
    is_set: c.Condition
    given: tuple[c.Condition, ...]
    """These hold when the route is asked for. For "sets", they are what the route then shows."""


def route_checks(circuit: Circuit) -> Iterator[RouteCheck]:
    for table in circuit.tables:
        for route in table.routes:
            lies = tuple(table.lies[each] for each in route.points)
            yield RouteCheck(
                route.name, "sets", "", table.is_set(route), (*lies, table.clear[route.name])
            )
            yield from _preventions(table, route)


def _preventions(table: RouteTable, route: Route) -> Iterator[RouteCheck]:
    is_set, lies = table.is_set(route), (*route.points, *route.flank)
    needed = {each: table.lies[each] for each in lies}
    vacant = {each: c.Not(table.occupied[each]) for each in route.vacant}
    for section in vacant:
        others = (it for name, it in vacant.items() if name != section)
        given = (table.occupied[section], *needed.values(), *others)
        yield RouteCheck(route.name, "occupied", section, is_set, given)
    for lie in lies:
        given = (
            c.Not(needed[lie]),
            *(it for each, it in needed.items() if each != lie),
            *vacant.values(),
        )
        yield RouteCheck(route.name, "points", str(lie), is_set, given)
    for other in table.routes:
        is_listed = other.name in route.conflicts or other.signal in route.conflicting_signals
        # Where the two need other positions of some points, the test of those points covers it.
        if is_listed and not any(each.opposite in needed for each in other.points):
            given = (table.is_set(other), *needed.values(), *vacant.values())
            yield RouteCheck(route.name, "conflict", other.name, is_set, given)


def value_of(condition: c.Condition, circuit: Circuit, readings: frozenset[Reading]) -> bool | None:
    """Returns None if the condition asks about something else than the readings."""
    values = [value_of(each, circuit, readings) for each in c.operands_of(condition)]
    if None in values:
        return None
    match condition:
        case c.Truth(value):
            return value
        case c.At(part, position):
            return Reading(part, position) in readings
        case c.Current(lamp) if {Reading(lamp, "lit"), Reading(lamp, "dark")} & readings:
            return Reading(lamp, "lit") in readings
        case c.Named(name):
            return value_of(circuit.defines[name], circuit, readings)
        case c.Not():
            return not values[0]
        case c.And() | c.For():
            return all(values)
        case c.Or():
            return any(values)
        case c.Implies():
            return not values[0] or values[1]
    return None


def parts_in(condition: c.Condition, circuit: Circuit) -> set[str]:
    atoms = list(c.walk(condition, circuit.defines))
    parts = {each.part for each in atoms if isinstance(each, c.At)}
    return parts | {each.load for each in atoms if isinstance(each, c.Current)}

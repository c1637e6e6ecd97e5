"""Derives the route table that a circuit really enforces, to compare with the written one.

Every entry that the table could have, listed or not, becomes a question: can a run violate it? The
circuit enforces the entry if that is proved impossible.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.routes import Route, RouteTable
from rpbcheck.netlist.table.conflicts import where_in_conflict
from rpbcheck.results.verdicts import Verdict, overall
from rpbcheck.verification import Listener, Options, verify

Aspect = Literal["points", "sections", "conflicts"]


class Entry(NamedTuple):
    """A position of points, a section or a conflicting route that a route might check."""

    aspect: Aspect
    name: str
    is_listed: bool
    """Whether the written table has the entry."""
    is_enforced: bool | None
    """Whether the circuit enforces the entry, or None if that is undecided."""


@dataclass(frozen=True)
class DerivedRoute:
    route: Route
    can_be_set: bool | None
    entries: tuple[Entry, ...]

    @property
    def verdict(self) -> Verdict:
        is_missing = any(entry.is_listed and entry.is_enforced is False for entry in self.entries)
        if self.can_be_set is False or is_missing:
            return "violated"
        is_open = self.can_be_set is None or any(it.is_enforced is None for it in self.entries)
        return "unknown" if is_open else "proved"


@dataclass(frozen=True)
class Derivation:
    circuit: Circuit
    routes: tuple[DerivedRoute, ...]
    seconds: float

    @property
    def verdict(self) -> Verdict:
        return overall(each.verdict for each in self.routes)


def _goals(table: RouteTable) -> Iterator[tuple[tuple[str, ...], c.Condition]]:
    """Yields keyed goals: that each route is set, and that each possible entry is violated."""
    for route in table.routes:
        yield (route.name,), table.is_set(route)
        for section in table.occupied:
            yield (route.name, "sections", section), table.stays_set_over(route, (section,))
        for position, is_in_position in table.lies.items():
            is_set, is_wrong = table.is_set(route), c.Not(is_in_position)
            if position in route.points:
                # "Set" already implies this position, so ask whether the points can move away.
                goal = c.And((table.clear[route.name], c.Falls(is_set), is_wrong))
            else:
                goal = c.And((is_set, route.where_applicable("flank", position, is_wrong)))
            yield (route.name, "points", str(position)), goal
    for one, other in combinations(table.routes, 2):
        both = c.And((table.is_set(one), table.is_set(other)))
        yield (one.name, "conflicts", other.name), where_in_conflict(one, other, both)


def derive(circuit: Circuit, options: Options, listener: Listener | None = None) -> Derivation:
    goals = {" ".join(key): goal for table in circuit.tables for key, goal in _goals(table)}
    asked = {name: Property(name=name, kind="possible", condition=it) for name, it in goals.items()}
    options = replace(options, vacuity=False, stories=False)
    result = verify(replace(circuit, properties=asked), options, only=[*asked], listener=listener)
    reached = {
        each.property.name: None if each.verdict == "unknown" else each.verdict == "proved"
        for each in result.properties
    }
    routes = (_derived(table, route, reached) for table in circuit.tables for route in table.routes)
    return Derivation(circuit, tuple(routes), result.seconds)


def _derived(table: RouteTable, route: Route, reached: Mapping[str, bool | None]) -> DerivedRoute:
    def entry(aspect: Aspect, name: str, is_listed: bool) -> Entry:
        key = f"{route.name} {aspect} {name}"
        # A conflict is asked about only once, under the earlier of its two routes.
        found = reached[key if key in reached else f"{name} {aspect} {route.name}"]
        return Entry(aspect, name, is_listed, None if found is None else not found)

    entries = [entry("points", str(it), it in route.points + route.flank) for it in table.lies]
    entries += [entry("sections", each, each in route.vacant) for each in table.occupied]
    others = (each.name for each in table.routes if each is not route)
    entries += [entry("conflicts", each, each in route.conflicts) for each in others]
    # A route that can never be set enforces every entry vacuously, so those are not reported.
    can_be_set = reached[route.name]
    if can_be_set is False:
        return DerivedRoute(route, can_be_set, ())
    never_set = {each.name for each in table.routes if reached[each.name] is False}
    reported = tuple(
        each
        for each in entries
        if each.is_listed or (each.is_enforced is not False and each.name not in never_set)
    )
    return DerivedRoute(route, can_be_set, reported)

"""The route table that a circuit really keeps, beside the one that is written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.routes import Route, RouteTable
from rpbcheck.circuit.whole import Circuit
from rpbcheck.netlist.table.conflicts import where_in_conflict
from rpbcheck.results.verdicts import Verdict, overall
from rpbcheck.verification import Listener, Options, verify

Aspect = Literal["points", "sections", "conflicts"]


class Entry(NamedTuple):
    """Something that a route may check or exclude."""

    aspect: Aspect
    name: str
    is_listed: bool
    is_kept: bool | None
    """By the circuit. None if that is undecided."""


@dataclass(frozen=True)
class DerivedRoute:
    route: Route
    can_be_set: bool | None
    entries: tuple[Entry, ...]

    @property
    def verdict(self) -> Verdict:
        if self.can_be_set is False or any(
            it.is_listed and it.is_kept is False for it in self.entries
        ):
            return "violated"
        is_open = self.can_be_set is None or any(it.is_kept is None for it in self.entries)
        return "unknown" if is_open else "proved"


@dataclass(frozen=True)
class Derivation:
    circuit: Circuit
    routes: tuple[DerivedRoute, ...]
    seconds: float

    @property
    def verdict(self) -> Verdict:
        return overall(each.verdict for each in self.routes)


def _breaches(table: RouteTable) -> Iterator[tuple[tuple[str, ...], c.Condition]]:
    """For each route, aspect and name, the states which show that the circuit does not keep it."""
    for route in table.routes:
        yield (route.name,), table.is_set(route)
        for section in table.occupied:
            yield (route.name, "sections", section), table.stays_set_over(route, (section,))
        for lie, lies in table.lies.items():
            # A route's own points are in the meaning of "set", so those are asked not to move.
            moved = c.And((table.clear[route.name], c.Falls(table.is_set(route)), c.Not(lies)))
            astray = c.And((table.is_set(route), route.where_applicable("flank", lie, c.Not(lies))))
            yield (route.name, "points", str(lie)), moved if lie in route.points else astray
    for one, other in combinations(table.routes, 2):
        both = c.And((table.is_set(one), table.is_set(other)))
        yield (one.name, "conflicts", other.name), where_in_conflict(one, other, both)


def derive(circuit: Circuit, options: Options, listener: Listener | None = None) -> Derivation:
    goals = {" ".join(key): goal for table in circuit.tables for key, goal in _breaches(table)}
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
        found = reached[key if key in reached else f"{name} {aspect} {route.name}"]
        return Entry(aspect, name, is_listed, None if found is None else not found)

    entries = [entry("points", str(it), it in route.points + route.flank) for it in table.lies]
    entries += [entry("sections", each, each in route.vacant) for each in table.occupied]
    others = (each.name for each in table.routes if each is not route)
    entries += [entry("conflicts", each, each in route.conflicts) for each in others]
    # A route that is never set keeps everything, which says nothing.
    is_set = reached[route.name]
    idle = {each.name for each in table.routes if reached[each.name] is False}
    told = (
        it for it in entries if it.is_listed or (it.is_kept is not False and it.name not in idle)
    )
    return DerivedRoute(route, is_set, () if is_set is False else tuple(told))

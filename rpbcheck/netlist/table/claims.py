"""Builds the properties that every route table implies."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Property, PropertyKind
from rpbcheck.circuit.routes import Route, RouteTable, all_of, any_of
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import listed, time_text
from rpbcheck.language import tr
from rpbcheck.netlist.table.block import Block
from rpbcheck.netlist.table.conflicts import where_in_conflict


class Claim(NamedTuple):
    """A claim is a property that has no name yet. `check` becomes the end of the name."""

    check: str
    kind: PropertyKind
    condition: c.Condition
    text: str

    def about(self, subject: str, location: Location) -> Property:
        """Returns the claim as a property of the named route, signal or set of points."""
        return Property(
            name=f"{subject}_{self.check}",
            kind=self.kind,
            condition=self.condition,
            text=self.text,
            location=location,
            concern="availability" if self.kind == "possible" else "safety",
        )


def route_claims(
    table: RouteTable, route: Route, locked: Mapping[str, c.Condition], block: Block
) -> Iterator[Claim]:
    name, is_set = route.name, table.is_set(route)
    yield Claim("clears", "possible", is_set, tr("{name} can be set", name=name))
    if route.vacant:
        text = tr(
            "{name} closes within {time} of a train on {where}",
            name=name,
            time=time_text(table.within_ms),
            where=listed(route.vacant, conjunction="or"),
        )
        yield Claim("vacant", "never", table.stays_set_over(route, route.vacant), text)
    text = tr("No points of {name} move while its signal is clear", name=name)
    yield Claim("points", "never", c.And((table.clear[name], c.Falls(is_set))), text)
    if route.flank:
        text = tr(
            "{name} is set only with the flank points {names}",
            name=name,
            names=" ".join(map(str, route.flank)),
        )
        yield Claim("flank", "never", c.And((is_set, _flank_unprotected(table, route))), text)
    if locked and route.sections:
        yield from _locking_claims(table, route, locked, block)
    for signal in route.conflicting_signals:
        is_clear = route.where_applicable("signals", signal, table.other_signals[signal])
        text = tr("{name} is never set while {signal} is clear", name=name, signal=signal)
        yield Claim(f"vs_{signal}", "never", c.And((is_set, is_clear)), text)


def _flank_unprotected(table: RouteTable, route: Route) -> c.Condition:
    """Returns the condition that some flank points are not in their required position."""
    conditional = {each.entry for each in route.provisos if each.role == "flank"}
    always = [table.lies[each] for each in route.flank if each not in conditional]
    breaches: list[c.Condition] = [c.Not(all_of(always))] if always else []
    for lie in route.flank:
        if lie in conditional:
            breaches.append(route.where_applicable("flank", lie, c.Not(table.lies[lie])))
    return any_of(breaches)


def _locking_claims(
    table: RouteTable, route: Route, locked: Mapping[str, c.Condition], block: Block
) -> Iterator[Claim]:
    name, is_set = route.name, table.is_set(route)
    locks = list(dict.fromkeys(locked[each] for each in route.sections))
    text = tr("{name} is set only with its sections locked", name=name)
    yield Claim("locked", "never", c.And((is_set, c.Not(all_of(locks)))), text)

    vacant = c.Not(any_of([table.occupied[each] for each in route.sections]))
    unlocks = any_of([c.Falls(each) for each in locks])
    if (time := block.time("release", is_shunting=route.is_shunting)) is not None:
        never_entered = c.Since(vacant, c.And((is_set, vacant)))
        early = c.And((unlocks, never_entered, c.Not(c.For(c.Not(is_set), time))))
        text = tr("Cancelled, {name} stays locked for {time}", name=name, time=time_text(time))
        yield Claim("release", "never", early, text)
    if (time := route.approach_ms) is not None and route.approach:
        approach_occupied = any_of([table.occupied[each] for each in route.approach])
        # Once the time has run out, that train is forgotten and the route may be used again.
        is_waiting = c.And((vacant, c.Not(c.For(c.Not(is_set), time))))
        early = c.And((unlocks, c.Since(is_waiting, c.And((is_set, vacant, approach_occupied)))))
        text = tr(
            "Cancelled with a train on its approach, {name} stays locked for {time}",
            name=name,
            time=time_text(time),
        )
        yield Claim("approach", "never", early, text)


def pair_claim(one: Route, other: Route, is_set: Mapping[str, c.Condition]) -> Claim:
    both = where_in_conflict(one, other, c.And((is_set[one.name], is_set[other.name])))
    text = tr("{name} and {other} are never set together", name=one.name, other=other.name)
    return Claim(f"vs_{other.name}", "never", both, text)


def signal_properties(table: RouteTable) -> Iterator[Property]:
    """Yields, for each signal aspect, the property that it is shown only for a listed route."""
    aspects = defaultdict(list)
    for route in table.routes:
        aspects[route.signal_property, route.signal].append(route)
    for (name, signal), routes in aspects.items():
        first = routes[0]
        only_for_a_route = c.Implies(
            table.clear[first.name], any_of(list(map(table.is_set, routes)))
        )
        text = tr("{signal} clears only for a route of the table", signal=signal)
        claim = Claim(name.removeprefix(f"{signal}_"), "always", only_for_a_route, text)
        yield claim.about(signal, first.location)

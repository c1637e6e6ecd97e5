"""The properties that a route table makes, and the slips that it shows by itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Property, PropertyKind
from rpbcheck.circuit.routes import Route, RouteTable, all_of, any_of
from rpbcheck.circuit.wording import listed, time_text
from rpbcheck.netlist import limits
from rpbcheck.netlist.notices import Notices

_Claim = tuple[str, PropertyKind, c.Condition, str]


class Claims:
    def __init__(
        self,
        table: RouteTable,
        locked: Mapping[str, c.Condition],
        times: Mapping[str, Fraction],
        notices: Notices,
    ) -> None:
        self._table, self._locked, self._times, self._notices = table, locked, times, notices

    def made(self) -> tuple[RouteTable, list[Property]]:
        table, made, cells, pairs = self._table, list[Property](), {}, dict[tuple[str, str], str]()

        def add(route: Route, claim: _Claim) -> str:
            name, kind, condition, text = claim
            made.append(
                Property(
                    name=name,
                    kind=kind,
                    condition=condition,
                    text=text,
                    location=route.location,
                    concern="availability" if kind == "possible" else "safety",
                )
            )
            return name

        for route in table.routes:
            for claim in self._of_route(route):
                cells[route.name, claim[0]] = add(route, (f"{route.name}_{claim[0]}", *claim[1:]))
        for one, other in combinations(table.routes, 2):
            if self._conflict(one, other):
                both = c.And((table.is_set(one), table.is_set(other)))
                text = f"{one.name} and {other.name} are never set together"
                name = add(one, (f"{one.name}_vs_{other.name}", "never", both, text))
                pairs[one.name, other.name] = pairs[other.name, one.name] = name
                if len(pairs) > 2 * limits.TABLE_PAIRS:
                    what = "Too many pairs of routes conflict"
                    raise limits.exceeded(what, f"{limits.TABLE_PAIRS:,}", one.location)
        for route, claim in self._of_signals():
            add(route, claim)
        return replace(table, cells=cells, pairs=pairs), made

    def _of_route(self, route: Route) -> Iterator[_Claim]:
        table, name = self._table, route.name
        is_set = table.is_set(route)
        yield "clears", "possible", is_set, f"{name} can be set"
        if route.vacant:
            where = listed(route.vacant, conjunction="or")
            text = f"{name} closes within {time_text(table.within_ms)} of a train on {where}"
            yield "vacant", "never", table.stays_set_over(route, route.vacant), text
        moved = c.And((table.clear[name], c.Falls(is_set)))
        yield "points", "never", moved, f"No points of {name} move while its signal is clear"
        if route.flank:
            guarded = all_of([table.lies[each] for each in route.flank])
            text = f"{name} is set only with the flank points {' '.join(map(str, route.flank))}"
            yield "flank", "never", c.And((is_set, c.Not(guarded))), text
        if self._locked and route.sections:
            yield from self._locking(route, is_set)

    def _locking(self, route: Route, is_set: c.Condition) -> Iterator[_Claim]:
        occupied, locks = self._table.occupied, [self._locked[it] for it in route.sections]
        locks = list(dict.fromkeys(locks))
        text = f"{route.name} is set only with its sections locked"
        yield "locked", "never", c.And((is_set, c.Not(all_of(locks)))), text
        free = c.Not(any_of([occupied[each] for each in route.sections]))
        opens = any_of([c.Falls(each) for each in locks])
        for check in ("release", "approach"):
            if (time := self._times.get(check)) is None or (
                check != "release" and not route.approach
            ):
                continue
            near = [any_of([occupied[it] for it in route.approach])] * (check != "release")
            unused = c.Since(free, c.And((is_set, free, *near)))
            early = c.And((opens, unused, c.Not(c.For(c.Not(is_set), time))))
            when = " with a train on its approach" * bool(near)
            text = f"Cancelled{when}, {route.name} stays locked for {time_text(time)}"
            yield check, "never", early, text

    def _conflict(self, one: Route, other: Route) -> bool:
        """Whether the pair is checked. It warns of what either row fails to say."""
        if replace(one, name="", conflicts=()) == replace(other, name="", conflicts=()):
            message = (
                f"{other.name} is like {one.name}, in row {one.location.line}, but for its name."
            )
            self._notices.warn("table-duplicate", message, other.location)
        # Two shunting moves may enter one track from its two ends.
        theirs = other.sections + other.tracks
        barred = other.sections if one.is_shunting and other.is_shunting else theirs
        shared = [each for each in one.sections if each in theirs]
        shared += [each for each in one.tracks if each in barred]
        silent = [(a, b) for a, b in ((one, other), (other, one)) if b.name not in a.conflicts]
        if len(silent) == 2 and not (shared and one.agrees_with(other)):
            return False
        for row, lacking in silent:
            why = f"{lacking.name} lists it" if len(silent) == 1 else f"they share {listed(shared)}"
            message = f"{row.name} does not list {lacking.name} as a conflict, though {why}."
            self._notices.warn("table-omission", message, row.location, "The pair is checked.")
        return True

    def _of_signals(self) -> Iterator[tuple[Route, _Claim]]:
        table, aspects = self._table, defaultdict(list)
        for route in table.routes:
            aspects[route.signal_property, route.signal].append(route)
        for (name, _), routes in aspects.items():
            first = routes[0]
            some = c.Implies(table.clear[first.name], any_of(list(map(table.is_set, routes))))
            text = f"{first.signal} clears only for a route of the table"
            yield first, (name, "always", some, text)

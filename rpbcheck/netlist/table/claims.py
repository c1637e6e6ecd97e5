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
from rpbcheck.language import tr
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
                text = tr(
                    "{name} and {other} are never set together", name=one.name, other=other.name
                )
                name = add(one, (f"{one.name}_vs_{other.name}", "never", both, text))
                pairs[one.name, other.name] = pairs[other.name, one.name] = name
                if len(pairs) > 2 * limits.TABLE_PAIRS:
                    what = tr("Too many pairs of routes conflict")
                    raise limits.exceeded(what, f"{limits.TABLE_PAIRS:,}", one.location)
        for route, claim in self._of_signals():
            add(route, claim)
        return replace(table, cells=cells, pairs=pairs), made

    def _of_route(self, route: Route) -> Iterator[_Claim]:
        table, name = self._table, route.name
        is_set = table.is_set(route)
        yield "clears", "possible", is_set, tr("{name} can be set", name=name)
        if route.vacant:
            where = listed(route.vacant, conjunction="or")
            text = tr(
                "{name} closes within {time} of a train on {where}",
                name=name,
                time=time_text(table.within_ms),
                where=where,
            )
            yield "vacant", "never", table.stays_set_over(route, route.vacant), text
        moved = c.And((table.clear[name], c.Falls(is_set)))
        yield (
            "points",
            "never",
            moved,
            tr("No points of {name} move while its signal is clear", name=name),
        )
        if route.flank:
            guarded = all_of([table.lies[each] for each in route.flank])
            text = tr(
                "{name} is set only with the flank points {names}",
                name=name,
                names=" ".join(map(str, route.flank)),
            )
            yield "flank", "never", c.And((is_set, c.Not(guarded))), text
        if self._locked and route.sections:
            yield from self._locking(route, is_set)

    def _locking(self, route: Route, is_set: c.Condition) -> Iterator[_Claim]:
        occupied, locks = self._table.occupied, [self._locked[it] for it in route.sections]
        locks = list(dict.fromkeys(locks))
        text = tr("{name} is set only with its sections locked", name=route.name)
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
            text = tr(
                "Cancelled, {name} stays locked for {time}", name=route.name, time=time_text(time)
            )
            if near:
                text = tr(
                    "Cancelled with a train on its approach, {name} stays locked for {time}",
                    name=route.name,
                    time=time_text(time),
                )
            yield check, "never", early, text

    def _conflict(self, one: Route, other: Route) -> bool:
        """Whether the pair is checked. It warns of what either row fails to say."""
        if replace(one, name="", conflicts=()) == replace(other, name="", conflicts=()):
            message = tr(
                "{name} is like {other}, in row {line}, but for its name.",
                name=other.name,
                other=one.name,
                line=one.location.line,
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
            why = (
                tr("{name} lists it", name=lacking.name)
                if len(silent) == 1
                else tr("they share {names}", names=listed(shared))
            )
            message = tr(
                "{name} does not list {other} as a conflict, though {why}.",
                name=row.name,
                other=lacking.name,
                why=why,
            )
            self._notices.warn("table-omission", message, row.location, tr("The pair is checked."))
        return True

    def _of_signals(self) -> Iterator[tuple[Route, _Claim]]:
        table, aspects = self._table, defaultdict(list)
        for route in table.routes:
            aspects[route.signal_property, route.signal].append(route)
        for (name, _), routes in aspects.items():
            first = routes[0]
            some = c.Implies(table.clear[first.name], any_of(list(map(table.is_set, routes))))
            text = tr("{signal} clears only for a route of the table", signal=first.signal)
            yield first, (name, "always", some, text)

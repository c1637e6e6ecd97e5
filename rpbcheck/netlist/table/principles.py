"""Builds properties for the general principles of signalling, about points and entered routes.

A train is tracked by the occupation of sections alone, so the netlist needs no model of it. The
train is on the first section once that becomes occupied while the route is set. It is on a later
section once that is occupied while the train is on the previous one. It stays on each section for
as long as that is occupied.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.routes import Principle, Route, RouteTable, any_of
from rpbcheck.circuit.wording import listed, time_text
from rpbcheck.language import tr
from rpbcheck.netlist.table.block import Block
from rpbcheck.netlist.table.claims import Claim
from rpbcheck.netlist.table.conflicts import shared_by, where_in_conflict
from rpbcheck.netlist.table.routes import Resolver

_LINES_NEEDED: dict[Principle, tuple[str, ...]] = {
    "points-under-train": ("section",),
    "points-in-route": ("section", "ordered"),
    "route-locking": ("locked", "ordered"),
    "conflicts-under-train": ("ordered",),
    "signal-stays-closed": ("request", "ordered"),
    "loss-of-shunt": ("loss", "ordered"),
}


def unchecked_principles(block: Block, *, has_points: bool) -> dict[Principle, tuple[str, ...]]:
    """Maps each principle that is not checked to the keywords that the block lacks for it."""
    found = {}
    for principle, keywords in _LINES_NEEDED.items():
        missing = tuple(each for each in keywords if not block.has(each))
        if missing and (has_points or "section" not in keywords):
            found[principle] = missing
    return found


def point_claims(table: RouteTable, points: str, names: Resolver) -> Iterator[Claim]:
    """Yields the claims that points do not start to move while occupied or locked.

    A throw that was ordered just before may still start, so the claims allow the table's `within`
    time.
    """
    sections, time = names.sections_of[points], table.within_ms
    ends = [condition for lie, condition in table.lies.items() if lie.points == points]
    starts = any_of([c.Falls(each) for each in ends])
    where = listed(sections, conjunction="or")
    occupied = any_of([c.For(table.occupied[each], time) for each in sections])
    text = tr(
        "The points {points} never start to move once {where} has been occupied for {time}",
        points=points,
        where=where,
        time=time_text(time),
    )
    yield Claim("under_train", "never", c.And((starts, occupied)), text)
    if names.locked:
        locks = dict.fromkeys(names.locked[each] for each in sections)
        text = tr(
            "The points {points} never start to move once {where} has been locked for {time}",
            points=points,
            where=where,
            time=time_text(time),
        )
        is_locked = any_of([c.For(each, time) for each in locks])
        yield Claim("while_locked", "never", c.And((starts, is_locked)), text)


class Passage:
    """This builds the claims about one route from the moment that a train enters it.

    Several methods return breaches, each paired with the index of a section. A breach is forbidden
    until the train has left that section.
    """

    def __init__(
        self, table: RouteTable, route: Route, conflicting: Sequence[Route], names: Resolver
    ) -> None:
        self._table, self._route, self._conflicting, self._names = table, route, conflicting, names
        self.defines: dict[str, c.Condition] = {}
        """The claims use these named conditions, so that an explanation can refer to them."""
        self._locks = [names.locked[each] for each in route.sections if names.locked]
        self._entered = self._define("entered", self._entry_condition())
        self._on = self._train_on_sections("on", None)

    def _define(self, suffix: str, condition: c.Condition) -> c.Condition:
        name = f"{self._route.name}_{suffix}"
        self.defines[name] = condition
        return c.Named(name)

    def _entry_condition(self) -> c.Condition:
        table, route = self._table, self._route
        is_set = table.is_set(route)
        # A lamp fed through the track contact goes out in the very move that occupies the section.
        parts: list[c.Condition] = [
            c.Rises(table.occupied[route.sections[0]]),
            c.Or((is_set, c.Falls(is_set))),
        ]
        if route.approach:
            approach = any_of([table.occupied[each] for each in route.approach])
            return c.And((*parts, c.For(approach, table.within_ms)))
        return c.And(tuple(parts))

    def _train_on_sections(self, word: str, loss_ms: Fraction | None) -> list[c.Condition]:
        """Returns, for each section, the condition that the train is on it.

        If `loss_ms` is given, the train stays on a section through any shorter loss of shunt.
        """
        found: list[c.Condition] = []
        for section in self._route.sections:
            occupied = self._table.occupied[section]
            stays = occupied if loss_ms is None else c.Not(c.For(c.Not(occupied), loss_ms))
            arrives = c.And((occupied, found[-1])) if found else self._entered
            found.append(self._define(f"{word}_{section}", c.Since(stays, arrives)))
        return found

    def claims(self, loss_ms: Fraction | None) -> Iterator[Claim]:
        name, on = self._route.name, self._on
        text = tr("A train can enter {name} and reach its last section", name=name)
        yield Claim("passes", "possible", on[-1], text)
        unlocked, moved, conflict_set = self._unlocked(), self._moved(), self._conflict_set()
        if unlocked:
            text = tr("{name} stays locked ahead of its train and under it", name=name)
            yield Claim("held", "never", _before_leaving(on, unlocked), text)
        if early := self._out_of_order():
            text = tr("{name} is released behind its train in order", name=name)
            yield Claim("order", "never", any_of(early), text)
        if moved:
            text = tr("No points of {name} move ahead of its train or under it", name=name)
            yield Claim("holds_points", "never", _before_leaving(on, moved), text)
        if conflict_set:
            text = tr("No conflicting route is set while {name} is held for its train", name=name)
            yield Claim("excludes", "never", _before_leaving(on, conflict_set), text)
        request = self._names.requests.get(self._route.signal)
        if request is not None and request != c.TRUE:
            unasked = c.Since(c.Not(request), c.And((self._entered, c.Not(request))))
            clears = c.Rises(self._table.clear[name])
            text = tr(
                "Behind a train on {name}, its signal clears only on a new or held request",
                name=name,
            )
            yield Claim("stays_closed", "never", c.And((clears, unasked)), text)
        if loss_ms is not None and (breaches := unlocked + moved + conflict_set):
            text = tr(
                "A loss of shunt of less than {time} releases nothing of {name}",
                name=name,
                time=time_text(loss_ms),
            )
            lately_on = self._train_on_sections("lately_on", loss_ms)
            yield Claim("shunt_loss", "never", _before_leaving(lately_on, breaches), text)

    def _last_index(self, sections: Sequence[str]) -> int:
        """Returns the index of the last of these sections on the route.

        If none is on it, the index is 0, so the breach is forbidden while the train is on the first
        section.
        """
        own = self._route.sections
        return max((own.index(each) for each in sections if each in own), default=0)

    def _unlocked(self) -> list[tuple[int, c.Condition]]:
        last_indices = {lock: index for index, lock in enumerate(self._locks)}
        return [(index, c.Not(lock)) for lock, index in last_indices.items()]

    def _out_of_order(self) -> list[c.Condition]:
        """Returns the conditions that a section is released before the one behind it.

        Sections that are released together may go in any order, within the table's `within` time.
        """
        return [
            c.And((c.Since(rear, self._entered), c.For(c.Not(front), self._table.within_ms)))
            for rear, front in pairwise(self._locks)
            if rear != front
        ]

    def _moved(self) -> list[tuple[int, c.Condition]]:
        route, sections_of = self._route, self._names.sections_of
        if not sections_of:
            return []
        found = []
        for lie in dict.fromkeys(route.points + route.flank):
            moves: c.Condition = c.Falls(self._table.lies[lie])
            if lie not in route.points:
                moves = route.where_applicable("flank", lie, moves)
            found.append((self._last_index(sections_of[lie.points]), moves))
        return found

    def _conflict_set(self) -> list[tuple[int, c.Condition]]:
        table, route = self._table, self._route
        found = []
        for other in self._conflicting:
            shared = shared_by(route, other)
            shares_track = any(each in route.tracks for each in shared)
            index = len(route.sections) - 1 if shares_track else self._last_index(shared)
            found.append((index, where_in_conflict(route, other, table.is_set(other))))
        for signal in route.conflicting_signals:
            found.append(
                (0, route.where_applicable("signals", signal, table.other_signals[signal]))
            )
        return found


def _before_leaving(
    on: Sequence[c.Condition], breaches: Sequence[tuple[int, c.Condition]]
) -> c.Condition:
    """Returns the condition that some breach happens before the train has left its section."""
    by_index = defaultdict[int, list[c.Condition]](list)
    for index, breach in breaches:
        by_index[index].append(breach)
    return any_of(
        [
            c.And((any_of(list(on[: index + 1])), any_of(by_index[index])))
            for index in sorted(by_index)
        ]
    )

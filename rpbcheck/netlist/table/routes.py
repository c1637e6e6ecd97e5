"""Resolves the names in each route's entries, and collects the conditions they stand for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeVar

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.routes import Lie, Proviso, ProvisoRole, Route, all_of, any_of
from rpbcheck.language import tr
from rpbcheck.netlist.names import in_cyrillic, loose_form, suggestion
from rpbcheck.netlist.notices import Notices
from rpbcheck.netlist.table.bindings import SIGNALS, Bindings
from rpbcheck.netlist.table.block import Block
from rpbcheck.netlist.table.notation import Word
from rpbcheck.netlist.table.rows import Entry, EntryRole, WrittenRoute

_Name = TypeVar("_Name", str, Lie)
_RANGE = re.compile(r"(\d{1,4})-(\d{1,4})")
_CONFLICT_ROLES: tuple[EntryRole, ...] = ("conflicts", "signals")


class Resolver:
    """This turns written routes into `Route`s, and records the condition of each name it meets."""

    def __init__(self, block: Block, bindings: Bindings, notices: Notices) -> None:
        self._block, self._bindings, self._notices = block, bindings, notices
        self.clear: dict[str, c.Condition] = {}
        self.other_signals: dict[str, c.Condition] = {}
        self.lies: dict[Lie, c.Condition] = {}
        self.occupied: dict[str, c.Condition] = {}
        self.locked: dict[str, c.Condition] = {}
        self.requests: dict[str, c.Condition] = {}
        """This maps each signal to the condition that it is requested."""
        self.sections_of: dict[str, tuple[str, ...]] = {}
        """This maps each set of points to the sections in which it lies."""
        self._lies_read: dict[tuple[str, str], list[Lie]] = {}

    def routes(self, rows: Sequence[WrittenRoute], withdrawn: Iterable[str]) -> list[Route]:
        found: dict[str, tuple[Route, WrittenRoute]] = {}
        for written in rows:
            with self._notices.collecting_errors():
                route = self._route(written)
                other, first = found.setdefault(loose_form(route.name), (route, written))
                if other is not route:
                    cause = tr(
                        "row {line} is for the route {name} too.",
                        line=first.name.row + 1,
                        name=other.name,
                    )
                    raise written.name.error("duplicate-name", cause)
        self._notices.stop_on_errors()
        names = _RouteNames(found.values(), withdrawn)
        routes = [self._with_conflicts(route, written, names) for route, written in found.values()]
        self._notices.stop_on_errors()
        return routes

    def _route(self, written: WrittenRoute) -> Route:
        entries, kind = written.entries, written.kind.lower()
        is_shunting = self._block.has("shunt") and (
            kind.startswith(("ман", "shunt")) or kind == "м"
        )
        signal, clear = self._bindings.of("shunt" if is_shunting else "clear", written.signal)
        name = _route_name(written.name.text, signal)
        self.clear[name] = clear
        if self._block.has("request"):
            self.requests[signal] = self._bindings.of("request", written.signal)[1]
        sections = self._sections(entries["sections"], is_locked=self._block.has("locked"))
        tracks = self._sections(entries["track"])
        overlap, provisos = self._with_provisos(
            "overlap", self._overlap_entries(written, sections + tracks)
        )
        flank = [(lie, each) for each in entries["flank"] for lie in self._lies_of(each)]
        flank_points, flank_provisos = self._with_provisos("flank", flank)
        approach_ms = written.approach_ms or self._block.time("approach", is_shunting=is_shunting)
        if entries["approach"] and approach_ms is None:
            raise entries["approach"][0].word.error("bad-table", tr("this approach has no time."))
        return Route(
            name=name,
            signal=signal,
            points=self._points(entries["points"]),
            flank=flank_points,
            sections=sections,
            tracks=tracks,
            overlap=overlap,
            approach=self._approach(written),
            approach_ms=approach_ms,
            provisos=provisos + flank_provisos,
            is_shunting=is_shunting,
            location=written.name.grid.locate(written.name.row, written.name.column),
        )

    def _approach(self, written: WrittenRoute) -> tuple[str, ...]:
        for entry in written.entries["approach"]:
            if entry.condition:
                raise entry.word.error("bad-table", tr("an approach cannot have a condition."))
        return self._sections(written.entries["approach"])

    def _names(self, word: Word) -> Iterator[Word]:
        """Splits a list of sections. Dots and brackets separate too, except within a known name."""
        for token in re.findall(r"[^\s,;]+", word.text):
            if self._bindings.spelling("occupied", token):
                yield word._replace(text=token)
            elif token.lower() not in ("and", "и", "&"):
                yield from (
                    word._replace(text=piece) for piece in re.findall(r"[^.()\[\]]+", token)
                )

    def _section(self, word: Word, *, is_locked: bool = False) -> str:
        name, self.occupied[name] = self._bindings.of("occupied", word)
        if is_locked:
            self.locked[name] = self._bindings.of("locked", word)[1]
        return name

    def _sections(self, entries: list[Entry], *, is_locked: bool = False) -> tuple[str, ...]:
        """Returns the sections in the entries that have no condition."""
        words = (
            word for entry in entries if not entry.condition for word in self._names(entry.word)
        )
        return tuple(dict.fromkeys(self._section(word, is_locked=is_locked) for word in words))

    def _overlap_entries(
        self, written: WrittenRoute, own_sections: tuple[str, ...]
    ) -> list[tuple[str, Entry]]:
        """Returns the sections that must be vacant although the train does not run over them.

        These are the overlap, and any conditional section that is not also on the route.
        """
        entries = written.entries
        conditional = [entry for entry in entries["sections"] + entries["track"] if entry.condition]
        found = [
            (self._section(word), entry)
            for entry in entries["overlap"] + conditional
            for word in self._names(entry.word)
        ]
        return [
            (name, entry) for name, entry in found if not (entry.condition and name in own_sections)
        ]

    def _with_provisos(
        self, role: ProvisoRole, found: Sequence[tuple[_Name, Entry]]
    ) -> tuple[tuple[_Name, ...], tuple[Proviso, ...]]:
        """Returns the distinct names, and the provisos of those that are only conditional.

        A name that is listed both with and without a condition always applies.
        """
        always = {name for name, entry in found if not entry.condition}
        provisos = []
        for name, entry in found:
            if entry.condition and name not in always:
                words = (
                    Entry(entry.word._replace(text=lie.points), lie.side)
                    for lie in entry.condition.lies
                )
                in_position = all_of(
                    [self.lies[lie] for each in words for lie in self._lies_of(each)]
                )
                provisos.append(
                    Proviso(
                        role, name, in_position if entry.condition.holds else c.Not(in_position)
                    )
                )
        return tuple(dict.fromkeys(name for name, _ in found)), tuple(provisos)

    def _points(self, entries: list[Entry]) -> tuple[Lie, ...]:
        found: dict[str, Lie] = {}
        for entry in entries:
            for lie in self._lies_of(entry):
                if found.setdefault(lie.points, lie) != lie:
                    cause = tr("the points {points} are listed both ways.", points=lie.points)
                    raise entry.word.error("bad-points", cause)
        return tuple(found.values())

    def _lies_of(self, entry: Entry) -> list[Lie]:
        """Returns the entry's points.

        A pair such as 1/3 is two sets, unless the netlist has one.
        """
        word, side = entry.word, entry.side
        assert side
        if (word.text, side) not in self._lies_read:
            names = (
                [word.text] if self._bindings.spelling(side, word.text) else word.text.split("/")
            )
            lies = [self._lie(word._replace(text=each), Lie(each, side)) for each in names]
            self._lies_read[word.text, side] = lies
        return self._lies_read[word.text, side]

    def _lie(self, word: Word, written: Lie) -> Lie:
        name, condition = self._bindings.of(written.side, word)
        lie, word = Lie(name, written.side), word._replace(text=name)
        self.lies[lie] = condition
        if self._bindings.spelling(lie.opposite.side, name):
            self.lies[lie.opposite] = self._bindings.of(lie.opposite.side, word)[1]
        if self._block.has("section"):
            self.sections_of[name] = tuple(
                self._section(each, is_locked=self._block.has("locked"))
                for each in self._bindings.sections_of(word)
            )
        return lie

    def _with_conflicts(self, route: Route, written: WrittenRoute, names: "_RouteNames") -> Route:
        routes: list[tuple[str, Entry]] = []
        signals: list[tuple[str, Entry]] = []
        for role in _CONFLICT_ROLES:
            for entry in written.entries[role]:
                for name in names.split(entry.word.text):
                    found = names.routes_meant(name, prefers_signal=role == "signals")
                    if found is not None:
                        routes += [(each, entry) for each in found if each != route.name]
                        continue
                    with self._notices.collecting_errors():
                        signals.append((self._signal(entry.word._replace(text=name), names), entry))
        conflicts, provisos = self._with_provisos("conflicts", routes)
        other_signals, signal_provisos = self._with_provisos("signals", signals)
        return replace(
            route,
            conflicts=conflicts,
            conflicting_signals=other_signals,
            provisos=route.provisos + provisos + signal_provisos,
        )

    def _signal(self, word: Word, names: "_RouteNames") -> str:
        """Resolves a conflicting signal that has no route in the table. Either aspect conflicts."""
        aspects = [
            self._bindings.of(keyword, word)
            for keyword in SIGNALS
            if loose_form(word.text) in self._bindings.forms((keyword,))
        ]
        if not aspects:
            cause = tr("the table has no route {each}.", each=word.text)
            raise word.error("unknown-name", cause, suggestion(word.text, names.names))
        name = aspects[0][0]
        self.other_signals[name] = any_of([condition for _, condition in aspects])
        return name


class _RouteNames:
    """This looks up a conflict by a route's name, its number, or a signal (for all its routes)."""

    def __init__(
        self, routes: Iterable[tuple[Route, WrittenRoute]], withdrawn: Iterable[str]
    ) -> None:
        self._by_name: dict[str, list[str]] = {_key(each): [] for each in withdrawn}
        self._by_number = defaultdict[str, list[str]](list)
        self._by_signal = defaultdict[str, list[str]](list)
        self.names = []
        for route, written in routes:
            self.names.append(route.name)
            self._by_name[loose_form(route.name)] = [route.name]
            self._by_signal[_key(route.signal)].append(route.name)
            for other in written.other_names:
                self._by_number[_key(other)].append(route.name)
        self.routes_meant = cache(self._routes_meant)

    def _routes_meant(self, name: str, *, prefers_signal: bool) -> list[str] | None:
        """Returns the routes that a name or a range such as 3-5 refers to, or None if unknown."""
        key = _key(name)
        if prefers_signal and key in self._by_signal:
            return self._by_signal[key]
        for table in (self._by_name, self._by_number, self._by_signal):
            if key in table:
                return table[key]
        if (ends := _RANGE.fullmatch(name)) and int(ends[1]) < int(ends[2]):
            numbers = range(int(ends[1]), int(ends[2]) + 1)
            found = [
                self._by_name.get(str(number), self._by_number.get(str(number)))
                for number in numbers
            ]
            if None not in found:
                return [name for names in found for name in names or ()]
        return None

    def split(self, text: str) -> Iterator[str]:
        """Splits a list of conflicts. A name may contain spaces, so commas are tried first."""
        for piece in re.split("[,;]", text):
            if self.routes_meant(piece.strip(), prefers_signal=False) is not None:
                yield piece.strip()
                continue
            for token in piece.split():
                if self.routes_meant(token, prefers_signal=False) is not None:
                    yield token
                else:
                    yield from filter(None, token.split("."))


def _as_identifier(name: str) -> str:
    """Returns the name in a form that can begin the name of a property."""
    return re.sub(r"[^\w/-]+", "_", name.strip())


def _key(name: str) -> str:
    return loose_form(_as_identifier(name))


def _route_name(written: str, signal: str) -> str:
    """Returns the route's name, with Latin look-alikes corrected if it is a Russian name."""
    name = _as_identifier(written)
    is_russian = re.search("[а-я]", name, re.IGNORECASE) or (
        not signal.isascii() and loose_form(name).startswith(loose_form(signal))
    )
    changed = in_cyrillic(name)
    return changed if is_russian and not re.search("[a-z]", changed, re.IGNORECASE) else name

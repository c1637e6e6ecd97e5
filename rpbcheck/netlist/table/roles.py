"""Decides what each column is for, from its titles, its cells and the block."""

import re
from itertools import filterfalse

from rpbcheck.circuit.source import InputError
from rpbcheck.language import term, tr
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.sheets.grid import DATE, NUMBER
from rpbcheck.netlist.table.block import SIDES, Block
from rpbcheck.netlist.table.headings import role_of, side_of, topics_of
from rpbcheck.netlist.table.layout import AS_TEXT, LISTS, Column, Layout
from rpbcheck.netlist.table.meanings import POINTS, SECTIONS, SIGNALS, Meanings
from rpbcheck.netlist.table.notation import is_mark, is_nothing, side_in, with_plain_signs

_ONE_POINT = re.compile(r"(?:(?:стрелк\w*|стр\.?|points?)\s*)?(?:№\s*)?(\d+\w?(?:/\d+\w?)*)", re.I)
_JUST_THE_SIGNAL = ("signal", "сигнал", "светофор")


class Roles:
    def __init__(self, layout: Layout, block: Block, meanings: Meanings) -> None:
        self._layout, self._block, self._meanings = layout, block, meanings

    def assign(self) -> None:
        for column in self._layout.columns:
            self._assign_role(column)
        self._settle_approach()
        self._settle_sections()
        self._settle_positions()
        self._settle_signal()
        self._settle_route()
        for role in ("track", "kind"):
            self._keep_plainest(role)

    def _assign_role(self, column: Column) -> None:
        for row, title in column.titles.items():
            if (kind := self._layout.grid.converted.get((row, column.index))) in (DATE, NUMBER):
                cause = tr("this heading is {converted}, {title}.", converted=tr(kind), title=title)
                raise self._layout.grid.error(
                    "converted-cell", row, column.index, cause, tr(AS_TEXT)
                )
        column.role, column.side = role_of(column.heading), side_of(column.heading)
        titles = column.titles.values()
        for title in (*titles, " ".join(titles), " / ".join(titles)):
            for stated, role in self._block.columns.items():
                if stated.matches(title):
                    self._layout.matched.add(stated)
                    column.role, column.is_stated = "points" if role in SIDES else role, True
                    column.side = SIDES.get(role, column.side)
        if column.role in ("points", "flank", ""):
            self._find_point(column)
        elif column.role in LISTS and not role_of(column.last_title):
            has_marks = any(map(is_mark, self._layout.values(column)))
            column.subject = column.last_title if has_marks else ""

    def _find_point(self, column: Column) -> None:
        """A column for one set of points is headed by their name, and holds their position."""
        title = column.last_title
        if not title or side_of(with_plain_signs(title)):
            return
        if number := _ONE_POINT.fullmatch(title):
            column.subject = number[1]
        elif not topics_of(title):
            values = set(self._layout.values(column))
            words = filterfalse(str.isdigit, values)
            sides = {with_plain_signs(each) for each in words if side_in(each)}
            if loose_form(title) in self._meanings.forms(POINTS):
                is_point = bool(sides or column.role)
            elif column.role or re.search(r"\d", title):
                is_point = bool(sides - {"-"})
            else:
                is_point = "+" in sides and all(map(side_in, values))
            column.subject = title if is_point else ""
        if column.subject and not column.role:
            column.role = "points"

    def _settle_approach(self) -> None:
        """These columns are read only where the block gives them something to check."""
        block, with_role = self._block, self._layout.with_role
        has_times = block.has("approach") or with_role("time")
        if not (block.has("locked") and has_times and with_role("approach")):
            for column in with_role("approach", "time"):
                column.role = ""

    def _settle_sections(self) -> None:
        """A further column may hold something else, such as the length of an overlap."""
        known = self._meanings.forms(SECTIONS)
        columns = self._layout.with_role("sections") + self._layout.with_role("overlap")
        foreign = []
        for column in columns:
            values = [each for each in self._layout.values(column) if not is_nothing(each)]
            names = re.findall(r"[\w/-]+", loose_form(" ".join(values)))
            if values and known.isdisjoint(names) and not (column.is_stated or column.subject):
                foreign.append(column)
        if len(foreign) < len(columns):
            for column in foreign:
                column.role, column.is_foreign = "", True

    def _settle_positions(self) -> None:
        """Points may be named in one column, and have their position in the next."""
        for left, column in zip([None, *self._layout.columns], self._layout.columns, strict=False):
            follows_points = left and left.role in ("points", "flank") and not left.subject
            is_position = "position" in topics_of(column.last_title) and not column.subject
            if follows_points and is_position and all(map(side_in, self._layout.values(column))):
                column.role = "position"
            elif column.role == "position" and not follows_points:
                column.role = ""

    def _unstated_rivals(self, role: str) -> list[Column]:
        """A role that the block gives to some column is taken from all the others."""
        columns = self._layout.with_role(role)
        if not any(each.is_stated for each in columns):
            return columns
        for column in columns:
            if not column.is_stated:
                column.role = ""
        return []

    def _settle_signal(self) -> None:
        exits = [it for it in self._layout.with_role("signal") if "exit" in topics_of(it.heading)]
        if len(exits) < len(self._layout.with_role("signal")):
            for column in exits:
                if not column.is_stated:
                    column.role = "exit"
        columns = self._unstated_rivals("signal")
        named = [each for each in columns if self._holds_signals(each)] or columns
        entries = [each for each in named if topics_of(each.heading) >= {"entry", "signal"}]
        plain = [each for each in named if each.heading.lower() in _JUST_THE_SIGNAL]
        likely = entries or plain or named
        for column in columns:
            if column is not likely[0]:
                column.role = ""
        for other in likely[1:]:
            if self._layout.values(other) != self._layout.values(likely[0]):
                raise self._ambiguity("signal", likely[0], other)
        if not self._layout.with_role("signal"):
            cause = tr("no column is left for the signal.")
            hint = tr('Name them in the block, as in: column signal = "Heading"')
            raise self._layout.grid.error("bad-table", self._layout.main_row, 0, cause, hint)

    def _holds_signals(self, column: Column) -> bool:
        return any(
            self._meanings.is_known(SIGNALS, each) for each in self._layout.values(column)[:20]
        )

    def _settle_route(self) -> None:
        """One column names the routes. Conflicts may refer to them by any of the others."""
        stated = [each for each in self._layout.with_role("route") if each.is_stated]
        columns = self._layout.with_role("route", "number")
        numbers = [
            it for it in self._layout.with_role("number") if "route" in topics_of(it.heading)
        ]
        candidates = self._layout.with_role("route") + numbers
        if not candidates and not self._layout.with_role("exit"):
            candidates = self._layout.with_role("number")

        def unfitness(column: Column) -> tuple[bool, int, bool, bool]:
            values = self._layout.values(column)
            has_repeats = len(set(values)) < len(values)
            is_vague = "route" not in topics_of(column.heading)
            return is_vague, len(column.heading.split()), has_repeats, column.role == "number"

        chosen = stated or sorted(candidates, key=unfitness)[:1]
        for column in columns:
            column.role = "route" if column in chosen else "number"
        if not chosen and not self._layout.with_role("exit"):
            cause = tr("no column names the routes, or their exit signals.")
            hint = tr('Name it in the block, as in: column route = "Heading"')
            raise self._layout.grid.error("bad-table", self._layout.main_row, 0, cause, hint)

    def _keep_plainest(self, role: str) -> None:
        """Of "Track" and "Track of departure", the first is meant."""
        columns = [each for each in self._unstated_rivals(role) if not each.subject]
        columns.sort(key=lambda each: len(each.heading.split()))
        for other in columns[1:]:
            is_as_plain = len(other.heading.split()) == len(columns[0].heading.split())
            if is_as_plain and self._layout.values(other) != self._layout.values(columns[0]):
                raise self._ambiguity(role, columns[0], other)
            other.role = ""

    def _ambiguity(self, role: str, one: Column, other: Column) -> InputError:
        cause = tr(
            'both "{one}" and "{other}" could be the column for the {key}.',
            one=one.heading,
            other=other.heading,
            key=term(role),
        )
        hint = tr('Say which, as in: column {role} = "{heading}"', role=role, heading=one.heading)
        return self._layout.grid.error("bad-table", self._layout.main_row, other.index, cause, hint)

"""Decides the role of each column, from its titles, its cells and the block.

Each column first gets a role by itself. The `_resolve_` methods then look at the columns together.
A column that loses its role becomes "unread", and is reported if it names a part.
"""

import re
from itertools import filterfalse

from rpbcheck.circuit.routes import ColumnRole
from rpbcheck.circuit.source import InputError
from rpbcheck.language import term, tr
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.sheets.grid import DATE, NUMBER
from rpbcheck.netlist.table.bindings import POINTS, SECTIONS, SIGNALS, Bindings
from rpbcheck.netlist.table.block import SIDES, Block
from rpbcheck.netlist.table.headings import role_of, side_of, topics_of
from rpbcheck.netlist.table.layout import FORMAT_AS_TEXT_HINT, LIST_ROLES, Column, Layout
from rpbcheck.netlist.table.notation import is_blank, is_mark, side_in, with_plain_signs

_ONE_POINT = re.compile(r"(?:(?:стрелк\w*|стр\.?|points?)\s*)?(?:№\s*)?(\d+\w?(?:/\d+\w?)*)", re.I)
_JUST_THE_SIGNAL = ("signal", "сигнал", "светофор")


class RoleAssigner:
    def __init__(self, layout: Layout, block: Block, bindings: Bindings) -> None:
        self._layout, self._block, self._bindings = layout, block, bindings

    def assign(self) -> None:
        for column in self._layout.columns:
            self._assign_role(column)
        self._resolve_approach()
        self._resolve_sections()
        self._resolve_positions()
        self._resolve_signal()
        self._resolve_route()
        self._keep_shortest_heading("track")
        self._keep_shortest_heading("kind")

    def _assign_role(self, column: Column) -> None:
        for row, title in column.titles.items():
            if (kind := self._layout.grid.converted.get((row, column.index))) in (DATE, NUMBER):
                cause = tr("this heading is {converted}, {title}.", converted=tr(kind), title=title)
                raise self._layout.grid.error(
                    "converted-cell", row, column.index, cause, tr(FORMAT_AS_TEXT_HINT)
                )
        column.role, column.side = role_of(column.heading), side_of(column.heading)
        titles = column.titles.values()
        for title in (*titles, " ".join(titles), " / ".join(titles)):
            for stated, role in self._block.columns.items():
                if stated.matches(title):
                    self._layout.matched.add(stated)
                    column.role, column.is_stated = "points" if role in SIDES else role, True
                    column.side = SIDES.get(role, column.side)
        if column.role in ("points", "flank", "unread"):
            self._find_point(column)
        elif column.role in LIST_ROLES and role_of(column.last_title) == "unread":
            has_marks = any(map(is_mark, self._layout.values(column)))
            column.subject = column.last_title if has_marks else ""

    def _find_point(self, column: Column) -> None:
        """Detects a column for one set of points, with their name above and positions below."""
        title = column.last_title
        if not title or side_of(with_plain_signs(title)):
            return
        if number := _ONE_POINT.fullmatch(title):
            column.subject = number[1]
        elif not topics_of(title):
            values = set(self._layout.values(column))
            words = filterfalse(str.isdigit, values)
            sides = {with_plain_signs(each) for each in words if side_in(each)}
            if loose_form(title) in self._bindings.forms(POINTS):
                is_point = bool(sides) or column.is_read
            elif column.is_read or re.search(r"\d", title):
                is_point = bool(sides - {"-"})
            else:
                is_point = "+" in sides and all(map(side_in, values))
            column.subject = title if is_point else ""
        if column.subject and not column.is_read:
            column.role = "points"

    def _resolve_approach(self) -> None:
        """Leaves the approach columns unread unless the block has the lines that check them."""
        block, with_role = self._block, self._layout.with_role
        has_times = block.has("approach") or with_role("time")
        if not (block.has("locked") and has_times and with_role("approach")):
            for column in with_role("approach", "time"):
                column.role = "unread"

    def _resolve_sections(self) -> None:
        """Leaves unread a column that names no section, provided that another one is kept.

        Such a column may hold something else, such as the length of an overlap.
        """
        known = self._bindings.forms(SECTIONS)
        columns = self._layout.with_role("sections") + self._layout.with_role("overlap")
        foreign = []
        for column in columns:
            values = [each for each in self._layout.values(column) if not is_blank(each)]
            names = re.findall(r"[\w/-]+", loose_form(" ".join(values)))
            if values and known.isdisjoint(names) and not (column.is_stated or column.subject):
                foreign.append(column)
        if len(foreign) < len(columns):
            for column in foreign:
                column.role, column.names_no_section = "unread", True

    def _resolve_positions(self) -> None:
        """Detects a column that gives the position of the points named in the column before."""
        for left, column in zip([None, *self._layout.columns], self._layout.columns, strict=False):
            follows_points = left and left.role in ("points", "flank") and not left.subject
            is_position = "position" in topics_of(column.last_title) and not column.subject
            if follows_points and is_position and all(map(side_in, self._layout.values(column))):
                column.role = "position"
            elif column.role == "position" and not follows_points:
                column.role = "unread"

    def _competing_columns(self, role: ColumnRole) -> list[Column]:
        """Returns the columns that compete for a role.

        If the block gives the role to a column, it is removed from the others and none compete.
        """
        columns = self._layout.with_role(role)
        if not any(each.is_stated for each in columns):
            return columns
        for column in columns:
            if not column.is_stated:
                column.role = "unread"
        return []

    def _resolve_signal(self) -> None:
        """Chooses the column of entry signals, and marks the columns of exit signals."""
        exits = [
            column
            for column in self._layout.with_role("signal")
            if "exit" in topics_of(column.heading)
        ]
        if len(exits) < len(self._layout.with_role("signal")):
            for column in exits:
                if not column.is_stated:
                    column.role = "exit"
        columns = self._competing_columns("signal")
        named = [each for each in columns if self._holds_signals(each)] or columns
        entries = [each for each in named if topics_of(each.heading) >= {"entry", "signal"}]
        plain = [each for each in named if each.heading.lower() in _JUST_THE_SIGNAL]
        likely = entries or plain or named
        for column in columns:
            if column is not likely[0]:
                column.role = "unread"
        for other in likely[1:]:
            if self._layout.values(other) != self._layout.values(likely[0]):
                raise self._ambiguity("signal", likely[0], other)
        if not self._layout.with_role("signal"):
            cause = tr("no column is left for the signal.")
            hint = tr('Name them in the block, as in: column signal = "Heading"')
            raise self._layout.grid.error("bad-table", self._layout.main_row, 0, cause, hint)

    def _holds_signals(self, column: Column) -> bool:
        return any(
            self._bindings.is_known(SIGNALS, each) for each in self._layout.values(column)[:20]
        )

    def _resolve_route(self) -> None:
        """Chooses the column that names the routes. Conflicts may also use the other names."""
        stated = [each for each in self._layout.with_role("route") if each.is_stated]
        columns = self._layout.with_role("route", "number")
        numbers = [
            column
            for column in self._layout.with_role("number")
            if "route" in topics_of(column.heading)
        ]
        candidates = self._layout.with_role("route") + numbers
        if not candidates and not self._layout.with_role("exit"):
            candidates = self._layout.with_role("number")

        def penalty(column: Column) -> tuple[bool, int, bool, bool]:
            values = self._layout.values(column)
            has_repeats = len(set(values)) < len(values)
            is_vague = "route" not in topics_of(column.heading)
            return is_vague, len(column.heading.split()), has_repeats, column.role == "number"

        chosen = stated or sorted(candidates, key=penalty)[:1]
        for column in columns:
            column.role = "route" if column in chosen else "number"
        if not chosen and not self._layout.with_role("exit"):
            cause = tr("no column names the routes, or their exit signals.")
            hint = tr('Name it in the block, as in: column route = "Heading"')
            raise self._layout.grid.error("bad-table", self._layout.main_row, 0, cause, hint)

    def _keep_shortest_heading(self, role: ColumnRole) -> None:
        """Keeps the role for the shortest heading: "Track" wins over "Track of departure"."""
        columns = [each for each in self._competing_columns(role) if not each.subject]
        columns.sort(key=lambda each: len(each.heading.split()))
        for other in columns[1:]:
            is_as_short = len(other.heading.split()) == len(columns[0].heading.split())
            if is_as_short and self._layout.values(other) != self._layout.values(columns[0]):
                raise self._ambiguity(role, columns[0], other)
            other.role = "unread"

    def _ambiguity(self, role: ColumnRole, one: Column, other: Column) -> InputError:
        cause = tr(
            'both "{one}" and "{other}" could be the column for the {key}.',
            one=one.heading,
            other=other.heading,
            key=term(role),
        )
        hint = tr('Say which, as in: column {role} = "{heading}"', role=role, heading=one.heading)
        return self._layout.grid.error("bad-table", self._layout.main_row, other.index, cause, hint)

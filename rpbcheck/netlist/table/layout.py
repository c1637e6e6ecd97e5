"""Which sheets hold a route table, where its heading is, and what each column is for."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, zip_longest

from rpbcheck.circuit.routes import ColumnReading, SheetReading, Side
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.wording import either
from rpbcheck.language import marked, term, tr
from rpbcheck.netlist.names import loose_form, suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.sheets import Grid
from rpbcheck.netlist.sheets.grid import DATE, NUMBER, letters_of
from rpbcheck.netlist.table.block import SIDES, Block, Quoted
from rpbcheck.netlist.table.headings import may_name_signal, role_of, side_of, topics_of
from rpbcheck.netlist.table.meanings import POINTS, SIGNALS, Meanings
from rpbcheck.netlist.table.notation import is_mark, side_in, with_plain_signs

AS_TEXT = marked("Format the column as text, and type the cell again.")
LISTS = ("points", "flank", "sections", "track", "overlap", "approach", "conflicts")
"""The roles of the columns whose cells list several things."""

_ONE_POINT = re.compile(r"(?:(?:стрелк\w*|стр\.?|points?)\s*)?(?:№\s*)?(\d+\w?(?:/\d+\w?)*)", re.I)
_MOST_HEADING_ROWS = 4


@dataclass
class Column:
    index: int
    titles: dict[int, str]
    """By row, from the top."""
    role: str = ""
    """Empty for a column that is not read."""
    is_stated: bool = False
    """The block gave it that role."""
    side: Side | None = None
    subject: str = ""
    """The one set of points, section or route that the whole column is about."""

    @property
    def heading(self) -> str:
        return with_plain_signs(" ".join(self.titles.values()))

    @property
    def last_title(self) -> str:
        return self.titles[max(self.titles)] if self.titles else ""


def _same(one: str, other: str) -> bool:
    return loose_form(one) == loose_form(other)


def _stated_role(block: Block, title: str) -> str:
    return next((role for each, role in block.columns.items() if _same(each.text, title)), "")


def _role_in(block: Block, title: str) -> str:
    return _stated_role(block, title) or role_of(title)


def _heading_row(grid: Grid, block: Block, *, names_routes: bool) -> int | None:
    """The first row that has a column for the signal, and one for the route if that is asked."""
    is_stated = "signal" in block.columns.values()
    for row, cells in enumerate(grid.rows):
        if is_stated or may_name_signal(" ".join(cells)):
            titles = [it for it in set(cells) if it and "title" not in topics_of(it)]
            roles = {_role_in(block, each) for each in titles}
            has_route = "route" in roles or any(
                topics_of(each) >= {"route", "number"} for each in titles
            )
            if "signal" in roles and (has_route if names_routes else roles.intersection(LISTS)):
                return row
    return None


def tables_in(grids: Sequence[Grid], block: Block) -> list[tuple[Grid, int]]:
    """The grids to read, each with the row of its heading."""
    if not (block.sheets and grids and grids[0].sheet):
        return [_only_table(grids, block, Quoted("", block.location))]
    found = []
    for name in block.sheets:
        named = [each for each in grids if _same(each.sheet, name.text)]
        if not named:
            message = tr('The workbook has no sheet "{sheet}".', sheet=name.text)
            hint = suggestion(name.text, [each.sheet for each in grids])
            raise error("bad-table", message, name.location, hint)
        found.append(_only_table(named, block, name))
    return list(dict.fromkeys(found))


def _only_table(grids: Sequence[Grid], block: Block, sheet: Quoted) -> tuple[Grid, int]:
    path = grids[0].path if grids else ""
    wanted = [each for each in grids if _stated_role(block, each.sheet) != "ignored"]
    for is_hidden, names_routes in ((False, True), (True, True), (False, False), (True, False)):
        found = [
            (grid, row)
            for grid in wanted
            if grid.is_hidden == is_hidden
            and (row := _heading_row(grid, block, names_routes=names_routes)) is not None
        ]
        if len(found) > 1 and found[0][0].sheet:
            names = either([tr('sheet "{sheet}"', sheet=grid.sheet) for grid, _ in found])
            message = tr("Several sheets of {path} hold a route table.", path=path)
            hint = tr("Add {names} to the block.", names=names)
            raise error("bad-table", message, block.location, hint)
        if found:
            found[0][0].check()
            return found[0]
    if grids and all(each.failure for each in grids):
        grids[0].check()
    where = tr('The sheet "{sheets}" of {path}', sheets=sheet.text, path=path)
    message = tr(
        "{where} has no row with the headings маршрут and сигнал, or route and signal.",
        where=where if sheet.text else path,
    )
    hint = tr('Name them in the block, as in: column signal = "Heading"')
    raise error("bad-table", message, sheet.location, hint)


def _is_numbering(cells: Iterable[str]) -> bool:
    """A row that numbers the columns, as printed forms have below their heading."""
    numbers = list(dict.fromkeys(filter(None, cells)))
    return len(numbers) > 2 and numbers == [str(each + 1) for each in range(len(numbers))]


class Layout:
    def __init__(self, grid: Grid, main_row: int, block: Block, meanings: Meanings) -> None:
        self.grid, self._block, self._meanings = grid, block, meanings
        self._main_row = main_row
        self._title_rows = rows = self._rows_of_titles()
        has_signal = bool(grid.cell(rows.stop, self._main_columns("signal")[0]))
        has_numbers = has_signal and _is_numbering(grid.row(rows.stop))
        self.heading_rows = range(rows.start, rows.stop + has_numbers)
        self.columns = list(self._columns())
        self.matched: set[Quoted] = set()
        """The headings that the block names and this sheet has."""
        self._headings = {self._filled(row) for row in self.heading_rows}
        self.body_rows = list(self._body())
        """Those below the heading, without any that repeats it on a later page."""
        body = [grid.rows[row] for row in self.body_rows]
        self._cells = list(zip_longest(*body, fillvalue=""))
        self._is_full = [len(set(cells) - {""}) > 1 for cells in body]
        for column in self.columns:
            self._assign_role(column)
        self._settle_approach()
        self._settle_positions()
        self._settle_signal()
        self._settle_route()
        for role in ("track", "kind"):
            self._keep_plainest(role)

    def with_role(self, *roles: str) -> list[Column]:
        return [each for each in self.columns if each.role in roles]

    def _body(self) -> Iterator[int]:
        for row in range(self.heading_rows.stop, len(self.grid.rows)):
            cells = self.grid.rows[row]
            if any(cells) and not self._repeats_heading(row):
                yield row

    def _repeats_heading(self, row: int) -> bool:
        start = self.grid.rows[row][:2]
        if any(start == self.grid.rows[each][:2] for each in self.heading_rows):
            return self._filled(row) in self._headings
        return False

    def _filled(self, row: int) -> frozenset[tuple[int, str]]:
        return frozenset(each for each in enumerate(self.grid.row(row)) if each[1])

    def cells(self, column: Column) -> Sequence[str]:
        """One for each of the `body_rows`."""
        return self._cells[column.index] if column.index < len(self._cells) else ()

    def values(self, column: Column) -> list[str]:
        """Without empty cells and captions."""
        return list(filter(None, compress(self.cells(column), self._is_full)))

    def reading(self) -> SheetReading:
        columns = (
            ColumnReading(letters_of(it.index), " / ".join(it.titles.values()), _role_name(it))
            for it in self.columns
            if it.titles or self.values(it)
        )
        return SheetReading(self.grid.sheet, tuple(columns))

    def _rows_of_titles(self) -> range:
        first = last = self._main_row
        while last - first < _MOST_HEADING_ROWS - 1 and self._is_subheading(last + 1):
            last += 1
        while last - first < _MOST_HEADING_ROWS - 1 and self._is_group_row(first - 1):
            first -= 1
        return range(first, last + 1)

    def _main_columns(self, *roles: str) -> list[int]:
        titles = self.grid.rows[self._main_row]
        return [at for at, each in enumerate(titles) if _role_in(self._block, each) in roles]

    def _is_subheading(self, row: int) -> bool:
        """A route's row names its signal. A caption has one text, which begins at the left."""
        grid = self.grid
        for column in self._main_columns("signal"):
            text = grid.cell(row, column)
            is_merged = (row, column) in grid.copies
            if text and not is_merged and not (topics_of(text) and not re.search(r"\d", text)):
                return False
            if text and loose_form(text) in self._meanings.forms(SIGNALS):
                return False
        own = [at for at, _ in sorted(self._filled(row)) if (row, at) not in grid.copies]
        if any(cell[0] == row for cell in grid.struck):
            return False
        if len(own) == 1:
            return own[0] > max(self._main_columns("signal", "route", "number"))
        routes = [grid.cell(row, at) for at in self._main_columns("route") if at in own]
        return bool(own) and all(map(topics_of, routes))

    def _is_group_row(self, row: int) -> bool:
        """One above the main row, with a word such as "Points" over several columns."""
        titles = [text for column, text in self._filled(row) if column > 0]
        if any("title" in topics_of(each) or len(each.split()) > 5 for each in titles):
            return False
        return any(_role_in(self._block, each) in LISTS for each in titles)

    def _columns(self) -> Iterator[Column]:
        """CSV keeps a merged title in its first column alone, so it is carried to the right."""
        left: dict[int, str] = {}
        for index in range(self.grid.width):
            own = {row: text for row in self._title_rows if (text := self.grid.cell(row, index))}
            above = {row: text for row, text in left.items() if own and row < min(own)}
            role = _role_in(self._block, " ".join(own.values()))
            group = _role_in(self._block, " ".join(above.values()))
            if role in (*LISTS, "kind", "remark") and not _subdivides(role, group):
                above = {}
            left = above | own
            rows = {text: row for row, text in reversed(left.items())}
            yield Column(index, {row: text for row, text in left.items() if rows[text] == row})

    def _assign_role(self, column: Column) -> None:
        for row, title in column.titles.items():
            if (kind := self.grid.converted.get((row, column.index))) in (DATE, NUMBER):
                cause = tr("this heading is {converted}, {title}.", converted=tr(kind), title=title)
                raise self.grid.error("converted-cell", row, column.index, cause, tr(AS_TEXT))
        column.role, column.side = role_of(column.heading), side_of(column.heading)
        titles = column.titles.values()
        for title in (*titles, " ".join(titles), " / ".join(titles)):
            for stated, role in self._block.columns.items():
                if _same(stated.text, title):
                    self.matched.add(stated)
                    column.role, column.is_stated = "points" if role in SIDES else role, True
                    column.side = SIDES.get(role, column.side)
        if column.role in ("points", "flank", ""):
            self._find_point(column)
        elif column.role in LISTS and not role_of(column.last_title):
            has_marks = any(map(is_mark, self.values(column)))
            column.subject = column.last_title if has_marks else ""

    def _find_point(self, column: Column) -> None:
        """A column for one set of points is headed by their name, and holds their position."""
        title = column.last_title
        if not title or side_of(with_plain_signs(title)):
            return
        if number := _ONE_POINT.fullmatch(title):
            column.subject = number[1]
        elif not topics_of(title):
            values = set(self.values(column))
            sides = {with_plain_signs(it) for it in values if not it.isdigit() and side_in(it)}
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
        block = self._block
        has_times = block.has("locked") and (block.has("approach") or self.with_role("time"))
        for column in self.with_role("approach", "time"):
            if not (has_times or (column.role == "approach" and block.has("ordered"))):
                column.role = ""

    def _settle_positions(self) -> None:
        """Points may be named in one column, and have their position in the next."""
        for left, column in zip([None, *self.columns], self.columns, strict=False):
            follows_points = left and left.role in ("points", "flank") and not left.subject
            is_position = "position" in topics_of(column.last_title) and not column.subject
            if follows_points and is_position and all(map(side_in, self.values(column))):
                column.role = "position"
            elif column.role == "position" and not follows_points:
                column.role = ""

    def _unstated_rivals(self, role: str) -> list[Column]:
        """A role that the block gives to some column is taken from all the others."""
        columns = self.with_role(role)
        if not any(each.is_stated for each in columns):
            return columns
        for column in columns:
            if not column.is_stated:
                column.role = ""
        return []

    def _settle_signal(self) -> None:
        exits = [it for it in self.with_role("signal") if "exit" in topics_of(it.heading)]
        if len(exits) < len(self.with_role("signal")):
            for column in exits:
                column.role = column.role if column.is_stated else "exit"
        columns = self._unstated_rivals("signal")
        entries = [each for each in columns if "entry" in topics_of(each.heading)]
        named = [each for each in columns if self._holds_signals(each)]
        likely = [each for each in entries if each in named] or named or columns
        for column in columns:
            if column is not likely[0]:
                column.role = ""
        for other in likely[1:]:
            if self.values(other) != self.values(likely[0]):
                raise self._ambiguity("signal", likely[0], other)
        if not self.with_role("signal"):
            cause = tr("no column is left for the signal.")
            hint = tr('Name them in the block, as in: column signal = "Heading"')
            raise self.grid.error("bad-table", self._main_row, 0, cause, hint)

    def _holds_signals(self, column: Column) -> bool:
        return any(self._meanings.is_known(SIGNALS, each) for each in self.values(column)[:20])

    def _settle_route(self) -> None:
        """One column names the routes. Conflicts may refer to them by any of the others."""
        stated = [each for each in self.with_role("route") if each.is_stated]
        columns = self.with_role("route", "number")
        numbers = [it for it in self.with_role("number") if "route" in topics_of(it.heading)]
        candidates = self.with_role("route") + numbers
        if not candidates and not self.with_role("exit"):
            candidates = self.with_role("number")

        def unfitness(column: Column) -> tuple[int, bool, bool]:
            values = self.values(column)
            has_repeats = len(set(values)) < len(values)
            return len(column.heading.split()), has_repeats, column.role == "number"

        chosen = stated or sorted(candidates, key=unfitness)[:1]
        for column in columns:
            column.role = "route" if column in chosen else "number"
        if not chosen and not self.with_role("exit"):
            cause = tr("no column names the routes, or their exit signals.")
            hint = tr('Name it in the block, as in: column route = "Heading"')
            raise self.grid.error("bad-table", self._main_row, 0, cause, hint)

    def _keep_plainest(self, role: str) -> None:
        """Of "Track" and "Track of departure", the first is meant."""
        columns = [each for each in self._unstated_rivals(role) if not each.subject]
        columns.sort(key=lambda each: len(each.heading.split()))
        for other in columns[1:]:
            is_as_plain = len(other.heading.split()) == len(columns[0].heading.split())
            if is_as_plain and self.values(other) != self.values(columns[0]):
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
        return self.grid.error("bad-table", self._main_row, other.index, cause, hint)


def _subdivides(role: str, group: str) -> bool:
    """Whether a title can be a part of the group to its left, as "Overlap" is of "Points"."""
    if role in ("overlap", "flank"):
        return group in ("points", "sections")
    return group == role or (group == "overlap" and role in ("points", "sections"))


def _role_name(column: Column) -> str:
    """As the block's `column` line spells it."""
    if column.role == "points" and column.side and not column.subject:
        return "normal" if column.side == "plus" else "reverse"
    return column.role or "unread"

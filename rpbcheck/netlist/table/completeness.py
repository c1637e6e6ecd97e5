"""Warns about anything in a table or its block that the generated properties do not check.

A requirement that was silently dropped would make a proof misleading. So any text that is not read
is searched for the names of the circuit's parts, and a match gives a warning.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from rpbcheck.circuit import routes as codes
from rpbcheck.circuit.routes import ColumnRole, Route
from rpbcheck.circuit.wording import listed
from rpbcheck.language import term, tr
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.notices import Notices
from rpbcheck.netlist.sheets import Grid
from rpbcheck.netlist.sheets.grid import Cell, letters_of
from rpbcheck.netlist.table.bindings import SECTIONS, Bindings
from rpbcheck.netlist.table.block import Block
from rpbcheck.netlist.table.headings import role_of, topics_of
from rpbcheck.netlist.table.layout import LIST_ROLES, UNCHECKED_ROLES, Column, Layout
from rpbcheck.netlist.table.notation import has_signed_points
from rpbcheck.netlist.table.rows import RowReader

_TOKEN = re.compile(r"\w+(?:[-/]\w+)*")
_ABOUT_SECTIONS = frozenset({"sections", "stretch", "overlap", "circuits"})


class MentionFinder:
    """This finds the names of the circuit's parts in text that is not otherwise read."""

    def __init__(self, forms: set[str]) -> None:
        self._forms = forms | {form + side for form in forms if form.isdigit() for side in "NR"}

    def in_list(self, text: str) -> list[str]:
        found = []
        for token in _TOKEN.findall(text):
            pieces = [token] if loose_form(token) in self._forms else re.split("[-/]", token)
            found += [each for each in pieces if loose_form(each) in self._forms]
        return found or ([text] if has_signed_points(text) else [])

    def in_prose(self, text: str) -> list[str]:
        """Returns the names in a sentence.

        A number or a single letter is probably not a name, unless the sentence is about sections.
        """
        found = self.in_list(text)
        if found and topics_of(text) & _ABOUT_SECTIONS:
            return found
        return [name for name in found if not name.isdigit() and (len(name) > 1 or name == text)]

    def may_be_in(self, texts: Iterable[str]) -> bool:
        """Returns False if none of the texts can mention a name.

        This is a quick test of many cells.
        """
        whole = " ".join(set(texts)).upper()
        whole = whole if whole.isascii() else loose_form(whole)
        tokens = _TOKEN.findall(whole)
        if "-" in whole or "/" in whole:
            tokens += re.findall(r"\w+", whole)
        return "+" in whole or not self._forms.isdisjoint(tokens)


class CompletenessCheck:
    """This issues the warnings about one table. Each `check_` method covers one aspect of it."""

    def __init__(
        self, block: Block, bindings: Bindings, routes: Sequence[Route], notices: Notices
    ) -> None:
        self._block, self._bindings, self._routes, self._notices = block, bindings, routes, notices
        listed_names = []
        for route in routes:
            listed_names += [route.name, route.signal, *route.vacant]
            listed_names += [lie.points for lie in route.points]
        self._parts = MentionFinder(bindings.part_forms | set(map(loose_form, set(listed_names))))
        self._sections = MentionFinder(set(bindings.forms(SECTIONS)))

    def _warn(self, code: str, grid: Grid, cell: Cell, cause: str, hint: str = "") -> None:
        self._notices.warn(code, f"{grid.name(*cell)}: {cause}", grid.locate(*cell), hint)

    def check_sheet(self, layout: Layout, rows: RowReader) -> None:
        grid = layout.grid
        captions = {each.row for each in rows.captions}
        for column in layout.columns:
            self._check_column(layout, column, captions, len(rows.routes))
        for row in range(layout.heading_rows.start):
            for index, text in enumerate(grid.rows[row]):
                if text and (row, index) not in grid.copies:
                    self._check_prose(grid, (row, index), text)
        for caption in rows.captions:
            cell = caption.row, caption.column
            if not self._check_prose(grid, cell, caption.text):
                cause = tr("this is taken for a caption, not a route.")
                self._warn("table-caption", grid, cell, cause)
        self._check_struck(layout, rows)
        self._check_hidden(layout)

    def _check_prose(self, grid: Grid, cell: Cell, text: str) -> bool:
        """Warns if text outside the routes' rows names a part, and returns whether it does."""
        if names := self._parts.in_prose(text):
            cause = tr(
                "this row is not read as a route, but names {names}.", names=listed(_unique(names))
            )
            hint = tr("Move the entry into a route's row, or into a column of remarks.")
            self._warn(codes.UNREAD, grid, cell, cause, hint)
        return bool(names)

    def _check_column(
        self, layout: Layout, column: Column, captions: set[int], route_count: int
    ) -> None:
        cells: dict[int, str] = {}
        find = self._parts.in_list
        if column.names_no_section:
            title = column.last_title
            cause = tr(
                'the column "{heading}" names no known section, and is not checked.', heading=title
            )
            hint = tr(
                'Add a line such as column sections = "{heading}", or ignore "{heading}".',
                heading=title,
            )
            self._warn(codes.UNREAD, layout.grid, (max(column.titles), column.index), cause, hint)
        elif column.role in LIST_ROLES:
            # An unrecognised subheading may really be a row of the table that lacks its signal.
            if not column.subject and not column.side and len(column.titles) > 1:
                cells = _unrecognised_titles(column)
        elif column.role in ("unread", "exit", "kind", "number"):
            texts = layout.cells(column)
            if not self._parts.may_be_in([*column.titles.values(), *texts]):
                return
            rows = zip(layout.body_rows, texts, strict=False)
            cells = {row: text for row, text in rows if text and row not in captions}
            if _holds_route_numbers(column, list(cells.values()), route_count):
                return
            if column.is_read:
                # These columns only describe the route, so a section listed in one would go
                # unchecked.
                find = self._sections.in_list
            else:
                cells = _unrecognised_titles(column) | cells
        if found := {row: names for row, text in cells.items() if (names := find(text))}:
            self._warn_unread(layout, column, found)

    def _warn_unread(self, layout: Layout, column: Column, found: dict[int, list[str]]) -> None:
        names = listed(_unique(name for names in found.values() for name in names))
        title, cell = column.last_title, (min(found), column.index)
        if column.role in LIST_ROLES:
            cause = tr("this is taken for a heading, but names {names}.", names=names)
            hint = ""
        elif title:
            cause = tr(
                'the column "{heading}" is not checked, but names {names}.',
                heading=title,
                names=names,
            )
            hint = tr(
                'Add a line such as column sections = "{heading}", or ignore "{heading}".',
                heading=title,
            )
        else:
            cause = tr("this column has no heading, but names {names}.", names=names)
            hint = tr("Give it a heading.")
        if role_of(column.heading) in ("approach", "time"):
            hint = tr(
                'Add the lines locked T = CONDITION and approach TIME, or ignore "{heading}".',
                heading=title,
            )
        self._warn(codes.UNREAD, layout.grid, cell, cause, hint)

    def _check_struck(self, layout: Layout, rows: RowReader) -> None:
        grid = layout.grid
        cells = sorted(
            cell for cell in grid.struck if cell not in grid.copies and _is_relevant(layout, cell)
        )
        for row, in_row in groupby(cells, key=lambda cell: cell[0]):
            struck_cells = list(in_row)
            if row in rows.withdrawn:
                cause = tr(
                    "the route {name} is struck out, and is left out.", name=rows.withdrawn[row]
                )
            else:
                texts = listed([f'"{grid.struck[each]}"' for each in struck_cells])
                cause = tr("struck-out text is left out: {texts}.", texts=texts)
            hint = tr("Delete what is withdrawn, or take the line off it.")
            self._warn(codes.STRUCK_OUT, grid, struck_cells[0], cause, hint)

    def _check_hidden(self, layout: Layout) -> None:
        grid, top = layout.grid, layout.heading_rows.start
        hint = tr("Show it, or delete it if it is withdrawn.")
        if grid.is_hidden:
            self._warn(codes.HIDDEN, grid, (top, 0), tr("this sheet is hidden, and is read."), hint)
        rows = [row for row in sorted(grid.hidden_rows) if row >= top and any(grid.row(row))]
        if rows:
            numbers = listed([str(row + 1) for row in rows])
            cause = tr("hidden rows are read like the others: {numbers}.", numbers=numbers)
            self._warn(codes.HIDDEN, grid, (rows[0], 0), cause, hint)
        columns = [
            column.index
            for column in layout.columns
            if column.index in grid.hidden_columns and column.role not in UNCHECKED_ROLES
        ]
        if columns:
            letters = listed(list(map(letters_of, columns)))
            cause = tr("hidden columns are read like the others: {letters}.", letters=letters)
            self._warn(codes.HIDDEN, grid, (top, columns[0]), cause, hint)
        for cell, text in grid.covered.items():
            if _is_relevant(layout, cell):
                cause = tr('a merged cell hides "{text}", which is left out.', text=text)
                self._warn(codes.HIDDEN, grid, cell, cause, hint)

    def check_other_sheet(self, grid: Grid) -> None:
        """Warns if a sheet that is not read names a part of the circuit."""
        if self._block.role_of(grid.sheet) == "ignored":
            return
        cells = dict(grid.filled())
        if not self._parts.may_be_in(cells.values()):
            return
        is_table = any(role_of(text) in LIST_ROLES for (row, _), text in cells.items() if row < 10)
        find = self._parts.in_list if is_table else self._parts.in_prose
        for cell, text in cells.items():
            if names := find(text):
                message = tr(
                    "{place}: this sheet is not read, but names {names}.",
                    place=grid.name(*cell),
                    names=listed(_unique(names)),
                )
                hint = tr('Add the line sheet "{sheet}", or ignore "{sheet}".', sheet=grid.sheet)
                self._notices.warn(codes.UNREAD, message, self._block.location, hint)
                return

    def check_routes(self, layouts: Sequence[Layout]) -> None:
        """Warns about a column that is missing or empty, and about routes with no section."""
        first, routes = layouts[0], self._routes
        heading = first.grid.locate(first.heading_rows.start, 0)
        is_filled: dict[ColumnRole, bool] = {
            "points": any(route.points for route in routes),
            "sections": any(route.sections for route in routes),
            "conflicts": True,
        }
        for role, has_entries in is_filled.items():
            if not any(layout.with_role(role) for layout in layouts):
                message = tr(
                    "The table has no column for the {key}, so none are checked from it.",
                    key=term(role),
                )
                self._notices.warn("table-column", message, heading)
            elif not has_entries:
                message = tr(
                    "The column for the {key} is empty, so none are checked.", key=term(role)
                )
                self._notices.warn("table-column", message, heading)
        without_sections = [route for route in routes if route.points and not route.sections]
        if without_sections:
            message = tr(
                "These routes have points but no section, and are read so: {names}.",
                names=listed([route.name for route in without_sections]),
            )
            hint = tr("CSV keeps a merged cell's value in its first row alone: fill the others in.")
            hint = hint if is_filled["sections"] and not first.grid.sheet else ""
            self._notices.warn(codes.NO_SECTION, message, without_sections[0].location, hint)
        with_points = {section for route in routes if route.points for section in route.sections}
        without_points = [it for it in routes if not it.points and with_points & set(it.sections)]
        if without_points:
            message = tr(
                "These routes list no points, though others over their sections do: {names}.",
                names=listed([route.name for route in without_points]),
            )
            hint = tr("No points are checked for them.")
            self._notices.warn("table-no-points", message, without_points[0].location, hint)

    def check_block(self, layouts: Sequence[Layout], sheets: Sequence[str]) -> None:
        """Warns about lines of the block that apply to nothing in the table."""
        block, routes = self._block, self._routes
        has_sections = any(each.sections for each in routes)
        applies = {
            "within": True,
            "brackets": any(each.points for each in routes),
            "approach": any(each.approach and each.sections for each in routes),
            **dict.fromkeys(("release", "ordered", "loss"), has_sections),
        }
        for (keyword, _), line in block.lines.items():
            is_for_shunting = keyword in ("release", "approach") and len(line.children) > 2
            lacks_shunting = is_for_shunting and not any(each.is_shunting for each in routes)
            if lacks_shunting or not applies.get(keyword, line in self._bindings.used):
                message = tr(
                    'The table has nothing that this "{keyword}" line applies to.', keyword=keyword
                )
                hint = tr("See what each column was taken for, or take the line out.")
                self._notices.warn(codes.UNUSED_LINE, message, block.scope.locate(line), hint)
        matched = {each for layout in layouts for each in layout.matched}
        names = set(map(loose_form, sheets))
        unmatched = [quoted for quoted in block.columns if quoted not in matched] + block.sheets
        for each in unmatched:
            if loose_form(each.text) not in names:
                message = tr('The table has no column or sheet "{name}".', name=each.text)
                self._notices.warn(codes.UNUSED_LINE, message, each.location)


def _unique(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _unrecognised_titles(column: Column) -> dict[int, str]:
    return {row: text for row, text in column.titles.items() if not topics_of(text)}


def _holds_route_numbers(column: Column, texts: Sequence[str], routes: int) -> bool:
    """Returns whether the column just numbers the routes, so any match with a name is chance."""
    if column.role == "number" and "route" in topics_of(column.heading):
        return True
    if not all(each.isdecimal() and len(each) < 9 for each in texts):
        return False
    numbers = list(map(int, texts))
    is_serial = numbers == list(range(1, len(numbers) + 1))
    if column.role == "number":
        return is_serial or 1 < len(set(numbers)) == routes
    return is_serial and column.index == 0 and bool(numbers)


def _is_relevant(layout: Layout, cell: Cell) -> bool:
    """Returns whether a cell is in the table proper, and not in a remark or an ignored column."""
    row, column = cell
    is_aside = column < len(layout.columns) and layout.columns[column].role in ("remark", "ignored")
    return row >= layout.heading_rows.start and not is_aside

"""Finds the sheets of a wiring list and their columns, and reads their rows.

A sheet holds wires (from, to), components (name, type), or a table of contacts (lever, position,
from, to). It may hold both wires and components.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.routes import HIDDEN, STRUCK_OUT, UNREAD
from rpbcheck.circuit.source import InputError, Location
from rpbcheck.circuit.wording import either
from rpbcheck.language import tr
from rpbcheck.netlist.lists.block import HEADINGS, ListBlock
from rpbcheck.netlist.names import loose_form, suggestion
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.sheets.grid import DATE, Grid, letters_of

_REMARK = re.compile(r"note|remark|comment|примеч|коммент", re.IGNORECASE)
_OHMS = re.compile(
    r"([0-9]{1,9}(?:[.,][0-9]+)?(?:e-?[0-9]{1,2})?) ?([kк]?)(?:ohms?|ом|ω)?", re.IGNORECASE
)
_FINEST_OHMS = 10**6


class Row(NamedTuple):
    sheet: "Sheet"
    number: int

    def text(self, role: str) -> str:
        """Joins the cells of all the columns that have the role. A merged cell counts once."""
        grid = self.sheet.grid
        cells = ((self.number, column) for column in self.sheet.columns.get(role, ()))
        corners = {grid.copies.get(cell, cell): grid.cell(*cell) for cell in cells}
        return " ".join(filter(None, corners.values()))

    def place_of(self, end: str) -> str:
        return self.text(f"{end}_place") or self.text("place") or self.sheet.place

    def locate(self, role: str) -> Location:
        return self.sheet.locate(self.number, self.sheet.columns[role][0])

    def error(self, role: str, cause: str, hint: str = "") -> InputError:
        return error("bad-list", cause, self.locate(role), hint)

    def ohms(self) -> Fraction | None:
        if not (text := self.text("resistance")):
            return None
        # With a comma, 1,370 could be either 1.37 or 1370.
        is_ambiguous = (
            re.match(r"[1-9][0-9]{0,2},[0-9]{3}(?![0-9])", text) and self.sheet.is_english
        )
        if not (match := _OHMS.fullmatch(text)) or is_ambiguous:
            cause = tr('"{text}" is not a resistance.', text=text)
            raise self.error("resistance", cause, tr("Write it like 1370 or 1.8 ohm."))
        ohms = Fraction(match[1].replace(",", ".")) * (1000 if match[2] else 1)
        return ohms.limit_denominator(_FINEST_OHMS) or None


class Sheet:
    def __init__(self, grid: Grid, block: ListBlock, heading: int, place: str = "") -> None:
        self.grid, self.block, self.heading, self.place = grid, block, heading, place
        self.columns = _columns(grid.row(heading), block)
        has_ends = "from" in self.columns and "to" in self.columns
        self.has_contacts = has_ends and "lever" in self.columns and "position" in self.columns
        self.has_wires = has_ends and not self.has_contacts
        self.has_components = "name" in self.columns and "type" in self.columns
        self.is_english = "".join(grid.row(heading)).isascii()
        used = {"place", "from_place", "to_place", "from", "to"} if has_ends else {"place"}
        used |= {"lever", "position"} if self.has_contacts else {"resistance", "cable"}
        used |= {"name", "type"} if self.has_components else set()
        self.columns = {role: each for role, each in self.columns.items() if role in used}

    @property
    def is_usable(self) -> bool:
        return self.has_wires or self.has_contacts or self.has_components

    def locate(self, row: int, column: int) -> Location:
        return replace(self.grid.locate(row, column), row=(self.grid.sheet, row + 1))

    def rows(self, notices: Notices, *roles: str) -> Iterator[Row]:
        """Yields the rows that have text in one of these columns, and are not struck out."""
        grid, columns = self.grid, [column for role in roles for column in self.columns[role]]
        read = [column for each in self.columns.values() for column in each]
        for number in range(self.heading + 1, len(grid.rows)):
            if all(grid.cell(number, it) == grid.cell(self.heading, it) for it in columns):
                continue
            place = self.locate(number, columns[0])
            struck = [column for column in read if (number, column) in grid.struck]
            if any(column in columns and not grid.cell(number, column) for column in struck):
                notices.warn(STRUCK_OUT, tr("This row is struck out, so it is not read."), place)
            elif any(grid.cell(number, column) for column in columns):
                self._check_row(number, read, notices)
                yield Row(self, number)

    def _check_row(self, number: int, read: Sequence[int], notices: Notices) -> None:
        grid = self.grid
        for column in read:
            cell = number, column
            if grid.converted.get(cell) == DATE:
                cause = tr("The spreadsheet has turned this cell into a date.")
                hint = tr("Format the column as text, and type the cell again.")
                raise error("bad-list", cause, self.locate(*cell), hint)
            if cell in grid.struck:
                message = tr('"{text}" is struck out, so it is not read.', text=grid.struck[cell])
                notices.warn(STRUCK_OUT, message, self.locate(*cell))
            if cell in grid.covered:
                message = tr(
                    'A merged cell hides "{text}", which is not read.', text=grid.covered[cell]
                )
                notices.warn(UNREAD, message, self.locate(*cell))
        if number in grid.hidden_rows:
            notices.warn(HIDDEN, tr("This row is hidden, but it is read."), self.locate(number, 0))

    def check_unread(self, names_terminal: Callable[[str], bool], notices: Notices) -> None:
        """Warns of each column and each row above the heading that may hold something needed."""
        grid, read = self.grid, {column for each in self.columns.values() for column in each}
        warned: set[int] = set()
        for (row, column), text in grid.filled():
            title = grid.cell(self.heading, column)
            is_excused = self.block.ignores(title) or _REMARK.search(title)
            if row < self.heading and names_terminal(text):
                message = tr('"{text}" stands above the heading, so it is not read.', text=text)
                notices.warn(UNREAD, message, self.locate(row, column))
            if row <= self.heading or column in read or column in warned or is_excused:
                continue
            # Any column of a sheet of components may hold a figure that matters.
            if self.has_components or names_terminal(text):
                warned.add(column)
                name = title or letters_of(column)
                hint = tr(
                    'Give it a role with a "column" line, or add: ignore "{name}"', name=title
                )
                message = tr(
                    'The column "{name}" is not read, but has "{text}".', name=name, text=text
                )
                notices.warn(UNREAD, message, self.locate(row, column), hint)
        if grid.is_hidden or read & grid.hidden_columns:
            message = tr("This sheet, or a column of it, is hidden, but it is read.")
            notices.warn(HIDDEN, message, self.locate(self.heading, 0))


def _columns(titles: Sequence[str], block: ListBlock) -> dict[str, list[int]]:
    def plain(title: str) -> str:
        return loose_form(" ".join(re.findall(r"[^\W_]+", re.split(r"[,(]", title)[0])))

    found = {
        role: [n for each in stated for n, title in enumerate(titles) if each.matches(title)]
        for role, stated in block.columns.items()
    }
    taken = {column for each in found.values() for column in each}
    free = {n: plain(it) for n, it in enumerate(titles) if n not in taken and not block.ignores(it)}
    for role, usual in HEADINGS.items():
        for word in map(loose_form, usual):
            found[role] = found.get(role) or [n for n, title in free.items() if title == word]
    return {role: columns for role, columns in found.items() if columns}


def sheets_in(grids: Sequence[Grid], block: ListBlock, path: str) -> list[Sheet]:
    """Returns the sheets to read."""
    if block.sheets and grids and grids[0].sheet:
        found = []
        for name, place in block.sheets.items():
            named = [each for each in grids if name.matches(each.sheet)]
            if not named:
                message = tr('The workbook has no sheet "{sheet}".', sheet=name.text)
                hint = suggestion(name.text, [each.sheet for each in grids])
                raise error("bad-list", message, name.location, hint)
            found += _usable(named, block, place) or _refuse(
                named, f"{path} ({name.text})", name.location
            )
    else:
        wanted = [each for each in grids if not block.ignores(each.sheet)]
        place = next(iter(block.sheets.values()), "")
        found = _usable(wanted, block, place) or _refuse(wanted, path, block.location)
        found = _unambiguous(found, block, path)
    for sheet in found:
        sheet.grid.check()
    for stated in (each for columns in block.columns.values() for each in columns):
        titles = [title for sheet in found for title in sheet.grid.row(sheet.heading)]
        if not any(map(stated.matches, titles)):
            message = tr('The table has no column "{name}".', name=stated.text)
            raise error("bad-list", message, stated.location, suggestion(stated.text, titles))
    return found


def _usable(grids: Sequence[Grid], block: ListBlock, place: str) -> list[Sheet]:
    found = []
    for grid in grids:
        sheets = (
            Sheet(grid, block, row, place) for row, cells in enumerate(grid.rows) if len(cells) > 1
        )
        if sheet := next((each for each in sheets if each.is_usable), None):
            found.append(sheet)
    return found


def _unambiguous(found: list[Sheet], block: ListBlock, path: str) -> list[Sheet]:
    if not found[0].grid.sheet:
        # A CSV file gives one grid for each separator that it might have.
        return found[:1]
    found = [each for each in found if not each.grid.is_hidden] or found
    if len(wired := [each.grid.sheet for each in found if each.has_wires]) > 1:
        message = tr("Several sheets of {path} hold wires.", path=path)
        names = either([tr('sheet "{sheet}"', sheet=each) for each in wired])
        raise error(
            "bad-list", message, block.location, tr("Add {names} to the block.", names=names)
        )
    return found


def _refuse(grids: Sequence[Grid], where: str, place: Location) -> list[Sheet]:
    if grids and all(each.failure for each in grids):
        grids[0].check()
    message = tr(
        "{where} has no row with the headings from and to, or откуда and куда.", where=where
    )
    raise error(
        "bad-list", message, place, tr('Name them in a block, as in: column from = "Heading"')
    )

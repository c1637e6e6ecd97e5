"""Reads the sheets of an Office Open XML workbook, in its transitional or strict form."""

import posixpath
import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from rpbcheck.netlist import limits
from rpbcheck.netlist.sheets.archive import Archive
from rpbcheck.netlist.sheets.grid import DATE, FORMULA, Cell, Grid, Span, clean, number_in

_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_NOT_A_CODE = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]')
_DAY_ZERO, _LAST_DAY = date(1899, 12, 30), 2_958_465
_TRUE = ("1", "true")


class _Style(NamedTuple):
    is_struck: bool = False
    is_date: bool = False


_Runs = list[tuple[str, bool | None]]
"""Each run is a piece of text and whether it is struck out. None defers to the cell's style."""


def xlsx_sheets(archive: Archive) -> Iterator[Grid]:
    main = dict(_related(archive, "").values())["officeDocument"]
    related = _related(archive, main)
    reader = _SheetReader(archive, dict(related.values()))
    for sheet in archive.document(main).iterfind("{*}sheets/{*}sheet"):
        identities = [value for key, value in sheet.items() if key.endswith("}id")]
        kind, name = related[identities[0]]
        if kind == "worksheet":
            is_hidden = sheet.get("state", "visible") != "visible"
            grid = Grid(archive.path, clean(sheet.attrib["name"]), is_hidden=is_hidden)
            reader.read(archive.document(name), grid)
            yield grid


def _related(archive: Archive, source: str) -> dict[str, tuple[str, str]]:
    """Maps the id of each document that `source` refers to, to that document's type and path."""
    folder, name = posixpath.split(source)
    found = {}
    for each in archive.document(posixpath.join(folder, "_rels", f"{name}.rels")):
        target = posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/")
        found[each.attrib["Id"]] = posixpath.basename(each.attrib["Type"]), target
    return found


def _is_struck(font: Element) -> bool:
    strike = font.find("{*}strike")
    return strike is not None and strike.get("val", "1") in _TRUE


def _styles(document: Element) -> Iterator[_Style]:
    struck_fonts = list(map(_is_struck, document.iterfind("{*}fonts/{*}font")))
    codes = {
        int(each.attrib["numFmtId"]): _NOT_A_CODE.sub("", each.attrib["formatCode"]).lower()
        for each in document.iterfind("{*}numFmts/{*}numFmt")
    }
    for each in document.iterfind("{*}cellXfs/{*}xf"):
        number, font = int(each.get("numFmtId", 0)), int(each.get("fontId", 0))
        is_date = number in _BUILT_IN_DATES
        if number in codes:
            is_date = bool(re.search("[dmyhs]", codes[number]))
        yield _Style(any(struck_fonts[font : font + 1]), is_date)


def _runs_of(text: Element) -> _Runs:
    runs: _Runs = []
    for each in text:
        if each.tag.endswith("}t"):
            runs.append((each.text or "", None))
        elif each.tag.endswith("}r"):
            font = each.find("{*}rPr")
            runs.append((each.findtext("{*}t", ""), None if font is None else _is_struck(font)))
    return runs


def _live_and_struck(runs: _Runs, is_cell_struck: bool) -> tuple[str, str]:
    """Returns the normal text and the struck-out text of a cell."""
    live = struck = ""
    for text, is_struck in runs:
        if is_struck or (is_struck is None and is_cell_struck):
            struck += text
        else:
            live += text
    return _cleaned(live), _cleaned(struck) if struck else ""


def _cleaned(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return clean(text)


@cache
def _column_of(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(each) - 64) * 26**power for power, each in enumerate(reversed(letters))) - 1


def _row_of(number: str) -> int:
    if int(number) < 1:
        raise ValueError(number)
    return int(number) - 1


def _cell_of(reference: str) -> Cell:
    letters = reference.rstrip("0123456789")
    return _row_of(reference[len(letters) :]), _column_of(letters)


def _is_hidden(line: Element, size: str) -> bool:
    return line.get("hidden") in _TRUE or float(line.get(size, 1)) == 0


class _SheetReader:
    def __init__(self, archive: Archive, parts: dict[str, str]) -> None:
        self._styles: dict[str, _Style] = {}
        self._strings: list[_Runs] = []
        if "styles" in parts:
            styles = _styles(archive.document(parts["styles"]))
            self._styles = {str(number): each for number, each in enumerate(styles)}
        if "sharedStrings" in parts:
            self._strings = list(map(_runs_of, archive.document(parts["sharedStrings"])))
        self._shared = cache(self._shared_text)

    def read(self, document: Element, grid: Grid) -> None:
        namespace = document.tag.removesuffix("worksheet")
        for each in document.iterfind("{*}cols/{*}col"):
            if _is_hidden(each, "width"):
                last = min(int(each.attrib["max"]), limits.TABLE_COLUMNS)
                grid.hidden_columns.update(range(_row_of(each.attrib["min"]), last))
        row = -1
        for line in document.iterfind("{*}sheetData/{*}row"):
            row = _row_of(line.attrib["r"]) if "r" in line.attrib else row + 1
            if _is_hidden(line, "ht"):
                grid.hidden_rows.add(row)
            column = -1
            for cell in line:
                reference = cell.get("r")
                column = _column_of(reference.rstrip("0123456789")) if reference else column + 1
                if len(cell):
                    self._read_cell(cell, namespace, grid, row, column)
        merged = document.iterfind("{*}mergeCells/{*}mergeCell")
        corners = (each.attrib["ref"].split(":") for each in merged)
        grid.merge(Span(_cell_of(each[0]), _cell_of(each[-1])) for each in corners)

    def _shared_text(self, index: str, is_struck: bool) -> tuple[str, str]:
        return _live_and_struck(self._strings[int(index)], is_struck)

    def _read_cell(self, cell: Element, namespace: str, grid: Grid, row: int, column: int) -> None:
        kind, value = cell.get("t", "n"), cell.findtext(namespace + "v")
        style = self._styles.get(cell.get("s", "0")) or _Style()
        if kind == "s" and value:
            live, struck = self._shared(value, style.is_struck)
        elif (inline := cell.find(namespace + "is")) is not None:
            live, struck = _live_and_struck(_runs_of(inline), style.is_struck)
        else:
            text, converted = _value_text(kind, value or "", style)
            if (formula := cell.findtext(namespace + "f")) is not None:
                text, converted = text or f"={formula}", FORMULA
            if converted and not style.is_struck:
                grid.converted[row, column] = converted
            live, struck = _live_and_struck([(text, None)], style.is_struck)
        if live:
            grid.put(row, column, live)
        if struck:
            grid.strike(row, column, struck)


def _value_text(kind: str, value: str, style: _Style) -> tuple[str, str]:
    """Returns a stored value as text, and its type for `Grid.converted` if it has one."""
    if not value or kind in ("str", "e"):
        return value, ""
    if kind == "b":
        return str(value in _TRUE), ""
    if kind == "d":
        return value, DATE
    if style.is_date and 0 <= float(value) < _LAST_DAY:
        return str(_DAY_ZERO + timedelta(float(value))), DATE
    return number_in(value)

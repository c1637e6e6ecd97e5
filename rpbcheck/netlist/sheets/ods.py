"""Reads the sheets of an OpenDocument spreadsheet."""

from collections.abc import Iterable, Iterator
from functools import cache
from xml.etree.ElementTree import Element

from rpbcheck.netlist import limits
from rpbcheck.netlist.sheets.archive import Archive
from rpbcheck.netlist.sheets.grid import DATE, FORMULA, Grid, Span, clean, number_in

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{each}:1.0}}"
    for each in ("office", "style", "table", "text")
)
_CELL_STYLE, _DEFAULT_STYLE = f"{_TABLE}style-name", f"{_TABLE}default-cell-style-name"
_COLUMN_COUNT, _ROW_COUNT = f"{_TABLE}number-columns-repeated", f"{_TABLE}number-rows-repeated"
_COLUMN_SPAN, _ROW_SPAN = f"{_TABLE}number-columns-spanned", f"{_TABLE}number-rows-spanned"
_PARAGRAPH, _TEXT_STYLE = f"{_TEXT}p", f"{_TEXT}style-name"
_SPACES = {f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"}
_LINE_THROUGH = (f"{_STYLE}text-line-through-style", f"{_STYLE}text-line-through-type")
"""LibreOffice may write either of these attributes without the other."""
_FORMULA, _VALUE_TYPE = f"{_TABLE}formula", f"{_OFFICE}value-type"


def ods_sheets(archive: Archive) -> Iterator[Grid]:
    content = archive.document("content.xml")
    named = [archive.document("styles.xml")] if archive.has("styles.xml") else []
    styles = _Styles([*named, content])
    for table in content.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
        grid = Grid(archive.path, clean(table.get(f"{_TABLE}name", "")) or "1")
        grid.is_hidden = styles.value(table.get(_CELL_STYLE), f"{_TABLE}display") == "false"
        _SheetReader(grid, styles).read(table)
        yield grid


class _Styles:
    def __init__(self, documents: Iterable[Element]) -> None:
        self._by_name = {
            style.get(f"{_STYLE}name"): style
            for document in documents
            for style in document.iter(f"{_STYLE}style")
        }
        self.value = cache(self._value)

    def _value(self, name: str | None, attribute: str) -> str | None:
        """Returns an attribute of the style, or of its nearest ancestor that has it."""
        if name is None or name not in self._by_name:
            return None
        style = self._by_name[name]
        for properties in style:
            if attribute in properties.attrib:
                return properties.attrib[attribute]
        return self.value(style.get(f"{_STYLE}parent-style-name"), attribute)

    def is_struck(self, name: str | None, inherited: bool) -> bool:
        if name is None:
            return inherited
        lines = {self.value(name, each) for each in _LINE_THROUGH} - {None}
        return "none" not in lines if lines else inherited


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(attribute, 1)), 1)


def _is_hidden(line: Element) -> bool:
    return line.get(f"{_TABLE}visibility", "visible") != "visible"


def _repeated(first: int, count: int, limit: int) -> range:
    """Returns the indices of a repeated row or column.

    The range is cut one past the limit, which is enough to show that the sheet is too large.
    """
    return range(first, min(first + count, max(limit, first) + 1))


class _SheetReader:
    def __init__(self, grid: Grid, styles: _Styles) -> None:
        self._grid, self._styles = grid, styles
        self._column_styles: dict[int, str | None] = {}
        self._spans: list[Span] = []

    def read(self, table: Element) -> None:
        first = 0
        for each in table.iter(f"{_TABLE}table-column"):
            for column in _repeated(first, _count(each, _COLUMN_COUNT), limits.TABLE_COLUMNS):
                self._column_styles[column] = each.get(_DEFAULT_STYLE)
                if _is_hidden(each):
                    self._grid.hidden_columns.add(column)
            first += _count(each, _COLUMN_COUNT)
        first = 0
        for each in table.iter(f"{_TABLE}table-row"):
            rows = _repeated(first, _count(each, _ROW_COUNT), limits.TABLE_ROWS)
            if _is_hidden(each):
                self._grid.hidden_rows.update(rows)
            self._read_rows(each, rows)
            first += _count(each, _ROW_COUNT)
        self._grid.merge(self._spans)

    def _read_rows(self, line: Element, rows: range) -> None:
        first, row_style = 0, line.get(_DEFAULT_STYLE)
        for cell in line:
            count = _count(cell, _COLUMN_COUNT)
            if _COLUMN_SPAN in cell.attrib or _ROW_SPAN in cell.attrib:
                last = rows[0] + _count(cell, _ROW_SPAN) - 1, first + _count(cell, _COLUMN_SPAN) - 1
                self._spans.append(Span((rows[0], first), last))
            if len(cell) or _VALUE_TYPE in cell.attrib:
                for column in _repeated(first, count, limits.TABLE_COLUMNS):
                    style = cell.get(_CELL_STYLE) or row_style or self._column_styles.get(column)
                    self._read_cell(cell, rows, column, self._styles.is_struck(style, False))
            first += count

    def _read_cell(self, cell: Element, rows: range, column: int, is_struck: bool) -> None:
        pieces: tuple[list[str], list[str]] = [], []
        # A comment on the cell has paragraphs too, but they are not the cell's direct children.
        for paragraph in cell.findall(_PARAGRAPH):
            self._gather(paragraph, is_struck, pieces)
            for each in pieces:
                each.append(" ")
        live, struck = clean("".join(pieces[0]).rstrip()), "".join(pieces[1]).strip()
        kind, converted = cell.get(_VALUE_TYPE), ""
        if kind in ("float", "percentage", "currency") and not struck:
            live, converted = number_in(cell.attrib[f"{_OFFICE}value"])
        elif kind in ("date", "time"):
            converted = DATE
        if _FORMULA in cell.attrib:
            converted = FORMULA
        for row in rows:
            if live:
                self._grid.put(row, column, live)
            if live and converted:
                self._grid.converted[row, column] = converted
            if struck:
                self._grid.strike(row, column, clean(struck))

    def _gather(self, text: Element, is_struck: bool, pieces: tuple[list[str], list[str]]) -> None:
        """Adds the normal text to the first list, and the struck-out text to the second."""
        is_struck = self._styles.is_struck(text.get(_TEXT_STYLE), is_struck)
        pieces[is_struck].append(" " if text.tag in _SPACES else text.text or "")
        for each in text:
            self._gather(each, is_struck, pieces)
            pieces[is_struck].append(each.tail or "")

"""Spreadsheets as grids of text, together with what is struck out or hidden in them.

The workbook libraries either lose that information or expand a large range cell by cell, so the
two XML formats are read directly.
"""

from collections.abc import Iterator

from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist.decoding import decode
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.sheets.archive import opened
from rpbcheck.netlist.sheets.grid import Grid
from rpbcheck.netlist.sheets.ods import ods_sheets
from rpbcheck.netlist.sheets.separated import separated
from rpbcheck.netlist.sheets.xlsx import xlsx_sheets

__all__ = ["Grid", "grids_of"]


def grids_of(data: bytes, path: str, encoding: str | None) -> Iterator[Grid]:
    """Each sheet of a workbook, or a text read with each separator in turn."""
    if data.startswith(b"PK\x03\x04"):
        with opened(data, path) as archive:
            read = ods_sheets if archive.has("content.xml") else xlsx_sheets
            sheets = list(read(archive))
        yield from sheets
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        message = tr("This is an old .xls workbook, or one with a password.")
        raise error("bad-table", message, Location(path), tr("Save it as plain xlsx, or as CSV."))
    else:
        # A wrong guess at the code page finds no heading, so it needs no warning.
        text = decode(data, path, encoding, Notices())
        for separator in ";\t,":
            yield separated(text, path, separator)

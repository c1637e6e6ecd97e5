"""Reads spreadsheets as grids of text, and records what is struck out or hidden in them.

The workbook libraries either lose that information or expand a large range cell by cell, so the two
XML formats are read directly.
"""

from collections.abc import Iterator

from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist.decoding import decode
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.sheets.archive import opened
from rpbcheck.netlist.sheets.delimited import delimited_grid
from rpbcheck.netlist.sheets.grid import Grid
from rpbcheck.netlist.sheets.ods import ods_sheets
from rpbcheck.netlist.sheets.xlsx import xlsx_sheets

__all__ = ["Grid", "grids_of"]


def grids_of(data: bytes, path: str, encoding: str | None) -> Iterator[Grid]:
    """Yields each sheet of a workbook. For a CSV file, yields one grid per possible separator."""
    if data.startswith(b"PK\x03\x04"):
        with opened(data, path) as archive:
            read = ods_sheets if archive.has("content.xml") else xlsx_sheets
            sheets = list(read(archive))
        yield from sheets
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        message = tr("This is an old .xls workbook, or one with a password.")
        raise error("bad-table", message, Location(path), tr("Save it as plain xlsx, or as CSV."))
    else:
        # With a wrongly guessed code page no heading is found, so no warning is needed here.
        text = decode(data, path, encoding, Notices())
        for separator in ";\t,":
            yield delimited_grid(text, path, separator)

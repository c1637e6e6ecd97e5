"""Writes a commissioning programme as a workbook, with a sheet for each table."""

import io
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from rpbcheck import __version__
from rpbcheck.analysis.commission import Programme
from rpbcheck.language import tr
from rpbcheck.reports.commission_words import Table, Tables, caveats, summary_text
from rpbcheck.reports.text import printable

_MAX_TITLE_LENGTH = 31
_MIN_WIDTH, _MAX_WIDTH = 10, 60
_BORDER = Border(*[Side(style="thin")] * 4)


def programme_xlsx(programme: Programme) -> bytes:
    tables, book = Tables(programme), Workbook()
    book.remove(book.worksheets[0])
    circuits = [each for each in (programme.old, programme.new) if each]
    lines = [
        programme.new.title,
        " → ".join(each.path for each in circuits),
        summary_text(programme),
        *caveats(programme),
        *map(str, programme.new.warnings),
        *(f"{path} SHA-256 {it}" for each in circuits for path, it in each.checksums.items()),
        tr("rpbcheck {version}, which is not a certified tool", version=__version__),
    ]
    summary = Table(
        tr("Summary"), [tr("Work and tests")], [[it] for it in lines if it], is_signed=False
    )
    for table in (summary, *tables.work_and_tests(), tables.errors()):
        _fill(book.create_sheet(table.title[:_MAX_TITLE_LENGTH]), table)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    rows = table.filled_columns()
    if table.is_signed:
        rows = [[*row, "" if number else tr("Signature")] for number, row in enumerate(rows)]
    widths = [
        min(max(_MIN_WIDTH, *(len(cell) + 2 for cell in column)), _MAX_WIDTH)
        for column in zip(*rows, strict=True)
    ]
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    for number, remark in enumerate(table.remarks, 1):
        _write_row(sheet, number, [remark])
        sheet.merge_cells(start_row=number, end_row=number, start_column=1, end_column=len(widths))
        # A spreadsheet does not fit the height of merged cells to their text.
        sheet.row_dimensions[number].height = 15 * (len(remark) // sum(widths) + 1)
    first = len(table.remarks) + 1
    for number, row in enumerate(rows, first):
        for cell in _write_row(sheet, number, row):
            cell.border, cell.font = _BORDER, Font(bold=number == first)
    sheet.print_title_rows = f"{first}:{first}"
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0


def _write_row(sheet: Any, number: int, texts: Sequence[str]) -> list[Any]:
    cells = [sheet.cell(number, column, printable(it)) for column, it in enumerate(texts, 1)]
    for cell in cells:
        # Otherwise a text that begins with "=" is stored as a formula.
        cell.data_type = "s"
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cells

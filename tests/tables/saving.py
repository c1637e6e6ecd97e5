"""Writes sheets as CSV, xlsx or ods. The workbooks are made without the product's code."""

import csv
import io
import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape, quoteattr

import openpyxl
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont


@dataclass
class Struck:
    """This is a cell with the text `live`, followed by text that is struck out."""

    live: str
    struck: str


@dataclass
class Sheet:
    rows: list
    name: str = "Routes"
    merged: list = field(default_factory=list)
    """Each merged range is (top, left, bottom, right), counted from 0."""
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    is_hidden: bool = False


def as_csv(sheets, separator=";"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(sheets[0].rows)
    return stream.getvalue().encode()


def as_xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for each in sheets:
        sheet = book.create_sheet(each.name)
        for row in each.rows:
            sheet.append(
                [_rich(cell) if isinstance(cell, Struck) else cell or None for cell in row]
            )
        for top, left, bottom, right in each.merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        for row in each.hidden_rows:
            sheet.row_dimensions[row + 1].hidden = True
        for column in each.hidden_columns:
            sheet.column_dimensions[openpyxl.utils.get_column_letter(column + 1)].hidden = True
        sheet.sheet_state = "hidden" if each.is_hidden else "visible"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _rich(cell):
    struck = TextBlock(InlineFont(strike=True), cell.struck)
    return CellRichText([f"{cell.live} ", struck] if cell.live else [struck])


_SPACES = " ".join(
    f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
    for each in ("office", "style", "table", "text")
)
_STYLES = """<office:automatic-styles>
<style:style style:name="T1"><style:text-properties style:text-line-through-type="single"/>
</style:style>
<style:style style:name="ta2"><style:table-properties table:display="false"/></style:style>
</office:automatic-styles>"""
_HIDDEN = ' table:visibility="collapse"'


def as_ods(sheets):
    tables = "".join(map(_ods_table, sheets))
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        root = "office:document-content"
        archive.writestr("content.xml", f"<{root} {_SPACES}>{_STYLES}{body}</{root}>")
    return stream.getvalue()


def _ods_table(sheet):
    width = max(map(len, sheet.rows))
    columns = (
        f"<table:table-column{_HIDDEN * (it in sheet.hidden_columns)}/>" for it in range(width)
    )
    rows = (
        f"<table:table-row{_HIDDEN * (y in sheet.hidden_rows)}>"
        + "".join(_ods_cell(sheet, y, x, cell) for x, cell in enumerate(row))
        + '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        for y, row in enumerate(sheet.rows)
    )
    rest = '<table:table-row table:number-rows-repeated="1048000"/>'
    style = ' table:style-name="ta2"' * sheet.is_hidden
    opening = f"<table:table table:name={quoteattr(sheet.name)}{style}>"
    return f"{opening}{''.join(columns)}{''.join(rows)}{rest}</table:table>"


def _ods_cell(sheet, y, x, cell):
    tag, spans = "table:table-cell", ""
    for top, left, bottom, right in sheet.merged:
        if (y, x) == (top, left):
            spans = f' table:number-rows-spanned="{bottom - top + 1}"'
            spans += f' table:number-columns-spanned="{right - left + 1}"'
        elif top <= y <= bottom and left <= x <= right:
            tag = "table:covered-table-cell"
    if isinstance(cell, Struck):
        text = f'{cell.live}<text:s/><text:span text:style-name="T1">{cell.struck}</text:span>'
    elif isinstance(cell, int):
        text, spans = str(cell), f'{spans} office:value-type="float" office:value="{cell}"'
    else:
        text = escape(cell)
    return f"<{tag}{spans}>{f'<text:p>{text}</text:p>' if text else ''}</{tag}>"

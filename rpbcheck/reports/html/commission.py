"""Writes a commissioning programme as a document to sign."""

from rpbcheck.analysis.commission import Programme
from rpbcheck.drawing.markup import Content, Markup, tag
from rpbcheck.drawing.paper import UNDATED, Imprint
from rpbcheck.language import tr
from rpbcheck.reports.commission import MAX_LISTED_ERRORS
from rpbcheck.reports.commission_words import Table, Tables, caveats, summary_text
from rpbcheck.reports.html.document import Cover, document
from rpbcheck.reports.html.page import badge, fold, notices, section, table


def programme_page(programme: Programme, imprint: Imprint = UNDATED) -> str:
    tables, new = Tables(programme), programme.new
    errors = tables.errors()
    every_error = fold(
        f"{errors.title} ({len(errors.rows)})",
        table(errors.headings, errors.rows),
        unfolded=len(errors.rows) <= MAX_LISTED_ERRORS,
    )
    incomplete = None if programme.is_complete else [badge("undecided", tr("incomplete")), " "]
    cover = Cover(
        kind=tr("Work and tests"),
        title=new.title or new.path,
        checked=f"{programme.old.path} → {new.path}" if programme.old else new.path,
        result=[incomplete, summary_text(programme)],
        findings=[tr("The result of each step is proved for every relay speed in the netlist.")],
        left_open=[
            *caveats(programme),
            tr("This document does not show that the circuit is safe. Verify it separately."),
        ],
        circuits=[new],
        earlier=[programme.old] if programme.old else [],
    )
    return document(
        f"{cover.kind}: {cover.title}",
        cover,
        imprint,
        notices(new.warnings),
        map(_section, tables.work_and_tests()),
        _section(tables.error_counts(), every_error) if errors.rows else None,
    )


def _section(shown: Table, *more: Content) -> Markup:
    headings, rows = list(shown.headings), [list[Content](row) for row in shown.rows]
    if shown.is_signed:
        headings.append(tr("Signature"))
        rows = [[*row, tag("div", class_="signature")] for row in rows]
    remarks = (tag("p", each, class_="instruction") for each in shown.remarks)
    return section(
        shown.title, remarks, tag("div", table(headings, rows), more, class_="programme")
    )

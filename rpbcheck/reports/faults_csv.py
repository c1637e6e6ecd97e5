"""Writes the failure modes and effects (FMEA) table as CSV, with one row for each fault."""

import csv
import io

from rpbcheck.analysis.faults import Analysis, Effects
from rpbcheck.circuit.wording import shown_fault
from rpbcheck.language import keyword, marked, term, tr
from rpbcheck.reports.detection_words import detection_text, test_lines
from rpbcheck.reports.faults_words import (
    HEADINGS,
    effect_of,
    names_text,
    partners_text,
    undecided_text,
)
from rpbcheck.reports.text import printable

_COLUMNS = (
    marked("Fault"),
    marked("Failure"),
    marked("File"),
    marked("Line"),
    marked("Instance"),
    marked("Effect"),
    marked("Safety properties broken"),
    marked("Availability properties broken"),
    marked("Other properties broken"),
    marked("Undecided"),
    marked("With a second fault"),
    marked("Kind"),
    marked("Kinds not tried"),
)
_DETECTION_COLUMNS = (marked("Detection"), marked("Revealed by"), marked("Periodic test"))
_MAX_PARTNERS = 100
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def fmea_csv(analysis: Analysis, delimiter: str = ",") -> str:
    """The text begins with a byte order mark, without which Excel misreads Cyrillic."""
    text = io.StringIO()
    rows = (map(_escaped, _row(analysis, effects)) for effects in analysis.effects.values())
    columns = _COLUMNS if analysis.detections is None else _COLUMNS + _DETECTION_COLUMNS
    # A spreadsheet may split cells at other delimiters too, but never inside quotes.
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(
        [map(tr, columns), *rows]
    )
    return f"\ufeff{text.getvalue()}"


def _row(analysis: Analysis, effects: Effects) -> list[str]:
    fault, place = effects.fault, effects.fault.location
    cells = [
        shown_fault(fault.name),
        shown_fault(fault.text),
        place.path,
        str(place.line),
        place.instance.label if place.instance else "",
        term(effect_of(effects)),
        *(names_text(p for p in effects.breaks if p.concern == concern) for concern in HEADINGS),
        undecided_text(effects),
        partners_text(effects.partners, _MAX_PARTNERS),
        keyword(fault.kind),
        " ".join(map(keyword, analysis.kinds_not_tried)),
    ]
    if analysis.detections is not None:
        kind = analysis.detections[fault.name].kind
        needs_test = kind == "dormant" and effects.can_be_dangerous
        test = " ".join(test_lines(analysis, fault)) if needs_test else ""
        cells += [term(kind), detection_text(analysis, fault), test]
    return cells


def _escaped(cell: str) -> str:
    """Keeps a spreadsheet from running the cell as a formula."""
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_SIGNS) else cell

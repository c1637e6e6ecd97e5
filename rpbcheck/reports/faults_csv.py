"""Writes the failure modes and effects (FMEA) table as CSV, with one row for each fault."""

import csv
import io

from rpbcheck.analysis.faults import Analysis, Effects
from rpbcheck.language import marked, term, tr
from rpbcheck.reports.faults_words import HEADINGS, effect_of, names_text, partners_text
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
)
_MAX_PARTNERS = 100
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def fmea_csv(analysis: Analysis, delimiter: str = ",") -> str:
    """The text begins with a byte order mark, without which Excel misreads Cyrillic."""
    text = io.StringIO()
    rows = (map(_escaped, _row(effects)) for effects in analysis.effects.values())
    # A spreadsheet may split cells at other delimiters too, but never inside quotes.
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(
        [map(tr, _COLUMNS), *rows]
    )
    return f"\ufeff{text.getvalue()}"


def _row(effects: Effects) -> list[str]:
    fault, place = effects.fault, effects.fault.location
    return [
        fault.name,
        fault.text,
        place.path,
        str(place.line),
        place.instance.label if place.instance else "",
        term(effect_of(effects)),
        *(names_text(p for p in effects.breaks if p.concern == concern) for concern in HEADINGS),
        names_text(effects.undecided),
        partners_text(effects, _MAX_PARTNERS),
    ]


def _escaped(cell: str) -> str:
    """Keeps a spreadsheet from running the cell as a formula."""
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_SIGNS) else cell

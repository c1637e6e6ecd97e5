"""Reports the route table that `table` has derived, in the terminal and as JSON."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from rpbcheck.analysis.table import Aspect, Derivation, DerivedRoute
from rpbcheck.circuit.wording import counted, seconds_text, tallied
from rpbcheck.language import marked, term, tr
from rpbcheck.reports.documents import SCHEMA_VERSION, Json, location_json, notice_json
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.table_reading import tables_json
from rpbcheck.reports.terminal import show_heading

_SUMMARIES = {
    "proved": marked("as the table says"),
    "violated": marked("not"),
    "unknown": marked("undecided"),
}


def show_derivation(screen: Screen, found: Derivation) -> None:
    show_heading(screen, found.circuit)
    for each in found.routes:
        screen.line()
        screen.line(
            (each.route.name, "bold"), tr(", signal {signal}", signal=each.route.signal), indent=2
        )
        if not each.can_be_set:
            text = (
                tr("It can never be set.")
                if each.can_be_set is False
                else tr("It was not seen to be set.")
            )
            screen.line((text, "bold red"), indent=4)
        screen.table(_rows(each), indent=4)
    counts = Counter[str](each.verdict for each in found.routes)
    summary = ", ".join(
        tallied(counts[key], tr(text)) for key, text in _SUMMARIES.items() if counts[key]
    )
    screen.line()
    screen.line(
        f"{counted(len(found.routes), 'route')}: {summary}",
        (tr(" in {time}", time=seconds_text(found.seconds)), "dim"),
    )


def _rows(derived: DerivedRoute) -> Iterator[list[Cell]]:
    # Each group has a label, a style, and its values of (is_listed, is_enforced).
    groups = (
        ("", "", {(True, True)}),
        (tr("NOT KEPT by the circuit: "), "bold red", {(True, False)}),
        (tr("in the circuit only: "), "yellow", {(False, True)}),
        (tr("undecided: "), "bold yellow", {(True, None), (False, None)}),
    )
    for aspect in get_args(Aspect):
        spans: list[Span] = []
        for label, style, states in groups:
            own = (it for it in derived.entries if it.aspect == aspect)
            if names := [it.name for it in own if (it.is_listed, it.is_enforced) in states]:
                if spans:
                    spans.append("; ")
                spans.append((label + " ".join(names), style))
        if spans:
            yield [(term(aspect), "dim"), spans]


def derivation_json(found: Derivation) -> Json:
    return {
        "schema": SCHEMA_VERSION,
        "path": found.circuit.path,
        "verdict": found.verdict,
        "seconds": round(found.seconds, 3),
        "warnings": list(map(notice_json, found.circuit.warnings)),
        **tables_json(found.circuit),
        "routes": [
            {
                "name": each.route.name,
                "signal": each.route.signal,
                "location": location_json(each.route.location),
                "verdict": each.verdict,
                "can_be_set": each.can_be_set,
                "entries": [
                    {
                        "aspect": it.aspect,
                        "name": it.name,
                        "table": it.is_listed,
                        "circuit": it.is_enforced,
                    }
                    for it in each.entries
                ],
            }
            for each in found.routes
        ],
    }

"""What the pages say of a property, and of the ground on which its verdict stands."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import condition_text, listed, range_text, time_text
from rpbcheck.drawing.markup import Content, Markup, join, tag
from rpbcheck.language import term, tr
from rpbcheck.reports.html.page import fold, link, place, remark, table
from rpbcheck.reports.table_reading import UNCHECKED, column_rows, sheet_text, unchecked_in
from rpbcheck.reports.terminal import statement_text

_MOST_INPUTS = 20


def named(asked: Property, anchor: str | None = None) -> Markup:
    """Its name, and what it says in words."""
    return join([link(anchor, tag("b", asked.name)), asked.text and f": {asked.text}"])


def statement(circuit: Circuit, asked: Property) -> Markup:
    wording = tag("code", statement_text(circuit, asked))
    return remark(wording, " ", place(replace(asked.location, instance=None), circuit.path))


def premises(circuit: Circuit) -> Markup:
    """What a reviewer must accept before a proof means anything."""
    rows = table(["", tr("Name"), tr("Says"), tr("Where")], _premises(circuit))
    stated = fold(tr("Assumptions, faults and inputs"), rows, unfolded=True) if rows else rows
    return tag("div", _route_tables(circuit), stated) if circuit.tables else stated


def _route_tables(circuit: Circuit) -> Iterator[Markup]:
    for each in circuit.tables:
        for reading in each.sheets:
            rows = table([tr("Column"), tr("Taken for"), tr("Heading")], column_rows(reading))
            yield fold(sheet_text(each, reading), rows, unfolded=True)
        if unchecked := unchecked_in(each):
            items = (tag("li", f"{it.principle}: ", tag("code", it.lines)) for it in unchecked)
            yield fold(tr(UNCHECKED), tag("ul", items), unfolded=True)


def listing(circuit: Circuit) -> Markup:
    """The netlist and all that it includes, for the lines that the page cites."""
    files = [
        [tag("h3", PurePath(path).name), tag("pre", map(_line, text.rstrip().split("\n")))]
        for path, text in circuit.sources.items()
    ]
    return fold(tr("The netlist"), files, unfolded=False) if files else Markup()


def _line(text: str) -> Markup:
    return tag("span", text, "\n")


def _premises(circuit: Circuit) -> Iterator[list[Content]]:
    for each in circuit.assumptions.values():
        says = tag("code", condition_text(circuit, each.condition))
        yield [term("assumption"), each.name, says, place(each.location, circuit.path)]
    for fault in circuit.faults.values():
        lasting = (
            "" if fault.lasts.high is None and not fault.lasts.low else range_text(fault.lasts)
        )
        words = [
            fault.text,
            " permanent" * fault.permanent,
            lasting and f" lasts {lasting}",
        ]
        yield [term("fault"), fault.name, tag("code", words), place(fault.location, circuit.path)]
    if circuit.faults and circuit.fault_limit is not None:
        yield [
            tr("faults"),
            None,
            tag("code", f"at most {circuit.fault_limit}"),
            None,
        ]
    restrained: dict[str, list[str]] = {}
    for switch in circuit.inputs.values():
        hold = f"hold {time_text(switch.hold_ms)} " if switch.hold_ms else ""
        if limits := hold + "when settled" * switch.when_settled:
            restrained.setdefault(limits, []).append(switch.name)
    for limits, names in restrained.items():
        yield [term("input"), listed(names, _MOST_INPUTS), tag("code", limits), None]

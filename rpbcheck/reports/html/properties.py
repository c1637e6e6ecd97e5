"""Renders a property, the premises of its verdict, and the netlist's source."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.wording import listed, range_text, shown_condition, shown_fault, time_text
from rpbcheck.drawing.markup import Content, Markup, join, tag
from rpbcheck.language import keyword, term, tr
from rpbcheck.reports.html.page import fold, link, place, remark, table
from rpbcheck.reports.table_reading import UNCHECKED, column_rows, sheet_text, unchecked_in
from rpbcheck.reports.terminal import statement_text

_MAX_INPUTS = 20


def named(asked: Property, anchor: str | None = None) -> Markup:
    """Returns a property's name with its description."""
    return join([link(anchor, tag("b", asked.name)), asked.text and f": {asked.text}"])


def statement(circuit: Circuit, asked: Property) -> Markup:
    wording = tag("code", statement_text(circuit, asked))
    return remark(wording, " ", place(replace(asked.location, instance=None), circuit.path))


def premises(circuit: Circuit) -> Markup:
    """Returns what a reviewer must agree with before a proof means anything."""
    rows = table(["", tr("Name"), tr("Says"), tr("Where")], _premises(circuit))
    stated = fold(tr("Assumptions, faults and inputs"), rows, unfolded=True) if rows else rows
    return tag("div", _route_tables(circuit), stated) if circuit.tables else stated


def _route_tables(circuit: Circuit) -> Iterator[Markup]:
    for route_table in circuit.tables:
        for reading in route_table.sheets:
            rows = table([tr("Column"), tr("Taken for"), tr("Heading")], column_rows(reading))
            yield fold(sheet_text(route_table, reading), rows, unfolded=True)
        if unchecked := unchecked_in(circuit, route_table):
            items = (tag("li", f"{gap.principle}: ", tag("code", gap.lines)) for gap in unchecked)
            yield fold(tr(UNCHECKED), tag("ul", items), unfolded=True)


def listing(circuit: Circuit) -> Markup:
    """Returns the netlist and all that it includes, so that cited lines can be looked up."""
    files = [
        [tag("h3", PurePath(path).name), tag("pre", map(_line, text.rstrip().split("\n")))]
        for path, text in circuit.sources.items()
    ]
    return fold(tr("The netlist"), files, unfolded=False) if files else Markup()


def _line(text: str) -> Markup:
    return tag("span", text, "\n")


def _premises(circuit: Circuit) -> Iterator[list[Content]]:
    for assumption in circuit.assumptions.values():
        says = tag("code", shown_condition(circuit, assumption.condition))
        yield [term("assumption"), assumption.name, says, place(assumption.location, circuit.path)]
    for fault in circuit.faults.values():
        words = shown_fault(fault.text)
        if fault.permanent:
            words += f" {keyword('permanent')}"
        if fault.lasts.low or fault.lasts.high is not None:
            words += f" {keyword('lasts')} {range_text(fault.lasts)}"
        yield [term("fault"), fault.name, tag("code", words), place(fault.location, circuit.path)]
    if circuit.faults and circuit.fault_limit is not None:
        yield [
            tr("faults"),
            None,
            tag("code", f"{keyword('at most')} {circuit.fault_limit}"),
            None,
        ]
    inputs_by_limits: dict[str, list[str]] = {}
    for switch in circuit.inputs.values():
        limits = f"{keyword('hold')} {time_text(switch.hold_ms)} " if switch.hold_ms else ""
        if switch.when_settled:
            limits += f"{keyword('when')} {keyword('settled')}"
        if limits:
            inputs_by_limits.setdefault(limits, []).append(switch.name)
    for limits, names in inputs_by_limits.items():
        yield [term("input"), listed(names, _MAX_INPUTS), tag("code", limits), None]

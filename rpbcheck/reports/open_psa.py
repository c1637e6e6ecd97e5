"""Writes the minimal cut sets in the Open-PSA model exchange format, for fault-tree tools.

Each property has a top gate, and each fault in a cut set is a basic event with no probability. The
format allows few characters in a name, so the true name is kept in the attribute "name".
"""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rpbcheck.analysis.faults import Analysis, PropertyOutcome
from rpbcheck.reports.faults_words import fault_text, finding_text, not_tried_text, scope_text
from rpbcheck.reports.text import printable

_NOT_IN_A_NAME = re.compile(r"[^0-9A-Za-zА-яЁё_]+")


class _Names:
    """Makes identifiers that differ from each other in more than their case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, text: str) -> str:
        stem = _NOT_IN_A_NAME.sub("_", text.replace("!", "back_")).strip("_")
        name = stem = stem if stem[:1].isalpha() else f"_{stem}"
        number = 1
        while name.lower() in self._taken:
            number += 1
            name = f"{stem}-{number}"
        self._taken.add(name.lower())
        return name


def open_psa_text(analysis: Analysis) -> str:
    circuit, names, root = analysis.circuit, _Names(), Element("opsa-mef")
    tops = [names.new(each.property.name) for each in analysis.properties]
    used = {it.name for each in analysis.properties for cut in each.cut_sets for it in cut.faults}
    faults = [each for each in analysis.faults if each.name in used]
    events = {each.name: names.new(each.name) for each in faults}
    tree = SubElement(root, "define-fault-tree", name=names.new("cut sets"))
    label = f"{circuit.title or circuit.path}: {scope_text(analysis)}. {not_tried_text(analysis)}"
    _describe(
        tree,
        label,
        order=str(analysis.order),
        kinds_not_tried=" ".join(analysis.kinds_not_tried) or "none",
    )
    for top, outcome in zip(tops, analysis.properties, strict=True):
        gate = SubElement(tree, "define-gate", name=top)
        _describe(
            gate,
            f"{outcome.property.name}: {finding_text(outcome, analysis.order)}",
            name=outcome.property.name,
            complete="false" if outcome.reasons else "true",
        )
        _add_cut_sets(tree, gate, outcome, events, names)
    data = SubElement(root, "model-data")
    for fault in faults:
        event = SubElement(data, "define-basic-event", name=events[fault.name])
        _describe(event, fault_text(fault), name=fault.name, kind=fault.kind)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add_cut_sets(
    tree: Element, gate: Element, outcome: PropertyOutcome, events: dict[str, str], names: _Names
) -> None:
    if not outcome.cut_sets or not outcome.cut_sets[0].faults:
        SubElement(gate, "constant", value="true" if outcome.cut_sets else "false")
        return
    # A connective needs two arguments, and some tools do not read one inside another.
    either = SubElement(gate, "or") if len(outcome.cut_sets) > 1 else gate
    for number, cut in enumerate(outcome.cut_sets, 1):
        members = [events[fault.name] for fault in cut.faults]
        if len(members) == 1:
            _add_events(either, members)
        else:
            name = names.new(f"{outcome.property.name} set {number}")
            SubElement(either, "gate", name=name)
            _add_events(SubElement(SubElement(tree, "define-gate", name=name), "and"), members)


def _add_events(parent: Element, names: Iterable[str]) -> None:
    for name in names:
        SubElement(parent, "basic-event", name=name)


def _describe(parent: Element, label: str, /, **attributes: str) -> None:
    SubElement(parent, "label").text = printable(label).strip()
    listing = SubElement(parent, "attributes")
    for name, value in attributes.items():
        SubElement(listing, "attribute", name=name, value=printable(value))

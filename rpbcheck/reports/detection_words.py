"""The phrases in which the reports tell whether a fault reveals itself, and how to test for it."""

from collections import Counter
from typing import NamedTuple

from rpbcheck.analysis.faults import Analysis, Effects
from rpbcheck.analysis.faults.grouping import FaultGroup, Grouper
from rpbcheck.analysis.faults.outcome import is_dangerous
from rpbcheck.analysis.faults.periodic_tests import PeriodicTest
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.wording import condition_text, listed, tallied, time_text, written_value
from rpbcheck.language import term, tr
from rpbcheck.reports.action_words import action_text, reading_text
from rpbcheck.reports.faults_words import partners_text

_MAX_PARTNERS = 3


class DormantDanger(NamedTuple):
    """These neighbouring faults are dormant, break the same properties and share a test."""

    group: FaultGroup
    harm: str
    test: list[str]


def dormant_dangers(analysis: Analysis) -> list[DormantDanger]:
    """Those that need a second fault come first, as nothing else in a report shows them."""
    detections = analysis.detections or {}
    dormant = [name for name, each in detections.items() if each.kind == "dormant"]
    rows = [analysis.effects[name] for name in dormant]
    rows = [each for each in rows if each.can_be_dangerous]
    rows.sort(key=lambda each: any(map(is_dangerous, each.breaks)))
    results = {it.fault.name: (_harm_text(it), *test_lines(analysis, it.fault)) for it in rows}
    groups = Grouper(analysis.circuit).groups((it.fault, results[it.fault.name]) for it in rows)
    texts = (results[group.faults[0].name] for group in groups)
    return [DormantDanger(it, harm, test) for it, (harm, *test) in zip(groups, texts, strict=True)]


def _harm_text(effects: Effects) -> str:
    if alone := [each.name for each in effects.breaks if is_dangerous(each)]:
        return tr("breaks {names} by itself", names=listed(alone))
    partners = {each: faults for each, faults in effects.partners.items() if is_dangerous(each)}
    return tr("breaks {partners}", partners=partners_text(partners, _MAX_PARTNERS))


def detection_text(analysis: Analysis, fault: Fault) -> str:
    """Returns how the fault reveals itself, or why that is undecided."""
    detection = (analysis.detections or {})[fault.name]
    if detection.kind == "alarm":
        time = time_text(analysis.circuit.alarms[detection.revealed_by].within_ms)
        return tr("{alarm} follows within {time}", alarm=detection.revealed_by, time=time)
    if detection.kind == "in-use":
        return tr("{name} is no longer possible", name=detection.revealed_by)
    return detection.reason


def detection_summary(analysis: Analysis) -> str:
    counts = Counter[str](each.kind for each in (analysis.detections or {}).values())
    kinds = ("alarm", "in-use", "dormant", "undecided")
    amounts = ", ".join(tallied(counts[each], term(each)) for each in kinds if counts[each])
    return tr("How the faults reveal themselves: {amounts}.", amounts=amounts)


def detection_notes(analysis: Analysis) -> list[str]:
    """Returns the limits of what the detection has shown."""
    if analysis.detections is None:
        return []
    notes, normal = [], analysis.normal_use
    if analysis.order == 1:
        notes.append(
            tr(
                "No pair was tried, so it is not known which dormant faults a second fault would "
                "make dangerous. --order 2 finds them."
            )
        )
    if normal and normal.false_alarms:
        text = tr(
            "These alarms can also be raised with no fault: {names}.",
            names=listed(normal.false_alarms),
        )
        notes.append(text)
    if normal and normal.unreachable:
        text = tr(
            "These cannot be reached with no fault, so they reveal none: {names}.",
            names=listed(normal.unreachable),
        )
        notes.append(text)
    return notes


def test_lines(analysis: Analysis, fault: Fault) -> list[str]:
    """Returns the steps of the fault's periodic test, or one line on what to do in its place."""
    if fault.name not in analysis.tests:
        return [tr("The time ran out before a test was found.")]
    if (test := analysis.tests[fault.name]) is None:
        return [
            tr(
                "No test by operation was found. Measure on the rack: {what}.",
                what=_measurement(fault),
            )
        ]
    check = tr("Check that {reading}.", reading=reading_text(test.expected))
    return [*(action_text(analysis.circuit, each) for each in test.actions), check]


def _measurement(fault: Fault) -> str:
    if fault.kind in ("cross", "earth", "leak"):
        return tr("the insulation resistance")
    if fault.kind == "drift":
        return tr("the relay's times and limits")
    if fault.kind in ("swap", "reversed"):
        return tr("the continuity and polarity of each wire")
    if fault.kind == "dried":
        return tr("the capacitance")
    if fault.holds:
        return tr("that the armature follows its coil")
    return tr("the continuity") if fault.kind == "open" else tr("that the path opens")


def test_script(circuit: Circuit, test: PeriodicTest) -> list[str]:
    """Returns the test as the lines of a script for `simulate`."""
    lines = ["settle"]
    for action in test.actions:
        if action.part:
            lines.append(f"set {action.part} {action.position}")
        else:
            lines.append(f"wait {written_value(action.wait_ms, 'ms')}")
        lines.append("settle")
    return [*lines, f"expect {condition_text(circuit, test.expected.condition)}"]

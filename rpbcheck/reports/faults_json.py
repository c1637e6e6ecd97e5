"""Writes a failure analysis as JSON."""

from rpbcheck.analysis.faults import Analysis, CutSet, Effects, PropertyOutcome, verdict_of
from rpbcheck.analysis.faults.candidates import unswappable_cores
from rpbcheck.analysis.faults.grouping import Grouper
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault
from rpbcheck.reports import documents
from rpbcheck.reports.detection_words import dormant_dangers, test_lines, test_script
from rpbcheck.reports.documents import Json, location_json
from rpbcheck.reports.faults_words import effect_of, groups_text


def faults_json(analysis: Analysis) -> Json:
    circuit, grouper = analysis.circuit, Grouper(analysis.circuit)
    unswapped = unswappable_cores(circuit) if "swap" in analysis.kinds else ()
    return {
        "schema": documents.SCHEMA_VERSION,
        "path": circuit.path,
        "title": circuit.title,
        "verdict": analysis.verdict,
        "order": analysis.order,
        "lasting": analysis.lasting,
        "kinds_not_tried": list(analysis.kinds_not_tried),
        "drift": documents.number_json(analysis.drift) if "drift" in analysis.kinds else None,
        "not_swapped": [list(cores) for _, *cores in unswapped],
        "seconds": round(analysis.seconds, 3),
        "warnings": list(map(documents.notice_json, circuit.warnings)),
        "properties": [_property_json(circuit, each, grouper) for each in analysis.properties],
        "skipped": [each.name for each in analysis.skipped],
        "latent": [name for name, each in analysis.effects.items() if each.latent],
        "single_cut": [
            {"load": load, "faults": [each.name for each in faults]}
            for load, faults in grouper.single_cut_loads(analysis).items()
        ],
        **_detection_json(analysis),
        "faults": [_fault_json(analysis, each) for each in analysis.effects.values()],
    }


def _detection_json(analysis: Analysis) -> Json:
    if analysis.detections is None:
        return {}
    dangers, normal = dormant_dangers(analysis), analysis.normal_use
    return {
        "dormant_dangers": [fault.name for each in dangers for fault in each.group.faults],
        "false_alarms": list(normal.false_alarms) if normal else [],
    }


def _property_json(circuit: Circuit, outcome: PropertyOutcome, grouper: Grouper) -> Json:
    subject = outcome.property
    return {
        "name": subject.name,
        "kind": subject.kind,
        "concern": subject.concern,
        "text": subject.text,
        "location": location_json(subject.location),
        "verdict": verdict_of(outcome),
        "without_faults": outcome.holds_without_faults,
        "cut_sets": list(map(_cut_json, outcome.cut_sets)),
        "groups": [
            {
                "text": groups_text(circuit, each),
                "faults": [[fault.name for fault in group.faults] for group in each.groups],
            }
            for each in grouper.findings(outcome)
        ],
        "undecided": {
            "faults": [fault.name for fault in outcome.undecided_faults],
            "pairs": outcome.undecided_pairs,
            "reasons": list(outcome.reasons),
        },
    }


def _cut_json(cut: CutSet) -> Json:
    return {
        "faults": [fault.name for fault in cut.faults],
        "minimal": cut.minimal,
        "intermittent": cut.intermittent,
        "trace": documents.trace_json(cut.run),
        "end_ms": documents.number_json(cut.run.end_ms),
        **documents.values_json(cut.run),
    }


def _fault_json(analysis: Analysis, effects: Effects) -> Json:
    fault = effects.fault
    return {
        "name": fault.name,
        "failure": fault.text,
        "kind": fault.kind,
        "declared": fault.name in analysis.circuit.faults,
        "location": location_json(fault.location),
        "effect": effect_of(effects),
        "breaks": [each.name for each in effects.breaks],
        "undecided": [each.name for each in effects.undecided],
        "undecided_in_pairs": [each.name for each in effects.undecided_in_pairs],
        **_revealing_json(analysis, fault),
    }


def _revealing_json(analysis: Analysis, fault: Fault) -> Json:
    if analysis.detections is None:
        return {}
    circuit, detection = analysis.circuit, analysis.detections[fault.name]
    found: Json = {"detection": detection.kind, "revealed_by": detection.revealed_by or None}
    if detection.kind == "alarm":
        found["within_ms"] = documents.number_json(circuit.alarms[detection.revealed_by].within_ms)
    if detection.reason:
        found["reason"] = detection.reason
    if fault.name in analysis.tests:
        test = analysis.tests[fault.name]
        script = test_script(circuit, test) if test else None
        found["periodic_test"] = {"steps": test_lines(analysis, fault), "script": script}
    return found

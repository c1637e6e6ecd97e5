"""Writes a failure analysis as JSON."""

from rpbcheck.analysis.faults import Analysis, CutSet, Effects, PropertyOutcome, verdict_of
from rpbcheck.reports import documents
from rpbcheck.reports.documents import Json, location_json
from rpbcheck.reports.faults_words import effect_of


def faults_json(analysis: Analysis) -> Json:
    circuit = analysis.circuit
    return {
        "schema": documents.SCHEMA_VERSION,
        "path": circuit.path,
        "title": circuit.title,
        "verdict": analysis.verdict,
        "order": analysis.order,
        "lasting": analysis.lasting,
        "seconds": round(analysis.seconds, 3),
        "warnings": list(map(documents.notice_json, circuit.warnings)),
        "properties": list(map(_property_json, analysis.properties)),
        "skipped": [each.name for each in analysis.skipped],
        "latent": [name for name, each in analysis.effects.items() if each.latent],
        "faults": [_fault_json(analysis, each) for each in analysis.effects.values()],
    }


def _property_json(outcome: PropertyOutcome) -> Json:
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
        "declared": fault.name in analysis.circuit.faults,
        "location": location_json(fault.location),
        "effect": effect_of(effects),
        "breaks": [each.name for each in effects.breaks],
        "undecided": [each.name for each in effects.undecided],
    }

"""Renders a comparison as JSON."""

from collections.abc import Sequence

from rpbcheck.compare.outcome import Amendment, Comparison, LoadDiff, PropertyDiff, Weakening, worst
from rpbcheck.reports.diff_words import run_sides
from rpbcheck.reports.documents import (
    SCHEMA_VERSION,
    Json,
    location_json,
    notice_json,
    number_json,
    property_json,
    trace_json,
)
from rpbcheck.results.verdicts import PropertyResult


def diff_json(comparison: Comparison) -> Json:
    return {"schema": SCHEMA_VERSION, **_comparison(comparison)}


def history_json(comparisons: Sequence[Comparison]) -> Json:
    """Returns the document for `--git`.

    `changed` and `properties` cover all the files, so that a reader of the two-file document can
    read this one too.
    """
    return {
        "schema": SCHEMA_VERSION,
        "gate": worst(comparison.gate for comparison in comparisons),
        "changed": sorted({name for comparison in comparisons for name in comparison.changed}),
        "properties": [
            {"path": comparison.path, **_change(diff)}
            for comparison in comparisons
            for diff in comparison.properties
        ],
        "files": list(map(_comparison, comparisons)),
    }


def _comparison(comparison: Comparison) -> Json:
    document: Json = {
        "old": comparison.old_label or None,
        "new": comparison.new_label or None,
        "gate": comparison.gate,
        "seconds": round(comparison.seconds, 3),
        "changed": list(comparison.changed),
        "properties": [_property(comparison, diff) for diff in comparison.properties],
        "weakenings": list(map(_weakening, comparison.weakenings)),
        "wiring": list(map(_amendment, comparison.wiring.amendments)),
        "logic": list(map(_load, comparison.loads)),
        "warnings": list(map(notice_json, comparison.warnings)),
    }
    if comparison.deviations is not None:
        document["deviations"] = [
            {
                "kind": "extra" if is_extra else "missing",
                "from": one,
                "to": other,
                "location": location_json(location),
            }
            for is_extra, one, other, location in comparison.deviations
        ]
    return document


def _verdict(result: PropertyResult | None) -> str | None:
    return result.verdict if result else None


def _change(diff: PropertyDiff) -> Json:
    return {
        "name": diff.name,
        "old": _verdict(diff.old),
        "new": _verdict(diff.new),
        "change": diff.change,
        "gate": diff.gate,
    }


def _property(comparison: Comparison, diff: PropertyDiff) -> Json:
    document = _change(diff) | {
        "as_worded": _verdict(diff.as_worded),
        "reused": bool(diff.new and diff.new.reused),
        "notes": list(diff.notes),
        "location": location_json(diff.location),
    }
    if diff.witness:
        run = property_json(diff.witness)
        document |= {key: run[key] for key in ("trace", "end_ms", "values", "story") if key in run}
        document["run_of"], _ = run_sides(comparison, diff)
    if divergence := diff.divergence:
        time_ms = None if divergence.time_ms is None else number_json(divergence.time_ms)
        document["parting"] = {
            "step": divergence.index,
            "time_ms": time_ms,
            "reason": divergence.text,
        }
    return document


def _weakening(change: Weakening) -> Json:
    return {
        "kind": change.kind,
        "name": change.name,
        "text": change.text,
        "accepted": change.accepted,
        "accept": change.labels[0],
        "blocks": change.blocks,
        "location": location_json(change.location),
    }


def _amendment(amendment: Amendment) -> Json:
    return {
        "kind": amendment.kind,
        "text": amendment.text,
        "loads": list(amendment.loads),
        "location": location_json(amendment.location),
    }


def _load(load: LoadDiff) -> Json:
    document: Json = {"name": load.name, "kind": load.kind, "feed": load.feed}
    if load.attributes:
        document["attributes"] = list(load.attributes)
    if load.difference:
        document["directions"] = list(map(_direction, load.directions))
    return document | _direction(load.nearest)


def _direction(load: LoadDiff) -> Json:
    document: Json = {}
    if difference := load.difference:
        document["gained"] = difference.gained
        document["position"] = [{"name": name, "at": at} for name, at in difference.positions]
        document |= {"old": difference.old, "new": difference.new, "reach": load.reach}
    if load.evidence and load.evidence.run:
        document["trace"] = trace_json(load.evidence.run)
    if load.reason:
        document["reason"] = load.reason
    return document

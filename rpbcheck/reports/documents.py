"""Builds the JSON document of `verify`, and the parts that all commands share.

`schema.json` describes them.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.source import Location, Notice
from rpbcheck.reports.table_reading import tables_json
from rpbcheck.reports.text import UNPRINTABLE
from rpbcheck.results.causes import groups_of
from rpbcheck.results.narrowing import narrowed_uses
from rpbcheck.results.story import Event, Story
from rpbcheck.results.verdicts import FileResult, PropertyResult, VacuityWarning, overall

SCHEMA_VERSION = 1

Json = dict[str, Any]


def json_text(document: Json, *, ascii_only: bool = False) -> str:
    text = json.dumps(document, ensure_ascii=ascii_only, indent=2, allow_nan=False)
    return UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def verify_json(results: Sequence[FileResult], *, statistics: bool = False) -> Json:
    files = list(map(file_json, results))
    if statistics:
        for document, result in zip(files, results, strict=True):
            rows = map(asdict, result.statistics)
            document["statistics"] = [row | {"seconds": round(row["seconds"], 3)} for row in rows]
    return {
        "schema": SCHEMA_VERSION,
        "verdict": overall(outcome.verdict for result in results for outcome in result.properties),
        "files": files,
    }


def error_json(kind: str, notices: Iterable[Notice]) -> Json:
    return {"schema": SCHEMA_VERSION, "error": kind, "errors": list(map(notice_json, notices))}


def file_json(result: FileResult) -> Json:
    return {
        "path": result.circuit.path,
        "title": result.circuit.title,
        "verdict": overall(outcome.verdict for outcome in result.properties),
        "seconds": round(result.seconds, 3),
        "warnings": list(map(notice_json, result.circuit.warnings + result.warnings)),
        **tables_json(result.circuit),
        "properties": list(map(property_json, result.properties)),
        **_groups_json(result),
        **_narrowed_json(result),
    }


def _narrowed_json(result: FileResult) -> Json:
    figures = [
        {
            "relays": list(relays),
            "figure": figure.attribute,
            "stated": figure.stated,
            "type": figure.type_name,
            "of_type": figure.of_type,
            "properties": list(properties),
        }
        for figure, relays, properties in narrowed_uses(result)
    ]
    return {"narrowed_figures": figures} if figures else {}


def _groups_json(result: FileResult) -> Json:
    groups = [
        {
            "first": group.first.property.name,
            "alike": [each.property.name for each in group.alike],
            "following": [each.property.name for each in group.following],
        }
        for group in groups_of(result)
        if group.alike or group.following
    ]
    return {"groups": groups} if groups else {}


def property_json(result: PropertyResult) -> Json:
    asked = result.property
    document: Json = {
        "name": asked.name,
        "kind": asked.kind,
        "verdict": result.verdict,
        "text": asked.text,
        "location": location_json(asked.location),
        "seconds": round(result.seconds, 3),
        "assumptions": list(result.assumptions),
        "faults": list(result.faults),
        "warnings": list(map(notice_json, result.warnings)),
    }
    if asked.concern:
        document["concern"] = asked.concern
    if result.reason:
        document["reason"] = result.reason
    if result.engine:
        document["engine"] = result.engine
    if result.headway:
        document["headway"] = {"parts": list(result.headway.parts), "lemmas": result.headway.lemmas}
    if result.proof:
        document["timings"] = [{"name": part, "time": time} for part, time in result.proof.timings]
        if result.proof.trusted_loads:
            document["trusted_loads"] = [name or "short" for name in result.proof.trusted_loads]
    if result.run:
        document["trace"] = trace_json(result.run)
        document["end_ms"] = number_json(result.run.end_ms)
        document |= values_json(result.run)
    if result.story:
        document["story"] = story_json(result.story)
    return document


def number_json(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def values_json(run: Run) -> Json:
    """Returns the `values` key, with the values that a run chose from the circuit's ranges,
    if any.
    """
    return (
        {"values": {name: number_json(value) for name, value in run.values}} if run.values else {}
    )


def trace_json(run: Run) -> list[Json]:
    return list(map(_step_json, run.steps))


def _step_json(step: Step) -> Json:
    return {"time_ms": number_json(step.time_ms), "name": step.name, "to": step.to}


def story_json(story: Story) -> Json:
    events = list(map(event_json, story.events))
    document = {"events": events, "ending": story.ending, "omitted": story.omitted}
    hindrances = [
        {"text": hindrance.text, "location": location_json(hindrance.location)}
        for hindrance in story.hindrances
    ]
    return document | {"hindrances": hindrances} if hindrances else document


def event_json(event: Event) -> Json:
    document = {
        "step": event.index,
        **_step_json(event.step),
        "action": event.action,
        "reason": event.reason,
        "location": location_json(event.location),
    }
    if event.repeats:
        document["repeats"] = event.repeats
    if event.is_key:
        document["key"] = True
    return document


def location_json(location: Location | None) -> Json | None:
    if location is None or not location.path:
        return None
    document: Json = {"path": location.path, "line": location.line, "column": location.column}
    if location.row:
        document["sheet"], document["row"] = location.row
    if instance := location.instance:
        document["instance"] = {
            "label": instance.label,
            "location": location_json(instance.location),
        }
    return document


def notice_json(notice: Notice) -> Json:
    document: Json = {
        "code": notice.code,
        "message": notice.message,
        "hint": notice.hint,
        "location": location_json(notice.location),
        "line_text": notice.line_text,
    }
    if isinstance(notice, VacuityWarning) and notice.run and notice.story:
        document["trace"] = trace_json(notice.run)
        document["end_ms"] = number_json(notice.run.end_ms)
        document |= {"story": story_json(notice.story), **values_json(notice.run)}
    return document

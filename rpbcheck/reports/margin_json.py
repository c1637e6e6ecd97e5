"""Writes margins as JSON. Values are in base units: ms, V, ohm, m, and m/ms for a speed."""

from fractions import Fraction

from rpbcheck.analysis.margin import End, Margin, Survey
from rpbcheck.analysis.margin.parameters import NamedConstant, Rating, Timing
from rpbcheck.circuit.parts import TimeRange
from rpbcheck.circuit.wording import value_text
from rpbcheck.reports.documents import (
    SCHEMA_VERSION,
    Json,
    file_json,
    location_json,
    number_json,
    property_json,
)

_KINDS = {Timing: "time", NamedConstant: "constant", Rating: "figure"}


def margin_json(survey: Survey) -> Json:
    return {
        "schema": SCHEMA_VERSION,
        **file_json(survey.stated),
        "verdict": survey.verdict,
        "seconds": round(survey.seconds, 3),
        "margins": list(map(_margin_json, survey.margins)),
    }


def _number(value: Fraction | None) -> float | None:
    return None if value is None else number_json(value)


def _range_json(times: TimeRange) -> Json:
    return {"low": _number(times.low), "high": _number(times.high)}


def _margin_json(margin: Margin) -> Json:
    parameter, ends = margin.parameter, (margin.low, margin.high)
    return {
        "name": parameter.name,
        "kind": _KINDS[type(parameter)],
        "location": location_json(parameter.location),
        "unit": parameter.unit,
        "stated": _range_json(parameter.stated),
        "searched_from": _range_json(margin.start.stated),
        "resolution": _number(margin.resolution),
        "properties": list(margin.properties),
        "margin": _number(margin.relative_size),
        "low": _end_json(margin.low, parameter.unit),
        "high": _end_json(margin.high, parameter.unit),
        "checked": list(map(_number, sorted({value for end in ends for value in end.checked}))),
        "gaps": [list(map(_number, gap)) for end in ends for gap in end.gaps],
        "islands": [_number(value) for end in ends for value in end.islands],
    }


def _end_json(end: End, unit: str) -> Json:
    return {
        "value": _number(end.value),
        "text": None if end.value is None else value_text(end.value, unit),
        "stop": end.stop,
        "beyond": _number(end.beyond),
        "reason": end.reason,
        "broken": end.broken and property_json(end.broken),
    }

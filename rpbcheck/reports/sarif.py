"""Renders a report as SARIF 2.1.0, for code scanning and for editors.

Passed checks are left out, because a viewer that ignores `kind` would show them as alerts.
"""

import hashlib
import os
from collections import Counter
from urllib.parse import quote

from rpbcheck import __version__
from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.reports.checks import Check, Report, in_a_file, project_path
from rpbcheck.reports.documents import Json, json_text

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)


_FINGERPRINTS = ("check/v1", "primaryLocationLineHash")
"""The fingerprint is given under both keys, because GitHub reads only the second."""


def render(report: Report) -> str:
    found = [pair for pair in report.placed_checks() if pair[0].outcome != "passed"]
    rules = list(dict.fromkeys(check.rule for check, _ in found))
    described = [_rule(rule, report.command) for rule in rules]
    driver = {"name": "rpbcheck", "version": __version__, "rules": described}
    seen: Counter[str] = Counter()
    run = {
        "tool": {"driver": driver},
        "automationDetails": {"id": f"rpbcheck/{report.command}/"},
        "invocations": [
            {"executionSuccessful": all(check.outcome != "error" for check, _ in found)}
        ],
        "columnKind": "unicodeCodePoints",
        "results": [_result(check, location, seen) for check, location in found],
    }
    return json_text({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _rule(rule: str, command: str) -> Json:
    title = rule.replace("-", " ").capitalize()
    return {
        "id": rule,
        "shortDescription": {"text": title},
        "fullDescription": {
            "text": tr("{title}, as found by `rpbcheck {command}`.", title=title, command=command)
        },
        "help": {
            "text": tr(
                "Run `rpbcheck {command}` on the netlist for the whole account.", command=command
            )
        },
    }


def _result(check: Check, location: Location, seen: Counter[str]) -> Json:
    result: Json = {
        "ruleId": check.rule,
        "level": "error" if check.is_red else check.outcome,
        "message": _message(f"{check.message}\n\n{check.detail}".rstrip()),
        "properties": {"name": check.name, "outcome": check.word},
    }
    # GitHub refuses a result with no location, as a usage error would be.
    location = location if location.path else Location(os.curdir)
    result["locations"] = [_location(location)]
    # The line number is left out, so that an alert keeps its identity when lines above it change.
    identity = f"{_uri(location.path)} {check.rule} {check.name!a}"
    seen[identity] += 1
    fingerprint = f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}:{seen[identity]}"
    result["partialFingerprints"] = dict.fromkeys(_FINGERPRINTS, fingerprint)
    steps = [
        {"location": {**_location(in_a_file(place, location)), "message": _message(text)}}
        for place, text in check.steps
    ]
    if steps:
        result["codeFlows"] = [{"threadFlows": [{"locations": steps}]}]
    return result


def _message(text: str) -> Json:
    # Brackets could make a link, and braces a placeholder.
    text = text.replace("](", "\\](")
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _location(location: Location) -> Json:
    region = {"startLine": max(location.line, 1), "startColumn": max(location.column, 1)}
    return {
        "physicalLocation": {"artifactLocation": {"uri": _uri(location.path)}, "region": region}
    }


def _uri(path: str) -> str:
    place = project_path(path)
    return place.as_uri() if place.is_absolute() else quote(os.fsencode(place.as_posix()))

"""Renders a report as JUnit XML, with a suite for each netlist and a case for each check."""

from collections import Counter
from collections.abc import Sequence
from xml.etree import ElementTree

from rpbcheck.reports.checks import Check, Report, Suite
from rpbcheck.reports.text import printable, printable_lines

# An undecided check is an error, not skipped: CI services show a skipped test as green.
_TAGS = {"failed": "failure", "undecided": "error", "error": "error"}


def render(report: Report) -> str:
    checks = [check for suite in report.suites for check in suite.checks]
    seconds = sum(suite.seconds for suite in report.suites)
    name = f"rpbcheck {report.command}"
    root = ElementTree.Element("testsuites", {"name": name, **_totals(checks, seconds)})
    root.extend(_suite(suite, printable(suite.path) or name) for suite in report.suites)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _totals(checks: Sequence[Check], seconds: float) -> dict[str, str]:
    tags = Counter(_TAGS.get(check.outcome) for check in checks)
    return {
        "tests": str(len(checks)),
        "failures": str(tags["failure"]),
        "errors": str(tags["error"]),
        "time": f"{seconds:.3f}",
    }


def _suite(suite: Suite, name: str) -> ElementTree.Element:
    totals = _totals(suite.checks, suite.seconds)
    element = ElementTree.Element("testsuite", {"name": name, **totals, "skipped": "0"})
    seen: Counter[str] = Counter()
    for check in suite.checks:
        # Some services keep only one of the cases that share a name.
        seen[check.name] += 1
        suffix = f" ({seen[check.name]})" if seen[check.name] > 1 else ""
        element.append(_case(check, printable(check.name) + suffix, name))
    return element


def _case(check: Check, name: str, suite_name: str) -> ElementTree.Element:
    case = ElementTree.Element(
        "testcase", name=name, classname=suite_name, time=f"{check.seconds:.3f}"
    )
    place = f"{check.location}: " if check.location.path else ""
    body = printable_lines(f"{place}{check.word}: {check.message}\n{check.detail}").rstrip()
    if tag := _TAGS.get(check.outcome):
        attributes = {"type": printable(check.word), "message": printable(check.message)}
        ElementTree.SubElement(case, tag, attributes).text = body
    else:
        ElementTree.SubElement(case, "system-out").text = body
    return case

"""Renders a report as Markdown for a pull request or a job summary.

What needs attention comes first, and the rest is collapsed.
"""

import html
import re
from collections.abc import Iterator, Sequence
from typing import get_args

from rpbcheck.circuit.wording import counted
from rpbcheck.language import tr
from rpbcheck.reports.checks import Check, Outcome, Report, Suite
from rpbcheck.reports.text import printable, printable_lines

_MARKS = {
    "passed": "✅",
    "note": "ℹ️",
    "warning": "⚠️",
    "undecided": "❓",
    "failed": "❌",
    "error": "❌",
}
_MAX_COMMENT_LENGTH = 60_000
_MARKUP = re.compile(r"[\\`*\[\]<>|~&$#!]|(?<![^\W_])_|_(?![^\W_])")
# GitHub and GitLab turn these into links even if they are escaped. Only a code span stops that.
_LINKED = re.compile(r"(@[\w/-]+|(?:\w+://|www\.)[^\s`|\\]+|#\d+)")


def render(report: Report) -> str:
    blocks = [f"## rpbcheck {report.command}", f"**{_escaped(report.summary)}**"]
    blocks += [block for suite in report.suites for block in _suite(suite)]
    return "\n\n".join(_fit_in_comment(blocks)) + "\n"


def _fit_in_comment(blocks: list[str]) -> list[str]:
    """Drops collapsed sections, the longest first, until the text fits in a pull request
    comment.
    """
    excess = sum(len(block) + 2 for block in blocks) - _MAX_COMMENT_LENGTH
    dropped = set()
    for block in sorted(blocks, key=len, reverse=True):
        if excess > 0 and block.startswith("<details>"):
            dropped.add(block)
            excess -= len(block)
    note = [tr("Some details are left out for length.")] if dropped else []
    return [block for block in blocks if block not in dropped] + note


def _suite(suite: Suite) -> Iterator[str]:
    if suite.path:
        yield f"### {_escaped(suite.path)}"
    worst_first = sorted(suite.checks, key=lambda check: -get_args(Outcome).index(check.outcome))
    if open_checks := [check for check in worst_first if check.outcome != "passed"]:
        yield _table(open_checks, suite.path)
    for check in worst_first:
        if check.detail:
            yield _folded(check.title, _fenced(check.detail))
    if passed := [check for check in suite.checks if check.outcome == "passed"]:
        yield _folded(
            tr("{checks} passed", checks=counted(len(passed), "check")), _table(passed, suite.path)
        )


def _table(checks: Sequence[Check], path: str) -> str:
    rows = [tr("| Result | Check | Line | Details |"), "|---|---|---|---|"]
    for check in checks:
        where = check.location
        place = str(where.line or "")
        if where.path and where.path != path:
            place = f"{where.path}:{place}".rstrip(":")
        cells = (f"{_MARKS[check.outcome]} {check.word}", check.name, place, check.message)
        rows.append(f"| {' | '.join(map(_escaped, cells))} |")
    return "\n".join(rows)


def _folded(summary: str, body: str) -> str:
    return f"<details><summary>{html.escape(printable(summary))}</summary>\n\n{body}\n\n</details>"


def _fenced(text: str) -> str:
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}text\n{printable_lines(text)}\n{fence}"


def _escaped(text: str) -> str:
    pieces = _LINKED.split(printable(text))
    return "".join(
        f"`{piece}`" if index % 2 else _MARKUP.sub(r"\\\g<0>", piece)
        for index, piece in enumerate(pieces)
    ).replace("``", "` `")

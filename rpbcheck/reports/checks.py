"""What every CI format is made from. Each command turns its own results into a `Report`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rpbcheck.circuit.source import NOWHERE, Location, Notice
from rpbcheck.language import term, tr

Outcome = Literal["passed", "note", "warning", "undecided", "failed", "error"]
"""The last three turn a build red. An "error" means that the check could not be made."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Check:
    """A property's verdict, or a finding."""

    name: str
    """What was checked: a property, a relay."""
    rule: str
    """The kind of check, as a stable identifier in kebab case."""
    outcome: Outcome
    label: str = ""
    """The command's own word for the outcome, such as "proved" or "regressed"."""
    message: str
    """A sentence or two that can be read alone."""
    location: Location = NOWHERE
    detail: str = ""
    """Lines for a fixed-width font, such as a story."""
    steps: tuple[tuple[Location, str], ...] = ()
    """The way to the outcome through the source, for viewers that can step along it."""
    seconds: float = 0.0

    @property
    def word(self) -> str:
        return term(self.label or self.outcome)

    @property
    def title(self) -> str:
        return f"{self.name}: {self.word}"

    @property
    def is_red(self) -> bool:
        return self.outcome in ("undecided", "failed", "error")


@dataclass(frozen=True, slots=True)
class Suite:
    """The checks of one netlist."""

    path: str
    checks: tuple[Check, ...]
    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Report:
    command: str
    """Such as "verify"."""
    summary: str
    """The result in one line."""
    suites: tuple[Suite, ...]

    def placed_checks(self) -> Iterator[tuple[Check, Location]]:
        """Each check with its location, or else that of its netlist."""
        for suite in self.suites:
            for check in suite.checks:
                yield check, in_a_file(check.location, Location(suite.path))


def in_a_file(location: Location, otherwise: Location) -> Location:
    """A place that a viewer can open. A line of the library, in "<relays>", is none."""
    return location if location.path and not location.path.startswith("<") else otherwise


def notice_check(notice: Notice, outcome: Outcome = "warning") -> Check:
    return Check(
        name=notice.code,
        rule=notice.code,
        outcome=outcome,
        message=f"{notice.message} {notice.hint}".strip(),
        location=notice.location,
        detail=notice.line_text,
    )


def failure_report(command: str, notices: Iterable[Notice]) -> Report:
    """For a command that ended without a result, so that no report of it can look green."""
    by_path: dict[str, list[Check]] = {}
    for notice in notices:
        by_path.setdefault(notice.location.path, []).append(notice_check(notice, "error"))
    suites = tuple(Suite(path, tuple(checks)) for path, checks in by_path.items())
    return Report(command, tr("No result: the command did not finish."), suites)


def project_path(path: str) -> Path:
    """The path from the working folder, as CI services want it; absolute if it lies outside."""
    whole, here = Path(path).resolve(), Path.cwd().resolve()
    return whole.relative_to(here) if whole.is_relative_to(here) else whole

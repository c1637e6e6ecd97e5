"""Defines `Report`, from which every CI format is rendered. Each command builds its own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rpbcheck.circuit.source import NOWHERE, Location, Notice
from rpbcheck.language import term, tr

Outcome = Literal["passed", "note", "warning", "undecided", "failed", "error"]
"""The last three outcomes fail a build. "error" means that the check could not be made."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Check:
    """One entry of a report: a property's verdict, or a finding."""

    name: str
    """This names what was checked, such as a property or a relay."""
    rule: str
    """This is the kind of check, as a stable identifier in kebab case."""
    outcome: Outcome
    label: str = ""
    """This is the command's own word for the outcome, such as "proved" or "regressed"."""
    message: str
    """This is a sentence or two that can be read without the other fields."""
    location: Location = NOWHERE
    detail: str = ""
    """These are lines for a fixed-width font, such as the story of a counterexample."""
    steps: tuple[tuple[Location, str], ...] = ()
    """These are the steps of the run with their source lines, for viewers that can follow them."""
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
    """Holds the checks of one netlist."""

    path: str
    checks: tuple[Check, ...]
    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Report:
    command: str
    """This is the command's name, such as "verify"."""
    summary: str
    """This gives the result in one line."""
    suites: tuple[Suite, ...]

    def placed_checks(self) -> Iterator[tuple[Check, Location]]:
        """Yields each check with its location, or with that of its netlist if it has none."""
        for suite in self.suites:
            for check in suite.checks:
                yield check, in_a_file(check.location, Location(suite.path))


def in_a_file(location: Location, otherwise: Location) -> Location:
    """Returns the location if a viewer can open it, which it cannot for a library like
    "<relays>".
    """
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
    """Returns a failing report for a command that ended without a result."""
    by_path: dict[str, list[Check]] = {}
    for notice in notices:
        by_path.setdefault(notice.location.path, []).append(notice_check(notice, "error"))
    suites = tuple(Suite(path, tuple(checks)) for path, checks in by_path.items())
    return Report(command, tr("No result: the command did not finish."), suites)


def project_path(path: str) -> Path:
    """Returns the path relative to the working folder, as CI services want, if it is inside it."""
    whole, here = Path(path).resolve(), Path.cwd().resolve()
    return whole.relative_to(here) if whole.is_relative_to(here) else whole

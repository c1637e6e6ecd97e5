"""The results of lint: findings, and how far each rule was checked."""

from dataclasses import dataclass
from typing import Literal

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import Location
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import Verdict


@dataclass(frozen=True, slots=True)
class Place:
    """A relay or a contact that a finding names, with its place in the netlist."""

    text: str
    location: Location


@dataclass(frozen=True, slots=True)
class Witness:
    """A run that shows a finding. The exact simulator has replayed it."""

    run: Run
    start: int = 0
    """The index of the step at which an oscillation's cycle, or a race, begins."""
    story: Story | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    rule: str
    name: str
    """The name of the relay, other part or supply that the finding is about."""
    message: str
    location: Location
    level: Literal["warning", "note"] = "warning"
    """A note is true, but may well be intended. It does not affect the exit code."""
    hint: str = ""
    relays: tuple[str, ...] = ()
    """The relays that keep an oscillation going, or that store the outcome of a race."""
    contacts: tuple[Place, ...] = ()
    witnesses: tuple[Witness, ...] = ()
    consequences: tuple["Finding", ...] = ()
    """Findings that follow from this one, and are not listed by themselves."""


@dataclass(frozen=True, slots=True)
class RuleStatus:
    """How far one rule was checked."""

    rule: str
    status: Literal["complete", "searched", "partial", "undecided"]
    """With "complete" nothing is left in doubt, though for some rules that is the result of a
    search and not of a proof. Only "undecided" affects the exit code."""
    text: str = ""
    open: tuple[Place, ...] = ()
    """The relays or contacts for which the rule is still in doubt."""


@dataclass(frozen=True, slots=True)
class LintResult:
    circuit: Circuit
    findings: tuple[Finding, ...]
    statuses: tuple[RuleStatus, ...]
    seconds: float

    @property
    def verdict(self) -> Verdict:
        """The verdict gives the exit code. "proved" says only that lint has no objection."""
        if any(finding.level == "warning" for finding in self.findings):
            return "violated"
        if any(rule.status == "undecided" for rule in self.statuses):
            return "unknown"
        return "proved"

"""What lint answers."""

from dataclasses import dataclass
from typing import Literal

from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import Verdict, overall


@dataclass(frozen=True, slots=True)
class Place:
    """A relay or a contact that a finding speaks of."""

    text: str
    location: Location


@dataclass(frozen=True, slots=True)
class Witness:
    """A run that the simulator has replayed."""

    run: Run
    pivot: int = 0
    """The first step of a buzz's loop, or the step at which a race begins."""
    story: Story | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    rule: str
    name: str
    """The relay, or whatever else it is about."""
    message: str
    location: Location
    level: Literal["warning", "note"] = "warning"
    """A note is true, but may well be meant. It leaves the exit code alone."""
    hint: str = ""
    relays: tuple[str, ...] = ()
    """Those that keep a buzz going, or that hold the outcome of a race."""
    contacts: tuple[Place, ...] = ()
    witnesses: tuple[Witness, ...] = ()
    consequences: tuple["Finding", ...] = ()
    """Findings that follow from this one, and are not listed by themselves."""


@dataclass(frozen=True, slots=True)
class RuleStatus:
    """How far one rule was checked."""

    rule: str
    status: Literal["complete", "searched", "partial", "undecided"]
    """With "complete" there is nothing more to find. Only "undecided" counts against a file."""
    text: str = ""
    open: tuple[Place, ...] = ()
    """What was neither proved nor refuted."""


@dataclass(frozen=True, slots=True)
class LintResult:
    circuit: Circuit
    findings: tuple[Finding, ...]
    coverage: tuple[RuleStatus, ...]
    seconds: float

    @property
    def verdict(self) -> Verdict:
        verdicts: list[Verdict] = ["violated" for it in self.findings if it.level == "warning"]
        verdicts += ["unknown" for it in self.coverage if it.status == "undecided"]
        return overall(verdicts)

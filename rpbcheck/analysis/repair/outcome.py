"""Defines the settings and the result of `repair`."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rpbcheck.analysis.repair.draft import Draft, LiftedCheck
from rpbcheck.circuit.parts import Fault
from rpbcheck.compare.outcome import Comparison
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Options

Outcome = Literal["mended", "sound", "none", "undecided"]
"""An amendment was proved, none is needed, none was found, or the search could not finish."""
Minimality = Literal["smallest", "irredundant", "unknown"]
"""The amendment is one edit, none of its edits can be left out, or that could not be decided."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    options: Options = field(default_factory=Options)
    """The timeout covers the whole repair."""
    only: frozenset[str] = frozenset()
    """If any loads are named, only their circuits are edited."""
    keep: frozenset[str] = frozenset()
    """The circuits, contacts and types of these parts are left alone."""
    size: int = 4
    """An amendment has at most this many edits."""
    proposals: int = 3
    faults: bool = True
    """Each proposal is checked for new wrong-side faults."""


class Hazards(NamedTuple):
    """These single faults cause a wrong-side failure after an amendment, and did not before."""

    found: tuple[tuple[Fault, tuple[str, ...]], ...]
    """Each fault comes with the names of the properties that it breaks."""
    undecided: int


@dataclass(frozen=True)
class Proposal:
    draft: Draft
    comparison: Comparison
    """The gate has passed, and every property of the new circuit is proved."""
    minimality: Minimality
    hazards: Hazards | None = None
    """This is None if they were not looked for."""

    @property
    def lifts(self) -> list[LiftedCheck]:
        return list(dict.fromkeys(lift for edit in self.draft.edits for lift in edit.lifts))


@dataclass(frozen=True, kw_only=True)
class Repair:
    stated: FileResult
    """These are the verdicts before any edit."""
    outcome: Outcome
    proposals: tuple[Proposal, ...] = ()
    size: int
    candidates: int = 0
    """This many edits could have fixed a defect."""
    replayed: int = 0
    """This many trials replayed the known runs on an edit."""
    proved: int = 0
    """This many of those trials went on to the engines."""
    seconds: float = 0


def defects_in(result: FileResult) -> list[PropertyResult]:
    """Returns the properties that are violated, or whose proofs may be vacuous."""
    return [
        each
        for each in result.properties
        if is_violated(each) or each.warnings or (each.proof and result.warnings)
    ]


def is_sound(result: FileResult) -> bool:
    return not defects_in(result) and all(each.verdict == "proved" for each in result.properties)


def is_violated(result: PropertyResult) -> bool:
    return result.verdict == "violated"


def names_with(result: FileResult, verdict: str) -> set[str]:
    return {each.property.name for each in result.properties if each.verdict == verdict}

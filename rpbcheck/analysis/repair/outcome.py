"""What `repair` is asked, and what it answers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from rpbcheck.analysis.repair.draft import Draft, Lift
from rpbcheck.circuit.parts import Fault
from rpbcheck.compare.outcome import Comparison
from rpbcheck.results.verdicts import FileResult, PropertyResult

Outcome = Literal["mended", "sound", "none", "undecided"]
"""A sound circuit needs no amendment."""
Minimality = Literal["smallest", "irredundant", "unknown"]
"""It is one edit; or no edit of it can be left out; or that could not be decided."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    only: frozenset[str] = frozenset()
    keep: frozenset[str] = frozenset()
    size: int = 4
    proposals: int = 3
    faults: bool = True
    timeout: float | None = None
    jobs: int | None = None
    seed: int = 0
    proofs: Path | None = None


class Hazards(NamedTuple):
    """The single faults that break a property on the wrong side, and did not before."""

    found: tuple[tuple[Fault, tuple[str, ...]], ...]
    undecided: int


@dataclass(frozen=True)
class Proposal:
    draft: Draft
    comparison: Comparison
    """Its gate has passed, and every property of the new circuit is proved."""
    minimality: Minimality
    hazards: Hazards | None = None
    """None if they were not looked for."""

    @property
    def lifts(self) -> list[Lift]:
        return list(dict.fromkeys(lift for edit in self.draft.edits for lift in edit.lifts))


@dataclass(frozen=True, kw_only=True)
class Repair:
    stated: FileResult
    outcome: Outcome
    proposals: tuple[Proposal, ...] = ()
    size: int
    candidates: int = 0
    """The edits that bore on a defect."""
    replayed: int = 0
    """Of those, the ones that were built and given the known runs."""
    proved: int = 0
    """Of those, the ones that went on to the engines."""
    seconds: float = 0


def defects_in(result: FileResult) -> list[PropertyResult]:
    """Those that are violated, or whose proofs may be empty."""
    return [
        it
        for it in result.properties
        if it.verdict == "violated" or it.warnings or (it.proof and result.warnings)
    ]


def is_sound(result: FileResult) -> bool:
    return not defects_in(result) and all(each.verdict == "proved" for each in result.properties)

"""The tasks that a coverage campaign gives to its workers, and their reply."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rpbcheck.analysis.coverage.mutants import Mutant
from rpbcheck.analysis.coverage.outcome import MutantResult


@dataclass(frozen=True, slots=True)
class ScreenProof:
    """Asks to try the proof of one property on all the mutants at once."""

    subject: str


@dataclass(frozen=True, slots=True)
class VerifyMutant:
    """Asks whether one mutant changes the verdict of any property."""

    mutant: Mutant
    seconds: float
    is_retry: bool
    screened: frozenset[str]
    """The properties whose proofs tolerate the mutant, according to screening."""
    unchanged: frozenset[str]
    """The properties that an earlier attempt has shown to keep their verdicts."""


@dataclass(frozen=True, slots=True)
class CheckInfluence:
    """Asks whether each of these mutants ever changes what a load receives."""

    mutants: tuple[Mutant, ...]
    seconds: float


CoverageTask = ScreenProof | VerifyMutant | CheckInfluence


@dataclass(frozen=True, slots=True)
class CoverageReply:
    task: CoverageTask
    tolerated: tuple[Mutant, ...] = ()
    """For `ScreenProof`, these are the mutants for which the proof remains valid."""
    results: Mapping[Mutant, MutantResult] = field(default_factory=dict)
    unchanged: frozenset[str] = frozenset()
    """For `VerifyMutant`, these are the properties that are shown to keep their verdicts."""
    timed_out: bool = False

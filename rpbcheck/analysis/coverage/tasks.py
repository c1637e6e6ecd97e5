"""The units of a coverage campaign's work, the same in a local process and on a cluster."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rpbcheck.analysis.coverage.mutants import Mutant
from rpbcheck.analysis.coverage.outcome import Fate
from rpbcheck.circuit.whole import Circuit
from rpbcheck.results.verdicts import Hint, Verdict

if TYPE_CHECKING:
    from rpbcheck.analysis.coverage.worker import CoverageWorker


@dataclass(frozen=True)
class CoverageJob:
    circuit: Circuit
    verdicts: Mapping[str, Verdict]
    """Of the circuit as it is written, for the properties that are decided."""
    evidence: Mapping[str, Hint]
    mutants: tuple[Mutant, ...]
    seed: int

    def worker(self, seed: int) -> "CoverageWorker":
        from rpbcheck.analysis.coverage.worker import CoverageWorker

        return CoverageWorker(self)


@dataclass(frozen=True, slots=True)
class Screen:
    """Try a property's proof on all the mutants at once."""

    subject: str


@dataclass(frozen=True, slots=True)
class Try:
    """Verify one mutant, but for the properties whose proofs it is known to withstand."""

    mutant: Mutant
    withstood: frozenset[str]
    seconds: float
    is_hard: bool = False
    kept: frozenset[str] = frozenset()
    """The properties that an earlier attempt has shown to keep their verdicts."""


@dataclass(frozen=True, slots=True)
class Compare:
    """Tell whether mutants make any difference to a load."""

    mutants: tuple[Mutant, ...]
    seconds: float


CoverageTask = Screen | Try | Compare


@dataclass(frozen=True, slots=True)
class CoverageReply:
    task: CoverageTask
    seconds: float = 0
    withstanding: tuple[Mutant, ...] = ()
    fates: Mapping[Mutant, Fate] = field(default_factory=dict)
    kept: frozenset[str] = frozenset()

"""The unit of a campaign's work, the same in a local process and on a cluster."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.check.runs import check_run
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import Hint
from rpbcheck.verification import goal_of

if TYPE_CHECKING:
    from rpbcheck.analysis.faults.worker import CampaignWorker

FaultSet = frozenset[int]
"""Places in `CampaignJob.faults`."""


@dataclass(frozen=True)
class CampaignJob:
    """What all the trials of a campaign share."""

    circuit: Circuit
    subjects: Mapping[str, Property]
    faults: tuple[Fault, ...]
    seed: int = 0

    @cached_property
    def numbers(self) -> Mapping[str, int]:
        return {fault.name: number for number, fault in enumerate(self.faults)}

    def circuit_with(self, faults: FaultSet, most: int | None = None) -> Circuit:
        return with_faults(self.circuit, [self.faults[each] for each in sorted(faults)], most)

    def faults_in(self, run: Run) -> FaultSet:
        return frozenset(self.numbers[each.name] for each in run.steps if each.name in self.numbers)

    def check(self, subject: str, run: Run) -> None:
        """Raises `EvidenceError` unless it breaks the property, with only the faults in it."""
        goal = goal_of(self.subjects[subject])
        check_run(self.circuit_with(self.faults_in(run)), run, goal, subject)

    def worker(self, seed: int) -> "CampaignWorker":
        from rpbcheck.analysis.faults.worker import CampaignWorker

        return CampaignWorker(self)


@dataclass(frozen=True, slots=True)
class Trial:
    """Decide a property with a group of faults, and try the evidence on the others."""

    subject: str
    group: FaultSet
    most: int
    """How many faults may be present at one time."""
    seconds: float
    others: tuple[FaultSet, ...] = ()
    """Sets that are still open, for a run to be tried on."""
    hints: tuple[Hint, ...] = ()
    """An earlier proof of the property."""


@dataclass(frozen=True, slots=True)
class TrialResult:
    """With no evidence and no refusal, the trial ran out of time."""

    trial: Trial
    seconds: float
    harmless: tuple[FaultSet, ...] = ()
    """Groups that are proved not to break the property, `trial.most` at a time."""
    proof: NamedInvariant | None = None
    runs: tuple[Run, ...] = ()
    """Runs that break it, all replayed."""
    refusal: str = ""
    """Why more time would not help."""

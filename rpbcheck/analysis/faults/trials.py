"""The tasks that a campaign gives to a worker, and the worker's replies."""

from dataclasses import dataclass
from typing import Literal

from rpbcheck.analysis.faults.detection import Detection, NormalUse
from rpbcheck.analysis.faults.periodic_tests import PeriodicTest
from rpbcheck.circuit.runs import Run
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import Hint

FaultSet = frozenset[int]
"""A set of indices into `CampaignJob.faults`."""
NO_FAULT: FaultSet = frozenset()


@dataclass(frozen=True, slots=True)
class Trial:
    """Asks to verify a property with a group of faults, and to try the evidence on other faults."""

    subject: str
    """The name of the property."""
    group: FaultSet
    at_once: int
    """How many faults of the group may be present at the same time."""
    seconds: float
    open_sets: tuple[FaultSet, ...] = ()
    """The undecided sets with which a counterexample is to be simulated."""
    hints: tuple[Hint, ...] = ()
    """Earlier evidence for the property."""
    companions: tuple["Trial", ...] = ()
    """These trials of other properties have the same faults, and so share the work on the model."""


@dataclass(frozen=True, slots=True)
class TrialResult:
    """A result with no proof, no run and no `failure` means that the trial ran out of time."""

    trial: Trial
    seconds: float
    harmless: tuple[FaultSet, ...] = ()
    """Groups that are proved not to break the property with `trial.at_once` faults at a time."""
    proof: NamedInvariant | None = None
    runs: tuple[Run, ...] = ()
    """Counterexamples, all of which have been replayed."""
    failure: str = ""
    """Why the trial is undecided, if more time would not help."""
    companions: tuple["TrialResult", ...] = ()


@dataclass(frozen=True, slots=True)
class DetectionTask:
    """Asks what the circuit does with no fault, whether a fault reveals itself, or for its test."""

    question: Literal["normal use", "detection", "test"]
    seconds: float
    fault: int = 0
    normal: NormalUse | None = None
    runs: tuple[Run, ...] = ()
    """A search for a test tries the inputs of these runs first."""


@dataclass(frozen=True, slots=True)
class DetectionResult:
    task: DetectionTask
    seconds: float
    answer: NormalUse | Detection | PeriodicTest | None


Task = Trial | DetectionTask
Reply = TrialResult | DetectionResult

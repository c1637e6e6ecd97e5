"""What the workers are asked, and what they answer."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Final, Literal

from rpbcheck.check.runs import Goal
from rpbcheck.circuit.conditions import Condition, Not, Short
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine.tuning import EngineName
from rpbcheck.language import tr
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import Doubt, Hint, Proof, ProofProgress

if TYPE_CHECKING:
    from rpbcheck.verification.refining import RefiningWorker


def properties_of(circuit: Circuit) -> list[Property]:
    """Those that the netlist states, and the one that every circuit must have."""
    supply = next(iter(circuit.supplies.values()), None)
    no_short = Property(
        name="short_circuit",
        kind="never",
        condition=Short(),
        text=tr("No supply is short-circuited"),
        location=supply.location if supply else Location(circuit.path),
    )
    return list({**circuit.properties, no_short.name: no_short}.values())


def with_helpers(circuit: Circuit, subjects: Sequence[Property]) -> list[Property]:
    """The properties, and after them those that their hints name."""
    found = {each.name: each for each in subjects}
    pending = list(subjects)
    for subject in pending:
        for name in subject.helpers:
            if name not in found and name in circuit.properties:
                found[name] = circuit.properties[name]
                pending.append(found[name])
    return pending


def goal_of(subject: Property) -> Condition:
    """What a run must reach to decide the property."""
    return Not(subject.condition) if subject.kind == "always" else subject.condition


@dataclass(frozen=True, slots=True)
class Question:
    """Can a run reach the goal? Questions name each other by their places in one list."""

    name: str
    """For messages, and for the file in which its evidence is kept."""
    goal: Goal
    _: KW_ONLY
    expects_run: bool = False
    role: Literal["asked", "helper", "probe"] = "asked"
    """A helper is worked on while anything asked is open. A probe is opened by the proof of a
    question that lists it, and gets only a little time."""
    subject: Property | None = None
    """Its run is told as a story of this property."""
    hints: tuple[Hint, ...] = ()
    """Evidence for another version of the circuit, or for the same. They are tried in turn."""
    first_parts: tuple[str, ...] = ()
    """What the netlist says to look at first."""
    helpers: tuple[int, ...] = ()
    """Questions whose proofs the netlist says to start from."""
    probes: tuple[int, ...] = ()
    is_urgent: bool = True


@dataclass(frozen=True, slots=True)
class DecisionJob:
    circuit: Circuit
    questions: tuple[Question, ...]
    stories: bool
    seed: int = 0

    def worker(self, seed: int) -> "RefiningWorker":
        from rpbcheck.verification.refining import RefiningWorker

        return RefiningWorker(self, self.seed * 1024 + seed)


HINT: Final = "hint"
Method = EngineName | Literal["hint"]
"""An engine, or to try the question's hints."""


@dataclass(frozen=True, slots=True)
class Task:
    question: int
    method: Method
    seconds: float
    """Nominal ones, after which the work is put aside."""
    unanswered: frozenset[int]
    """The questions that it may answer on its way."""
    news: tuple[tuple[int, NamedInvariant], ...] = ()
    """The proofs that this worker has not heard of yet."""


@dataclass(frozen=True, slots=True)
class Answer:
    question: int
    reached: bool | None
    """None if it cannot be told, for `reason`. False without a proof is a suspicion withdrawn."""
    run: Run | None = None
    story: Story | None = None
    proof: Proof | None = None
    doubt: Doubt | None = None
    """For a stall."""
    reason: str = ""
    is_spurious: bool = False
    """The model was too coarse to tell."""
    reused: bool = False
    seconds: float = 0
    """From a worker, those spent on it while another question was at hand; from `decide`, all."""
    engine: str = ""
    headway: ProofProgress | None = None
    """If the time ran out."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Reply:
    task: Task
    answers: tuple[Answer, ...] = ()
    seconds: float = 0
    checking_seconds: float = 0
    """Of those, for checking evidence and telling runs."""
    nominal_seconds: float = 0
    counts: Mapping[str, int] = field(default_factory=dict)
    headway: ProofProgress | None = None
    exhausted: bool = False
    """The engine can do no more for the question."""

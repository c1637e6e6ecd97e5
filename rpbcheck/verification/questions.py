"""The questions that `decide` takes, its answers, and the messages to and from its workers."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Final, Literal

from rpbcheck.check.runs import Goal
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition, Not, Short
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import Location
from rpbcheck.engine.names import EngineName
from rpbcheck.language import tr
from rpbcheck.model.evidence import Script
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import Hint, Proof, ProofProgress, VacuityWarning


def properties_of(circuit: Circuit) -> list[Property]:
    """Returns the netlist's properties, followed by the built-in `short_circuit`."""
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
    """Returns the properties, followed by those that their `hint` lines name."""
    found = {each.name: each for each in subjects}
    pending = list(subjects)
    for subject in pending:
        for name in subject.helpers:
            if name not in found and name in circuit.properties:
                found[name] = circuit.properties[name]
                pending.append(found[name])
    return pending


def goal_of(subject: Property) -> Condition:
    """Returns the condition that violates an `always` or a `never`, or satisfies a `possible`."""
    return Not(subject.condition) if subject.kind == "always" else subject.condition


@dataclass(frozen=True, slots=True)
class Question:
    """Asks whether a run can reach a goal. Questions refer to each other by their indices."""

    name: str
    """This is used in messages, and names the file in which the evidence is stored."""
    goal: Goal
    _: KW_ONLY
    expects_run: bool = False
    """If true, the engines that find runs get most of the time."""
    role: Literal["asked", "helper", "probe"] = "asked"
    """The caller wants an answer to each "asked" question. A "helper" is worked on only while one
    of those is open. A "probe" tests a proof for vacuity: it is opened when a question that lists
    it is proved, and gets little time."""
    subject: Property | None = None
    """If this is given, a run to the goal is explained in terms of this property."""
    hints: tuple[Hint, ...] = ()
    """This is earlier evidence, perhaps for another version of the circuit. It is tried first."""
    first_parts: tuple[str, ...] = ()
    """A `hint` in the netlist says that the proof needs these parts."""
    helpers: tuple[int, ...] = ()
    """A `hint` in the netlist says that the proof builds on the proofs of these questions."""
    probes: tuple[int, ...] = ()
    is_urgent: bool = True
    """A question that is not urgent gets a smaller share of the time."""


@dataclass(frozen=True, slots=True)
class Request:
    """Everything that a worker needs to know about one call of `decide`."""

    circuit: Circuit
    questions: tuple[Question, ...]
    stories: bool
    seed: int = 0


HINT: Final = "hint"
Method = EngineName | Literal["hint"]
"""A task either runs an engine or tries the question's hints."""


@dataclass(frozen=True, slots=True)
class Task:
    """One slice of work for a worker."""

    question: int
    method: Method
    seconds: float
    """The worker replies after about this many nominal seconds of work."""
    unanswered: frozenset[int]
    """The worker may also answer any of these questions in passing."""
    new_proofs: tuple[tuple[int, NamedInvariant], ...] = ()
    """These are the proofs that the worker has not been sent yet, each with its question."""
    new_scripts: tuple[tuple[int, Script], ...] = ()
    """Likewise, these are the scripts of the runs that have been found."""


@dataclass(frozen=True, slots=True)
class Answer:
    question: int
    reached: bool | None
    """None means unknown, and `reason` says why. False is a proof only if there is a `proof`: for
    a stall query, False with no proof means just that no stall was confirmed."""
    run: Run | None = None
    script: Script = ()
    """The novelty search can repeat the run from this, and try variants of it on other goals."""
    reached_before: tuple[int, ...] = ()
    """The run violates these other properties on its way, in this order."""
    story: Story | None = None
    proof: Proof | None = None
    warning: VacuityWarning | None = None
    """This is the warning to give, if the goal was a stall and it was reached."""
    reason: str = ""
    is_spurious: bool = False
    """The evidence held for the model but not for the circuit, so a better model is needed."""
    moved: frozenset[str] = frozenset()
    """These parts move in the spurious run, if there was one."""
    reused: bool = False
    """The evidence came from a hint or from another question's proof."""
    seconds: float = 0
    """From `decide`, this is all the time spent on the question. From a worker, it is the time
    spent on checking its run, which may have been found in another question's task."""
    engine: str = ""
    progress: ProofProgress | None = None
    """If the time ran out, this says how far the proof had got."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Reply:
    """What a worker sends back for a task."""

    task: Task
    answers: tuple[Answer, ...] = ()
    seconds: float = 0
    """This is the time on the wall clock, apart from the `seconds` of the answers."""
    checking_seconds: float = 0
    """This much of the whole time went into checking evidence and explaining runs."""
    nominal_seconds: float = 0
    counts: Mapping[str, int] = field(default_factory=dict)
    progress: ProofProgress | None = None
    exhausted: bool = False
    """The engine can do no more for the question."""

"""What the workers are asked, and what they answer."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from rpbcheck.circuit.conditions import Condition, Not, Short
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import Proof

if TYPE_CHECKING:
    from rpbcheck.verification.workbench import Workbench


def properties_of(circuit: Circuit) -> list[Property]:
    """Those that the netlist states, and the one that every circuit must have."""
    supply = next(iter(circuit.supplies.values()), None)
    no_short = Property(
        name="short_circuit",
        kind="never",
        condition=Short(),
        text="No supply is short-circuited",
        location=supply.location if supply else Location(circuit.path),
    )
    return list({**circuit.properties, no_short.name: no_short}.values())


def goal_of(subject: Property) -> Condition:
    """What a run must reach to decide the property."""
    return Not(subject.condition) if subject.kind == "always" else subject.condition


@dataclass(frozen=True, slots=True)
class Question:
    """Can a run reach the goal?"""

    goal: Condition
    subject: Property | None = None
    """Without one it is a probe, which only warnings depend on, and needs no run."""
    hint: Run | Proof | None = None
    lead: Run | None = None
    """Beside a proof: a run that reached the goal where some times were others."""


@dataclass(frozen=True, slots=True)
class Brief:
    circuit: Circuit
    questions: tuple[Question, ...]
    stories: bool

    def workbench(self, seed: int) -> "Workbench":
        from rpbcheck.verification.workbench import Workbench

        return Workbench(self, seed)


Method = Literal["search", "ic3", "nearby", "overall"]
"""Simulation, or one of the ways to a proof."""


@dataclass(frozen=True, slots=True)
class Task:
    question: int
    method: Method
    seconds: float
    """Of processor time, after which the work is put aside."""
    unanswered: frozenset[int]


@dataclass(frozen=True, slots=True)
class Answer:
    question: int
    reached: bool | None
    """None if it cannot be told, for `reason`."""
    run: Run | None = None
    story: Story | None = None
    proof: Proof | None = None
    reason: str = ""
    reused: bool = False
    seconds: float = 0
    """Spent on it while another question was at hand."""


@dataclass(frozen=True, slots=True)
class Progress:
    task: Task
    answers: tuple[Answer, ...]
    seconds: float
    processor_seconds: float
    exhausted: bool = False
    """The method can do no more for the question."""

"""The tasks that lint gives to its workers, and their reply.

A task either ends by itself soon, or can be abandoned by ending its process.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rpbcheck.analysis.lint.outcome import Finding
from rpbcheck.verification import Question
from rpbcheck.verification.oscillation.exhaustive import Suspects
from rpbcheck.verification.reachability.observations import Observations
from rpbcheck.verification.reachability.targets import RelayMove, Target, Unreachable


@dataclass(frozen=True, slots=True)
class ProveByInduction:
    targets: tuple[Target, ...]
    proved: tuple[RelayMove, ...] = ()
    """These moves have already been proved never to happen."""


@dataclass(frozen=True, slots=True)
class SearchExhaustively:
    """Rules out oscillations and races in as many relays as it can."""

    seconds: float


@dataclass(frozen=True, slots=True)
class Explore:
    """Makes one attempt of the random runs."""

    attempt: int
    seconds: float


@dataclass(frozen=True, slots=True)
class SearchMoves:
    wanted: tuple[RelayMove, ...]
    seed: int
    seconds: float


@dataclass(frozen=True, slots=True)
class SteerToMoves:
    wanted: tuple[RelayMove, ...]
    others: tuple[RelayMove, ...]


@dataclass(frozen=True, slots=True)
class PrepareQuestions:
    """Turns targets into questions for `decide`, and leaves out those that are too large."""

    targets: tuple[Target, ...]


@dataclass(frozen=True, slots=True)
class Explain:
    """Adds stories to the runs of an oscillation or a race."""

    finding: Finding


LintTask = (
    ProveByInduction
    | SearchExhaustively
    | Explore
    | SearchMoves
    | SteerToMoves
    | PrepareQuestions
    | Explain
)


@dataclass(frozen=True, slots=True)
class LintReply:
    """Each kind of task fills in only the fields that concern it."""

    observed: Observations = field(default_factory=Observations)
    unreachable: Mapping[Target, Unreachable] | None = None
    suspects: Suspects | None = None
    questions: Mapping[Target, Question] = field(default_factory=dict)
    neighbours: Mapping[Target, tuple[str, ...]] = field(default_factory=dict)
    """For the target of each question, what `Unreachable.neighbours` is to hold."""
    explained: Finding | None = None

"""Checks a run, on the simulator. Goals that only the model can state are defined here too."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.logic.gates import Lit
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator import IllegalRun, Simulator, replay
from rpbcheck.simulator.playback import played

if TYPE_CHECKING:
    from rpbcheck.model.translate import Translation


class ModelGoal(ABC):
    """A set of states that the netlist's language has no words for."""

    @abstractmethod
    def literal(self, translation: "Translation") -> Lit:
        """For the engines, and for a certificate."""

    @abstractmethod
    def is_met(self, end: Simulator) -> bool:
        """The same for the simulator, worked out in its own way."""


Goal = Condition | ModelGoal


def met_along(circuit: Circuit, run: Run, goals: Sequence[Condition]) -> list[bool]:
    """Which of the goals hold in some state of a run that has been checked."""
    return [bool(node.flips) for node in played(circuit, run, goals).watched]


def check_run(circuit: Circuit, run: Run, goal: Goal, title: str) -> None:
    """Raises `EvidenceError` unless the simulator follows the run to the goal."""
    try:
        if not isinstance(goal, ModelGoal):
            replay(circuit, run, goal)
        elif not goal.is_met(played(circuit, run)):
            raise IllegalRun("it does not end in the goal")
    except IllegalRun as error:
        raise EvidenceError(f"the simulator rejects the run for {title}: {error}") from error

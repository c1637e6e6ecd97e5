"""Checks a run by replaying it on the simulator.

The simulator works on the circuit itself, with exact voltages, and shares no code with the model or
the engines. It rejects any move that the rules forbid and any wait past a deadline. So a run that
it follows to the goal is a run of the circuit, whichever model it was found in.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run
from rpbcheck.logic.gates import Lit
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator import IllegalRun, Simulator, replay
from rpbcheck.simulator.playback import simulate_run

if TYPE_CHECKING:
    from rpbcheck.model.translate import Translation


class ModelGoal(ABC):
    """This is a set of states that no condition in the netlist language can express."""

    @abstractmethod
    def literal(self, translation: "Translation") -> Lit:
        """Returns the goal as a literal of the model, for the engines and for a certificate."""

    @abstractmethod
    def is_met(self, end: Simulator) -> bool:
        """Returns whether the simulator's state meets the goal, without using the model."""


Goal = Condition | ModelGoal


def met_along(circuit: Circuit, run: Run, goals: Sequence[Condition]) -> list[bool]:
    """Returns, for each goal, whether it holds in some state of a run that has been checked."""
    return [bool(node.flips) for node in simulate_run(circuit, run, goals).watched]


def check_run(circuit: Circuit, run: Run, goal: Goal, title: str) -> None:
    """Raises `EvidenceError` unless the simulator follows the run to the goal."""
    try:
        if not isinstance(goal, ModelGoal):
            replay(circuit, run, goal)
        elif not goal.is_met(simulate_run(circuit, run)):
            raise IllegalRun("it does not end in the goal")
    except IllegalRun as error:
        raise EvidenceError(f"the simulator rejects the run for {title}: {error}") from error

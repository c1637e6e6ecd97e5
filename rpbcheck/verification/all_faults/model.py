"""The model of a circuit in which every candidate fault can occur."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

from rpbcheck.check.checker import Checker
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.electric.analogue import Precision
from rpbcheck.engine.problem import SimulatedModel
from rpbcheck.engine.reuse.naming import InvariantNamer
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.model.translate import translate
from rpbcheck.verification.questions import goal_of


class AllFaultsModel(SimulatedModel):
    """`goals` is keyed by property name. `components` and `present` are keyed by fault number."""

    def __init__(
        self,
        circuit: Circuit,
        subjects: Sequence[Property],
        faults: Mapping[int, Fault],
        precision: Precision,
    ) -> None:
        goals = [goal_of(subject) for subject in subjects]
        model = translate(circuit, goals, precision)
        # The checker copies the model, and must do so before an engine has seen it.
        self.checker = Checker(circuit, model, goals)
        super().__init__(model)
        self.goals = {each.name: goal for each, goal in zip(subjects, model.goals, strict=True)}
        by_name = {component.name: component for component in model.components}
        self.components = {number: by_name[fault.name] for number, fault in faults.items()}
        self.present = {n: each.positions["present"] for n, each in self.components.items()}

    @cached_property
    def namer(self) -> InvariantNamer:
        return InvariantNamer(self.model)

    @cached_property
    def system(self) -> TimedSystem:
        return TimedSystem(self.model, self.model.goals)

    def move_to(self, fault: int, target: Literal["present", "absent"]) -> int | None:
        """Returns the move by which the fault begins or ends. A permanent fault has no end."""
        moves = self.components[fault].moves
        return next((move for move in moves if self.model.moves[move].target == target), None)

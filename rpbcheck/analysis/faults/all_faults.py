"""One model in which many faults can occur, so that evidence is tried on all of them at once."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from rpbcheck.check.checker import Checker
from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine.problem import SimulatedModel
from rpbcheck.engine.reuse.naming import InvariantNamer
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.model.translate import translate
from rpbcheck.verification import goal_of


class AllFaultsModel(SimulatedModel):
    """Faults go by their numbers in the campaign."""

    def __init__(
        self, faulty: Circuit, subjects: Sequence[Property], faults: Mapping[int, Fault]
    ) -> None:
        goals = [goal_of(subject) for subject in subjects]
        model = translate(faulty, goals)
        self.checker = Checker(faulty, model, goals)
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

    def move(self, fault: int, target: str) -> int | None:
        """A permanent fault has no move to "absent"."""
        moves = self.components[fault].moves
        return next((each for each in moves if self.model.moves[each].target == target), None)


def model_of(
    faulty: Circuit, subjects: Sequence[Property], faults: Mapping[int, Fault]
) -> AllFaultsModel | None:
    """With a capacitor or a range there is none, as each fault would multiply their cases."""
    return None if is_analogue(faulty) else AllFaultsModel(faulty, subjects, faults)

"""One model in which many faults can occur, so that evidence is tried on all of them at once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from rpbcheck.check.checker import Checker
from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric import TooComplex
from rpbcheck.engine.naming import InvariantNamer
from rpbcheck.engine.problem import SimulatedModel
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
        self.checker = Checker(faulty, model)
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


def models_of(
    faulty: Callable[[Iterable[Fault], int | None], Circuit],
    subjects: Sequence[Property],
    faults: Mapping[int, Fault],
    most: int,
) -> Iterator[AllFaultsModel]:
    """One model, or several where all the faults together make too many electrical cases.

    `faulty` gives the circuit in which some of the faults can occur, so many at one time. With a
    capacitor or a range there is none, as such a model's runs are only candidates.
    """
    if is_analogue(faulty((), None)):
        return

    def limited(group: Mapping[int, Fault]) -> Iterator[AllFaultsModel]:
        try:
            yield AllFaultsModel(faulty(group.values(), most), subjects, group)
        except TooComplex:
            # Neighbours in the wiring multiply each other's cases, so they go to different halves.
            for start in (0, 1) if len(group) > 1 else ():
                yield from limited(dict(list(group.items())[start::2]))

    try:
        # A limit spares the electrical solve many cases, but ties each fault to all the others.
        yield AllFaultsModel(faulty(faults.values(), None), subjects, faults)
    except TooComplex:
        yield from limited(faults)

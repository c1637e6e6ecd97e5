"""What the engines of one worker share: the model in its several forms, and its goals."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from random import Random

from rpbcheck.engine.cegar.cases import cases_of
from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.engine.lanes.parallel import Snapshot, first_state
from rpbcheck.engine.scope import Dependencies
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.engine.whole import Whole
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Invariant
from rpbcheck.model.system import Model


@dataclass(slots=True)
class Goal:
    literal: Lit
    cases: list[Lit]
    """Alternatives that together make up the goal."""
    is_property: bool
    """Otherwise it is a probe, whose run need not be short."""
    hints: list[Invariant] = field(default_factory=list)
    """Proofs of something like it, or just components to begin with. None need hold."""


class SimulatedModel:
    """A model, and what the bit-parallel simulator needs of it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.dependencies = Dependencies(model)

    @cached_property
    def program(self) -> Program:
        return Program(self.dependencies)

    @cached_property
    def first(self) -> Snapshot:
        return first_state(self.program)


class Problem(SimulatedModel):
    """Goals go by their numbers in the model."""

    def __init__(self, model: Model, properties: Collection[int], seed: int) -> None:
        self.random = Random(seed)
        self.goals = [
            Goal(literal, cases_of(model, literal), index in properties)
            for index, literal in enumerate(model.goals)
        ]
        # The cases add gates, so they come first.
        super().__init__(model)
        self.open = set(range(len(self.goals)))
        self._wholes: dict[frozenset[int], Whole] = {}

    @cached_property
    def system(self) -> TimedSystem:
        return TimedSystem(
            self.model, (e for goal in self.goals for e in (goal.literal, *goal.cases))
        )

    @property
    def has_system(self) -> bool:
        return "system" in vars(self)

    def whole_for(self, goal: int) -> Whole:
        """The properties share one. A probe with a clock or memory of its own gets another."""
        extra = self._extra_history[goal]
        if extra not in self._wholes:
            alike = [
                each
                for each, own in zip(self.goals, self._extra_history, strict=True)
                if own == extra
            ]
            literals = [literal for each in alike for literal in (each.literal, *each.cases)]
            self._wholes[extra] = Whole(self.system, literals, self.random.getrandbits(30))
        return self._wholes[extra]

    def shed_samples(self) -> None:
        for whole in self._wholes.values():
            whole.shed_samples()

    def met(self) -> Iterator[tuple[int, Whole]]:
        """The open goals that some sample of the whole system meets."""
        for index in sorted(self.open) if self._wholes else ():
            whole = self._wholes.get(self._extra_history[index])
            if whole and whole.has_met(self.goals[index].literal):
                yield index, whole

    @cached_property
    def _extra_history(self) -> list[frozenset[int]]:
        """For each goal, the memories and marks that it reads and no property does."""
        reads, positions = self.dependencies.reads, self.model.component_of
        common = reads(each.literal for each in self.goals if each.is_property)
        common.add(self.model.settled >> 1)
        own = (reads([each.literal]) - common for each in self.goals)
        return [frozenset(node for node in nodes if node not in positions) for nodes in own]

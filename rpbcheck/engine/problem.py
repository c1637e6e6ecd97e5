"""The data that the engines of one worker share: the model in its several forms, and the goals."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from random import Random

from rpbcheck.engine.cegar.cases import cases_of
from rpbcheck.engine.concrete import ConcreteSystem
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.engine.lanes.parallel import Snapshot, first_state
from rpbcheck.engine.novelty import EffectsOracle, Novelty
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Invariant
from rpbcheck.model.system import Model


@dataclass(slots=True)
class Goal:
    """A condition on states. The engines find a run that reaches it, or prove that none does."""

    literal: Lit
    cases: list[Lit]
    """The goal is the disjunction of these."""
    is_property: bool
    """If false, the goal is a vacuity probe, whose run is not shown and need not be short."""
    hints: list[Invariant] = field(default_factory=list)
    """Lemmas and components from which a proof may start. They are guesses, and need not hold."""


class SimulatedModel:
    """A model, with its program and initial state for the bit-parallel simulator."""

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
    """A goal is identified by its index in `model.goals`."""

    def __init__(
        self,
        model: Model,
        properties: Collection[int],
        seed: int,
        oracle: EffectsOracle | None = None,
        earlier: "Problem | None" = None,
    ) -> None:
        """`earlier` is the problem for the model that this one refines."""
        self.random, self._oracle = Random(seed), oracle
        self._earlier_search: Novelty | None = None
        if earlier and earlier.has_system:
            self._earlier_search = earlier.novelty
        self._spurious: dict[int, bool] = {}
        """The circuit could not follow the run to each of these goals. The value says whether the
        novelty search had reached the goal by then."""
        self.goals = [
            Goal(literal, cases_of(model, literal), index in properties)
            for index, literal in enumerate(model.goals)
        ]
        # Splitting the goals into cases adds gates, so it must come before the gates are analysed.
        super().__init__(model)
        self.open = set(range(len(self.goals)))
        """These goals are not decided yet."""
        self.wanted: set[int] | None = None
        """If this is given, a run to any other goal is not reported for now."""
        self._concrete_systems: dict[frozenset[int], ConcreteSystem] = {}

    @cached_property
    def system(self) -> TimedSystem:
        """The model as the kernel reads it. It is built on first use, as that takes time."""
        literals = (literal for goal in self.goals for literal in (goal.literal, *goal.cases))
        return TimedSystem(self.model, literals)

    @cached_property
    def novelty(self) -> Novelty:
        literals = [literal for goal in self.goals for literal in (goal.literal, *goal.cases)]
        properties = [goal.literal for goal in self.goals if goal.is_property]
        earlier, self._earlier_search = self._earlier_search, None
        seed = self.random.getrandbits(30)
        return Novelty(self.system, literals, properties, self._oracle, seed, earlier)

    @property
    def has_system(self) -> bool:
        return "system" in vars(self)

    def concrete_for(self, goal: int) -> ConcreteSystem:
        """Returns the sampled system in which to look for the goal.

        All properties share one. A probe that needs an extra clock or memory bit gets another, so
        that it does not enlarge the states of the properties.
        """
        extra = self._extra_variables[goal]
        if extra not in self._concrete_systems:
            literals: list[Lit] = []
            for other, others_extra in zip(self.goals, self._extra_variables, strict=True):
                if others_extra == extra:
                    literals += [other.literal, *other.cases]
            seed = self.random.getrandbits(30)
            self._concrete_systems[extra] = ConcreteSystem(
                self.system, literals, self.novelty, seed
            )
        return self._concrete_systems[extra]

    def limit_memory(self) -> None:
        for concrete in self._concrete_systems.values():
            concrete.limit_memory()

    def reject_run_to(self, goal: int) -> None:
        """Makes `reached_goals` pass over the goal until a different search reaches it."""
        self._spurious[goal] = self.has_system and self.novelty.has_reached(
            self.goals[goal].literal
        )

    def reached_goals(self) -> Iterator[tuple[int, ConcreteSystem | Novelty]]:
        """Yields each open goal that a known state meets, with the search that has the state."""
        if not self.has_system:
            return
        for index in sorted(self.open if self.wanted is None else self.open & self.wanted):
            literal = self.goals[index].literal
            concrete = self._concrete_systems.get(self._extra_variables[index])
            found = self.novelty.has_reached(literal)
            if found == self._spurious.get(index):
                continue
            if found:
                yield index, self.novelty
            elif concrete and concrete.has_reached(literal):
                yield index, concrete

    @cached_property
    def _extra_variables(self) -> list[frozenset[int]]:
        """For each goal, the memory bits and timers that it reads and that no property reads."""
        reads, positions = self.dependencies.reads, self.model.component_of
        common = reads(goal.literal for goal in self.goals if goal.is_property)
        common.add(self.model.settled >> 1)
        own = (reads([goal.literal]) - common for goal in self.goals)
        return [frozenset(node for node in nodes if node not in positions) for nodes in own]

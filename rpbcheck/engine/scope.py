"""The part of a model that a proof looks at. All else is free to do anything at any time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from rpbcheck.circuit.graphs import distances, successors
from rpbcheck.logic.gates import Lit
from rpbcheck.model.system import Limit, Model


@dataclass(frozen=True, slots=True)
class Slice:
    components: frozenset[int] = frozenset()
    clocks: frozenset[int] = frozenset()
    memories: frozenset[int] = frozenset()
    constraints: frozenset[int] = frozenset()
    calm: frozenset[int] = frozenset()
    """The components known to rest when the circuit is settled: those in scope, and maybe more."""

    def __or__(self, other: "Slice") -> "Slice":
        return Slice(*(getattr(self, name) | getattr(other, name) for name in self.__slots__))

    def includes(self, other: "Slice") -> bool:
        return all(getattr(self, name) >= getattr(other, name) for name in self.__slots__)


class Dependencies:
    """Which variables of a model are read by what."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._support: dict[Lit, list[int]] = {}
        self._neighbours: dict[int, list[int]] = {}

    def support(self, literal: Lit) -> list[int]:
        if literal not in self._support:
            self._support[literal] = self.model.gates.support([literal])
        return self._support[literal]

    def guards(self, component: int) -> list[Lit]:
        return [self.model.moves[move].guard for move in self.model.components[component].moves]

    def reads(self, roots: Iterable[Lit]) -> set[int]:
        """The variables that conditions read, also through memories."""
        model = self.model
        seen: set[int] = set()
        pending = list(roots)
        while pending:
            fresh = set(self.support(pending.pop())) - seen
            seen |= fresh
            memories = [model.memory_of[node] for node in fresh if node in model.memory_of]
            pending += [model.memories[index].after_move for index in memories]
        return seen

    def behind(self, roots: Iterable[Lit]) -> list[int]:
        """The components that conditions read."""
        owners = self.model.component_of
        return sorted({owners[node] for node in self.reads(roots) if node in owners})

    def neighbours(self, component: int) -> list[int]:
        """Those that its moves read."""
        if component not in self._neighbours:
            self._neighbours[component] = self.behind(self.guards(component))
        return self._neighbours[component]

    def layers(self, goals: Iterable[Lit]) -> Iterator[list[int]]:
        """The components that the goal reads, then those that these read, and so on."""
        layer = self.behind(goals)
        seen = set(layer)
        while layer:
            yield layer
            reached = {other for component in layer for other in self.neighbours(component)}
            layer = sorted(reached - seen)
            seen |= reached

    @cached_property
    def _readers(self) -> dict[int, list[int]]:
        components = range(len(self.model.components))
        return successors((read, each) for each in components for read in self.neighbours(each))

    def downstream(self, goal: Lit) -> dict[int, int]:
        """Through how many others each component feels those that the goal reads."""
        return distances(self.behind([goal]), self._readers)

    def nearest(self, goal: Lit, count: int) -> list[int]:
        return list(islice(chain.from_iterable(self.layers([goal])), count))

    @cached_property
    def _constrained(self) -> list[set[int]]:
        return [set(self.behind([each.holds])) for each in self.model.constraints]

    def everything(self, goal: Lit) -> Slice:
        model = self.model
        return self.widen(
            Slice(),
            goal,
            components=range(len(model.components)),
            clocks=model.clocks_of(range(len(model.components))),
            constraints=range(len(model.constraints)),
        )

    def widen(
        self,
        scope: Slice,
        goal: Lit,
        *,
        components: Iterable[int] = (),
        clocks: Iterable[int] = (),
        constraints: Iterable[int] = (),
        calm: Iterable[int] = (),
    ) -> Slice:
        """The scope with more in it, and with every assumption, memory and `for` that it meets."""
        model = self.model
        visible = scope.components.union(components)
        touched = visible.union(self.behind([goal]))
        assumed = scope.constraints.union(
            constraints,
            (i for i, parts in enumerate(self._constrained) if not parts or parts & touched),
        )
        counting = set(scope.clocks.union(clocks))
        read = self.reads(
            self.conditions(Slice(visible, frozenset(counting), constraints=assumed), goal)
        )
        counting.update(mark.clock for mark in self._stops_among(read))
        remembered = {model.memory_of[node] for node in read if node in model.memory_of}
        resting = scope.calm.union(visible, calm)
        return Slice(
            visible, frozenset(counting), scope.memories.union(remembered), assumed, resting
        )

    def conditions(self, scope: Slice, goal: Lit) -> list[Lit]:
        """All that a scope evaluates, apart from its memories."""
        model = self.model
        roots = [goal, *(model.constraints[index].holds for index in scope.constraints)]
        roots += [guard for component in scope.components for guard in self.guards(component)]
        return roots + [model.clocks[clock].runs for clock in scope.clocks]

    def instants(self, roots: Iterable[Lit]) -> tuple[list[Limit], list[Lit]]:
        """The `for`s and the pulses that conditions read: what a run's times must respect."""
        read = self.reads(roots)
        pulses = [each for each in self.model.pulses if read.issuperset(self.support(each))]
        return self._stops_among(read), pulses

    def _stops_among(self, nodes: Iterable[int]) -> list[Limit]:
        model = self.model
        marks = [model.mark_of[node] for node in nodes if node in model.mark_of]
        return [mark for mark in marks if mark.ticks in model.clocks[mark.clock].stops]

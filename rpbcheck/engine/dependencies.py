"""The dependency graph of a model: which components each condition and each component reads.

A component is an armature, input, process or fault. It reads the components whose positions
appear in the guards of its moves.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice

from rpbcheck import tuning
from rpbcheck.circuit.graphs import distances, successors
from rpbcheck.logic.gates import Lit
from rpbcheck.model.system import Limit, Model


class Dependencies:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._support: dict[Lit, list[int]] = {}
        self._sources: dict[int, list[int]] = {}
        self._neighbours: dict[int, list[int]] = {}

    def support(self, literal: Lit) -> list[int]:
        """Returns the variables that the condition reads directly."""
        if literal not in self._support:
            self._support[literal] = self.model.gates.support([literal])
        return self._support[literal]

    def guards(self, component: int) -> list[Lit]:
        return [self.model.moves[move].guard for move in self.model.components[component].moves]

    def reads(self, conditions: Iterable[Lit]) -> set[int]:
        """Returns the variables that the conditions read, directly or through memory bits."""
        model = self.model
        seen: set[int] = set()
        pending = list(conditions)
        while pending:
            new = set(self.support(pending.pop())) - seen
            seen |= new
            memories = [model.memory_of[node] for node in new if node in model.memory_of]
            pending += [model.memories[index].after_move for index in memories]
        return seen

    def components_read(self, conditions: Iterable[Lit]) -> list[int]:
        """Returns the components whose positions the conditions read."""
        owners = self.model.component_of
        return sorted({owners[node] for node in self.reads(conditions) if node in owners})

    def neighbours(self, component: int) -> list[int]:
        """Returns the components that the guards of this component's moves read."""
        if component not in self._neighbours:
            self._neighbours[component] = self.components_read(self.guards(component))
        return self._neighbours[component]

    def sources(self, component: int) -> list[int]:
        """Returns a component's neighbours, except those that it reads only by way of a short."""
        if component not in self._sources:
            model = self.model
            shorts = {each >> 1 for each in model.short_conditions}
            cone = model.gates.cone(self.guards(component), shorts.__contains__)
            self._sources[component] = sorted(model.owners(2 * node for node in cone))
        return self._sources[component]

    def is_wide(self, component: int) -> bool:
        """A wide component reads many others, so that its guards offer many reasons for a lemma."""
        return len(self.sources(component)) > tuning.WIDE_COMPONENT_SOURCES

    def has_string(self, components: Iterable[int]) -> bool:
        """Returns whether some component is so wide that it reads a whole throat of a station."""
        return any(len(self.sources(each)) > tuning.STRING_SOURCES for each in components)

    def direct_readers(self, component: int) -> list[int]:
        """Returns the components that have this one among their `sources`."""
        return [each for each in self.readers(component) if component in self.sources(each)]

    def layers(self, goals: Iterable[Lit]) -> Iterator[list[int]]:
        """Yields the components that the goals read, then those that these read, and so on."""
        layer = self.components_read(goals)
        seen = set(layer)
        while layer:
            yield layer
            reached = {other for component in layer for other in self.neighbours(component)}
            layer = sorted(reached - seen)
            seen |= reached

    def nearest(self, goal: Lit, count: int) -> list[int]:
        """Returns the first `count` components of the goal's layers."""
        return list(islice(chain.from_iterable(self.layers([goal])), count))

    @cached_property
    def _readers(self) -> dict[int, list[int]]:
        components = range(len(self.model.components))
        return successors((read, each) for each in components for read in self.neighbours(each))

    def readers(self, component: int) -> list[int]:
        """Returns the components whose guards read this one."""
        return self._readers.get(component, [])

    def downstream(self, goal: Lit) -> dict[int, int]:
        """Returns the components that the goal's components affect, each with its distance."""
        return distances(self.components_read([goal]), self._readers)

    def instants(self, conditions: Iterable[Lit]) -> tuple[list[Limit], list[Lit]]:
        """Returns the `for` times and the pulses (`rises`, `falls`) that the conditions read.

        These make the conditions depend on when the moves of a run happen, not only on their order.
        """
        model, read = self.model, self.reads(conditions)
        pulses = [pulse for pulse in model.pulses if read.issuperset(self.support(pulse))]
        marks = [model.mark_of[node] for node in read if node in model.mark_of]
        return [mark for mark in marks if mark.ticks in model.clocks[mark.clock].stops], pulses

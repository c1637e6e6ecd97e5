"""Searches every state of each feedback group, at any relay speeds.

A feedback group is a strongly connected component of the graph in which each component of the model
points to those that its moves read (its feeders). If a circuit oscillates, then some group goes on
moving while its feeders stand still. If it has a race, then some group can come to rest in two ways
while its feeders rest in the same positions. So each group can be searched by itself, together with
its feeders. No certificate backs the results.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from math import prod
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import strongly_connected_components
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.lanes.statespace import StateSet, StateSpace, Transition, image, reachable
from rpbcheck.logic.gates import FALSE, Lit, negate
from rpbcheck.model.system import Component, Model
from rpbcheck.workers.budget import TimeBudget

_log = logging.getLogger(__name__)


class Suspects(NamedTuple):
    """The relays in which the search could not rule out that an oscillation or a race begins."""

    oscillation: frozenset[str]
    race: frozenset[str]
    is_exact: bool
    """False if the model that was searched has only bounds on the voltages of some relays."""


def feedback_groups(dependencies: Dependencies, components: Iterable[int]) -> list[list[int]]:
    """Partitions the components into feedback groups. A group may have just one member."""
    return strongly_connected_components({i: dependencies.neighbours(i) for i in components})


def timer_conditions(circuit: Circuit, model: Model) -> dict[int, Lit]:
    """Returns, for each timer relay's component, the condition that it is bound to pick."""
    conditions = {}
    for move in model.moves:
        relay = circuit.relays.get(model.components[move.component].part)
        if relay and relay.timer and move.timing == "pick" and move.deadline:
            conditions[move.component] = model.clocks[move.deadline.clock].runs
    return conditions


def trap_condition(
    dependencies: Dependencies,
    group: Sequence[int],
    must_move: Callable[[Component], Lit],
    counts_as_exit: Callable[[int], Lit],
) -> Lit:
    """Returns the condition that the group can never come to rest while its feeders stand still.

    A component is at rest unless `must_move` holds. A move can lead out of the trap only in states
    where `counts_as_exit` holds. The result is FALSE if the group has too many states to search.
    """
    model, feeders = dependencies.model, sorted(_feeders(dependencies, group))
    if _state_count(model, (*group, *feeders)) > tuning.OSCILLATION_TRAP_MAX_STATES:
        return FALSE
    space = StateSpace(model, [*group, *feeders])
    resting = _where_none_holds(space, (must_move(model.components[index]) for index in group))
    backward = []
    for move in _moves_of(model, group):
        sources, offset = space.transition(move)
        backward.append(Transition(sources & space.possible(counts_as_exit(move)), offset).reverse)
    trapped = space.condition(space.everything ^ reachable(resting, backward))
    feeders_rest = (negate(must_move(model.components[index])) for index in feeders)
    return model.gates.all_of([trapped, *feeders_rest])


def find_suspects(circuit: Circuit, dependencies: Dependencies, budget: TimeBudget) -> Suspects:
    """Searches the runs without faults. A group that is not searched in time stays suspect.

    A group that contains a flasher is meant to oscillate, and is searched only for races.
    """
    model = dependencies.model
    components, timers = model.components, timer_conditions(circuit, model)
    armatures = [index for index, component in enumerate(components) if component.is_armature]
    oscillation: set[str] = set()
    race: set[str] = set()
    for group in feedback_groups(dependencies, armatures):
        has_flasher = any(circuit.relays[components[index].part].flasher for index in group)
        may_oscillate, may_race = [] if has_flasher else group, group
        for scope in _scopes(dependencies, group):
            if budget.is_spent or not (may_oscillate or may_race):
                break
            search = _GroupSearch(dependencies, group, scope, timers)
            if may_oscillate:
                may_oscillate = search.oscillating()
            if may_race:
                may_race = search.racing()
        oscillation.update(components[index].part for index in may_oscillate)
        race.update(components[index].part for index in may_race)
    _log.debug("%d relays may oscillate, and %d may race", len(oscillation), len(race))
    return Suspects(frozenset(oscillation), frozenset(race), model.is_exact)


def _scopes(dependencies: Dependencies, group: Sequence[int]) -> Iterator[list[int]]:
    """Yields the group with its feeders, and then with as many indirect feeders as fit.

    A wider scope knows more about which combinations of the feeders can occur.
    """
    model, limit = dependencies.model, tuning.OSCILLATION_MAX_STATES

    def feeders(index: int) -> list[int]:
        return [i for i in dependencies.neighbours(index) if model.components[i].kind != "fault"]

    narrow = list(dict.fromkeys([*group, *(i for member in group for i in feeders(member))]))
    if _state_count(model, narrow) > limit:
        return
    yield narrow
    if not tuning.OSCILLATION_WIDER_SCOPE:
        return
    wide = list(narrow)
    for member in wide:
        for index in feeders(member):
            if index not in wide and _state_count(model, [*wide, index]) <= limit:
                wide.append(index)
    if wide != narrow:
        yield wide


def _feeders(dependencies: Dependencies, group: Collection[int]) -> set[int]:
    return {i for member in group for i in dependencies.neighbours(member)}.difference(group)


def _moves_of(model: Model, components: Iterable[int]) -> list[int]:
    return [move for index in components for move in model.components[index].moves]


def _state_count(model: Model, components: Iterable[int]) -> int:
    return prod(len(model.components[index].positions) for index in components)


def _where_none_holds(space: StateSpace, conditions: Iterable[Lit]) -> StateSet:
    states = space.everything
    for condition in conditions:
        states &= space.possible(negate(condition))
    return states


class _GroupSearch:
    """The reachable states of a scope, which is a feedback group with some components around it."""

    def __init__(
        self,
        dependencies: Dependencies,
        group: Collection[int],
        scope: Sequence[int],
        timers: Mapping[int, Lit],
    ) -> None:
        self._model = model = dependencies.model
        self._group = group
        self._space = space = StateSpace(model, scope)
        feeders = _feeders(dependencies, group)
        self._all_but_feeders = [index for index in scope if index not in feeders]
        settled = _where_none_holds(space, (model.components[index].restless for index in scope))
        space.restrict(model.settled, settled)
        self._resting = settled & _where_none_holds(space, (timers.get(i, FALSE) for i in scope))
        self._transitions = {move: space.transition(move) for move in _moves_of(model, scope)}
        self._reached = reachable(space.start, list(self._transitions.values()))

    def _transitions_of(self, components: Iterable[int]) -> list[Transition]:
        return [self._transitions[move] for move in _moves_of(self._model, components)]

    def oscillating(self) -> list[int]:
        """Returns the members that move on a cycle of the group's moves, or between two cycles."""
        forward = self._transitions_of(self._group)
        backward = [transition.reverse for transition in forward]
        # Remove the states that lack a predecessor or a successor, until none is left to remove.
        cyclic, earlier = self._reached, 0
        while cyclic != earlier:
            earlier = cyclic
            cyclic &= image(cyclic, forward) & image(cyclic, backward)
        return [i for i in self._group if image(cyclic, self._transitions_of([i])) & cyclic]

    def racing(self) -> list[int]:
        """Returns the members that may come to rest in two positions after one outside move."""
        space, moves, components = self._space, self._model.moves, self._model.components
        outside, backward = [], []
        for index, transition in self._transitions.items():
            is_armature = components[moves[index].component].is_armature
            if not is_armature:
                outside.append(transition)
            # A process that is bound to move may do so in the middle of a race.
            if is_armature or moves[index].deadline:
                backward.append(transition.reverse)
        resting = self._resting & self._reached
        race_starts = space.start | resting | image(resting, outside)

        def can_reach(ends: StateSet, other_ends: StateSet) -> StateSet:
            """Only an end counts in which the feeders stand as in one of the other ends."""
            return reachable(ends & space.ignoring(self._all_but_feeders, other_ends), backward)

        def may_differ(position: StateSet) -> bool:
            here, elsewhere = resting & position, resting & ~position
            return bool(race_starts & can_reach(here, elsewhere) & can_reach(elsewhere, here))

        return [i for i in self._group if any(map(may_differ, space.positions(i)[1:]))]

"""Explicit sets of the states of a few components, each set stored as one large integer.

A state is numbered in mixed radix, with one digit for each component: the index of its position.
Bit k of a set says whether it holds state k. A move changes one digit, and so adds a constant to
the number. The image of a whole set under a move is therefore one AND and one shift.

Times, assumptions and all other components are left out, and a condition counts as true wherever it
might be true. That is an over-approximation: every run of the circuit in which no outside fault
occurs is also a run here.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.system import Model

StateSet = int


class Transition(NamedTuple):
    """A move, which takes each state in `sources` to the state whose number is `offset` higher."""

    sources: StateSet
    offset: int

    @property
    def reverse(self) -> "Transition":
        return Transition(_shifted(self.sources, self.offset), -self.offset)


def image(states: StateSet, transitions: Iterable[Transition]) -> StateSet:
    """Returns the states that one transition leads to."""
    following = 0
    for sources, offset in transitions:
        following |= _shifted(states & sources, offset)
    return following


def reachable(states: StateSet, transitions: Sequence[Transition]) -> StateSet:
    """Returns the given states, and all that any number of transitions lead to."""
    earlier = 0
    while states != earlier:
        earlier = states
        for sources, offset in transitions:
            states |= _shifted(states & sources, offset)
    return states


def _shifted(states: StateSet, offset: int) -> StateSet:
    return states << offset if offset > 0 else states >> -offset


class StateSpace:
    """All the combinations of the positions of some components of a model."""

    def __init__(self, model: Model, components: Sequence[int]) -> None:
        self._model = model
        self._strides: dict[int, int] = {}
        """For each component, the place value of its digit."""
        self._positions: dict[int, list[StateSet]] = {}
        size = 1
        for index in components:
            # A new digit repeats the space so far, once for each of its values.
            count = len(model.components[index].positions)
            shifts = range(0, count * size, size)
            for sets in self._positions.values():
                sets[:] = [sum(states << shift for shift in shifts) for states in sets]
            self._positions[index] = [((1 << size) - 1) << shift for shift in shifts]
            self._strides[index] = size
            size *= count
        self.everything = self.start = (1 << size) - 1
        self._possible = {FALSE: 0, TRUE: self.everything}
        for index, component in enumerate(model.components):
            if component.kind == "fault" and index not in self._positions:
                self._define(component.positions["present"], 0)
        for index, sets in self._positions.items():
            for literal, states in zip(self._literals(index), sets, strict=True):
                self._define(literal, states)
                if literal & 1:  # Every variable is false in the first state.
                    self.start &= states

    def _literals(self, component: int) -> list[Lit]:
        return list(self._model.components[component].positions.values())

    def _define(self, literal: Lit, states: StateSet) -> None:
        self._possible |= {literal: states, negate(literal): self.everything ^ states}

    def positions(self, component: int) -> list[StateSet]:
        """Returns, for each position of the component, the states in which it stands there."""
        return self._positions[component]

    def possible(self, literal: Lit) -> StateSet:
        """Returns the states in which the literal may be true, by three-valued simulation."""
        self._model.gates.propagate([literal], self._possible)
        return self._possible[literal]

    def restrict(self, variable: Lit, states: StateSet) -> None:
        """Declares a variable false outside these states. Call it before anything reads that."""
        self._possible |= {variable: states, negate(variable): self.everything}

    def transition(self, move_index: int) -> Transition:
        move = self._model.moves[move_index]
        literals, stride = self._literals(move.component), self._strides[move.component]
        source = next(i for i, literal in enumerate(literals) if negate(literal) in move.effect)
        target = next(i for i, literal in enumerate(literals) if literal in move.effect)
        sources = self.possible(move.guard) & self._positions[move.component][source]
        return Transition(sources, (target - source) * stride)

    def condition(self, states: StateSet) -> Lit:
        """Returns a literal that is true in exactly these states, built by Shannon expansion."""
        gates, order = self._model.gates, list(self._strides)

        @cache
        def expand(digits: int, subset: StateSet) -> Lit:
            if not digits or not subset:
                return TRUE if subset else FALSE
            component = order[digits - 1]
            stride, literals = self._strides[component], self._literals(component)
            cofactors = ((subset >> i * stride) & ((1 << stride) - 1) for i in range(len(literals)))
            cases = [expand(digits - 1, cofactor) for cofactor in cofactors]
            if len(set(cases)) == 1:
                return cases[0]
            return gates.any_of(map(gates.both, literals, cases))

        return expand(len(order), states)

    def ignoring(self, components: Iterable[int], states: StateSet) -> StateSet:
        """Returns the states that agree with one of the given states on all other components."""
        for index in components:
            sets, stride = self._positions[index], self._strides[index]
            to_first_position = (Transition(own, -i * stride) for i, own in enumerate(sets))
            lowest = image(states, to_first_position)
            states = sum(lowest << i * stride for i in range(len(sets)))
        return states

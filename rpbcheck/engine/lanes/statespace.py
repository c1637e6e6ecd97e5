"""Sets of states of a few components, as integers with one bit for each state.

Times, assumptions and all other components are left out. A condition counts as true wherever it
might be, so every run of the circuit without faults is among the runs here.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.system import Model

States = int


class Leap(NamedTuple):
    """A move, from the states that allow it to those whose numbers are `offset` higher."""

    sources: States
    offset: int

    @property
    def reverse(self) -> "Leap":
        return Leap(_shifted(self.sources, self.offset), -self.offset)


def after(states: States, leaps: Iterable[Leap]) -> States:
    following = 0
    for sources, offset in leaps:
        following |= _shifted(states & sources, offset)
    return following


def onward(states: States, leaps: Sequence[Leap]) -> States:
    """These, and all that any number of leaps leads to."""
    earlier = 0
    while states != earlier:
        earlier = states
        for sources, offset in leaps:
            states |= _shifted(states & sources, offset)
    return states


def _shifted(states: States, offset: int) -> States:
    return states << offset if offset > 0 else states >> -offset


class StateSpace:
    """A state's number has a digit for each component, which is the index of its position."""

    def __init__(self, model: Model, components: Sequence[int]) -> None:
        self._model = model
        self._strides: dict[int, int] = {}
        self._positions: dict[int, list[States]] = {}
        size = 1
        for index in components:
            count = len(model.components[index].positions)
            copies = range(0, count * size, size)
            for own in self._positions.values():
                own[:] = [sum(states << shift for shift in copies) for states in own]
            self._positions[index] = [(1 << size) - 1 << shift for shift in copies]
            self._strides[index] = size
            size *= count
        self.everything = self.start = (1 << size) - 1
        self._possible = {FALSE: 0, TRUE: self.everything}
        for index, component in enumerate(model.components):
            if component.kind == "fault" and index not in self._positions:
                self._place(component.positions["present"], 0)
        for index, own in self._positions.items():
            for literal, states in zip(self._literals(index), own, strict=True):
                self._place(literal, states)
                if literal & 1:  # Every variable is false in the first state.
                    self.start &= states

    def _literals(self, component: int) -> list[Lit]:
        return list(self._model.components[component].positions.values())

    def _place(self, literal: Lit, states: States) -> None:
        self._possible |= {literal: states, negate(literal): self.everything ^ states}

    def positions(self, component: int) -> list[States]:
        return self._positions[component]

    def possible(self, literal: Lit) -> States:
        """The states in which it may be true, for all that is known here."""
        self._model.gates.propagate([literal], self._possible)
        return self._possible[literal]

    def limit(self, variable: Lit, states: States) -> None:
        """Says that a variable is false outside these states, before anything reads it."""
        self._possible |= {variable: states, negate(variable): self.everything}

    def leap(self, index: int) -> Leap:
        move = self._model.moves[index]
        literals, stride = self._literals(move.component), self._strides[move.component]
        source = next(i for i, each in enumerate(literals) if negate(each) in move.effect)
        target = next(i for i, each in enumerate(literals) if each in move.effect)
        sources = self.possible(move.guard) & self._positions[move.component][source]
        return Leap(sources, (target - source) * stride)

    def condition(self, states: States) -> Lit:
        """True in just these states, by Shannon expansion."""
        gates, order = self._model.gates, list(self._strides)

        @cache
        def expanded(depth: int, part: States) -> Lit:
            if not depth or not part:
                return TRUE if part else FALSE
            stride, literals = self._strides[order[depth - 1]], self._literals(order[depth - 1])
            pieces = (part >> i * stride & (1 << stride) - 1 for i in range(len(literals)))
            cases = [expanded(depth - 1, piece) for piece in pieces]
            return (
                cases[0] if len({*cases}) == 1 else gates.any_of(map(gates.both, literals, cases))
            )

        return expanded(len(order), states)

    def whatever(self, components: Iterable[int], states: States) -> States:
        """The states that differ from one of these in those components at most."""
        for index in components:
            own, stride = self._positions[index], self._strides[index]
            lowest = after(states, (Leap(each, -i * stride) for i, each in enumerate(own)))
            states = sum(lowest << i * stride for i in range(len(own)))
        return states

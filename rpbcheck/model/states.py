"""Evaluates conditions in all the states of a run at once.

A set of states is an integer in which bit N stands for the state after N moves.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from rpbcheck.circuit.runs import Run
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.logic.named import Position
from rpbcheck.model.evidence import Path
from rpbcheck.model.system import Model


class States:
    def __init__(self, model: Model, arrivals: Sequence[Position]) -> None:
        """`arrivals` gives the part that each move moves, and the position that it reaches."""
        self._gates = model.gates
        self.every = (1 << len(arrivals) + 1) - 1
        """This is the set of all the states."""
        self.masks: defaultdict[Position, int] = defaultdict(int)
        """This maps each position to the states in which the part is in it."""
        positions_of_component: dict[Position, Iterable[str]] = {}
        literals = {}
        for component in model.components:
            for position, literal in component.positions.items():
                literals[literal] = component.part, position
                positions_of_component[component.part, position] = component.positions
                # Every variable is false in the first state.
                self.masks[component.part, position] = self.every if literal & 1 else 0
        for number, (part, target) in enumerate(arrivals, 1):
            later = self.every >> number << number
            for position in positions_of_component[part, target]:
                self.masks[part, position] &= ~later
            self.masks[part, target] |= later
        self._lanes = self.lanes(literals)

    @staticmethod
    def of_run(model: Model, run: Run) -> "States":
        return States(model, [(step.name, step.to) for step in run.steps])

    @staticmethod
    def of_path(model: Model, path: Path) -> "States":
        moves = [model.moves[index] for _, index in path.moves]
        return States(
            model, [(model.components[move.component].part, move.target) for move in moves]
        )

    def lanes(self, literals: Mapping[Lit, Position]) -> dict[Lit, int]:
        """Returns the input for `Gates.propagate`, given the position of each literal."""
        lanes = {FALSE: 0, TRUE: self.every}
        for literal, position in literals.items():
            lanes[literal] = self.masks[position]
            lanes[negate(literal)] = self.every ^ lanes[literal]
        return lanes

    def where(self, literal: Lit) -> int:
        """Returns the states in which a model literal is true. It may read only positions."""
        self._gates.propagate([literal], self._lanes)
        return self._lanes[literal]

    def standing(self, state: int) -> set[Position]:
        """Returns the positions of all parts in one state, which is given as its bit."""
        return {position for position, mask in self.masks.items() if mask & state}

    def leaves(self, part: str, position: str) -> bool:
        """Returns whether the part ever moves out of the position."""
        mask = self.masks[part, position]
        return bool(mask << 1 & self.every & ~mask)

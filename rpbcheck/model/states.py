"""The positions of the parts in all the states of a run, with one bit for each state."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from rpbcheck.circuit.runs import Run
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.logic.named import Position
from rpbcheck.model.evidence import Path
from rpbcheck.model.system import Model


class States:
    def __init__(self, model: Model, arrivals: Sequence[Position]) -> None:
        """Each state after the first begins when a part arrives in a position."""
        self._gates = model.gates
        self.every = (1 << len(arrivals) + 1) - 1
        self.masks: defaultdict[Position, int] = defaultdict(int)
        rivals: dict[Position, Iterable[str]] = {}
        literals = {}
        for component in model.components:
            for position, literal in component.positions.items():
                literals[literal] = component.part, position
                rivals[component.part, position] = component.positions
                # Every variable is false in the first state.
                self.masks[component.part, position] = self.every if literal & 1 else 0
        for number, (part, target) in enumerate(arrivals, 1):
            later = self.every >> number << number
            for position in rivals[part, target]:
                self.masks[part, position] &= ~later
            self.masks[part, target] |= later
        self._lanes = self.lanes(literals)

    @staticmethod
    def of_run(model: Model, run: Run) -> "States":
        return States(model, [(step.name, step.to) for step in run.steps])

    @staticmethod
    def of_path(model: Model, path: Path) -> "States":
        moves = [model.moves[index] for _, index in path.moves]
        return States(model, [(model.components[it.component].part, it.target) for it in moves])

    def lanes(self, literals: Mapping[Lit, Position]) -> dict[Lit, int]:
        """For `Gates.propagate`, given the literal of each position."""
        lanes = {FALSE: 0, TRUE: self.every}
        for literal, position in literals.items():
            lanes[literal] = self.masks[position]
            lanes[negate(literal)] = self.every ^ lanes[literal]
        return lanes

    def where(self, literal: Lit) -> int:
        """The states in which a condition of the model on positions alone is true."""
        self._gates.propagate([literal], self._lanes)
        return self._lanes[literal]

    def standing(self, state: int) -> set[Position]:
        return {position for position, mask in self.masks.items() if mask & state}

    def leaves(self, part: str, position: str) -> bool:
        mask = self.masks[part, position]
        return bool(mask << 1 & self.every & ~mask)

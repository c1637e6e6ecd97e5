"""Gates whose variables are named by part and position, and copying between graphs of gates.

The names let a condition keep its meaning from one model of a circuit to the next.
"""

from collections.abc import Callable, Iterable, Sequence

from rpbcheck.logic.gates import FALSE, Gates, Lit

Position = tuple[str, str]
"""This is the name of a part and the name of one of its positions, such as ("K", "up")."""


class NamedGates(Gates):
    """Nested ANDs are flattened, so equal series-parallel conditions get the same literal."""

    def __init__(self, parts: Iterable[tuple[str, Sequence[str]]]) -> None:
        """Declares the variables. Each part is always in exactly one of its listed positions."""
        super().__init__()
        self._literals: dict[Position, Lit] = {}
        self.position_of: dict[int, Position] = {}
        """This maps the node of each variable to the position in which the variable is true."""
        self.alternatives: dict[int, list[Lit]] = {}
        """A part with more than two positions has a variable for each. This maps the node of each
        such variable to all the variables of its part.
        """
        for part, positions in parts:
            if len(positions) == 2:
                self._literals[part, positions[0]] = self._declare(part, positions[1]) ^ 1
            else:
                literals = [self._declare(part, position) for position in positions]
                self.alternatives.update((each >> 1, literals) for each in literals)

    def _declare(self, part: str, position: str) -> Lit:
        literal = self._literals[part, position] = self.variable()
        self.position_of[literal >> 1] = part, position
        return literal

    def at(self, part: str, position: str) -> Lit:
        return self._literals.get((part, position), FALSE)

    def all_of(self, literals: Iterable[Lit]) -> Lit:
        flat: list[Lit] = []
        for literal in literals:
            flat += self.factors(literal)
        return super().all_of(flat)

    def factors(self, literal: Lit) -> Sequence[Lit]:
        """Returns the inputs if the literal is an AND, and otherwise the literal itself."""
        if literal & 1 or not self.inputs[literal >> 1]:
            return (literal,)
        return self.inputs[literal >> 1]


class Copier:
    """Rebuilds conditions of one graph of gates in another."""

    def __init__(self, source: Gates, target: Gates, variable: Callable[[int], Lit]) -> None:
        """`variable` gives the target's literal for the node of a variable of the source."""
        self._source, self._target, self._variable = source, target, variable
        self._copies = {0: FALSE}

    def __getitem__(self, root: Lit) -> Lit:
        copies = self._copies
        for node in self._source.cone([root], copies.__contains__):
            if inputs := self._source.inputs[node]:
                copies[node] = self._target.all_of(
                    [copies[each >> 1] ^ (each & 1) for each in inputs]
                )
            else:
                copies[node] = self._variable(node)
        return copies[root >> 1] ^ (root & 1)

"""A model's conditions as Python functions on masks: bit k of each integer belongs to lane k."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import cast

from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit
from rpbcheck.model.system import Model

Masks = list[int]
"""The lanes in which each variable's literal is true. Entry TRUE is all of them."""
Function = Callable[[Masks], tuple[int, ...]]

_LONGEST_EXPRESSION = 400
_WIDEST_GATE = 50


def compile_conditions(gates: Gates, roots: Sequence[Lit]) -> Function:
    """The source holds nothing but numbers and operators."""
    nodes = gates.cone(roots)
    uses = Counter(each >> 1 for node in nodes for each in gates.inputs[node])
    uses.update(root >> 1 for root in roots)
    text = {FALSE: "0", TRUE: "v[1]"}
    lines = ["def f(v):"]
    for node in nodes:
        inputs, true, false = gates.inputs[node], 2 * node, 2 * node + 1
        if not inputs:
            text[true], text[false] = f"v[{true}]", f"v[{false}]"
            continue
        text[true] = f"({'&'.join([text[each] for each in inputs[:_WIDEST_GATE]])})"
        if uses[node] == 1 and len(text[true]) < _LONGEST_EXPRESSION and len(inputs) < _WIDEST_GATE:
            text[false] = f"({'|'.join([text[each ^ 1] for each in inputs])})"
        else:
            lines.append(f" t{node}={text[true]}")
            lines += [f" t{node}&={text[each]}" for each in inputs[_WIDEST_GATE:]]
            text[true], text[false] = f"t{node}", f"(v[1]^t{node})"
    lines.append(f" return ({''.join(text[root] + ',' for root in roots)})")
    namespace: dict[str, object] = {}
    exec("\n".join(lines), namespace)
    return cast(Function, namespace["f"])


class _Functions(dict[Lit, Function]):
    def __init__(self, gates: Gates) -> None:
        self._gates = gates

    def __missing__(self, literal: Lit) -> Function:
        self[literal] = function = compile_conditions(self._gates, [literal])
        return function


class Readers:
    """What must be looked at again when a variable changes."""

    __slots__ = ("clocks", "components", "constraints", "memories")

    def __init__(self) -> None:
        self.components: list[int] = []
        self.clocks: list[int] = []
        self.memories: list[int] = []
        self.constraints: list[int] = []


class Program:
    """Shared by all simulations of a model. A function is compiled when it is first needed."""

    def __init__(self, dependencies: Dependencies) -> None:
        self.dependencies = dependencies
        self.model = model = dependencies.model
        self.functions = _Functions(model.gates)
        self.variables = [*model.component_of, *model.memory_of]
        self.driven = [
            [move for move in component.moves if model.moves[move].urge != FALSE]
            for component in model.components
        ]
        self._drives: list[Function | None] = [None] * len(model.components)
        others = (*model.mark_of, model.settled >> 1)
        self.readers = {node: Readers() for node in (*self.variables, *others)}
        self._find_readers(model)
        watching = self.readers[model.settled >> 1]
        self.needs_settled = bool(
            watching.clocks or watching.memories or watching.constraints or watching.components
        )
        """Something must know of `settled` in every state, and not only when asked."""

    def spoilers(self, conditions: Iterable[Lit]) -> set[int]:
        """The moves after which the conditions can never all hold again."""
        parts = (part for each in conditions for part in self.model.gates.conjuncts(each))
        kept = {each for part in parts for each in self._irrecoverable.get(part, ())}
        moves = enumerate(self.model.moves)
        return {index for index, move in moves if any(each ^ 1 in kept for each in move.effect)}

    @cached_property
    def _irrecoverable(self) -> dict[Lit, list[Lit]]:
        """The literals that no move makes true, each with those that must always hold for it to."""
        model = self.model
        made = {literal for move in model.moves for literal in move.effect}
        found = {each: [each] for each in {2 * node + 1 for node in model.component_of} - made}
        for memory in model.memories:
            unset = model.gates.conjuncts(memory.after_move ^ 1)
            if memory.variable ^ 1 in unset and memory.after_move == memory.after_wait:
                found[memory.variable ^ 1] = unset
        return found

    def drive_conditions(self, component: int) -> list[Lit]:
        """Whether it is restless; then for each driven move, whether it is urged, and due."""
        roots = [self.model.components[component].restless]
        for move in self.driven[component]:
            roots += (self.model.moves[move].urge, self.model.moves[move].due)
        return roots

    def drives(self, component: int) -> Function:
        function = self._drives[component]
        if function is None:
            function = compile_conditions(self.model.gates, self.drive_conditions(component))
            self._drives[component] = function
        return function

    def _find_readers(self, model: Model) -> None:
        support = model.gates.support
        for index in range(len(model.components)):
            for node in support(self.drive_conditions(index)):
                self.readers[node].components.append(index)
        for index, clock in enumerate(model.clocks):
            for node in support([clock.runs]):
                self.readers[node].clocks.append(index)
        for index, memory in enumerate(model.memories):
            for node in support([memory.after_move, memory.variable]):
                self.readers[node].memories.append(index)
        for index, constraint in enumerate(model.constraints):
            for node in support([constraint.holds]):
                self.readers[node].constraints.append(index)

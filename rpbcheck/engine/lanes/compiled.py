"""Compiles a model's conditions to Python functions on masks, in which bit k belongs to lane k."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import cast

from rpbcheck import tuning
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit
from rpbcheck.model.system import Model

Masks = list[int]
"""Each literal of a variable is true in its lanes here. The entry for TRUE has all lanes."""
Function = Callable[[Masks], tuple[int, ...]]

_MAX_EXPRESSION_LENGTH = 400
_MAX_GATE_INPUTS = 50
"""Larger expressions are split into statements, because Python's compiler limits their depth."""


def compile_conditions(gates: Gates, roots: Sequence[Lit], given: Collection[int] = ()) -> Function:
    """Returns a function that gives the lanes in which each root is true.

    The gates in `given` are read like variables. The generated source contains only numbers and
    operators, and no text from the netlist.
    """
    nodes = gates.cone(roots, given.__contains__)
    uses = Counter(each >> 1 for node in nodes for each in gates.inputs[node])
    uses.update(root >> 1 for root in roots)
    text = {FALSE: "0", TRUE: "v[1]"}
    text |= {each: f"v[{each}]" for node in given for each in (2 * node, 2 * node + 1)}
    lines = ["def f(v):"]
    for node in nodes:
        inputs, true, false = gates.inputs[node], 2 * node, 2 * node + 1
        if not inputs:
            text[true], text[false] = f"v[{true}]", f"v[{false}]"
            continue
        text[true] = f"({'&'.join([text[each] for each in inputs[:_MAX_GATE_INPUTS]])})"
        if (
            uses[node] == 1
            and len(text[true]) < _MAX_EXPRESSION_LENGTH
            and len(inputs) < _MAX_GATE_INPUTS
        ):
            text[false] = f"({'|'.join([text[each ^ 1] for each in inputs])})"
        else:
            lines.append(f" t{node}={text[true]}")
            lines += [f" t{node}&={text[each]}" for each in inputs[_MAX_GATE_INPUTS:]]
            text[true], text[false] = f"t{node}", f"(v[1]^t{node})"
    lines.append(f" return ({''.join(text[root] + ',' for root in roots)})")
    namespace: dict[str, object] = {}
    exec("\n".join(lines), namespace)
    return cast(Function, namespace["f"])


class _Functions(dict[Lit, Function]):
    def __init__(self, gates: Gates, given: Collection[int]) -> None:
        self._gates, self._given = gates, given

    def __missing__(self, literal: Lit) -> Function:
        self[literal] = function = compile_conditions(self._gates, [literal], self._given)
        return function


class Readers:
    """Lists what must be evaluated again when one variable changes."""

    __slots__ = ("clocks", "components", "constraints", "memories", "shorts")

    def __init__(self) -> None:
        self.components: list[int] = []
        self.clocks: list[int] = []
        self.memories: list[int] = []
        self.constraints: list[int] = []
        self.shorts: list[int] = []


class Program:
    """The compiled form of a model, which all its simulations share.

    Each function is compiled when it is first needed.
    """

    def __init__(self, dependencies: Dependencies) -> None:
        self.dependencies = dependencies
        self.model = model = dependencies.model
        self.shorts = {
            short >> 1: compile_conditions(model.gates, [short & ~1])
            for short in sorted(model.short_conditions)
            if len(dependencies.support(short)) > tuning.LANES_WIDE_SHORT_COMPONENTS
        }
        """Nearly all conditions read these gates, so they are evaluated once and then stored."""
        self.functions = _Functions(model.gates, self.shorts)
        self.variables = [*model.component_of, *model.memory_of]
        self.driven = [
            [move for move in component.moves if model.moves[move].driven != FALSE]
            for component in model.components
        ]
        """For each component, these are the moves that the circuit can drive it to make."""
        self._drives: list[Function | None] = [None] * len(model.components)
        others = (*self.shorts, *model.mark_of, model.settled >> 1)
        self.readers = {node: Readers() for node in (*self.variables, *others)}
        self._find_readers(model)
        settled_readers = self.readers[model.settled >> 1]
        self.keeps_settled_current = bool(
            settled_readers.clocks
            or settled_readers.memories
            or settled_readers.constraints
            or settled_readers.components
        )
        """Something reads `settled`, so it must be computed in every state, not on demand."""

    def fatal_moves(self, conditions: Iterable[Lit]) -> set[int]:
        """Returns the moves after which the conditions can never all hold again."""
        parts = (part for each in conditions for part in self.model.gates.conjuncts(each))
        kept = {each for part in parts for each in self._irrecoverable.get(part, ())}
        moves = enumerate(self.model.moves)
        return {index for index, move in moves if any(each ^ 1 in kept for each in move.effect)}

    @cached_property
    def _irrecoverable(self) -> dict[Lit, list[Lit]]:
        """Returns the literals that cannot become true again once they are false.

        Each is mapped to the literals that must hold at all times for it to stay true.
        """
        model = self.model
        made = {literal for move in model.moves for literal in move.effect}
        found = {each: [each] for each in {2 * node + 1 for node in model.component_of} - made}
        for memory in model.memories:
            unset = model.gates.conjuncts(memory.after_move ^ 1)
            if memory.variable ^ 1 in unset and memory.after_move == memory.after_wait:
                found[memory.variable ^ 1] = unset
        return found

    def drive_conditions(self, component: int) -> list[Lit]:
        """Returns a component's `restless`, followed by `driven` and `due` for each driven move."""
        roots = [self.model.components[component].restless]
        for move in self.driven[component]:
            roots += (self.model.moves[move].driven, self.model.moves[move].due)
        return roots

    def drives(self, component: int) -> Function:
        """Returns the compiled form of `drive_conditions`."""
        function = self._drives[component]
        if function is None:
            function = compile_conditions(
                self.model.gates, self.drive_conditions(component), self.shorts
            )
            self._drives[component] = function
        return function

    def _find_readers(self, model: Model) -> None:
        def support(roots: list[Lit]) -> list[int]:
            cone = model.gates.cone(roots, self.shorts.__contains__)
            read = {root >> 1 for root in roots}
            read.update(each >> 1 for node in cone for each in model.gates.inputs[node])
            return [node for node in read if node in self.readers]

        for short in self.shorts:
            for node in model.gates.support([2 * short]):
                self.readers[node].shorts.append(short)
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

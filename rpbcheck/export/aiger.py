"""Writes the model as AIGER, in the basic form that all checkers read: outputs are bad states.

The file has no constraint section, and every latch starts at 0. Its symbols are as follows.

- The input `select.N` is bit N of the number that selects a move or lets time pass.
- The input `count.N` says whether a `for` has elapsed. It exists only if time is left out.
- The latch `X.up` is true if X is up, and the latch `!X.down` is true if X is not down.
- The latch `memory.N` stores one bit of the past for `once`, `since`, `rises` or `falls`.
- An output has the name of a property. It is true if the assumptions have held so far and the goal
  of that property holds.
"""

from collections.abc import Iterator

from rpbcheck.export.machine import Machine, machine_of
from rpbcheck.export.problem import ExportedGoal
from rpbcheck.logic.gates import FALSE, Lit

WITHOUT_TIME = (
    "Time is left out: a move may come at once, later or never, unless its range is exactly 0s.",
    "`E for d` is false while E is false, and otherwise free in every state, whatever d is.",
    "So the export has every run of the circuit, and more.",
    "An output that is never true carries over: `never` or `always` is proved, "
    "`possible` is violated.",
    "An output that can be true decides nothing: the circuit's times may forbid that run.",
)


def aiger_bytes(problem: ExportedGoal, *, binary: bool) -> bytes:
    """Returns the AIGER file. For a timed problem, its comments include `WITHOUT_TIME`."""
    machine = machine_of(problem)
    graph = _AigerGraph(machine)
    inputs, latches = len(machine.inputs), len(machine.latches)
    counts = (graph.last, inputs, latches, len(machine.outputs), len(graph.ands))
    lines = [" ".join(["aig" if binary else "aag", *map(str, counts)])]
    if not binary:
        lines += [str(graph.literal(each)) for each in machine.inputs.values()]
    for latch in machine.latches:
        own = "" if binary else f"{graph.literal(latch.now)} "
        lines.append(f"{own}{graph.literal(latch.next)}")
    lines += [str(graph.literal(each)) for each in machine.outputs.values()]
    if binary:
        ands = b"".join(
            _variable_length(gate - high) + _variable_length(high - low)
            for gate, high, low in graph.ands
        )
    else:
        ands = _text([f"{gate} {high} {low}" for gate, high, low in graph.ands])
    return _text(lines) + ands + _text([*_symbols(machine), "c", *_comments(problem, machine)])


class _AigerGraph:
    """This is the machine's logic as two-input AND gates, numbered as AIGER requires.

    The inputs come first, then the latches, then the gates, each after its own inputs.
    """

    def __init__(self, machine: Machine) -> None:
        variables = [FALSE, *machine.inputs.values(), *(latch.now for latch in machine.latches)]
        self._numbers = {variable >> 1: 2 * index for index, variable in enumerate(variables)}
        self.last = len(variables) - 1
        self.ands: list[tuple[int, int, int]] = []
        self._gate_for_pair: dict[tuple[int, int], int] = {}
        roots = [*(latch.next for latch in machine.latches), *machine.outputs.values()]
        for node in machine.gates.cone(roots, self._numbers.__contains__):
            inputs = sorted(map(self.literal, machine.gates.inputs[node]))
            self._numbers[node] = self._all_of(inputs)

    def literal(self, literal: Lit) -> int:
        return self._numbers[literal >> 1] ^ (literal & 1)

    def _all_of(self, inputs: list[int]) -> int:
        if len(inputs) == 1:
            return inputs[0]
        half = len(inputs) // 2
        low, high = sorted((self._all_of(inputs[:half]), self._all_of(inputs[half:])))
        if (high, low) not in self._gate_for_pair:
            self.last += 1
            self._gate_for_pair[high, low] = 2 * self.last
            self.ands.append((2 * self.last, high, low))
        return self._gate_for_pair[high, low]


def _variable_length(number: int) -> bytes:
    """Encodes a number with seven bits per byte, lowest first. The top bit means more follow."""
    packed = bytearray()
    while number >= 0x80:
        packed.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*packed, number])


def _symbols(machine: Machine) -> Iterator[str]:
    latches = [latch.name for latch in machine.latches]
    for kind, names in (("i", machine.inputs), ("l", latches), ("o", machine.outputs)):
        # The format allows only ASCII here, so Н is written \u041d.
        for index, name in enumerate(names):
            yield f"{kind}{index} {name.encode('ascii', 'backslashreplace').decode()}"


def _comments(problem: ExportedGoal, machine: Machine) -> Iterator[str]:
    yield problem.heading
    yield from WITHOUT_TIME if problem.is_timed else ["The export is exact."]
    yield "Each output is true where a run reaches the goal of a property. In the circuit:"
    yield from (f"  {goal.meaning}" for goal in problem.goals)
    yield "The inputs select.N are the bits of a number, select.0 the lowest, that picks one move:"
    yield from (f"  {number}: {choice}" for number, choice in enumerate(machine.choices))
    yield "Any higher number lets time pass."


def _text(lines: list[str]) -> bytes:
    plain = ("".join(char if char.isprintable() else " " for char in line) for line in lines)
    return "".join(f"{line}\n" for line in plain).encode()

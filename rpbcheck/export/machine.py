"""Converts the model to an untimed sequential circuit of AND gates and latches.

In each cycle, the inputs encode a number that selects one move. Moves of one part from different
positions share a number, so a relay needs only one. The state does not change if the selected move
is disabled or an assumption is false, so the checker needs no support for constraints.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rpbcheck.export.problem import ExportedGoal
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate
from rpbcheck.model.system import Model, Move


class Latch(NamedTuple):
    """A latch is false in the initial state."""

    name: str
    now: Lit
    next: Lit


@dataclass(frozen=True, slots=True)
class Machine:
    gates: Gates
    inputs: dict[str, Lit]
    latches: list[Latch]
    outputs: dict[str, Lit]
    choices: list[str]
    """This describes the move that each number selects. Any higher number lets time pass."""


def machine_of(problem: ExportedGoal) -> Machine:
    """Returns a machine with exactly the model's runs, or with more if the problem is timed."""
    return _Builder(problem.model).machine(problem)


def _choices(model: Model) -> list[list[Move]]:
    """Groups the moves that share a selection number: one component's, from distinct positions."""
    groups: dict[tuple[int, int], list[Move]] = defaultdict(list)
    for owner, component in enumerate(model.components):
        positions = set(component.positions.values())
        taken: Counter[Lit] = Counter()
        for move in (model.moves[index] for index in component.moves):
            (source,) = positions.intersection(map(negate, move.effect))
            groups[owner, taken[source]].append(move)
            taken[source] += 1
    return list(groups.values())


class _Builder:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._gates = Gates()
        self._inputs: dict[str, Lit] = {}
        self._choices = _choices(model)
        self._bits = [self._input(f"select.{i}") for i in range(len(self._choices).bit_length())]
        self._state = sorted([*model.component_of, *model.memory_of])
        self._copies = {0: FALSE} | {node: self._gates.variable() for node in self._state}
        for node, mark in model.mark_of.items():
            clock = model.clocks[mark.clock]
            # A minimum delay can only block a move, so treating it as elapsed loses no run. A `for`
            # may be needed true or false, so it becomes a free input.
            is_free = mark.ticks in clock.stops
            self._copies[node] = self._input(f"count.{node} {clock.name}") if is_free else TRUE
        self._copies[model.settled >> 1] = self._all_of(
            negate(component.restless) for component in model.components
        )

    def machine(self, problem: ExportedGoal) -> Machine:
        model, gates = self._model, self._gates
        valid = self._all_of(constraint.holds for constraint in model.constraints)
        selected = self._decode_selection(valid)
        setters: dict[Lit, list[Lit]] = defaultdict(list)
        for chosen, moves in zip(selected, self._choices, strict=False):
            for move in moves:
                for literal in move.effect:
                    setters[literal].append(gates.both(chosen, self._copy(move.guard)))
        moved = gates.any_of(each for triggers in setters.values() for each in triggers)
        waited = gates.both(gates.any_of(selected[len(self._choices) :]), self._time_can_pass())
        names, latches = model.variable_names(), []
        for node in self._state:
            name, now = names[node], self._copies[node]
            if node in model.memory_of:
                memory = model.memories[model.memory_of[node]]
                name = f"memory.{node} {name}"
                unmoved = gates.choose(waited, self._copy(memory.after_wait), now)
                after = gates.choose(moved, self._copy(memory.after_move), unmoved)
            else:
                is_set, is_cleared = (gates.any_of(setters[2 * node + sign]) for sign in (0, 1))
                after = gates.either(is_set, gates.both(now, negate(is_cleared)))
            latches.append(Latch(name, now, after))
        outputs = {
            goal.subject.name: gates.both(valid, self._copy(goal.reached)) for goal in problem.goals
        }
        return Machine(
            gates, self._inputs, latches, outputs, list(map(self._describe_choice, self._choices))
        )

    def _input(self, name: str) -> Lit:
        self._inputs[name] = self._gates.variable()
        return self._inputs[name]

    def _decode_selection(self, enabled: Lit) -> list[Lit]:
        """Returns, for each number, a literal that is true if `enabled` and the inputs encode it.

        A decoder tree needs only two gates per number.
        """
        decoded = [enabled]
        for bit in reversed(self._bits):
            decoded = [
                self._gates.both(high, low) for high in decoded for low in (negate(bit), bit)
            ]
        return decoded

    def _time_can_pass(self) -> Lit:
        urgent = [clock for clock in self._model.clocks if clock.deadline == 0]
        idle = [negate(runs) for clock in urgent for runs in (clock.runs, clock.runs_on)]
        return self._all_of([*idle, *(each.holds_on for each in self._model.constraints)])

    def _describe_choice(self, moves: list[Move]) -> str:
        targets = " or ".join(dict.fromkeys(move.target for move in moves))
        return f"{self._model.components[moves[0].component].part} goes to {targets}"

    def _all_of(self, literals: Iterable[Lit]) -> Lit:
        return self._gates.all_of([self._copy(literal) for literal in literals])

    def _copy(self, literal: Lit) -> Lit:
        """Copies a condition of the model into the machine's gates, and returns its literal."""
        source, copies = self._model.gates, self._copies
        for node in source.cone([literal], copies.__contains__):
            inputs = source.inputs[node]
            copies[node] = self._gates.all_of([copies[each >> 1] ^ (each & 1) for each in inputs])
        return copies[literal >> 1] ^ (literal & 1)

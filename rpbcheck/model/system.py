"""The model: components that move, clocks that count, and memories of the past.

Every variable is false in the first state and every clock is 0. A step is one move, or a wait of
positive length. Each step computes the next state from the present one alone, so a clock is set
back by the step *after* its condition fails, and its value means nothing while that is false.

A condition such as `rises X` ends as soon as time starts to pass. So conditions come in pairs:
the value now, and the value "on", in the open interval of a wait that starts now.
Times are whole ticks.
"""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, cast

from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.figures import Box, Range
from rpbcheck.electric import Drive
from rpbcheck.electric.analogue import Store
from rpbcheck.logic.gates import FALSE, Gates, Lit

Kind = Literal["armature", "input", "process", "fault", "hidden"]


@dataclass(frozen=True, slots=True)
class Component:
    """An armature, input, process or fault. Two positions share a variable; more have one each."""

    name: str
    part: str
    positions: dict[str, Lit]
    kind: Kind
    moves: list[int] = field(default_factory=list)
    restless: Lit = FALSE
    """It keeps the circuit from being settled."""

    @property
    def is_armature(self) -> bool:
        return self.kind == "armature"

    @property
    def nodes(self) -> list[int]:
        return sorted({literal >> 1 for literal in self.positions.values()})


@dataclass(frozen=True, slots=True)
class Limit:
    """One end of a move's range, on the clock that counts towards it."""

    clock: int
    ticks: int


@dataclass(frozen=True, slots=True)
class Move:
    component: int
    source: str
    target: str
    guard: Lit
    """It can happen now."""
    condition: Lit
    """The guard, but for the count that `earliest` asks for."""
    effect: tuple[Lit, ...]
    """The literals that it makes true; each was false before."""
    earliest: Limit | None
    deadline: Limit | None
    due: Lit
    """Its deadline has come, so time cannot pass."""
    timing: str
    """The attribute that gives its range."""
    urge: Lit
    """It can happen now, and the circuit drives it: it is nobody's free choice."""
    optional: bool
    """There are states in which it may happen, or not, for ever."""


@dataclass(frozen=True, slots=True)
class Clock:
    """Counts how long a condition has held without a break."""

    name: str
    runs: Lit
    runs_on: Lit
    marks: dict[int, Lit] = field(default_factory=dict)
    """For some numbers of ticks, a variable that says the count has reached it."""
    stops: set[int] = field(default_factory=set)
    """The marks that a `for` reads. A wait ends at each, so that no state is skipped."""
    deadline: int | None = None
    """No wait takes the count past this."""


@dataclass(frozen=True, slots=True)
class Memory:
    """One bit of the past, for `once`, `since`, `rises` or `falls`."""

    name: str
    variable: Lit
    after_move: Lit
    after_wait: Lit
    value: Lit
    """The condition that it serves: `sets`, or `keeps` and the variable."""
    sets: Lit
    keeps: Lit


@dataclass(frozen=True, slots=True)
class Constraint:
    """An assumption."""

    name: str
    holds: Lit
    holds_on: Lit


class StoreModel(NamedTuple):
    """A capacitor's hidden component, within one cell."""

    component: int
    cell: int
    store: Store
    volts: Mapping[str, Range]
    """In each position."""


@dataclass(frozen=True, slots=True)
class Model:
    gates: Gates
    ticks_per_ms: int
    settled: Lit
    """A variable, true exactly when no component is restless, so that a proof can use a part."""
    runs: Literal["exact", "more", "fewer"] = "exact"
    """How they compare with the circuit's. With "fewer", it may have some others too."""
    omitted_faults: frozenset[str] = frozenset()
    """They never occur in this model. `runs` speaks of the circuit without them."""
    cells: list[Box] = field(default_factory=list)
    in_cell: list[Lit] = field(default_factory=list)
    stores: list[StoreModel] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    clocks: list[Clock] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    pulses: list[Lit] = field(default_factory=list)
    """The conditions that last no longer than an instant."""
    goals: list[Lit] = field(default_factory=list)
    """The conditions to be reached, or shown out of reach."""
    drives: dict[tuple[str, str], Drive] = field(default_factory=dict)
    """By relay and the position to reach."""
    claims: dict[Claim, Lit] = field(default_factory=dict)
    """All that the model takes from the wiring: each claim is true whenever its condition is."""
    inexact: frozenset[Claim] = frozenset()
    """The claims that may be true at other times too."""
    solved_exactly: frozenset[str] = frozenset()
    """The loads whose claims come from the exact solve alone. The empty name stands for a short."""
    unsolved: dict[str, str] = field(default_factory=dict)
    """The loads that only paths and learned facts bound, each with the reason."""
    wiring_conditions: set[int] = field(default_factory=set)
    """The nodes that the electrical solve gave."""
    component_of: dict[int, int] = field(default_factory=dict)
    """This and the next two say what each variable's node belongs to."""
    memory_of: dict[int, int] = field(default_factory=dict)
    mark_of: dict[int, Limit] = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        return self.runs == "exact"

    def read_only(self) -> "Model":
        """A copy that shares nothing that can change, and cannot be changed itself."""
        return cast(Model, _read_only(self))

    def milliseconds(self, ticks: int | Fraction) -> Fraction:
        return Fraction(ticks, self.ticks_per_ms)

    def reached(self, limit: Limit) -> Lit:
        """The clock's condition holds, and has for at least so long. The mark must exist."""
        clock = self.clocks[limit.clock]
        return self.gates.both(clock.runs, clock.marks[limit.ticks])

    def literals_of(self, standing: Container[tuple[str, str]]) -> set[Lit]:
        """Of the positions' variables, those that are true while the parts stand so."""
        return {
            literal ^ ((each.part, position) not in standing)
            for each in self.components
            for position, literal in each.positions.items()
        }

    def owners(self, literals: Iterable[Lit]) -> set[int]:
        """The components whose positions are among the literals."""
        return {self.component_of[each >> 1] for each in literals if each >> 1 in self.component_of}

    def clocks_of(self, components: Iterable[int]) -> set[int]:
        moves = [self.moves[move] for each in components for move in self.components[each].moves]
        return {limit.clock for move in moves for limit in (move.earliest, move.deadline) if limit}

    def moves_by_step(self) -> dict[tuple[str, str], list[int]]:
        """For a part and a position, as a run's step names them, the moves that lead there."""
        found: dict[tuple[str, str], list[int]] = {}
        for index, move in enumerate(self.moves):
            key = self.components[move.component].part, move.target
            found.setdefault(key, []).append(index)
        return found

    def variable_names(self) -> dict[int, str]:
        """A name for each state variable that stays the same in another version of the circuit."""
        names = {memory.variable >> 1: memory.name for memory in self.memories}
        for component in self.components:
            for position, literal in component.positions.items():
                if literal & 1 == 0:
                    names[literal >> 1] = f"{component.name}.{position}"
                else:
                    names.setdefault(literal >> 1, f"!{component.name}.{position}")
        return names


def _read_only(value: Any) -> Any:
    match value:
        case list():
            return tuple(map(_read_only, value))
        case set():
            return frozenset(value)
        case dict():
            return MappingProxyType(dict(value))
        case Gates():
            return value.read_only()
        case Model() | Component() | Clock():
            return replace(
                value, **{f.name: _read_only(getattr(value, f.name)) for f in fields(value)}
            )
    return value

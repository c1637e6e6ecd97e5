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
from rpbcheck.electric.analogue import CapacitorAbstraction
from rpbcheck.electric.paths import UnsolvedPiece
from rpbcheck.logic.gates import FALSE, Gates, Lit
from rpbcheck.model.charge_facts import ChargeFact

Kind = Literal["armature", "input", "process", "fault", "hidden"]
"""A hidden component is not in the netlist. It tracks a capacitor's voltage, or chooses a cell."""

MoveKind = Literal[
    "pick", "drop", "throw", "transit", "hold", "process", "onset", "lasts", "choice", "charge"
]
"""The first four move an armature, "hold" moves an input, and "process" moves a process. "onset"
and "lasts" begin and end a fault. "choice" chooses a cell, and "charge" changes a band.
"""

_POLAR_SUFFIX = ".polar"


def polar_component_name(relay: str) -> str:
    """Returns the name of the component for a relay's polar armature. Stored proofs contain it."""
    return relay + _POLAR_SUFFIX


def part_of_component(name: str) -> str:
    """Returns the name of the part to which the component with this name belongs."""
    return name.removesuffix(_POLAR_SUFFIX)


@dataclass(frozen=True, slots=True)
class Component:
    """A component is an armature, input, process, fault or hidden quantity, with its positions.

    Two positions share one variable. If there are more, each has a variable of its own.
    """

    name: str
    part: str
    positions: dict[str, Lit]
    kind: Kind
    moves: list[int] = field(default_factory=list)
    restless: Lit = FALSE
    """While this is true, the component keeps the circuit from being settled."""

    @property
    def is_armature(self) -> bool:
        return self.kind == "armature"

    @property
    def nodes(self) -> list[int]:
        return sorted({literal >> 1 for literal in self.positions.values()})


@dataclass(frozen=True, slots=True)
class Limit:
    """A limit is a time on one clock, such as the minimum or the maximum time of a move."""

    clock: int
    ticks: int


@dataclass(frozen=True, slots=True)
class Move:
    component: int
    source: str
    target: str
    guard: Lit
    """The move can happen exactly when this is true."""
    condition: Lit
    """This is the guard without the requirement that the time `earliest` has been reached."""
    effect: tuple[Lit, ...]
    """The move makes these literals true. Each was false before."""
    earliest: Limit | None
    deadline: Limit | None
    due: Lit
    """This is true when the deadline has been reached, so that time cannot pass."""
    kind: MoveKind
    driven: Lit
    """This is true when the move can happen and the circuit drives it, so it is not a free choice.
    """
    optional: bool
    """This is true if there are states in which the move is possible but need never happen."""
    forced: Lit
    """This is `driven` without the requirement that the time `earliest` has been reached."""
    latest: int | None
    """This is the upper end of the move's time range in ticks, even if it has no `deadline`."""
    aim: str
    """The coil drives the move towards this position. It is empty if no coil drives it."""

    @property
    def timing(self) -> str:
        """The name under which `Proof.timings` lists the move's time range."""
        return f"{self.source} -> {self.target}" if self.kind == "process" else self.kind


@dataclass(frozen=True, slots=True)
class Clock:
    """A clock counts how long a condition has held without a break."""

    name: str
    runs: Lit
    runs_on: Lit
    """This is the condition's value during a wait, and `runs` is its value now."""
    marks: dict[int, Lit] = field(default_factory=dict)
    """This maps some times, in ticks, to a variable that says the count has reached that time."""
    stops: set[int] = field(default_factory=set)
    """A `for` reads these marks. A wait must end at each, so that no change of state is skipped."""
    deadline: int | None = None
    """No wait can take the count past this time."""


@dataclass(frozen=True, slots=True)
class Memory:
    """A memory stores one bit about the past, for `once`, `since`, `rises` or `falls`."""

    name: str
    variable: Lit
    after_move: Lit
    after_wait: Lit
    value: Lit
    """This is the value of the operator: `sets` is true, or `keeps` and `variable` both are."""
    sets: Lit
    keeps: Lit


@dataclass(frozen=True, slots=True)
class Constraint:
    """A constraint is an assumption of the netlist. Only runs in which it always holds count."""

    name: str
    holds: Lit
    holds_on: Lit


class CapacitorModel(NamedTuple):
    """This links a capacitor's abstraction in one cell to the hidden component that tracks it."""

    component: int
    cell: int
    abstraction: CapacitorAbstraction
    volts: Mapping[str, Range]
    """This gives the range of the voltage in each position of the component."""


@dataclass(frozen=True, slots=True)
class Model:
    gates: Gates
    ticks_per_ms: int
    settled: Lit
    """This variable is true exactly when no component is restless.

    It is a variable and not a gate, so that a proof can use its definition for a few components
    only.
    """
    runs: Literal["exact", "more", "fewer"] = "exact"
    """This says how the model's runs compare with the circuit's.

    "more" is an over-approximation. With "fewer", some of the circuit's runs may be missing, and
    there may also be runs that the circuit lacks.
    """
    omitted_faults: frozenset[str] = frozenset()
    """These faults never occur in this model. `runs` compares it with the circuit without them."""
    cells: list[Box] = field(default_factory=list)
    """The ranges of volts, ohms and farads are split into these boxes. A run stays in one of them.
    """
    in_cell: list[Lit] = field(default_factory=list)
    """For each cell, this literal says that the run has chosen it."""
    stores: list[CapacitorModel] = field(default_factory=list)
    """This has an entry for each capacitor in each cell."""
    components: list[Component] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    clocks: list[Clock] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    pulses: list[Lit] = field(default_factory=list)
    """These conditions last no longer than an instant."""
    goals: list[Lit] = field(default_factory=list)
    """The engines must reach each of these conditions, or show that it is unreachable."""
    drives: dict[tuple[str, str], Drive] = field(default_factory=dict)
    """This says when a relay may and must move, by the relay's name and the position to reach."""
    claims: dict[Claim, Lit] = field(default_factory=dict)
    """This and `charge_facts` are everything that the model assumes about the wiring.

    Each claim is said to be true whenever its literal is true. `check.wiring` proves that.
    """
    charge_facts: list[ChargeFact] = field(default_factory=list)
    """These give further conditions for some of the claims."""
    inexact: frozenset[Claim] = frozenset()
    """These claims may also be true while their literals are false."""
    solved_exactly: frozenset[str] = frozenset()
    """The claims about these loads come from the exact solve alone. `SHORT.load` means a short."""
    unsolved: dict[str, str] = field(default_factory=dict)
    """These loads are bounded only by paths and learned facts. Each has a reason."""
    unsolved_pieces: list[UnsolvedPiece] = field(default_factory=list)
    """This is the wiring around them. Only a search for runs reads it."""
    short_conditions: frozenset[Lit] = frozenset()
    """Each of these says that a supply is shorted. Only the engines' heuristics read them."""
    wiring_conditions: set[int] = field(default_factory=set)
    """These are the nodes of the literals in `claims`."""
    component_of: dict[int, int] = field(default_factory=dict)
    """This and the next two fields map a variable's node to what the variable belongs to."""
    memory_of: dict[int, int] = field(default_factory=dict)
    mark_of: dict[int, Limit] = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        return self.runs == "exact"

    def read_only(self) -> "Model":
        """Returns a copy that cannot be changed, and that changes to this model do not affect."""
        return cast(Model, _read_only(self))

    def milliseconds(self, ticks: int | Fraction) -> Fraction:
        return Fraction(ticks, self.ticks_per_ms)

    def reached(self, limit: Limit) -> Lit:
        """Returns a literal that says the clock's condition has held for at least that time.

        The clock must already have a mark for the time.
        """
        clock = self.clocks[limit.clock]
        return self.gates.both(clock.runs, clock.marks[limit.ticks])

    def literals_of(self, configuration: Container[tuple[str, str]]) -> set[Lit]:
        """Returns the literals of position variables that are true in the given positions."""
        return {
            literal ^ ((each.part, position) not in configuration)
            for each in self.components
            for position, literal in each.positions.items()
        }

    def owners(self, literals: Iterable[Lit]) -> set[int]:
        """Returns the components whose position variables occur among the literals."""
        return {self.component_of[each >> 1] for each in literals if each >> 1 in self.component_of}

    def clocks_of(self, components: Iterable[int]) -> set[int]:
        moves = [self.moves[move] for each in components for move in self.components[each].moves]
        return {limit.clock for move in moves for limit in (move.earliest, move.deadline) if limit}

    def moves_by_step(self) -> dict[tuple[str, str], list[int]]:
        """Maps (part, position), as a step of a run names them, to the moves that lead there."""
        found: dict[tuple[str, str], list[int]] = {}
        for index, move in enumerate(self.moves):
            key = self.components[move.component].part, move.target
            found.setdefault(key, []).append(index)
        return found

    def variable_names(self) -> dict[int, str]:
        """Returns names for the state variables that stay the same when the circuit is edited."""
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

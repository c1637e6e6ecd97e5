"""Lists the moves that each part can make, and decides when a coil drives an armature."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.parts import ANY_TIME, Relay, TimeRange
from rpbcheck.circuit.source import NOWHERE, Location
from rpbcheck.simulator.kirchhoff import ZERO
from rpbcheck.simulator.network import Flow

Axis = tuple[str, str]
"""Something that has one position at a time: (part, "main"), or (relay, "polar")."""

NEUTRAL_POSITIONS = ("down", "rising", "falling", "up")
POLAR_POSITIONS = ("n", "to_r", "to_n", "r")
ARRIVAL = {"rising": "up", "falling": "down", "to_n": "n", "to_r": "r"}
"""Maps each position of an armature in transit to the position at which it will arrive."""
_TRANSIT = {end: midway for midway, end in ARRIVAL.items()}


@dataclass(eq=False, slots=True)
class Move:
    """A change of one axis from `source` to `target`.

    A "coil" move takes an armature away from rest. If the relay has a transit time, a "transit"
    move then completes it. `when` is the guard of a process's move.
    """

    kind: Literal["coil", "transit", "input", "process", "fault"]
    axis: Axis
    source: str
    target: str
    times: TimeRange = ANY_TIME
    when: Condition | None = None
    location: Location = NOWHERE

    @property
    def name(self) -> str:
        return self.axis[0]

    @property
    def is_armature(self) -> bool:
        """Whether a relay makes this move."""
        return self.kind in ("coil", "transit")

    @property
    def aim(self) -> str:
        """The position at which the move ends, after any transit."""
        return ARRIVAL.get(self.target, self.target) if self.kind == "coil" else self.target


class Drive(NamedTuple):
    """Whether a move is allowed, and whether it is required."""

    may: bool
    must: bool


def axis_of(circuit: Circuit, part: str, position: str) -> Axis:
    return part, "polar" if position in POLAR_POSITIONS and part in circuit.relays else "main"


def positions_of(circuit: Circuit, axis: Axis) -> tuple[str, ...]:
    """Returns all the positions that an axis can take, from low to high."""
    name, kind = axis
    if name in circuit.relays:
        positions = POLAR_POSITIONS if kind == "polar" else NEUTRAL_POSITIONS
        return positions if circuit.relays[name].transit else (positions[0], positions[-1])
    if name in circuit.inputs:
        return circuit.inputs[name].positions
    return circuit.processes[name].states if name in circuit.processes else ("absent", "present")


def starting_positions(circuit: Circuit) -> dict[Axis, str]:
    start = {}
    for name, relay in circuit.relays.items():
        if relay.has_neutral:
            start[name, "main"] = "up" if relay.starts_up else "down"
        if relay.has_polar:
            start[name, "polar"] = "r" if relay.starts_reversed else "n"
    start |= {(name, "main"): each.start for name, each in circuit.inputs.items()}
    start |= {(name, "main"): each.states[0] for name, each in circuit.processes.items()}
    for name, fault in circuit.faults.items():
        start[name, "main"] = "present" if fault.starts_present else "absent"
    return start


def all_moves(circuit: Circuit) -> Iterator[Move]:
    for name, relay in circuit.relays.items():
        if relay.has_neutral:
            yield from _armature_moves(relay, (name, "main"), "down", "up", relay.pick)
            yield from _armature_moves(relay, (name, "main"), "up", "down", relay.drop)
        if relay.has_polar:
            yield from _armature_moves(relay, (name, "polar"), "n", "r", relay.polar_time)
            yield from _armature_moves(relay, (name, "polar"), "r", "n", relay.polar_time)
    for name, switch in circuit.inputs.items():
        for lower, upper in pairwise(switch.positions):
            yield Move("input", (name, "main"), lower, upper, TimeRange(switch.hold_ms))
            yield Move("input", (name, "main"), upper, lower, TimeRange(switch.hold_ms))
    for name, process in circuit.processes.items():
        axis = (name, "main")
        for transition in process.moves:
            yield Move(
                "process",
                axis,
                transition.source,
                transition.target,
                transition.after,
                transition.when,
                transition.location,
            )
    for name, fault in circuit.faults.items():
        yield Move("fault", (name, "main"), "absent", "present")
        if not fault.permanent:
            yield Move("fault", (name, "main"), "present", "absent", fault.lasts)


def _armature_moves(
    relay: Relay, axis: Axis, source: str, target: str, times: TimeRange
) -> Iterator[Move]:
    if relay.transit is None:
        yield Move("coil", axis, source, target, times)
    else:
        yield Move("coil", axis, source, _TRANSIT[target], times)
        yield Move("transit", axis, _TRANSIT[target], target, relay.transit)


def effective_volts(relay: Relay, windings: Collection[Flow], *, polar: bool = False) -> Fraction:
    """Returns the signed voltage that acts on an armature, referred to the first winding."""
    halves = [_weighted(flow) for flow in windings if flow.carries]
    first, second = halves.pop() if halves else (ZERO, ZERO)
    for other_first, other_second in halves:
        first, second = first + other_first, second + other_second
    if first is second:
        return first
    if relay.ac and not polar:
        return max(first, second) if relay.biased else max(first, second, key=abs)
    return (first + second) / 2


def _weighted(flow: Flow) -> tuple[Fraction, Fraction]:
    if flow.weight is None:
        return flow.volts
    return flow.weight * flow.volts[0], flow.weight * flow.volts[1]


def drive(relay: Relay, aim: str, windings: Collection[Flow]) -> Drive:
    """Returns whether the coil may, and must, move an armature towards up, down, n or r."""
    volts = effective_volts(relay, windings, polar=aim in POLAR_POSITIONS)
    if aim in POLAR_POSITIONS:
        pull = max(volts if aim == "n" else -volts, ZERO)
    else:
        pull = max(volts, ZERO) if relay.biased else volts
    if (limits := relay.thresholds) is None:
        return Drive(may=bool(pull) != (aim == "down"), must=bool(pull) != (aim == "down"))
    pull, least, most = abs(pull), limits.least_pickup, limits.most_release
    if aim == "down":
        may = pull < limits.pickup if most is None else pull <= most
        return Drive(may=may, must=pull <= limits.release)
    may = pull > limits.release if least is None else pull >= least
    return Drive(may=may, must=pull >= limits.pickup)

"""How the parts of a circuit stand at present, and what holds them there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Fuse
from rpbcheck.circuit.wording import time_text
from rpbcheck.explain.obstacles import obstacle
from rpbcheck.explain.past import Past
from rpbcheck.language import term, tr
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis, felt_volts
from rpbcheck.simulator.pace import Speed, schedule
from rpbcheck.simulator.words import felt_text, verb, volts_text

_MOST_TO_LIST = 40


@dataclass(frozen=True, slots=True)
class Reading:
    name: str
    position: str
    """For a lamp, resistor or diode, "on" while current flows in it and otherwise "off"."""
    remark: str = ""
    location: Location | None = None


def overview(simulator: Simulator) -> list[str]:
    """Every part and lamp; in a large circuit, only those that have changed or are about to."""
    circuit, plan = simulator.circuit, simulator.plan
    lamps = [name for name, device in circuit.devices.items() if device.kind == "lamp"]
    names = [*circuit.inputs, *circuit.processes, *circuit.faults, *circuit.relays, *lamps]
    names += simulator.charging.courses
    if len(names) <= _MOST_TO_LIST:
        return names
    changed = {name for name, _ in simulator.standing - plan.standing}
    changed |= {move.name for move in simulator.must_since if move.name in circuit.relays}
    changed |= {name for name in lamps if any(flow.carries for flow in simulator.windings(name))}
    return [name for name in names if name in changed]


def readings(simulator: Simulator, names: Sequence[str], speed: Speed) -> Iterator[Reading]:
    planned = {move.axis: (time, move) for time, move in reversed(schedule(simulator, speed))}
    for name in names:
        if name in simulator.circuit.devices:
            yield _device_reading(simulator, name)
        for axis in ((name, "main"), (name, "polar")):
            if axis in planned:
                time_ms, move = planned[axis]
                remark = tr("due to {verb} at {time}", verb=verb(move), time=time_text(time_ms))
                yield Reading(name, simulator.positions[axis], remark)
            elif axis in simulator.positions:
                yield _part_reading(simulator, axis)


def _part_reading(simulator: Simulator, axis: Axis) -> Reading:
    name, position = axis[0], simulator.positions[axis]
    if name not in simulator.circuit.relays:
        return Reading(name, position)
    past = Past(simulator, len(simulator.steps))
    [move] = past.moves_from(axis)
    if move in simulator.may_since:
        relay, windings = simulator.circuit.relays[name], simulator.windings(name)
        felt = felt_text(felt_volts(relay, windings, polar=axis[1] == "polar"), windings)
        remark = tr("at {volts} it may {verb}, but need not", volts=felt, verb=verb(move))
        return Reading(name, position, remark)
    why = obstacle(past, move)
    return Reading(name, position, why.text.replace("still fed", "fed"), why.location)


def _device_reading(simulator: Simulator, name: str) -> Reading:
    kind = simulator.circuit.devices[name].kind
    if kind == "fuse":
        wiring = enumerate(simulator.circuit.wiring)
        places = [index for index, it in wiring if isinstance(it, Fuse) and it.name == name]
        is_whole = all(simulator.plan.network.is_closed(it, simulator.standing) for it in places)
        return Reading(name, "whole" if is_whole else "open")
    if kind == "capacitor":
        banks = simulator.plan.network.banks.values()
        loads, charges = simulator.plan.network.loads, simulator.charging.volts(simulator.now)
        own = (it.name for it in banks if any(loads[index].name == name for index in it.members))
        return Reading(name, volts_text(charges.get(next(own, name), Fraction(0))))
    flows = [flow for flow in simulator.windings(name) if flow.carries]
    if not flows:
        return Reading(name, "off")
    first, second = flows[0].volts
    volts = max(abs(first), abs(second))
    remark = " ".join([volts_text(volts), *[term("ac")] * (first != second)])
    return Reading(name, "on", remark if volts else "")

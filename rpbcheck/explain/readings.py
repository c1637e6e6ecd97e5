"""Reports the present position of each part, and what holds it there, for the command `show`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Fuse
from rpbcheck.circuit.wording import shown_position, time_text
from rpbcheck.explain.blocking_contacts import coil_obstacle
from rpbcheck.explain.phrases import effective_volts_text, volts_text
from rpbcheck.explain.snapshot import Snapshot
from rpbcheck.language import catalogue, term, tr
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis, effective_volts
from rpbcheck.simulator.stepping import Speed, schedule
from rpbcheck.simulator.words import verb

_MAX_PARTS_LISTED = 40


@dataclass(frozen=True, slots=True)
class Reading:
    name: str
    position: str
    """For a lamp, resistor or diode this is "on" while it carries current, and otherwise "off"."""
    remark: str = ""
    location: Location | None = None


def state_text(circuit: Circuit, reading: Reading) -> str:
    """Returns the reading's position in the words that suit its kind of part."""
    name, position, words = reading.name, reading.position, catalogue()
    if name in circuit.devices and position in ("on", "off"):
        if circuit.devices[name].kind == "lamp":
            on, off = words.pgettext("of a lamp", "on"), words.pgettext("of a lamp", "off")
        else:
            on, off = words.pgettext("of a load", "on"), words.pgettext("of a load", "off")
        return on if position == "on" else off
    is_actor = name in circuit.inputs or name in circuit.processes
    if is_actor and position not in ("on", "off"):
        return shown_position(position)
    return term(position)


def overview(simulator: Simulator) -> list[str]:
    """Returns every part and lamp or, in a large circuit, those that changed or are about to."""
    circuit, plan = simulator.circuit, simulator.plan
    lamps = [name for name, device in circuit.devices.items() if device.kind == "lamp"]
    names = [*circuit.inputs, *circuit.processes, *circuit.faults, *circuit.relays, *lamps]
    names += simulator.charging.curves
    if len(names) <= _MAX_PARTS_LISTED:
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
    snapshot = Snapshot.latest(simulator)
    [move] = snapshot.moves_from(axis)
    if move in simulator.may_since:
        relay, windings = simulator.circuit.relays[name], simulator.windings(name)
        effective = effective_volts_text(
            effective_volts(relay, windings, polar=axis[1] == "polar"), windings
        )
        remark = tr("at {volts} it may {verb}, but need not", volts=effective, verb=verb(move))
        return Reading(name, position, remark)
    why = coil_obstacle(snapshot, move, say_still=False)
    return Reading(name, position, why.text, why.location)


def _device_reading(simulator: Simulator, name: str) -> Reading:
    kind = simulator.circuit.devices[name].kind
    if kind == "fuse":
        wiring = enumerate(simulator.circuit.wiring)
        places = [i for i, element in wiring if isinstance(element, Fuse) and element.name == name]
        is_whole = all(simulator.plan.network.is_closed(i, simulator.standing) for i in places)
        return Reading(name, "whole" if is_whole else "open")
    if kind == "capacitor":
        banks = simulator.plan.network.banks.values()
        loads, charges = simulator.plan.network.loads, simulator.charging.volts(simulator.now)
        own = (bank.name for bank in banks if any(loads[i].name == name for i in bank.members))
        return Reading(name, volts_text(charges.get(next(own, name), Fraction(0))))
    flows = [flow for flow in simulator.windings(name) if flow.carries]
    if not flows:
        return Reading(name, "off")
    first, second = flows[0].volts
    volts = max(abs(first), abs(second))
    remark = volts_text(volts)
    if first != second:
        remark += " " + term("ac")
    return Reading(name, "on", remark if volts else "")

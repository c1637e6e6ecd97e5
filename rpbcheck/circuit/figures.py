"""Figures that are known only within a range, and capacitors that count as one."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import Device, Relay, Supply
from rpbcheck.circuit.runs import Values
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load, Wire

Range = tuple[Fraction, Fraction]
Box = Mapping[str, Range]
"""By the name of a supply or a part, each of which has one figure that may be a range."""


def figure_of(part: Supply | Relay | Device) -> tuple[Fraction, str]:
    """Its value, or the lower end of its range, and the unit."""
    if isinstance(part, Supply):
        return part.volts, "V"
    if isinstance(part, Device) and part.kind == "capacitor":
        return part.capacitance, "ms/ohm"
    return part.ohms, "ohm"


def figured_parts(circuit: Circuit) -> dict[str, Supply | Relay | Device]:
    return {**circuit.supplies, **circuit.relays, **circuit.devices}


def ranges_of(circuit: Circuit) -> dict[str, Range]:
    parts = figured_parts(circuit).items()
    return {name: (figure_of(it)[0], it.high) for name, it in parts if it.high is not None}


def is_analogue(circuit: Circuit) -> bool:
    return bool(ranges_of(circuit)) or any(
        it.kind == "capacitor" for it in circuit.devices.values()
    )


def within(circuit: Circuit, box: Box) -> Circuit:
    """With these ranges in the place of the stated figures."""
    supplies, relays, devices = dict(circuit.supplies), dict(circuit.relays), dict(circuit.devices)
    for name, (low, upper) in box.items():
        high = None if low == upper else upper
        if name in supplies:
            supplies[name] = replace(supplies[name], volts=low, high=high)
        elif relay := relays.get(name):
            limits = relay.thresholds
            limits = limits.scaled(low / relay.ohms) if limits and limits.in_amperes else limits
            relays[name] = replace(relay, ohms=low, high=high, thresholds=limits)
        elif devices[name].kind == "capacitor":
            devices[name] = replace(devices[name], capacitance=low, high=high)
        else:
            devices[name] = replace(devices[name], ohms=low, high=high)
    return replace(circuit, supplies=supplies, relays=relays, devices=devices)


def pinned(circuit: Circuit, values: Values = ()) -> Circuit:
    """With one value for each range: the one given, or else its lower end."""
    if not (ranges := ranges_of(circuit)):
        return circuit
    chosen = {name: dict(values).get(name, low) for name, (low, _) in ranges.items()}
    box = {name: (value, value) for name, value in chosen.items()}
    return replace(within(circuit, box), values=tuple(chosen.items()))


def is_inside(box: Box, other: Box) -> bool:
    """A range that the other box does not name is whole there."""
    return all(low <= box[name][0] and box[name][1] <= high for name, (low, high) in other.items())


def cells_of(circuit: Circuit, most: int) -> list[Box]:
    """The ranges, split into at most so many boxes. The widest range is split first."""
    ranges = ranges_of(circuit)
    counts, total = dict.fromkeys(ranges, 1), 1
    while ranges and (total := 2 * total) <= most:
        counts[max(ranges, key=lambda it: (ranges[it][1] / ranges[it][0] - 1) / counts[it])] *= 2
    pieces = [
        [
            (low + (high - low) * n / counts[name], low + (high - low) * (n + 1) / counts[name])
            for n in range(counts[name])
        ]
        for name, (low, high) in ranges.items()
    ]
    return [dict(zip(ranges, cell, strict=True)) for cell in product(*pieces)]


class Bank(NamedTuple):
    """Capacitors that are wired in parallel for good, by their places in the wiring."""

    name: str
    members: tuple[int, ...]
    starts_volts: Fraction
    """Across the first, forward."""
    starts: tuple[tuple[str, Fraction], ...]
    """The name of each member, and its voltage in that direction before they share their charge."""


def banks_of(circuit: Circuit) -> list[Bank]:
    capacitors = {
        index: (each, circuit.devices[each.name])
        for index, each in enumerate(circuit.wiring)
        if isinstance(each, Load) and each.name in circuit.devices
        if circuit.devices[each.name].kind == "capacitor"
    }
    fragile = {index for fault in circuit.faults.values() for index in fault.opens}
    nodes: Classes[str] = Classes()
    for index, each in enumerate(circuit.wiring if capacitors else ()):
        if isinstance(each, Wire) and index not in fragile:
            nodes.join(each.left, each.right)
    groups: dict[object, list[int]] = {}
    for index, (load, _) in capacitors.items():
        key = index if index in fragile else frozenset(map(nodes.find, load.ends))
        groups.setdefault(key, []).append(index)
    banks = []
    for members in groups.values():
        first, parts = capacitors[members[0]][0], [capacitors[index] for index in members]
        signs = [
            1 if nodes.find(it.ends[0]) == nodes.find(first.ends[0]) else -1 for it, _ in parts
        ]
        starts = [(it, s * it.starts_volts) for s, (_, it) in zip(signs, parts, strict=True)]
        charge = sum((it.capacitance * volts for it, volts in starts), Fraction(0))
        shared = charge / sum(it.capacitance for it, _ in starts)
        named = tuple((it.name, volts) for it, volts in starts)
        banks.append(Bank(first.name, tuple(members), shared, named))
    return banks

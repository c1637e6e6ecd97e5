"""Handles component values that are given as ranges, and capacitors wired in parallel.

A "figure" is the one electrical value of a part that may be a range: the voltage of a supply, the
capacitance of a capacitor, or the resistance of any other part.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import Device, Relay, Supply
from rpbcheck.circuit.runs import Values
from rpbcheck.circuit.wiring import Load, Wire

Range = tuple[Fraction, Fraction]
Box = Mapping[str, Range]
"""A box maps the name of a supply or part to a range of values for its figure."""


def figure_of(part: Supply | Relay | Device) -> tuple[Fraction, str]:
    """Returns the part's value (the lower end, if it is a range) and the unit."""
    if isinstance(part, Supply):
        return part.volts, "V"
    if isinstance(part, Device) and part.kind == "capacitor":
        return part.capacitance, "ms/ohm"
    return part.ohms, "ohm"


def figured_parts(circuit: Circuit) -> dict[str, Supply | Relay | Device]:
    """Returns every supply, relay and device by name."""
    return {**circuit.supplies, **circuit.relays, **circuit.devices}


def ranges_of(circuit: Circuit) -> dict[str, Range]:
    """Returns the range of each part whose value is given as a range."""
    parts = figured_parts(circuit).items()
    return {name: (figure_of(part)[0], part.high) for name, part in parts if part.high is not None}


def is_analogue(circuit: Circuit) -> bool:
    """Returns whether the circuit has a capacitor, or a value that is given as a range."""
    return bool(ranges_of(circuit)) or any(
        device.kind == "capacitor" for device in circuit.devices.values()
    )


def within(circuit: Circuit, box: Box) -> Circuit:
    """Returns a copy of the circuit with the ranges in `box` in place of the declared values."""
    supplies, relays, devices = dict(circuit.supplies), dict(circuit.relays), dict(circuit.devices)
    for name, (low, upper) in box.items():
        high = None if low == upper else upper
        if name in supplies:
            supplies[name] = replace(supplies[name], volts=low, high=high)
        elif relay := relays.get(name):
            thresholds = relay.thresholds
            if thresholds and thresholds.in_amperes:
                thresholds = thresholds.scaled(low / relay.ohms)
            relays[name] = replace(relay, ohms=low, high=high, thresholds=thresholds)
        elif devices[name].kind == "capacitor":
            devices[name] = replace(devices[name], capacitance=low, high=high)
        else:
            devices[name] = replace(devices[name], ohms=low, high=high)
    return replace(circuit, supplies=supplies, relays=relays, devices=devices)


def pinned(circuit: Circuit, values: Values = ()) -> Circuit:
    """Returns a copy of the circuit with each range fixed at one value.

    The value comes from `values`, and defaults to the lower end of the range.
    """
    if not (ranges := ranges_of(circuit)):
        return circuit
    chosen = {name: dict(values).get(name, low) for name, (low, _) in ranges.items()}
    box = {name: (value, value) for name, value in chosen.items()}
    return replace(within(circuit, box), values=tuple(chosen.items()))


def is_inside(box: Box, other: Box) -> bool:
    """Returns whether `box` lies within `other`, which leaves unnamed parts unrestricted."""
    return all(low <= box[name][0] and box[name][1] <= high for name, (low, high) in other.items())


def cells_of(circuit: Circuit, most: int) -> list[Box]:
    """Splits the circuit's ranges into a grid of at most `most` boxes.

    Each round halves the pieces of the range whose pieces are widest relative to its lower end.
    """
    ranges = ranges_of(circuit)
    counts, total = dict.fromkeys(ranges, 1), 1

    def relative_width(name: str) -> Fraction:
        low, high = ranges[name]
        return (high / low - 1) / counts[name]

    while ranges and 2 * total <= most:
        counts[max(ranges, key=relative_width)] *= 2
        total *= 2
    pieces = [
        [
            (low + (high - low) * n / counts[name], low + (high - low) * (n + 1) / counts[name])
            for n in range(counts[name])
        ]
        for name, (low, high) in ranges.items()
    ]
    return [dict(zip(ranges, cell, strict=True)) for cell in product(*pieces)]


class Bank(NamedTuple):
    """A bank is a group of capacitors that are permanently in parallel, and so act as one."""

    name: str
    members: tuple[int, ...]
    """These are indices into `Circuit.wiring`."""
    starts_volts: Fraction
    """This is the initial voltage of the bank, in the forward direction of its first member."""
    starts: tuple[tuple[str, Fraction], ...]
    """These are the members' names and voltages in that direction, before they share charge."""


def banks_of(circuit: Circuit) -> list[Bank]:
    """Groups the capacitors into banks. One that a fault can disconnect is a bank by itself."""
    capacitors = {
        index: (load, circuit.devices[load.name])
        for index, load in enumerate(circuit.wiring)
        if isinstance(load, Load) and load.name in circuit.devices
        if circuit.devices[load.name].kind == "capacitor"
    }
    if not capacitors:
        return []
    can_open = {index for fault in circuit.faults.values() for index in fault.opens}
    nodes: Classes[str] = Classes()
    for index, element in enumerate(circuit.wiring):
        if isinstance(element, Wire) and index not in can_open:
            nodes.join(element.left, element.right)
    groups: dict[object, list[int]] = {}
    for index, (load, _) in capacitors.items():
        key = index if index in can_open else frozenset(map(nodes.find, load.ends))
        groups.setdefault(key, []).append(index)
    banks = []
    for members in groups.values():
        first = capacitors[members[0]][0]
        starts, charge, capacitance = [], Fraction(0), Fraction(0)
        for load, device in (capacitors[index] for index in members):
            is_forward = nodes.find(load.ends[0]) == nodes.find(first.ends[0])
            volts = device.starts_volts if is_forward else -device.starts_volts
            starts.append((device.name, volts))
            charge += device.capacitance * volts
            capacitance += device.capacitance
        banks.append(Bank(first.name, tuple(members), charge / capacitance, tuple(starts)))
    return banks

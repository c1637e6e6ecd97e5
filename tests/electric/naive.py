"""A reference solver: applies the electrical rules to one configuration, as simply as possible."""

from fractions import Fraction
from itertools import product

from rpbcheck.circuit.wiring import Contact, Load

# These conductances are so far apart that rounding to a denominator of ROUNDING gives the ideal
# limit, for the values that the tests use.
LEAK, DIODE, SUPPLY = Fraction(1, 10**40), Fraction(10**40), Fraction(10**80)
ROUNDING = 10**15


def conducting(circuit, is_at):
    """Returns the wires, loads and supplies that remain connected in a configuration."""
    faults = [fault for name, fault in circuit.faults.items() if is_at(name, "present")]
    wires = [pair for fault in faults for pair in fault.bridges]
    loads = []
    for index, element in enumerate(circuit.wiring):
        if any(index in fault.closes for fault in faults):
            wires.append((element.left, element.right))
        if any(index in fault.opens for fault in faults):
            continue
        if isinstance(element, Load):
            loads.append(element)
        elif not isinstance(element, Contact) or (
            is_at(element.part, element.position) != element.negated
        ):
            wires.append((element.left, element.right))
    cut = {name for fault in faults for name in fault.cuts_supplies}
    return wires, loads, [supply for name, supply in circuit.supplies.items() if name not in cut]


def is_diode(circuit, load):
    return load.name in circuit.devices and circuit.devices[load.name].kind == "diode"


def ohms(circuit, load):
    return (circuit.devices.get(load.name) or circuit.relays[load.name]).ohms


def emf(supply, sign):
    return supply.volts * (sign if supply.ac else 1)


def dead_supplies(joined, diodes, supplies, sign):
    arcs = {(*joined(*diode.ends), 0, None) for diode in diodes}
    arcs |= {(*joined(it.minus, it.plus), emf(it, sign), it) for it in supplies}
    arcs |= {(*joined(it.plus, it.minus), -emf(it, sign), it) for it in supplies}

    def walk(path, total, met):
        for start, end, rise, supply in arcs:
            if start == path[-1] and end == path[0] and total + rise > 0:
                yield from (*met, supply)
            elif start == path[-1] and end not in path:
                yield from walk([*path, end], total + rise, [*met, supply])

    return {found for supply in supplies for found in walk(joined(supply.plus), 0, [])} - {None}


def potentials(conductors):
    """Solves by Gaussian elimination. A conductor is two nodes, a conductance and an EMF."""
    nodes = sorted({node for conductor in conductors for node in conductor[:2]})
    rows = {node: {**dict.fromkeys([*nodes, None], Fraction(0)), node: LEAK} for node in nodes}
    for start, end, conductance, volts in conductors:
        for near, far, signed_volts in ((start, end, -volts), (end, start, volts)):
            rows[near][near] += conductance
            rows[near][far] -= conductance
            rows[near][None] += conductance * signed_volts
    for pivot, node in product(nodes, nodes):
        if node != pivot and rows[node][pivot]:
            factor = rows[node][pivot] / rows[pivot][pivot]
            rows[node] = {key: it - factor * rows[pivot][key] for key, it in rows[node].items()}
    return {node: rows[node][None] / rows[node][node] for node in nodes}


def half_wave(circuit, is_at, sign):
    """Returns each load's voltage (or a diode's current), and whether a supply is shorted."""
    wires, loads, supplies = conducting(circuit, is_at)
    diodes = [load for load in loads if is_diode(circuit, load)]
    merged = {}

    def joined(*nodes):
        return tuple(joined(merged[node])[0] if node in merged else node for node in nodes)

    for wire in wires:
        first, second = joined(*wire)
        if first != second:
            merged[first] = second
    dead = dead_supplies(joined, diodes, supplies, sign)
    base = [
        (*joined(it.minus, it.plus), SUPPLY, emf(it, sign)) for it in supplies if it not in dead
    ]
    base += [(*joined(*it.ends), 1 / ohms(circuit, it), 0) for it in loads if it not in diodes]
    for guess in product((LEAK, DIODE), repeat=len(diodes)):
        slopes = dict(zip(diodes, guess, strict=True))
        found = potentials(base + [(*joined(*it.ends), slopes[it], 0) for it in diodes])
        drops = {it: found[joined(*it.ends)[0]] - found[joined(*it.ends)[1]] for it in loads}
        if all(drops[it] >= 0 if slopes[it] == DIODE else drops[it] <= 0 for it in diodes):
            figures = {(it.name, it.winding): drops[it] * slopes.get(it, 1) for it in loads}
            return {key: it.limit_denominator(ROUNDING) for key, it in figures.items()}, bool(dead)
    raise AssertionError("no state of the diodes is consistent")


def may_and_must(relay, volts):
    if relay.thresholds is None:
        return volts > 0, volts > 0
    return volts > relay.thresholds.release, volts >= relay.thresholds.pickup


def expected(circuit, is_at):
    """Returns the loads that carry current, whether there is a short, and each (may, must)."""
    first = half_wave(circuit, is_at, 1)
    alternating = any(supply.ac for supply in circuit.supplies.values())
    halves = [first, half_wave(circuit, is_at, -1) if alternating else first]
    drives = {}
    for name, relay in circuit.relays.items():
        sums = [sum(half[key] for key in half if key[0] == name) for half, _ in halves]
        mean = Fraction(sum(sums), 2)
        coil_volts = max(it if relay.biased else abs(it) for it in (sums if relay.ac else [mean]))
        if relay.has_neutral:
            may, must = drives[name, "up"] = may_and_must(relay, coil_volts)
            drives[name, "down"] = not must, not may
        if relay.has_polar:
            drives[name, "n"] = may_and_must(relay, mean)
            drives[name, "r"] = may_and_must(relay, -mean)
    live = {key for half, _ in halves for key in half if half[key]}
    return live, any(short for _, short in halves), drives

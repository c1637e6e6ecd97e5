"""Compares the solved conditions with ngspice, an independent circuit simulator."""

import re
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest

from rpbcheck.circuit.parts import Thresholds
from tests.electric.bench import Bench
from tests.electric.naive import conducting, emf, is_diode, ohms
from tests.support import circuit_of

pytestmark = pytest.mark.skipif(
    shutil.which("ngspice") is None, reason="ngspice is not installed (Debian package ngspice)"
)

# ngspice's diodes and contacts are only nearly ideal, so a small error is allowed.
VOLTS_TOLERANCE = Fraction(1, 50)
MIN_AMPERES = 1e-4

NETLISTS = {
    "bridge of resistors": """
        supply B N
        input X, Y
        resistor P 100ohm
        resistor Q, R 200ohm
        resistor S, T 400ohm
        relay K combined coil 300ohm
        B -- [P] -- @a -- [Q] -- N
        B -- [R] -- @b -- ([S] | X -- [T]) -- N
        @a -- Y -- [K] -- @b
    """,
    "coils in series, one shunted": """
        supply B N 36V
        input X, Y
        relay K coil 400ohm
        relay L coil 1440ohm
        relay M coil 560ohm
        B -- [K] -- ([L] | X) -- ([M] | Y -- [<M.2]) -- N
    """,
    "two supplies through diodes": """
        supply B N
        supply C N 12V
        input X, Y, Z
        diode D, E, Q
        resistor R 150ohm
        relay K, L coil 400ohm
        B -- X -- [D] -- @p
        C -- Y -- [E] -- @p
        @p -- [R] -- @q -- ([K] | [<Q]) -- N
        @q -- Z -- [L] -- C
    """,
    "isolated supplies in opposition": """
        supply B N
        supply C M 15V
        input X, Y
        resistor R 220ohm
        relay K combined coil 600ohm
        B -- X -- [R] -- @a -- [K] -- N
        @a -- Y -- [K.2] -- C
        M -- N
    """,
    "rectified detection": """
        supply P O 110V ac
        input S positions plus mid minus
        resistor R, Q
        diode D, E
        relay K combined
        relay L ac
        P -- [R] -- @a -- ([K] | [L]) -- O
        @a -- [Q] -- (S.plus -- [<D] | S.minus -- [E]) -- O
    """,
    "bridge rectifier": """
        supply P O 30V ac
        input X, Y
        diode D1, D2, D3, D4
        resistor R 100ohm
        relay K biased coil 500ohm
        P -- [R] -- @a -- [D1] -- @plus
        O -- X -- [D2] -- @plus
        @minus -- [D3] -- @a
        @minus -- Y -- [D4] -- O
        @plus -- [K] -- @minus
    """,
}


def spice_currents(circuit, configuration, sign):
    """Returns the amperes through each load in one half-wave."""
    wires, loads, supplies = conducting(circuit, lambda *pair: pair in configuration)
    nodes = {}

    def between(*ends):
        return " ".join(str(nodes.setdefault(end, len(nodes))) for end in ends)

    lines = ["* check", ".model ideal D(N=0.002)", ".options rshunt=1e10 reltol=1e-6"]
    for index, supply in enumerate(supplies):
        lines.append(f"Vs{index} {between(supply.plus, supply.minus)} {float(emf(supply, sign))}")
    lines += [f"Rw{index} {between(*wire)} 1e-3" for index, wire in enumerate(wires)]
    for index, load in enumerate(loads):
        kind, size = (
            ("D", "ideal") if is_diode(circuit, load) else ("R", float(ohms(circuit, load)))
        )
        lines.append(f"Vmeter{index} {between(load.ends[0], index)} 0")
        lines.append(f"{kind}load{index} {between(index, load.ends[1])} {size}")
    lines += [".control", "op", "print all", "quit", ".endc", ".end"]
    output = subprocess.run(
        ["ngspice", "-b", "-n"],
        input="\n".join(lines),
        capture_output=True,
        text=True,
        timeout=60,
        check=True,
    ).stdout
    amperes = dict(re.findall(r"^vmeter(\d+)#branch = (\S+)", output, re.MULTILINE))
    return {load: float(amperes[str(index)]) for index, load in enumerate(loads)}


def coil_volts(relay, halves):
    sums = [
        sum(Fraction(half[load]) * relay.ohms for load in half if load.name == relay.name)
        for half in halves
    ]
    return max(map(abs, sums)) if relay.ac else sum(sums) / 2


def drive_between(circuit, relay, to, configuration, volts):
    """Returns the drive with the relay's limits set just either side of the given voltage.

    If that voltage is right, the relay may move but need not.
    """
    limits = Thresholds(volts + VOLTS_TOLERANCE, volts - VOLTS_TOLERANCE)
    relays = {**circuit.relays, relay.name: replace(relay, thresholds=limits)}
    return Bench(replace(circuit, relays=relays)).observed(configuration)[2][relay.name, to]


@pytest.mark.parametrize("name", NETLISTS)
def test_currents_and_voltages_agree(name):
    circuit = circuit_of(NETLISTS[name])
    bench = Bench(circuit)
    measured = 0
    for configuration in bench.all_positions():
        halves = [spice_currents(circuit, configuration, sign) for sign in (1, -1)]
        live, short, drives = bench.observed(configuration)
        assert not short
        assert live == {
            (load.name, load.winding)
            for half in halves
            for load in half
            if abs(half[load]) > MIN_AMPERES
        }
        for relay in circuit.relays.values():
            volts = coil_volts(relay, halves)
            fed = abs(volts) > VOLTS_TOLERANCE
            assert drives[relay.name, "up"] == (fed, fed)
            if fed:
                to = ("n" if volts > 0 else "r") if relay.has_polar else "up"
                assert drive_between(circuit, relay, to, configuration, abs(volts)) == (True, False)
                measured += 1
    assert measured

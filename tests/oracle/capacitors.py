"""A brute-force oracle for circuits with capacitors, which shares no code with rpbcheck.

It integrates the nodal equations by the backward Euler method, with nearly ideal contacts and
diodes, for every way of working one key on a grid of times.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

STEP_MS = 0.5
CLOSED, OPEN = 1e3, 1e-9
VOLTS, PICKUP, RELEASE, COIL_OHMS = 24, 9, 4, 1000
HOLD_MS = 40


class Edge(NamedTuple):
    """The kind is R (ohms), C (µF), D (a diode), К or !К (a contact), or Р (the coil)."""

    kind: str
    start: str
    end: str
    value: int = 0


def netlist_of(edges):
    lines = [f"supply П М {VOLTS}V", f"input К hold {HOLD_MS}ms"]
    limits = f"pickup {PICKUP}V..{PICKUP}V release {RELEASE}V..{RELEASE}V"
    lines.append(f"relay Р coil {COIL_OHMS}ohm {limits} pick 0ms drop 0ms")
    for number, (kind, start, end, value) in enumerate(edges):
        name = f"{kind}{number}"
        declarations = {
            "R": f"resistor {name} {value}ohm",
            "C": f"capacitor {name} {value}uF",
            "D": f"diode {name}",
        }
        element = {"К": "К", "!К": "!К", "Р": "[Р]"}.get(kind, f"[{name}]")
        first, last = (node if node in "ПМ" else f"@{node}" for node in (start, end))
        lines += [declarations.get(kind, ""), f"{first} -- {element} -- {last}"]
    return "\n".join(lines)


class Integrator:
    def __init__(self, edges):
        inner = sorted({node for each in edges for node in each[1:3]} - {"П", "М"})
        self._edges = edges
        self._across = np.array(
            [[(node == it.start) - (node == it.end) for node in (*inner, "П")] for it in edges]
        )
        self._is_diode = np.array([each.kind == "D" for each in edges])
        # A capacitor of C µF is a conductance of C/1000 per ms, with its last voltage in series.
        self._memory = np.array([(it.kind == "C") * it.value / 1000 / STEP_MS for it in edges])
        self.coil = [each.kind for each in edges].index("Р")
        self._step_map = cache(self._make_step_map)

    def _make_step_map(self, is_on, conducting):
        def siemens(edge, conducts):
            switches = {"К": is_on, "!К": not is_on, "D": conducts}
            if edge.kind in switches:
                return CLOSED if switches[edge.kind] else OPEN
            return {"R": 1 / max(edge.value, 1), "Р": 1 / COIL_OHMS, "C": 0}[edge.kind]

        conductances = self._memory + list(map(siemens, self._edges, conducting))
        free, fixed = self._across[:, :-1], self._across[:, -1] * VOLTS
        spread = free @ np.linalg.solve(free.T @ (conductances[:, None] * free), free.T)
        return spread * self._memory, fixed - spread @ (conductances * fixed)

    def step(self, volts, is_on):
        """Returns the voltage across each edge, one step later."""
        conducting = self._is_diode & (volts > 0)
        for _ in range(10):
            matrix, constant = self._step_map(is_on, tuple(conducting))
            later = matrix @ volts + constant
            if ((self._is_diode & (later > 0)) == conducting).all():
                break
            conducting = self._is_diode & (later > 0)
        return later


def longest_hold(edges, pulses=(HOLD_MS, 600), most_pulses=3):
    """Returns the longest time for which the relay stays up after the key is released."""
    integrator = Integrator(edges)

    @cache
    def after(lengths):
        """Returns the voltages and the relay's position after pulses and gaps of these lengths."""
        if not lengths:
            return np.zeros(len(edges)), False
        volts, is_up = after(lengths[:-1])
        for _ in range(round(lengths[-1] / STEP_MS)):
            volts = integrator.step(volts, len(lengths) % 2 == 1)
            felt = abs(volts[integrator.coil])
            is_up = felt >= PICKUP or (is_up and felt > RELEASE)
        return volts, is_up

    longest = 0
    for count in range(1, most_pulses + 1):
        for lengths in product(pulses, repeat=count):
            volts, is_up = after(tuple(it for pulse in lengths for it in (HOLD_MS, pulse))[1:])
            for number in range(1, round(3000 / STEP_MS)):
                volts = integrator.step(volts, False)
                felt = abs(volts[integrator.coil])
                is_up = felt >= PICKUP or (is_up and felt > RELEASE)
                if is_up:
                    longest = max(longest, number * STEP_MS)
                elif longest and number * STEP_MS > HOLD_MS:
                    break
    return longest

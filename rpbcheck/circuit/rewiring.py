"""Expresses the faults that move wires or add a resistance by opens and bridges.

An end that a fault moves gets a junction of its own, and a link from there to its proper node. The
fault opens the link, and bridges the junction to the wrong node. A leak is a resistor with one
loose end, which the fault bridges. So no solver needs to know of these faults. Elements are only
appended, and every index into the wiring keeps its meaning.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.failures import exchanged
from rpbcheck.circuit.parts import Device, Fault, Reconnection
from rpbcheck.circuit.wiring import Load, Wire

_JUNCTION_PREFIX = "#f"


def is_for_fault(node: str) -> bool:
    """Returns whether a node exists only so that a fault can act through it."""
    return node.startswith(_JUNCTION_PREFIX)


def with_faults_wired(circuit: Circuit, faults: Iterable[Fault]) -> Circuit:
    """Returns the circuit with these faults in place of its own."""
    faults = list(faults)
    if not any(each.rewiring for each in faults):
        return replace(circuit, faults={each.name: each for each in faults})
    builder = _Builder(circuit)
    wired = {each.name: builder.wired(each) for each in faults}
    return replace(
        circuit,
        faults=wired,
        wiring=tuple(builder.wiring),
        supplies=builder.supplies,
        devices=builder.devices,
    )


class _Builder:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.wiring = list(circuit.wiring)
        self.supplies, self.devices = dict(circuit.supplies), dict(circuit.devices)
        self._links: dict[tuple[int | str, str], int] = {}
        """This gives the link of each end of an element or a supply. Its left is the junction."""

    def wired(self, fault: Fault) -> Fault:
        if not fault.rewiring:
            return fault
        moved = [self._moved(each) for each in fault.rewiring.reconnections]
        for name in fault.rewiring.reversed_supplies:
            moved += self._reversed(name)
        bridges = [(self.wiring[link].left, node) for link, node in moved]
        bridges += [self._leak(fault, *each) for each in fault.rewiring.leaks]
        return replace(
            fault,
            opens=(*fault.opens, *(link for link, _ in moved)),
            bridges=(*fault.bridges, *bridges),
            rewiring=None,
        )

    def _moved(self, move: Reconnection) -> tuple[int, str]:
        """Returns the link to open, and the node to which its junction is then bridged."""
        key, element = (move.element, move.end), self.wiring[move.element]
        if key not in self._links:
            junction = self._new_junction()
            if move.end == "left":
                node, self.wiring[move.element] = element.left, replace(element, left=junction)
            else:
                node, self.wiring[move.element] = element.right, replace(element, right=junction)
            self._links[key] = len(self.wiring)
            self.wiring.append(
                Wire(left=junction, right=node, location=element.location, for_fault=True)
            )
        return self._links[key], move.node

    def _reversed(self, name: str) -> list[tuple[int, str]]:
        circuit, supply = self._circuit, self._circuit.supplies[name]
        plus, minus = supply.plus, supply.minus
        users = Counter(pole for it in circuit.supplies.values() for pole in (it.plus, it.minus))
        if users[plus] == users[minus] == 1:
            # Moving the wiring keeps the poles, at which the solvers split it into small pieces.
            moves = exchanged(circuit, plus, minus, range(len(circuit.wiring)))
            return [self._moved(each) for each in moves]
        if (name, plus) not in self._links:
            for pole in (plus, minus):
                junction = self._new_junction()
                self._links[name, pole] = len(self.wiring)
                self.wiring.append(
                    Wire(left=junction, right=pole, location=supply.location, for_fault=True)
                )
            own_plus, own_minus = (each.left for each in self.wiring[-2:])
            self.supplies[name] = replace(supply, plus=own_plus, minus=own_minus)
        return [(self._links[name, plus], minus), (self._links[name, minus], plus)]

    def _leak(
        self, fault: Fault, one: str, other: str, ohms: Fraction, high: Fraction | None
    ) -> tuple[str, str]:
        """Adds the resistor, and returns the bridge that connects its loose end."""
        # No part can have this name, because it contains a space.
        name, place, junction = f"{fault.name} leak", fault.location, self._new_junction()
        while name in self.devices:
            name += "'"
        self.devices[name] = Device(
            name=name, kind="resistor", ohms=ohms, high=high, location=place
        )
        self.wiring.append(
            Load(left=one, right=junction, name=name, location=place, for_fault=True)
        )
        return junction, other

    def _new_junction(self) -> str:
        return f"{_JUNCTION_PREFIX}{len(self.wiring)}"

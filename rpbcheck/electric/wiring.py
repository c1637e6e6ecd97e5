"""Converts the circuit's elements and faults to edges between numbered nodes."""

from collections import defaultdict
from collections.abc import Iterable

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.circuit.wording import element_text
from rpbcheck.electric.branches import LOAD, NO_PATH, ONE_DIODE, Branch, Branches, Edge, fixed
from rpbcheck.electric.budget import NamedParts
from rpbcheck.electric.networks import Source
from rpbcheck.electric.positions import Positions
from rpbcheck.electric.reduction import reduced
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate

Winding = tuple[str, int]
"""A winding is the name of a load and a number, which is 2 only for a relay's second winding."""


class Wiring:
    def __init__(self, circuit: Circuit, branches: Branches, positions: Positions) -> None:
        self._circuit = circuit
        self._branches = branches
        self._positions = positions
        # Poles are numbered first, because merged nodes take the lowest number.
        self._nodes: dict[str, int] = {}
        for supply in circuit.supplies.values():
            self._node(supply.plus)
            self._node(supply.minus)
        poles = dict.fromkeys(self._nodes.values(), 0)
        self._loads: list[Load] = []
        self.loads: dict[Winding, Branch] = {}
        self.diodes = 0
        self.elements = list(self._edges())
        self.edges = reduced(branches, self.elements, poles)
        self.load_branches = set(self.loads.values())

    def sources(self, half_wave: int) -> dict[str, Source]:
        return {
            name: Source(
                self._nodes[supply.plus],
                self._nodes[supply.minus],
                supply.volts * (half_wave if supply.ac else 1),
            )
            for name, supply in self._circuit.supplies.items()
        }

    def cut(self, supply: str) -> Lit:
        faults = self._circuit.faults.values()
        return self._any_present(each.name for each in faults if supply in each.cuts_supplies)

    def name_loads(self, loads: int) -> NamedParts:
        return [
            (element_text(self._circuit, load).replace("<", ""), load.location)
            for index, load in enumerate(self._loads)
            if loads >> index & 1
        ]

    def _node(self, name: str) -> int:
        return self._nodes.setdefault(name, len(self._nodes))

    def _any_present(self, faults: Iterable[str]) -> Lit:
        return self._branches.gates.any_of(
            [self._positions.at(fault, "present") for fault in faults]
        )

    def _edges(self) -> Iterable[Edge]:
        opening: defaultdict[int, list[str]] = defaultdict(list)
        closing: defaultdict[int, list[str]] = defaultdict(list)
        for name, fault in self._circuit.faults.items():
            for index in fault.opens:
                opening[index].append(name)
            for index in fault.closes:
                closing[index].append(name)
            for first, second in fault.bridges:
                yield from self._switch(first, second, self._any_present([name]))
        for index, element in enumerate(self._circuit.wiring):
            start, end = (
                element.ends if isinstance(element, Load) else (element.left, element.right)
            )
            if index in closing:
                yield from self._switch(start, end, self._any_present(closing[index]))
            if index in opening:
                inside = f"inside {index}"
                yield from self._switch(start, inside, negate(self._any_present(opening[index])))
                start = inside
            yield Edge(self._node(start), self._node(end), self._branch(element))

    def _switch(self, start: str, end: str, closed: Lit) -> Iterable[Edge]:
        if closed != FALSE:
            yield Edge(self._node(start), self._node(end), self._branches.switch(closed))

    def _branch(self, element: Element) -> Branch:
        if isinstance(element, Contact):
            literal = self._positions.at(element.part, element.position)
            return self._branches.switch(negate(literal) if element.negated else literal)
        if isinstance(element, Load):
            return self._load(element)
        return self._branches.switch(TRUE)

    def _load(self, load: Load) -> Branch:
        bit = 1 << len(self._loads)
        self._loads.append(load)
        device = self._circuit.devices.get(load.name)
        if device and device.kind == "capacitor":
            # A capacitor passes no steady current. `analogue` handles its charging.
            branch = fixed(NO_PATH, NO_PATH, bit)
        elif device and device.kind == "diode":
            self.diodes |= bit
            branch = fixed(ONE_DIODE, NO_PATH, bit)
        else:
            ohms = device.ohms if device else self._circuit.relays[load.name].ohms_of(load.winding)
            resistance = (LOAD, ohms)
            branch = fixed(resistance, resistance, bit)
        self.loads[load.name, load.winding] = branch
        return branch

"""Finds which parts can influence each load and condition (the cone of influence).

The analysis is structural: it looks at what is connected and solves no voltages. So it may report a
part that has no real effect.
"""

from collections.abc import Iterable
from functools import cached_property

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit, armature_faults, poles_of
from rpbcheck.circuit.graphs import connected, distances, neighbours, successors
from rpbcheck.circuit.wiring import Contact, Load


def reads_settled(circuit: Circuit, conditions: Iterable[c.Condition]) -> bool:
    return any(c.Settled() in c.walk(each, circuit.defines) for each in conditions)


def environment_reads_settled(circuit: Circuit) -> bool:
    """Returns whether an input, a process or an assumption depends on `settled`."""
    rules = [each.condition for each in circuit.assumptions.values()]
    rules += [move.when for each in circuit.processes.values() for move in each.moves]
    return any(handle.when_settled for handle in circuit.inputs.values()) or reads_settled(
        circuit, rules
    )


class DependencyGraph:
    """This is the dependency graph of a circuit's parts."""

    def __init__(self, circuit: Circuit, *, through_settled: bool = True) -> None:
        """Every relay influences `settled`. With `through_settled=False`, that is ignored."""
        self._circuit, self._through_settled = circuit, through_settled
        self._poles = set(poles_of(circuit))
        links = {index: (each.left, each.right) for index, each in enumerate(circuit.wiring)}
        self.islands = connected(links, self._poles)
        """An island is a group of wiring elements that are connected other than through a pole."""
        self.switches: dict[str, list[str]] = {}
        """This maps each wired load to the contacts' parts and the faults that act on it."""
        for island in self.islands:
            parts = self._switches_in(island)
            for index in island:
                if isinstance(load := circuit.wiring[index], Load):
                    known = self.switches.get(load.name, ())
                    self.switches[load.name] = list(dict.fromkeys([*known, *parts]))
        for relay, faults in armature_faults(circuit).items():
            self.switches.setdefault(relay, []).extend(each.name for each in faults)

    def _switches_in(self, island: list[int]) -> list[str]:
        elements = [self._circuit.wiring[index] for index in island]
        nodes = {node for each in elements for node in (each.left, each.right)} - self._poles
        return [each.part for each in elements if isinstance(each, Contact)] + [
            name
            for name, fault in self._circuit.faults.items()
            if fault.cuts_supplies
            or not {*fault.opens, *fault.closes, *fault.dries}.isdisjoint(island)
            or any(point in nodes for bridge in fault.bridges for point in bridge)
        ]

    @cached_property
    def _short_circuit_causes(self) -> list[str]:
        """Returns the parts and faults in every island that might short-circuit a supply.

        That takes a path between two poles that passes through no load other than a diode or one
        that a fault closes.
        """
        circuit, found = self._circuit, []
        may_conduct = {index for fault in circuit.faults.values() for index in fault.closes}
        may_conduct |= {
            index
            for index, each in enumerate(circuit.wiring)
            if not isinstance(each, Load)
            or (each.name in circuit.devices and circuit.devices[each.name].kind == "diode")
        }
        bridges = [each for fault in circuit.faults.values() for each in fault.bridges]
        for island in self.islands:
            ends = [
                (circuit.wiring[i].left, circuit.wiring[i].right)
                for i in island
                if i in may_conduct
            ]
            onward = neighbours([*ends, *bridges])
            if any(len(self._poles & distances([pole], onward).keys()) > 1 for pole in self._poles):
                found += self._switches_in(island)
        return found

    def read_by(self, conditions: Iterable[c.Condition]) -> list[str]:
        """Returns the parts whose moves can change the conditions directly."""
        parts: list[str] = []
        for atom in (
            part for condition in conditions for part in c.walk(condition, self._circuit.defines)
        ):
            match atom:
                case c.At(part):
                    parts.append(part)
                case c.Current(load):
                    parts += [*self.switches.get(load, ()), *self._short_circuit_causes]
                case c.Short():
                    parts += self._short_circuit_causes
                case c.Settled() if self._through_settled:
                    relays = self._circuit.relays
                    parts += relays
                    parts += (part for relay in relays for part in self.switches.get(relay, ()))
        return list(dict.fromkeys(parts))

    def cone(self, conditions: Iterable[c.Condition]) -> set[str]:
        """Returns the parts that influence the conditions or the assumptions, even indirectly."""
        assumed = [each.condition for each in self._circuit.assumptions.values()]
        return set(self.depths([*conditions, *assumed]))

    def depths(self, conditions: Iterable[c.Condition]) -> dict[str, int]:
        """Maps each part that influences the conditions to the number of parts in between."""
        return distances(self.read_by(conditions), self._direct_causes)

    def driven_by(self, parts: Iterable[str]) -> set[str]:
        """Returns these parts and every part that they influence, directly or indirectly."""
        influenced = successors(
            (cause, part) for part, causes in self._direct_causes.items() for cause in causes
        )
        return set(distances(parts, influenced))

    @cached_property
    def _direct_causes(self) -> dict[str, list[str]]:
        circuit, causes = self._circuit, dict(self.switches)
        for name, process in circuit.processes.items():
            causes[name] = self.read_by(move.when for move in process.moves)
        if waiting := [name for name, handle in circuit.inputs.items() if handle.when_settled]:
            causes |= dict.fromkeys(waiting, self.read_by([c.Settled()]))
        return causes

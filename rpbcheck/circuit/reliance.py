"""Which parts each load and each condition can feel, by the wiring alone."""

from collections.abc import Iterable
from functools import cached_property

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.graphs import connected, distances, neighbours, successors
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Load


def reads_settled(circuit: Circuit, conditions: Iterable[c.Condition]) -> bool:
    return any(c.Settled() in c.walk(each, circuit.defines) for each in conditions)


def surroundings_wait(circuit: Circuit) -> bool:
    """An input, a process or an assumption depends on whether the circuit is settled."""
    rules = [each.condition for each in circuit.assumptions.values()]
    rules += [move.when for each in circuit.processes.values() for move in each.moves]
    return any(it.when_settled for it in circuit.inputs.values()) or reads_settled(circuit, rules)


class Reliance:
    def __init__(self, circuit: Circuit, *, through_settled: bool = True) -> None:
        """Every relay bears on `settled`. That is left out unless `through_settled`."""
        self._circuit, self._through_settled = circuit, through_settled
        self._poles = {pole for it in circuit.supplies.values() for pole in (it.plus, it.minus)}
        links = {index: (each.left, each.right) for index, each in enumerate(circuit.wiring)}
        self.islands = connected(links, self._poles)
        """Elements that are connected other than through a pole."""
        self.switches: dict[str, list[str]] = {}
        """For each wired load, the parts with a contact in its island, and the faults there."""
        for island in self.islands:
            parts = self._switches_in(island)
            for load in (it.name for i in island if isinstance(it := circuit.wiring[i], Load)):
                self.switches[load] = list(dict.fromkeys([*self.switches.get(load, ()), *parts]))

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
    def _shorting(self) -> list[str]:
        """The switches of islands in which wires, diodes and faults alone might join two poles."""
        circuit, found = self._circuit, []
        bridged = {index for fault in circuit.faults.values() for index in fault.closes}
        bridged |= {
            index
            for index, each in enumerate(circuit.wiring)
            if not isinstance(each, Load)
            or (each.name in circuit.devices and circuit.devices[each.name].kind == "diode")
        }
        bridges = [each for fault in circuit.faults.values() for each in fault.bridges]
        for island in self.islands:
            ends = [
                (circuit.wiring[i].left, circuit.wiring[i].right) for i in island if i in bridged
            ]
            onward = neighbours([*ends, *bridges])
            if any(len(self._poles & distances([it], onward).keys()) > 1 for it in self._poles):
                found += self._switches_in(island)
        return found

    def read_by(self, conditions: Iterable[c.Condition]) -> list[str]:
        """The parts whose moves can change the conditions at once."""
        parts: list[str] = []
        for atom in (it for each in conditions for it in c.walk(each, self._circuit.defines)):
            match atom:
                case c.At(part):
                    parts.append(part)
                case c.Current(load):
                    parts += [*self.switches.get(load, ()), *self._shorting]
                case c.Short():
                    parts += self._shorting
                case c.Settled() if self._through_settled:
                    relays = self._circuit.relays
                    parts += [*relays, *(it for r in relays for it in self.switches.get(r, ()))]
        return list(dict.fromkeys(parts))

    def cone(self, conditions: Iterable[c.Condition]) -> set[str]:
        """The parts whose moves can change the conditions in the end."""
        assumed = [each.condition for each in self._circuit.assumptions.values()]
        return set(self.depths([*conditions, *assumed]))

    def depths(self, conditions: Iterable[c.Condition]) -> dict[str, int]:
        """Through how many others each part bears on the conditions."""
        return distances(self.read_by(conditions), self._behind)

    def driven_by(self, parts: Iterable[str]) -> set[str]:
        """These parts, and all on which they bear in the end."""
        ahead = successors((it, part) for part, causes in self._behind.items() for it in causes)
        return set(distances(parts, ahead))

    @cached_property
    def _behind(self) -> dict[str, list[str]]:
        circuit, behind = self._circuit, dict(self.switches)
        for name, process in circuit.processes.items():
            behind[name] = self.read_by(move.when for move in process.moves)
        waiting = [name for name, each in circuit.inputs.items() if each.when_settled]
        behind |= dict.fromkeys(waiting, self.read_by([c.Settled()]) if waiting else [])
        return behind

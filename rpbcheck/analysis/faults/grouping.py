"""Puts neighbouring faults with the same result into one finding, and finds single-cut circuits.

This only arranges the results. Each member of a group has a run of its own.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rpbcheck.analysis.faults.outcome import Analysis, CutSet, PropertyOutcome, is_dangerous
from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.conditions import Current, walk
from rpbcheck.circuit.graphs import connected, distances, neighbours
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.wiring import Contact, Element, Load


@dataclass(frozen=True, slots=True)
class FaultGroup:
    """These are breaks in one series path, or wires from one point to neighbouring nodes."""

    faults: tuple[Fault, ...]
    pole: str = ""
    """For stray wires and earth faults, this is the point that they all come from."""
    boundary: tuple[Element, ...] = ()
    """The nodes that they reach lie between these elements."""


class Finding(NamedTuple):
    """Any one fault from each of the groups breaks the property."""

    groups: tuple[FaultGroup, ...]
    cut_sets: tuple[CutSet, ...]


class Grouper:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._poles = circuit, set(poles_of(circuit))
        self._at: defaultdict[str, list[int]] = defaultdict(list)
        for index, element in enumerate(circuit.wiring):
            self._at[element.left].append(index)
            self._at[element.right].append(index)

    def findings(self, outcome: PropertyOutcome) -> list[Finding]:
        partners: defaultdict[Fault, set[str]] = defaultdict(set)
        for cut in outcome.cut_sets:
            for fault in cut.faults:
                partners[fault] |= {each.name for each in cut.faults if each is not fault}
        groups = self.groups((fault, frozenset(names)) for fault, names in partners.items())
        number_of = {it.name: number for number, group in enumerate(groups) for it in group.faults}
        cuts = defaultdict(list)
        for cut in outcome.cut_sets:
            cuts[tuple(sorted(number_of[fault.name] for fault in cut.faults))].append(cut)
        return [Finding(tuple(groups[n] for n in key), tuple(own)) for key, own in cuts.items()]

    def groups(self, results: Iterable[tuple[Fault, Hashable]]) -> list[FaultGroup]:
        """Groups the neighbouring faults whose results are equal."""
        faults, links = list[Fault](), dict[int, list[Hashable]]()
        for number, (fault, result) in enumerate(results):
            faults.append(fault)
            links[number] = [(result, place) for place in self._places(fault)]
        return [self._group([faults[n] for n in group]) for group in connected(links, ())]

    def _places(self, fault: Fault) -> Iterator[Hashable]:
        """Yields what a fault can share with a neighbour."""
        if fault.name in self._circuit.faults:
            return
        if fault.kind == "open" and fault.opens:
            element = self._circuit.wiring[fault.opens[0]]
            ends = {element.left, element.right} - self._poles
            yield from (node for node in ends if len(self._at[node]) == 2)
        elif ends_of_wire := self._stray_wire(fault):
            pole, node = ends_of_wire
            wiring = self._circuit.wiring
            yield from ((pole, at) for at in self._at[node] if not isinstance(wiring[at], Load))

    def _stray_wire(self, fault: Fault) -> tuple[str, str] | None:
        """Returns the pole or the earth that a fault connects to a node, and that node."""
        if fault.kind not in ("cross", "earth"):
            return None
        one, other = fault.bridges[0]
        if fault.kind == "earth" or other in self._poles:
            one, other = other, one
        is_from_pole = fault.kind == "earth" or one in self._poles
        return (one, other) if is_from_pole and other not in self._poles else None

    def _group(self, faults: list[Fault]) -> FaultGroup:
        wires = [wire for fault in faults if (wire := self._stray_wire(fault))]
        if not wires:
            return FaultGroup(tuple(faults))
        nodes = {node for _, node in wires}
        near = (self._circuit.wiring[n] for n in sorted({n for it in nodes for n in self._at[it]}))
        boundary = (it for it in near if isinstance(it, Load) or not {it.left, it.right} <= nodes)
        return FaultGroup(tuple(faults), wires[0][0], tuple(boundary))

    def single_cut_loads(self, analysis: Analysis) -> dict[str, list[Fault]]:
        """Maps each load that is switched on one side only to the dangerous false feeds of it."""
        wiring, poles = self._circuit.wiring, self._poles
        inner = [each for each in wiring if poles.isdisjoint((each.left, each.right))]
        joined = neighbours((it.left, it.right) for it in inner if not isinstance(it, Load))
        graph, found = DependencyGraph(self._circuit), defaultdict(list)
        relevant = {
            each.property.name: self._parts_behind(each.property, graph)
            for each in analysis.properties
        }
        for effects in analysis.effects.values():
            wire = self._stray_wire(effects.fault)
            if wire and effects.fault.kind == "cross" and any(map(is_dangerous, effects.breaks)):
                pole, node = wire
                reached = distances([node], joined)
                loads = (
                    it for each in reached for it in self._loads_returning_directly(each, pole)
                )
                for name in dict.fromkeys(loads):
                    if any(name in relevant[it.name] for it in effects.breaks if is_dangerous(it)):
                        found[name].append(effects.fault)
        return found

    def _parts_behind(self, subject: Property, graph: DependencyGraph) -> set[str]:
        atoms = walk(subject.condition, self._circuit.defines)
        return graph.cone([subject.condition]) | {
            it.load for it in atoms if isinstance(it, Current)
        }

    def _loads_returning_directly(self, start: str, feeding: str) -> list[str]:
        """Returns the relays and lamps that lie between a node and a pole, with no contact."""
        circuit, found = self._circuit, []
        pending, seen = [(start, list[str]())], {start}
        for node, loads in pending:
            for element in (circuit.wiring[index] for index in self._at[node]):
                onward = element.right if element.left == node else element.left
                if isinstance(element, Contact) or onward in seen or onward == feeding:
                    continue
                passed = [*loads, element.name] if isinstance(element, Load) else loads
                if onward in self._poles:
                    found += passed
                else:
                    seen.add(onward)
                    pending.append((onward, passed))
        lamps = {name for name, each in circuit.devices.items() if each.kind == "lamp"}
        return [name for name in dict.fromkeys(found) if name in circuit.relays or name in lamps]

"""Tells quickly which wiring errors could change a step.

An error is excited in a position of the contacts if it changes what some relay is driven to do
there, lights a lamp differently, or shorts a supply. Only the wiring near the error is solved. This
guides the search, and a simulation decides whether the step then fails.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace

from rpbcheck.analysis.commission.errors import Installation, WiringError
from rpbcheck.analysis.commission.states import Edge
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import OPPOSITE
from rpbcheck.circuit.wiring import Element, Load, part_of
from rpbcheck.simulator.moves import Axis, drive
from rpbcheck.simulator.network import Network

_Positions = Mapping[Axis, str]


class _Region:
    """This is some islands of the wiring, with the errors that lie within them."""

    def __init__(
        self,
        circuit: Circuit,
        installation: Installation,
        members: Sequence[int],
        axes: Collection[Axis],
    ) -> None:
        self._circuit, self._installation, self._members = circuit, installation, members
        self.errors: set[WiringError] = set()
        """These are the errors that are still sought."""
        parts = {part_of(installation.elements[each][0]) for each in members}
        parts |= {
            name
            for name, fault in circuit.faults.items()
            if fault.opens and part_of(circuit.wiring[fault.opens[0]]) in parts
        }
        self.axes = [axis for axis in axes if axis[0] in parts]
        self._networks: dict[WiringError | None, Network] = {}
        self._excited: dict[Hashable, frozenset[WiringError]] = {}

    def excited(self, positions: _Positions) -> frozenset[WiringError]:
        key = tuple(positions[axis] for axis in self.axes)
        if key not in self._excited:
            standing = {(axis[0], position) for axis, position in zip(self.axes, key, strict=True)}
            sound = self._effects(None, standing)
            self._excited[key] = frozenset(
                it for it in self.errors if self._effects(it, standing) != sound
            )
        return self._excited[key]

    def _effects(self, error: WiringError | None, standing: set[tuple[str, str]]) -> Hashable:
        circuit = self._circuit
        if error not in self._networks:
            self._networks[error] = Network(
                with_wiring(circuit, self._installation.elements_with(error, self._members))
            )
        network = self._networks[error]
        flows, effects = network.flows(network.sections, standing), list[Hashable]()
        for name, windings in network.windings.items():
            own = [flows[index] for index in windings.values()]
            if relay := circuit.relays.get(name):
                aims = (OPPOSITE[at] for at in OPPOSITE if (name, at) in standing)
                effects += [drive(relay, aim, own) for aim in aims]
            elif circuit.devices[name].kind == "lamp":
                effects.append(own[0].carries)
        return tuple(effects), network.shorted(network.sections, standing) is not None

    def forget(self, error: WiringError) -> None:
        self.errors.discard(error)
        self._networks.pop(error, None)


def with_wiring(circuit: Circuit, wiring: Sequence[Element]) -> Circuit:
    """Returns the circuit with other wiring, in which each lamp's fault follows its lamp."""
    places = {each.name: index for index, each in enumerate(wiring) if isinstance(each, Load)}
    faults = {}
    for name, fault in circuit.faults.items():
        lamps = (part_of(circuit.wiring[index]) for index in fault.opens)
        faults[name] = replace(fault, opens=tuple(places[each] for each in lamps if each in places))
    return replace(circuit, wiring=tuple(wiring), faults=faults)


class Excitation:
    def __init__(
        self,
        circuit: Circuit,
        installation: Installation,
        errors: Sequence[WiringError],
        axes: Collection[Axis],
    ) -> None:
        islands, island_at = installation.islands()
        regions: dict[frozenset[int], _Region] = {}
        self._region_of: dict[WiringError, _Region] = {}
        for error in errors:
            ends = (end for wire in (*error.missing, *error.wrong) for end in wire.ends)
            key = frozenset(number for end in ends for number in island_at[end])
            if key not in regions:
                members = sorted(each for number in key for each in islands[number])
                regions[key] = _Region(circuit, installation, members, axes)
            regions[key].errors.add(error)
            self._region_of[error] = regions[key]
        self._regions = list(regions.values())
        self._reading: defaultdict[Axis, list[_Region]] = defaultdict(list)
        for region in self._regions:
            for axis in region.axes:
                self._reading[axis].append(region)
        self._by_edge: dict[Edge, frozenset[WiringError]] = {}
        self.sought = set(errors)

    def forget(self, error: WiringError) -> None:
        self.sought.discard(error)
        self._region_of[error].forget(error)

    def parts_near_errors(self) -> set[str]:
        return {axis[0] for region in self._regions if region.errors for axis in region.axes}

    def during(self, edge: Edge) -> set[WiringError]:
        """Returns the sought errors that are excited after some move of the step."""
        if edge not in self._by_edge:
            positions, found = dict(edge.source.positions), set[WiringError]()
            for region in self._regions if not edge.action.part else ():
                found |= region.excited(positions)
            for axis, position in edge.moves:
                positions[axis] = position
                for region in self._reading[axis]:
                    found |= region.excited(positions) if region.errors else set()
            self._by_edge[edge] = frozenset(found)
        return self.sought & self._by_edge[edge]

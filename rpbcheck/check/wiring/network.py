"""Represents the wiring for the checker as switches, branches and supplies, cut into pieces.

Current flows only round loops, so each biconnected component of the graph is independent of the
others. It is called a system. While all the supplies of a system work, they hold their poles at
fixed voltages whatever is drawn from them. So the biconnected components that remain when each
group of poles counts as one node are independent too. Those are called pieces.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

from rpbcheck import tuning
from rpbcheck.check.wiring.reachability import Arc, Reachability, both_ways
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import Range, banks_of
from rpbcheck.circuit.graphs import Classes, blocks, connected
from rpbcheck.circuit.parts import Supply
from rpbcheck.circuit.series_parallel import series_parallel
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate


class Switch(NamedTuple):
    start: str
    end: str
    closed: Lit


class Branch(NamedTuple):
    """A branch is a winding or a device. Its forward direction is from start to end."""

    start: str
    end: str
    kind: Literal["resistor", "diode", "capacitor"]
    name: str
    winding: int


@dataclass(eq=False)
class Piece:
    """This is a piece or a whole system, with the supplies that it touches."""

    gates: Gates
    elements: list[Switch | Branch]
    supplies: list[Supply]

    @cached_property
    def branches(self) -> list[Branch]:
        return [each for each in self.elements if isinstance(each, Branch)]

    @cached_property
    def capacitors(self) -> list[Branch]:
        return [each for each in self.branches if each.kind == "capacitor"]

    @cached_property
    def half_waves(self) -> tuple[int, ...]:
        """This gives the sign of the AC supplies in each half-wave. Without AC there is one."""
        return (1, -1) if any(supply.ac for supply in self.supplies) else (1,)

    @cached_property
    def terminals(self) -> set[str]:
        """The terminals are the poles and the ends of the branches."""
        poles = {pole for each in self.supplies for pole in (each.plus, each.minus)}
        return poles | {node for each in self.branches for node in each[:2]}

    @cached_property
    def switches(self) -> list[Switch]:
        """These are the switches, with those in series or in parallel merged into one."""
        merged = series_parallel(
            (each for each in self.elements if isinstance(each, Switch) and each.start != each.end),
            self.terminals,
            in_series=lambda first, _, second: self.gates.both(first, second),
            in_parallel=self.gates.either,
            prune=True,
        )
        return [Switch(*each) for each in merged if each[2] != FALSE]

    @cached_property
    def links(self) -> list[Switch]:
        """These are the switches, with each mesh replaced by one switch per pair of its terminals.

        A fact about such a switch holds for every path through the mesh. A mesh with many terminals
        is left as it is.
        """
        inner = [switch[:2] for switch in self.switches]
        found = []
        for members in connected(dict(enumerate(inner)), self.terminals):
            mesh = [self.switches[index] for index in members]
            ends = sorted({node for each in mesh for node in each[:2]} & self.terminals)
            if len(mesh) == 1 or len(ends) > tuning.CHECK_MAX_MESH_TERMINALS:
                found += mesh
                continue
            paths = Reachability(self.gates, both_ways(mesh), ends)
            found += [Switch(*pair, paths.between(*pair)) for pair in combinations(ends, 2)]
        return [each for each in found if each.closed != FALSE]

    def ideal_arcs(self) -> Iterator[Arc]:
        """Yields the arcs on which current meets no resistance: switches and forward diodes."""
        yield from both_ways(self.switches)
        yield from (
            (branch.start, branch.end, TRUE) for branch in self.branches if branch.kind == "diode"
        )

    def conducting_arcs(self, excluded: Branch) -> Iterator[Arc]:
        """Yields all the arcs on which current can flow, except those through one branch."""
        yield from both_ways(self.switches)
        yield from both_ways((each.plus, each.minus, TRUE) for each in self.supplies)
        for branch in self.branches:
            if branch != excluded:
                yield branch.start, branch.end, TRUE
                if branch.kind != "diode":
                    yield branch.end, branch.start, TRUE


class Network:
    def __init__(self, circuit: Circuit, gates: Gates, at: Callable[[str, str], Lit]) -> None:
        self.circuit, self.gates, self._at = circuit, gates, at
        self.systems: list[Piece] = []
        self.system_of: dict[Branch, Piece] = {}
        self.piece_of: dict[Branch, Piece] = {}
        self.windings: defaultdict[str, list[Branch]] = defaultdict(list)
        """This maps the name of each load to its branches."""
        elements, supplies = list(self._elements()), list(circuit.supplies.values())
        links = [each[:2] for each in elements] + [
            (supply.plus, supply.minus) for supply in supplies
        ]
        for block in blocks(links):
            own = [supplies[index - len(elements)] for index in block if index >= len(elements)]
            members = [elements[index] for index in block if index < len(elements)]
            self._add(Piece(self.gates, members, own))

    def _add(self, system: Piece) -> None:
        self.systems.append(system)
        for branch in system.branches:
            self.system_of[branch] = system
            self.windings[branch.name].append(branch)
        groups: Classes[str] = Classes()
        for supply in system.supplies:
            groups.join(supply.plus, supply.minus)
        links = [(groups.find(each.start), groups.find(each.end)) for each in system.elements]
        for block in blocks(links):
            nodes = {node for index in block for node in links[index]}
            supplies = [each for each in system.supplies if groups.find(each.plus) in nodes]
            piece = Piece(self.gates, [system.elements[index] for index in block], supplies)
            self.piece_of.update((branch, piece) for branch in piece.branches)

    def half_waves(self, branches: Iterable[Branch]) -> tuple[int, ...]:
        """Returns both half-waves if an AC supply can reach one of the branches, or else one."""
        return max((self.system_of[each].half_waves for each in branches), key=len, default=(1,))

    def ohms(self, branch: Branch) -> Range:
        if relay := self.circuit.relays.get(branch.name):
            low = relay.ohms_of(branch.winding)
            return low, relay.high or low
        device = self.circuit.devices[branch.name]
        return device.ohms, device.high or device.ohms

    def _any_present(self, faults: Sequence[str]) -> Lit:
        return self.gates.any_of(self._at(name, "present") for name in faults)

    def cut(self, supply: Supply) -> Lit:
        """Returns the condition under which a fault disconnects the supply."""
        faults = self.circuit.faults.values()
        return self._any_present(
            [fault.name for fault in faults if supply.name in fault.cuts_supplies]
        )

    def dried(self, capacitor: int) -> Lit:
        """Returns when the capacitor at this index of the wiring is dried out."""
        faults = self.circuit.faults.values()
        return self._any_present([fault.name for fault in faults if capacitor in fault.dries])

    def _elements(self) -> Iterator[Switch | Branch]:
        circuit = self.circuit
        opened_by: defaultdict[int, list[str]] = defaultdict(list)
        for name, fault in circuit.faults.items():
            across = [(circuit.wiring[i].left, circuit.wiring[i].right) for i in fault.closes]
            for start, end in (*across, *fault.bridges):
                yield Switch(start, end, self._any_present([name]))
            for index in fault.opens:
                opened_by[index].append(name)
        # The first capacitor of a bank stands for all of them.
        merged = {index for bank in banks_of(circuit) for index in bank.members[1:]}
        for index, element in enumerate(circuit.wiring):
            closed = negate(self._any_present(opened_by[index])) if index in opened_by else TRUE
            if isinstance(element, Contact):
                contact = self._at(element.part, element.position) ^ element.negated
                closed = contact if closed == TRUE else self.gates.both(closed, contact)
            if not isinstance(element, Load):
                yield Switch(element.left, element.right, closed)
            elif index not in merged:
                start, end = element.ends
                if closed != TRUE:
                    yield Switch(start, f"inside {index}", closed)
                    start = f"inside {index}"
                yield Branch(start, end, self._kind(element), element.name, element.winding)

    def _kind(self, load: Load) -> Literal["resistor", "diode", "capacitor"]:
        device = self.circuit.devices.get(load.name)
        if device and device.kind == "diode":
            return "diode"
        if device and device.kind == "capacitor":
            return "capacitor"
        return "resistor"

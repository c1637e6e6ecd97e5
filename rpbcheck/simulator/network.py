"""Splits the wiring at the supply poles into sections that can be solved one by one.

A working supply holds its poles apart by a fixed voltage, so sections that meet only there do not
affect each other. That is not true while any supply is shorted or cut, so the wiring is then solved
as a whole.
"""

from collections import defaultdict
from collections.abc import Collection, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import Bank, banks_of
from rpbcheck.circuit.graphs import connected
from rpbcheck.circuit.parts import DRIED_SHARE, Supply
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.simulator import kirchhoff
from rpbcheck.simulator.linear import INNER_MS, TOLERANCE, LinearSection, value_of

PositionSet = Container[tuple[str, str]]
"""Contains (part, position) for each position that a part is in.

If it has an attribute `charges`, that gives the capacitors' voltages. Otherwise they have their
starting values.
"""

_Part = tuple[list[int], list[Supply]]
"""The members and the supplies of a section."""


class _Mode(NamedTuple):
    """This is all that a section's solution depends on, apart from its capacitors."""

    merged: tuple[int, ...]
    open_loads: tuple[int, ...]
    cut: tuple[str, ...]


class Flow(NamedTuple):
    """The voltage across a load, and whether it carries current."""

    volts: tuple[Fraction, Fraction]
    """The voltage in each half-wave. For a capacitor it is that of its internal resistance."""
    carries: bool
    shunted: bool
    """Whether closed contacts join the load's two ends."""
    weight: Fraction | None = None
    """For a second winding that differs from the first, the factor that refers its voltage to it.
    """


class Solution(NamedTuple):
    flows: tuple[Flow, ...]
    """They are in the order of `Section.loads`."""
    short: bool
    supply_failed: bool
    """Whether a supply is shorted or cut."""


class Network:
    """Holds everything about the wiring that does not depend on the positions of the parts."""

    def __init__(self, circuit: Circuit) -> None:
        self.elements: list[Element] = list(circuit.wiring)
        """The wiring, followed by the wires that faults add, each as a contact of its fault."""
        self.opened_by: dict[int, list[str]] = {}
        self.dried_by: dict[int, list[str]] = {}
        self.cut_by: dict[str, list[str]] = {}
        self.added_by: dict[int, str] = {}
        """For each wire that a fault adds, the name of that fault."""
        self.welds: dict[int, int] = {}
        """For each wire that a fault adds across a contact, the index of that contact."""
        self._add_faults(circuit)
        self.ohms: dict[str, Fraction | None] = {r.name: r.ohms for r in circuit.relays.values()}
        for device in circuit.devices.values():
            self.ohms[device.name] = None if device.kind == "diode" else device.ohms
        self.second_windings = {
            index: second
            for index, load in enumerate(circuit.wiring)
            if isinstance(load, Load) and load.winding == 2
            if (second := circuit.relays[load.name].second_winding)
        }
        """The second windings that differ from the first winding of their relay, by element."""
        self.banks = {bank.members[0]: bank for bank in banks_of(circuit)}
        """The banks of capacitors, by their first member. That member stands for the whole bank."""
        self.capacitors = {index for bank in self.banks.values() for index in bank.members}
        self.solved_by_shape: dict[Hashable, dict[Hashable, Solution]] = {}
        self._supplies, self._devices = list(circuit.supplies.values()), circuit.devices
        parts = self._with_capacitors_joined(_partition(self.elements, self._supplies))
        self.sections = [Section(self, members, supplies) for members, supplies in parts]
        self.section_of = {index: each for each in self.sections for index in each.loads}
        self.loads = {
            index: load for index, load in enumerate(circuit.wiring) if isinstance(load, Load)
        }
        self.windings: dict[str, dict[int, int]] = {}
        """For each load's name, the element of each of its windings."""
        for index, load in self.loads.items():
            self.windings.setdefault(load.name, {})[load.winding] = index
        self.touched_by: dict[str, list[Section]] = {}
        """For each part, the sections that its moves can change."""
        for section in self.sections:
            for part in section.parts:
                self.touched_by.setdefault(part, []).append(section)
        self.charged_sections = {
            section: {
                self.section_of[winding]
                for index in section.loads
                for winding in self.windings[self.loads[index].name].values()
            }
            for section in self.sections
            if section.banks
        }
        """For each section with a capacitor, the sections in which its loads have a winding."""

    def _with_capacitors_joined(self, parts: list[_Part]) -> list[_Part]:
        """Joins the sections with capacitors that feed one relay, which feels their sum."""
        loads = {
            number: tuple(it.name for i in members if isinstance(it := self.elements[i], Load))
            for number, (members, _) in enumerate(parts)
            if not self.banks.keys().isdisjoint(members)
        }
        joined = [part for number, part in enumerate(parts) if number not in loads]
        for group in connected(loads, ()):
            members = [index for number in group for index in parts[number][0]]
            supplies = [it for it in self._supplies if any(it in parts[n][1] for n in group)]
            joined.append((members, supplies))
        return joined

    def _add_faults(self, circuit: Circuit) -> None:
        for name, fault in circuit.faults.items():
            for wire, index in enumerate(fault.closes, len(self.elements)):
                if not isinstance(self.elements[index], Load):
                    self.welds[wire] = index
            across = [(self.elements[at].left, self.elements[at].right) for at in fault.closes]
            for left, right in (*across, *fault.bridges):
                self.added_by[len(self.elements)] = name
                added = Contact(left=left, right=right, part=name, position="present")
                self.elements.append(replace(added, location=fault.location))
            for index in fault.opens:
                self.opened_by.setdefault(index, []).append(name)
            for index in fault.dries:
                self.dried_by.setdefault(index, []).append(name)
            for supply in fault.cuts_supplies:
                self.cut_by.setdefault(supply, []).append(name)

    @cached_property
    def whole(self) -> "Section":
        return Section(self, range(len(self.elements)), self._supplies)

    def resistance(self, index: int, load: Load) -> Fraction | None:
        if index in self.second_windings:
            return self.second_windings[index].ohms
        return self.ohms[load.name]

    def capacitance(self, bank: Bank, positions: PositionSet) -> Fraction:
        total = kirchhoff.ZERO
        for index in bank.members:
            is_dried = any((each, "present") in positions for each in self.dried_by.get(index, ()))
            whole = self._devices[self.loads[index].name].capacitance
            total += whole * DRIED_SHARE if is_dried else whole
        return total

    def is_broken(self, index: int, positions: PositionSet) -> bool:
        return any((fault, "present") in positions for fault in self.opened_by.get(index, ()))

    def is_cut(self, supply: Supply, positions: PositionSet) -> bool:
        return any((fault, "present") in positions for fault in self.cut_by.get(supply.name, ()))

    def is_closed(self, index: int, positions: PositionSet) -> bool:
        """Returns whether the element is a wire or a contact that conducts."""
        return index not in self.loads and self.conducts(index, positions)

    def conducts(self, index: int, positions: PositionSet) -> bool:
        element = self.elements[index]
        if self.is_broken(index, positions):
            return False
        if isinstance(element, Contact):
            return ((element.part, element.position) in positions) != element.negated
        return True

    def flows(self, sections: Collection["Section"], positions: PositionSet) -> dict[int, Flow]:
        """Returns the flows of the sections' loads, by element.

        If a supply has failed anywhere, `sections` must include a section in which one has.
        """
        solved = [(section, section.solve(positions)) for section in sections]
        if any(solution.supply_failed for _, solution in solved):
            solved = [(self.whole, self.whole.solve(positions))]
        return {
            index: flow
            for section, solution in solved
            for index, flow in zip(section.loads, solution.flows, strict=True)
        }

    def shorted(self, sections: Iterable["Section"], positions: PositionSet) -> "Section | None":
        """Returns a section with a short. `sections` must include all with a failed supply."""
        failed = [section for section in sections if section.solve(positions).supply_failed]
        # A short can pass through the pole of a cut supply, from one section into another.
        places = [*failed, self.whole] if failed else []
        return next((section for section in places if section.solve(positions).short), None)


class Section:
    """A group of elements of the wiring, with the supplies that they can reach."""

    def __init__(self, network: Network, members: Sequence[int], supplies: list[Supply]) -> None:
        self._network, self.members, self.supplies = network, members, supplies
        elements = network.elements
        loads = {index: load for index in members if isinstance(load := elements[index], Load)}
        self.loads = tuple(loads)

        # Poles and the ends of loads get the lowest numbers, so that sections with the same
        # shape can share their cached solutions.
        number: dict[str, int] = defaultdict(lambda: len(number))
        self._poles = tuple((number[each.plus], number[each.minus]) for each in supplies)
        # Only the first capacitor of a bank is connected. The others join a node to itself.
        self._branches = tuple(
            kirchhoff.Branch(
                number[load.ends[0]],
                number[load.ends[index in network.banks or index not in network.capacitors]],
                network.resistance(index, load),
            )
            for index, load in loads.items()
        )
        seconds = network.second_windings
        self._weights = tuple(seconds[i].weight if i in seconds else None for i in loads)
        self._terminal_count = len(number)
        self.banks = {
            place: network.banks[i] for place, i in enumerate(loads) if i in network.banks
        }
        shape = (tuple(each.name for each in supplies), self._poles, self._branches, self._weights)
        self._solved = network.solved_by_shape.setdefault(shape, {})
        self._linear: dict[Hashable, list[LinearSection]] = {}
        self._latest_flows: dict[LinearSection, tuple[Flow, ...]] = {}

        self._links = [
            (index, *_closed_by(each), number[each.left], number[each.right])
            for index in members
            if not isinstance(each := elements[index], Load)
        ]
        self._node_count = len(number)
        self._breakable = [index for index in members if index in network.opened_by]
        self._cuttable = [supply for supply in supplies if supply.name in network.cut_by]
        self.parts = dict.fromkeys(
            [part for _, (part, _), _, _, _ in self._links if part]
            + [fault for index in self._breakable for fault in network.opened_by[index]]
            + [fault for index in members for fault in network.dried_by.get(index, ())]
            + [fault for supply in self._cuttable for fault in network.cut_by[supply.name]]
        )
        """The parts whose moves can change the section's solution."""

    def solve(self, positions: PositionSet) -> Solution:
        mode = self._mode(positions)
        if self.banks:
            charges = getattr(positions, "charges", {})
            volts = [charges.get(bank.name, bank.starts_volts) for bank in self.banks.values()]
            return self._evaluated(mode, self._linearised(mode, positions, volts), volts)
        if mode not in self._solved:
            self._solved[mode] = self._by_kirchhoff(mode)
        return self._solved[mode]

    def linearised(self, positions: PositionSet, volts: Sequence[Fraction]) -> LinearSection:
        """Returns the section's equations near these voltages, given in the order of `banks`."""
        return self._linearised(self._mode(positions), positions, volts)

    def _mode(self, positions: PositionSet) -> _Mode:
        broken = [index for index in self._breakable if self._network.is_broken(index, positions)]
        cut = tuple(each.name for each in self._cuttable if self._network.is_cut(each, positions))
        open_loads = tuple(self.loads.index(index) for index in broken if index in self.loads)
        return _Mode(self._merge_nodes(positions, broken), open_loads, cut)

    def _merge_nodes(self, positions: PositionSet, broken: Container[int]) -> tuple[int, ...]:
        """Returns the lowest node that is joined to each pole and each end of a load, by
        union-find.
        """
        lower = list(range(self._node_count))
        for index, position, negated, left, right in self._links:
            if (position in positions) != negated and index not in broken:
                while lower[left] != left:
                    left = lower[left]
                while lower[right] != right:
                    right = lower[right]
                if left < right:
                    lower[right] = left
                else:
                    lower[left] = right
        for node in range(self._terminal_count):
            lower[node] = lower[lower[node]]
        return tuple(lower[: self._terminal_count])

    def _joined_branches(self, mode: _Mode) -> list[kirchhoff.Branch]:
        merged, open_loads, _ = mode
        return [
            kirchhoff.Branch(merged[entry], merged[entry if place in open_loads else exit], ohms)
            for place, (entry, exit, ohms) in enumerate(self._branches)
        ]

    def _sources(self, mode: _Mode) -> list[list[kirchhoff.Source]]:
        """Returns the supplies in each half-wave. Without alternating current there is only one."""
        merged, _, cut = mode
        return [
            [
                kirchhoff.Source(merged[plus], merged[minus], each.volts * (sign if each.ac else 1))
                for each, (plus, minus) in zip(self.supplies, self._poles, strict=True)
                if each.name not in cut
            ]
            for sign in ((1, -1) if any(supply.ac for supply in self.supplies) else (1,))
        ]

    def _linearised(
        self, mode: _Mode, positions: PositionSet, volts: Sequence[Fraction]
    ) -> LinearSection:
        sizes = tuple(self._network.capacitance(bank, positions) for bank in self.banks.values())
        known = self._linear.setdefault((mode, sizes), [])
        for linear in known:
            if linear.applies_at(volts):
                return linear
        # A capacitor is a source of its present voltage, in series with a negligible resistance.
        branches, charged = self._joined_branches(mode), []
        for place, size, each in zip(self.banks, sizes, volts, strict=True):
            (entry, exit, _), inside = branches[place], self._node_count + place
            charged.append(kirchhoff.Source(inside, exit, each))
            if place not in mode.open_loads:
                branches[place] = kirchhoff.Branch(entry, inside, INNER_MS / size)
        halves = [kirchhoff.linearise(each, charged, branches) for each in self._sources(mode)]
        known.append(LinearSection((halves[0], halves[-1]), list(self.banks), sizes))
        return known[-1]

    def _evaluated(self, mode: _Mode, linear: LinearSection, volts: Sequence[Fraction]) -> Solution:
        """Evaluates the flows that depend on the capacitors. The others are kept from before."""
        known = self._latest_flows.get(linear)
        flows = dict(enumerate(known or ()))
        first, second = linear.halves
        for place in linear.varying if known else range(len(self.loads)):
            one = value_of(first.volts[place], volts)
            other = one if second is first else value_of(second.volts[place], volts)
            if self._branches[place].ohms is None:
                across, carries = (kirchhoff.ZERO, kirchhoff.ZERO), max(one, other) > TOLERANCE
            else:
                across, carries = (one, other), bool(one or other)
            flows[place] = self._flow(mode, place, across, carries)
        self._latest_flows[linear] = tuple(flows.values())
        return _solution(self._latest_flows[linear], mode, first.shorted | second.shorted)

    def _by_kirchhoff(self, mode: _Mode) -> Solution:
        branches = self._joined_branches(mode)
        halves = [kirchhoff.solve(each, branches) for each in self._sources(mode)]
        first, second = halves[0], halves[-1]
        across = zip(first.volts, second.volts, strict=True)
        flows = tuple(
            self._flow(mode, place, volts, first.carries[place] or second.carries[place])
            for place, volts in enumerate(across)
        )
        return _solution(flows, mode, first.shorted | second.shorted)

    def _flow(
        self, mode: _Mode, place: int, volts: tuple[Fraction, Fraction], carries: bool
    ) -> Flow:
        entry, exit, _ = self._branches[place]
        return Flow(volts, carries, mode.merged[entry] == mode.merged[exit], self._weights[place])


def _solution(flows: tuple[Flow, ...], mode: _Mode, shorted: Collection[int]) -> Solution:
    return Solution(flows, bool(shorted), supply_failed=bool(shorted or mode.cut))


def _closed_by(element: Element) -> tuple[tuple[str, str], bool]:
    """Returns a contact's position and whether it is negated.

    A wire is treated as a negated contact of a position that never holds.
    """
    if isinstance(element, Contact):
        return (element.part, element.position), element.negated
    return ("", ""), True


def _partition(elements: Sequence[Element], supplies: Sequence[Supply]) -> list[_Part]:
    """Returns the members and the supplies of each section.

    Supplies that share poles form a bank. Pieces of wiring that join one bank to another can pass
    current through each other, so they make a single section.
    """
    group_of_pole = _components((supply.plus, supply.minus) for supply in supplies)
    pieces = [
        (
            members,
            {group_of_pole[node] for node in _nodes(elements, members) & group_of_pole.keys()},
        )
        for members in _pieces(elements, group_of_pole)
    ]
    # A bank is a section by itself too, as its supplies may short each other with no wiring.
    pieces += [([], {bank}) for bank in dict.fromkeys(group_of_pole.values())]
    found = [(members, banks) for members, banks in pieces if len(banks) < 2]
    joining = [(members, banks) for members, banks in pieces if len(banks) >= 2]
    group_of = _components((min(banks), bank) for _, banks in joining for bank in banks)
    groups: dict[str, tuple[list[int], set[str]]] = {}
    for members, banks in joining:
        all_members, all_banks = groups.setdefault(group_of[min(banks)], ([], set()))
        all_members += members
        all_banks |= banks
    return [
        (members, [supply for supply in supplies if group_of_pole[supply.plus] in banks])
        for members, banks in (*found, *groups.values())
    ]


def _nodes(elements: Sequence[Element], members: Iterable[int]) -> set[str]:
    return {node for index in members for node in (elements[index].left, elements[index].right)}


def _pieces(elements: Sequence[Element], poles: Mapping[str, str]) -> Iterable[list[int]]:
    """Groups the elements that are connected other than through a pole."""
    piece_of = _components(
        (each.left, each.right)
        for each in elements
        if each.left not in poles and each.right not in poles
    )
    pieces: dict[str | int, list[int]] = defaultdict(list)
    for index, element in enumerate(elements):
        inner = element.right if element.left in poles else element.left
        pieces[index if inner in poles else piece_of.get(inner, inner)].append(index)
    return pieces.values()


def _components(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Maps each node of the pairs to the first node of its connected component."""
    neighbours = defaultdict(list)
    for left, right in pairs:
        neighbours[left].append(right)
        neighbours[right].append(left)
    first_of: dict[str, str] = {}
    for first in neighbours:
        pending = [first]
        while pending:
            node = pending.pop()
            if node not in first_of:
                first_of[node] = first
                pending += neighbours[node]
    return first_of

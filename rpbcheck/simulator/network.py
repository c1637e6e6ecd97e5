"""The wiring, cut at the poles into sections that can be solved one by one.

A working supply holds its poles apart by a fixed voltage, so sections that meet only there do not
feel each other. While any supply is shorted or cut that fails, and the wiring is solved as a whole.
"""

from collections import defaultdict
from collections.abc import Collection, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.parts import Supply
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.simulator import kirchhoff

Standing = Container[tuple[str, str]]
"""Holds (part, position) for each position in which a part stands.

If it has `charges`, those are the capacitors' voltages; otherwise they are as at the start.
"""

INNER_OHMS = Fraction(1, 10**15)


class Flow(NamedTuple):
    """What a load gets."""

    volts: tuple[Fraction, Fraction]
    """In each half-wave. For a capacitor it is the current, times `INNER_OHMS`."""
    carries: bool
    shunted: bool
    """Closed contacts join its two ends."""
    weight: Fraction | None = None
    """For a second winding that differs from the first, what a volt across it counts for."""


class Solution(NamedTuple):
    flows: tuple[Flow, ...]
    """In the order of `Section.loads`."""
    short: bool
    troubled: bool
    """A supply is shorted or cut."""


class Network:
    """All that is known of the wiring before anything moves."""

    def __init__(self, circuit: Circuit) -> None:
        self.elements: list[Element] = list(circuit.wiring)
        """The wiring, then the wires that faults lay, each as a contact of its fault."""
        self.opened_by: dict[int, list[str]] = {}
        self.dried_by: dict[int, list[str]] = {}
        self.cut_by: dict[str, list[str]] = {}
        self.laid_by: dict[int, str] = {}
        self.welds: dict[int, int] = {}
        """For each wire that a fault lays across a contact, that contact."""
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
        """The elements that differ from the first winding of their relay."""
        self.banks = {bank.members[0]: bank for bank in banks_of(circuit)}
        """By the first member of each. The others are left out of the network."""
        self.capacitors = {index for bank in self.banks.values() for index in bank.members}
        self.solved_by_shape: dict[Hashable, dict[Hashable, Solution]] = {}
        self._supplies = list(circuit.supplies.values())
        self.sections = [
            Section(self, members, supplies)
            for members, supplies in _partition(self.elements, self._supplies)
        ]
        self.section_of = {index: each for each in self.sections for index in each.loads}
        self.loads = {
            index: load for index, load in enumerate(circuit.wiring) if isinstance(load, Load)
        }
        self.windings: dict[str, dict[int, int]] = {}
        """For each load's name, the element of each of its windings."""
        for index, load in self.loads.items():
            self.windings.setdefault(load.name, {})[load.winding] = index
        self.touched_by: dict[str, list[Section]] = {}
        for section in self.sections:
            for part in section.parts:
                self.touched_by.setdefault(part, []).append(section)

    def _add_faults(self, circuit: Circuit) -> None:
        for name, fault in circuit.faults.items():
            for wire, index in enumerate(fault.closes, len(self.elements)):
                if not isinstance(self.elements[index], Load):
                    self.welds[wire] = index
            across = [(self.elements[at].left, self.elements[at].right) for at in fault.closes]
            for left, right in (*across, *fault.bridges):
                self.laid_by[len(self.elements)] = name
                laid = Contact(left=left, right=right, part=name, position="present")
                self.elements.append(replace(laid, location=fault.location))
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
        if index in self.banks:
            return INNER_OHMS
        if index in self.second_windings:
            return self.second_windings[index].ohms
        return self.ohms[load.name]

    def is_broken(self, index: int, standing: Standing) -> bool:
        return any((fault, "present") in standing for fault in self.opened_by.get(index, ()))

    def is_cut(self, supply: Supply, standing: Standing) -> bool:
        return any((fault, "present") in standing for fault in self.cut_by.get(supply.name, ()))

    def is_closed(self, index: int, standing: Standing) -> bool:
        """Whether the element is a wire or a contact that conducts."""
        return index not in self.loads and self.conducts(index, standing)

    def conducts(self, index: int, standing: Standing) -> bool:
        element = self.elements[index]
        if self.is_broken(index, standing):
            return False
        if isinstance(element, Contact):
            return ((element.part, element.position) in standing) != element.negated
        return True

    def flows(self, sections: Collection["Section"], standing: Standing) -> dict[int, Flow]:
        """What their loads get. `sections` must include one that is troubled, if any is."""
        solved = [(section, section.solve(standing)) for section in sections]
        if any(solution.troubled for _, solution in solved):
            solved = [(self.whole, self.whole.solve(standing))]
        return {
            index: flow
            for section, solution in solved
            for index, flow in zip(section.loads, solution.flows, strict=True)
        }

    def shorted(self, sections: Iterable["Section"], standing: Standing) -> "Section | None":
        """Where a short is. `sections` must include all that are troubled."""
        troubled = [section for section in sections if section.solve(standing).troubled]
        # A short can pass through the pole of a cut supply, from one section into another.
        places = [*troubled, self.whole] if troubled else []
        return next((section for section in places if section.solve(standing).short), None)


class Section:
    """Some elements of the wiring, with the supplies that they can reach."""

    def __init__(self, network: Network, members: Sequence[int], supplies: list[Supply]) -> None:
        self._network, self.members, self.supplies = network, members, supplies
        elements = network.elements
        loads = {index: load for index in members if isinstance(load := elements[index], Load)}
        self.loads = tuple(loads)

        # Poles and the ends of loads get the lowest numbers, so like sections share solutions.
        number: dict[str, int] = defaultdict(lambda: len(number))
        self._poles = tuple((number[each.plus], number[each.minus]) for each in supplies)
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

        self._links = [
            (index, *_closed_by(each), number[each.left], number[each.right])
            for index in members
            if not isinstance(each := elements[index], Load)
        ]
        self._node_count = len(number)
        self._fragile = [index for index in members if index in network.opened_by]
        self._cuttable = [supply for supply in supplies if supply.name in network.cut_by]
        self.parts = dict.fromkeys(
            [part for _, (part, _), _, _, _ in self._links if part]
            + [fault for index in self._fragile for fault in network.opened_by[index]]
            + [fault for index in members for fault in network.dried_by.get(index, ())]
            + [fault for supply in self._cuttable for fault in network.cut_by[supply.name]]
        )
        """The parts whose moves can change it."""

    def solve(self, standing: Standing) -> Solution:
        broken = [index for index in self._fragile if self._network.is_broken(index, standing)]
        cut = tuple(each.name for each in self._cuttable if self._network.is_cut(each, standing))
        open_loads = tuple(self.loads.index(index) for index in broken if index in self.loads)
        key = (self._merge_nodes(standing, broken), open_loads, cut)
        if self.banks:
            charges = getattr(standing, "charges", {})
            volts = {at: charges.get(it.name, it.starts_volts) for at, it in self.banks.items()}
            return self._apply_kirchhoff(*key, volts)
        if key not in self._solved:
            self._solved[key] = self._apply_kirchhoff(*key, {})
        return self._solved[key]

    def _merge_nodes(self, standing: Standing, broken: Container[int]) -> tuple[int, ...]:
        """For each pole and each end of a load, the lowest node that is joined to it."""
        lower = list(range(self._node_count))
        for index, position, negated, left, right in self._links:
            if (position in standing) != negated and index not in broken:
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

    def _apply_kirchhoff(
        self,
        merged: tuple[int, ...],
        open_loads: tuple[int, ...],
        cut: tuple[str, ...],
        charges: Mapping[int, Fraction],
    ) -> Solution:
        branches = [
            kirchhoff.Branch(merged[entry], merged[entry if place in open_loads else exit], ohms)
            for place, (entry, exit, ohms) in enumerate(self._branches)
        ]

        # A capacitor is a source of its present voltage, behind a resistance of next to nothing.
        charged = []
        for place, volts in (each for each in charges.items() if each[0] not in open_loads):
            inside = self._node_count + place
            charged.append(kirchhoff.Source(inside, branches[place].exit, volts))
            branches[place] = branches[place]._replace(exit=inside)

        def half_wave(sign: int) -> kirchhoff.HalfWave:
            sources = [
                kirchhoff.Source(merged[plus], merged[minus], each.volts * (sign if each.ac else 1))
                for each, (plus, minus) in zip(self.supplies, self._poles, strict=True)
                if each.name not in cut
            ]
            return kirchhoff.solve(sources + charged, branches)

        first = half_wave(1)
        second = half_wave(-1) if any(supply.ac for supply in self.supplies) else first
        flows = tuple(
            Flow(
                volts=(first.volts[place], second.volts[place]),
                carries=first.carries[place] or second.carries[place],
                shunted=merged[entry] == merged[exit],
                weight=self._weights[place],
            )
            for place, (entry, exit, _) in enumerate(self._branches)
        )
        short = bool(first.dead or second.dead)
        return Solution(flows, short, troubled=short or bool(cut))


def _closed_by(element: Element) -> tuple[tuple[str, str], bool]:
    """A contact's position and whether it is negated. A wire is the negation of no position."""
    if isinstance(element, Contact):
        return (element.part, element.position), element.negated
    return ("", ""), True


def _partition(
    elements: Sequence[Element], supplies: Sequence[Supply]
) -> list[tuple[list[int], list[Supply]]]:
    """The members and supplies of each section.

    Supplies that share poles form a bank. Pieces of wiring that join one bank to another can pass
    current through each other, so those make a single section.
    """
    bank_of = _components((supply.plus, supply.minus) for supply in supplies)
    pieces = [
        (members, {bank_of[node] for node in _nodes(elements, members) & bank_of.keys()})
        for members in _pieces(elements, bank_of)
    ]
    # A bank is a section by itself too, since its supplies may fight with no wiring at all.
    pieces += [([], {bank}) for bank in dict.fromkeys(bank_of.values())]
    found = [(members, banks) for members, banks in pieces if len(banks) < 2]
    joining = [(members, banks) for members, banks in pieces if len(banks) >= 2]
    group_of = _components((min(banks), bank) for _, banks in joining for bank in banks)
    groups: dict[str, tuple[list[int], set[str]]] = {}
    for members, banks in joining:
        all_members, all_banks = groups.setdefault(group_of[min(banks)], ([], set()))
        all_members += members
        all_banks |= banks
    return [
        (members, [supply for supply in supplies if bank_of[supply.plus] in banks])
        for members, banks in (*found, *groups.values())
    ]


def _nodes(elements: Sequence[Element], members: Iterable[int]) -> set[str]:
    return {node for index in members for node in (elements[index].left, elements[index].right)}


def _pieces(elements: Sequence[Element], poles: Mapping[str, str]) -> Iterable[list[int]]:
    """Elements that are connected other than through a pole."""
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
    """For each node of the pairs, the first node that is connected with it."""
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

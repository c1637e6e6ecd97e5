"""Describes two circuits as wires between terminals, with as many wires in common as possible.

A wiring list says how its wires run. A schematic netlist gives only the nodes, so its wires are
chosen here: those of the other circuit where they fit, then one from a pole to each of its
terminals, and a chain through any other node. A contact with no number gets terminals of its own.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.rack import LOST_WIRES, RackWire, Terminal
from rpbcheck.circuit.source import NOWHERE
from rpbcheck.circuit.terminals import terminal_numbers
from rpbcheck.circuit.wiring import Contact, Element, Load, Wire, part_of
from rpbcheck.circuit.wording import place_text, shown_element
from rpbcheck.compare.outcome import Deviation
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr

Pair = tuple[Terminal, Terminal]
_Wires = tuple[RackWire, ...]


class Layout:
    """This is one circuit's elements with their terminals, and the wires between those."""

    def __init__(self, circuit: Circuit, version: str, *, cores_as_wires: bool = False) -> None:
        self.circuit, rack = circuit, circuit.rack
        self.pairs: dict[int, Pair] = {}
        """This gives the left and right terminal of each element, apart from plain wires."""
        self.labels: dict[Terminal, str] = dict(rack.labels) if rack else {}
        self.wires: list[RackWire] = list(rack.wires) if rack else []
        self.links: list[RackWire] = list(rack.links) if rack else []
        self.cores: dict[int, RackWire] = {}
        """These elements are wires of the list that have a resistance."""
        self.unnumbered: set[int] = set()
        self.reversible: set[int] = set()
        """The netlist does not say which way round these elements are."""
        self._nodes: Classes[str] = Classes()
        self._node_at = dict(rack.nodes) if rack else {}
        self._node_at |= {Terminal("", pole): pole for pole in poles_of(circuit)}
        listed = rack.terminals if rack else {}
        for index, element in enumerate(circuit.wiring):
            is_core = index in listed and isinstance(element, Load) and not element.terminals
            if isinstance(element, Wire) or (is_core and cores_as_wires):
                self._nodes.join(element.left, element.right)
                self.wires += [RackWire(*listed[index], element.location)] if is_core else []
            elif index in listed:
                self.pairs[index] = listed[index]
                if is_core:
                    self.cores[index] = RackWire(*listed[index], element.location)
        self._number(version, listed)

    def _number(self, version: str, listed: Container[int]) -> None:
        groups = defaultdict(list)
        for index, element in enumerate(self.circuit.wiring):
            if index in listed or isinstance(element, Wire) or element.for_fault:
                continue
            if isinstance(element, Contact):
                numbers = terminal_numbers(self.circuit, element)
                groups[element.part, min(numbers) if numbers else -index].append(index)
            else:
                self._number_load(index, element)
        for (_, common), members in groups.items():
            if common <= 0 or not self._number_group(members):
                for index in members:
                    self._invent_terminals(index, version)

    def _number_load(self, index: int, element: Element) -> None:
        name, numbers = part_of(element), element.terminals
        if not numbers:
            relay = self.circuit.relays.get(name)
            is_split = any(
                isinstance(it, Load) and (it.name, it.winding) == (name, 2)
                for it in self.circuit.wiring
            )
            numbers = (1, 4) if relay else (1, 2)
            if isinstance(element, Load) and is_split:
                numbers = (1, 3) if element.winding == 1 else (2, 4)
            if isinstance(element, Load) and element.turned:
                numbers = numbers[1], numbers[0]
            has_direction = (
                relay.biased or relay.has_polar or is_split
                if relay
                else self.circuit.devices[name].kind in ("diode", "capacitor")
            )
            self.reversible.update([] if has_direction else [index])
        self.pairs[index] = Terminal(name, str(numbers[0])), Terminal(name, str(numbers[1]))

    def _number_group(self, members: list[int]) -> bool:
        """Returns False if the contacts of one group do not meet at a common terminal."""
        contacts = [self.circuit.wiring[index] for index in members]
        shared = set.intersection(
            *({self._nodes.find(it.left), self._nodes.find(it.right)} for it in contacts)
        )
        numbers = [
            terminal_numbers(self.circuit, it) or (0, 0)
            for it in contacts
            if isinstance(it, Contact)
        ]
        if not shared or len({max(each) for each in numbers}) < len(members):
            return False
        first = contacts[0].left if numbers[0][0] < numbers[0][1] else contacts[0].right
        node = self._nodes.find(first) if self._nodes.find(first) in shared else min(shared)
        for index, contact, own in zip(members, contacts, numbers, strict=True):
            common, spring = (Terminal(part_of(contact), str(each)) for each in sorted(own))
            is_common_left = self._nodes.find(contact.left) == node
            self.pairs[index] = (common, spring) if is_common_left else (spring, common)
            self.reversible.update([index] if len(members) == 1 and not contact.terminals else [])
        return True

    def _invent_terminals(self, index: int, version: str) -> None:
        element = self.circuit.wiring[index]
        left, right = (Terminal(part_of(element), f"{version} {index} {end}") for end in "ab")
        name, place = (
            shown_element(self.circuit, element),
            place_text(element.location, self.circuit.path),
        )
        alike = [
            number
            for number, each in enumerate(self.circuit.wiring)
            if (each.location.line, part_of(each)) == (element.location.line, part_of(element))
            and shown_element(self.circuit, each) == name
            and place_text(each.location, self.circuit.path) == place
        ]
        name = f"{name} #{alike.index(index) + 1}" if len(alike) > 1 else name
        place = tr("old {place}", place=place) if version == "old" else place
        self.labels[left] = tr("{contact} ({place}), left end", contact=name, place=place)
        self.labels[right] = tr("{contact} ({place}), right end", contact=name, place=place)
        self.pairs[index] = left, right
        self.unnumbered.add(index)
        self.reversible.add(index)

    def nets(self) -> dict[Terminal, str]:
        """Maps each terminal to a name for all that is wired to it."""
        node_at = dict(self._node_at)
        for index, (left, right) in sorted(self.pairs.items()):
            node_at[left], node_at[right] = (
                self.circuit.wiring[index].left,
                self.circuit.wiring[index].right,
            )
        return {terminal: self._nodes.find(node) for terminal, node in node_at.items()}

    def surroundings(
        self, names: Mapping[int, object]
    ) -> dict[int, tuple[set[object], set[object]]]:
        """Returns the poles and the other elements at the left and right of each element."""
        nets, at = self.nets(), defaultdict[str, set[object]](set)
        for pole in poles_of(self.circuit):
            at[nets[Terminal("", pole)]].add(pole)
        for index, pair in self.pairs.items():
            for terminal in pair:
                at[nets[terminal]].update([names[index]] if index in names else [])
        return {n: (at[nets[left]], at[nets[right]]) for n, (left, right) in self.pairs.items()}

    def adopt_points(self, other: "Layout") -> None:
        """Puts each plain point of a list on the node where most of its terminals belong here."""
        own, votes = self.nets(), defaultdict[str, Counter[str]](Counter)
        for terminal, net in other.nets().items():
            votes[net].update([own[terminal]] if terminal in own else [])
        for terminal, net in other.nets().items():
            if not terminal.part and terminal not in own:
                self._node_at[terminal] = next(
                    (it for it, _ in votes[net].most_common(1)), f"spare {net}"
                )
        nets = self.nets()
        self.links += [each for each in other.links if nets[each.one] == nets[each.other]]

    def complete(self, wanted: Iterable[RackWire]) -> None:
        """Adds wires until each node is joined up, taking first those of `wanted` that fit."""
        nets, joined = self.nets(), Classes[Terminal]()
        for each in (*self.wires, *self.links):
            joined.join(each.one, each.other)
        for wire in (*wanted, *_chains(nets, poles_of(self.circuit))):
            fits = wire.one in nets and nets[wire.one] == nets.get(wire.other)
            # A second path in a list does no harm, so it is no difference from a schematic.
            is_spare = bool(wire.location.line) and not self.circuit.rack
            if fits and (is_spare or joined.find(wire.one) != joined.find(wire.other)):
                joined.join(wire.one, wire.other)
                self.wires.append(wire)


def _chains(nets: Mapping[Terminal, object], poles: Iterable[str]) -> Iterator[RackWire]:
    members = defaultdict(list)
    for terminal, net in nets.items():
        members[net].append(terminal)
    feeding = {Terminal("", pole) for pole in poles}
    for own in members.values():
        if pole := next((each for each in own if each in feeding), None):
            yield from (RackWire(pole, each) for each in own if each != pole)
        else:
            yield from (RackWire(*pair) for pair in pairwise(own))


@dataclass(frozen=True, slots=True)
class Work:
    """These are the wires by which two layouts differ."""

    old: Layout
    new: Layout
    removed: tuple[RackWire, ...]
    laid: tuple[RackWire, ...]

    def label(self, terminal: Terminal) -> str:
        written = self.new.labels.get(terminal) or self.old.labels.get(terminal)
        return written or f"{terminal.part} {terminal.name}".strip()


def work_between(
    old_circuit: Circuit, new_circuit: Circuit, *, cores_as_wires: bool = False
) -> Work:
    old = Layout(old_circuit, "old", cores_as_wires=cores_as_wires)
    new = Layout(new_circuit, "new", cores_as_wires=cores_as_wires)
    _align(old, new, Overlay(old_circuit, new_circuit).pairs)
    for schematic, listed in ((old, new), (new, old)):
        if listed.circuit.rack and not schematic.circuit.rack:
            schematic.adopt_points(listed)
    before, after = old.nets(), new.nets()
    together = {
        terminal: (net, after[terminal]) for terminal, net in before.items() if terminal in after
    }
    old.complete([*new.wires, *_chains(together, poles_of(new_circuit))])
    new.complete(old.wires)
    return Work(old, new, *_removed_and_laid(old.wires, new.wires))


def changed_cores(work: Work) -> tuple[_Wires, _Wires]:
    """Returns the cable cores to remove, and those to lay."""
    return _removed_and_laid(work.old.cores.values(), work.new.cores.values())


def _removed_and_laid(
    old: Collection[RackWire], new: Collection[RackWire]
) -> tuple[_Wires, _Wires]:
    kept = {each.ends for each in old} & {each.ends for each in new}
    removed, laid = (tuple(it for it in wires if it.ends not in kept) for wires in (old, new))
    return removed, laid


def _align(old: Layout, new: Layout, matched: Mapping[int, int]) -> None:
    """Gives an element the same terminals in both layouts, the same way round if that is free."""
    by_terminals = {frozenset(pair): now for now, pair in new.pairs.items()}
    same = {
        was: by_terminals[ends]
        for was, pair in old.pairs.items()
        if (ends := frozenset(pair)) in by_terminals
    }
    taken = set(same.values())
    for was, now in matched.items():
        if (
            was not in same
            and now not in taken
            and (was in old.unnumbered or now in new.unnumbered)
        ):
            same[was] = now
            if was in old.unnumbered:
                old.pairs[was] = new.pairs[now]
            else:
                new.pairs[now] = old.pairs[was]
                new.unnumbered.remove(now)
    before, after = old.surroundings(same), new.surroundings({now: now for now in same.values()})
    for was, now in same.items():
        (old_left, old_right), (left, right) = before[was], after[now]
        straight = len(old_left & left) + len(old_right & right)
        way = 1 if straight >= len(old_left & right) + len(old_right & left) else -1
        if was in old.reversible:
            old.pairs[was] = _turned(new.pairs[now], way)
        elif now in new.reversible:
            new.pairs[now] = _turned(old.pairs[was], way)


def _turned(pair: Pair, way: int) -> Pair:
    return pair if way > 0 else (pair[1], pair[0])


def is_doubtful(circuit: Circuit, wire: RackWire) -> bool:
    """Returns whether an end of a list's wire leads nowhere, or may be mistyped."""
    if not (rack := circuit.rack):
        return False
    labels = {rack.labels.get(end) for end in wire.ends}
    return any(each.code in LOST_WIRES and each.subject in labels for each in rack.slips)


def deviations(old: Circuit, new: Circuit) -> tuple[Deviation, ...] | None:
    """Compares a wiring list with a schematic. Returns None unless there is one of each."""
    if bool(old.rack) == bool(new.rack) or not (old.wiring and new.wiring):
        return None
    design, listed = (new, old) if old.rack else (old, new)
    found = work_between(listed, design, cores_as_wires=True)
    places = {it: design.wiring[n].location for n, pair in found.new.pairs.items() for it in pair}
    doubtful = [each for each in found.old.wires if is_doubtful(listed, each)]
    extra = [
        Deviation(True, found.label(one), found.label(other), row)
        for one, other, row in dict.fromkeys((*found.removed, *doubtful))
    ]
    missing = (
        Deviation(
            False,
            found.label(one),
            found.label(other),
            places.get(other) or places.get(one, NOWHERE),
        )
        for one, other, _ in found.laid
    )
    return *extra, *missing

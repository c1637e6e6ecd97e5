"""Lists the errors that some wiring work invites, and builds the circuit that each one gives."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.graphs import Classes, connected
from rpbcheck.circuit.parts import OPPOSITE
from rpbcheck.circuit.rack import BACK, FRONT, RackWire, Terminal
from rpbcheck.circuit.wiring import Contact, Element, Wire
from rpbcheck.compare.wiring.terminals import Pair, Work
from rpbcheck.language import tr

ErrorKind = Literal["left-in", "left-out", "neighbour", "front-back", "transposed", "not-done"]
_OPPOSITE = {**OPPOSITE, "on": "off", "off": "on"}
_SMALL_WORK = 12
"""Among this many new wires, any two may be transposed. Among more, only two at one part."""


class WiringError(NamedTuple):
    kind: ErrorKind
    missing: tuple[RackWire, ...] = ()
    """These wires should be there, and are not."""
    wrong: tuple[RackWire, ...] = ()
    """These wires are there instead. In a misplaced wire, `other` is the end that is misplaced."""


class Installation:
    """This is the rack after the work, with the unused contacts that a wrong wire could reach."""

    def __init__(self, work: Work, circuit: Circuit) -> None:
        self._work, self._circuit, self._nets = work, circuit, work.new.nets()
        self._joined_at: defaultdict[object, list[RackWire]] = defaultdict(list)
        for wire in (*work.new.wires, *work.new.links):
            self._joined_at[self._nets[wire.one]].append(wire)
        self.elements: list[tuple[Element, Pair]] = [
            (circuit.wiring[index], pair) for index, pair in sorted(work.new.pairs.items())
        ]
        self._used_count = len(self.elements)
        self._opposite: dict[Terminal, Terminal] = {}
        """This maps the front terminal of a contact to its back one, and the reverse."""
        self._across: dict[Terminal, Terminal] = {}
        known = {frozenset(pair) for _, pair in self.elements}
        for index, pair in work.old.pairs.items():
            old = work.old.circuit.wiring[index]
            if isinstance(old, Contact) and frozenset(pair) not in known and _exists(circuit, old):
                known.add(frozenset(pair))
                self.elements.append((old, pair))
        for element, pair in list(self.elements):
            self._across |= {pair[0]: pair[1], pair[1]: pair[0]}
            other = self._other_contact(element, pair)
            if other and frozenset(other[1]) not in known:
                known.add(frozenset(other[1]))
                self.elements.append(other)
        self.labels = {
            back: tr("the opposite contact of {contact}", contact=work.label(front))
            for front, back in self._opposite.items()
            if back.name.endswith("'")
        }
        self._terminals = {each for _, pair in self.elements for each in pair}
        self._points = {work.label(it): it for it in self._nets if not it.part}

    def _other_contact(self, contact: Element, pair: Pair) -> tuple[Element, Pair] | None:
        """Returns the contact of the other sense in the same group."""
        if not isinstance(contact, Contact) or contact.negated:
            return None
        position = _OPPOSITE.get(contact.position, "")
        opposite = replace(contact, position=position, terminals=None)
        if not _exists(self._circuit, opposite):
            return None
        if pair[0].name.isdecimal():
            common, own = sorted(pair)
            other = own._replace(name=f"{own.name[:-1]}{FRONT + BACK - int(own.name[-1])}")
        else:
            common, own = pair
            other = own._replace(name=f"{own.name}'")
        self._opposite[own] = other
        return opposite, (common, other)

    def errors(self) -> Iterator[WiringError]:
        work = self._work
        if work.old.pairs and (work.laid or work.removed):
            yield WiringError("not-done", work.laid, work.removed)
        yield from (WiringError("left-in", wrong=(wire,)) for wire in work.removed)
        for wire in work.laid:
            yield WiringError("left-out", (wire,))
            for fixed, end in ((wire.one, wire.other), (wire.other, wire.one)):
                for neighbour in self._neighbours(end):
                    if neighbour != fixed:
                        yield WiringError("neighbour", (wire,), (RackWire(fixed, neighbour),))
                if self._opposite.get(end, fixed) != fixed:
                    yield WiringError(
                        "front-back", (wire,), (RackWire(fixed, self._opposite[end]),)
                    )
        yield from self._transpositions()

    def _neighbours(self, terminal: Terminal) -> list[Terminal]:
        """These are the other end of the element, the next groups, and the next on a strip."""
        if not terminal.part:
            label = self._work.label(terminal)
            if label in poles_of(self._circuit) or not (match := re.search(r"[0-9]+$", label)):
                return []
            near = (f"{label[: match.start()]}{int(match[0]) + step}" for step in (-1, 1))
            return [self._points[each] for each in near if each in self._points]
        found = [self._across[terminal]] if terminal in self._across else []
        if terminal.name.isdecimal() and terminal.name[1:]:
            near_groups = (terminal._replace(name=str(int(terminal.name) + it)) for it in (-10, 10))
            found += [each for each in near_groups if each in self._terminals and each.name[1:]]
        return found

    def _transpositions(self) -> Iterator[WiringError]:
        """Each wire is written from its fixed end to the end that the fitter may confuse."""
        laid, nets = self._work.laid, self._nets
        cable_of = {node: name for name, it in self._circuit.cables.items() for node in it.nodes}
        near = defaultdict(list)
        for wire in laid:
            for fixed, end in ((wire.one, wire.other), (wire.other, wire.one)):
                if end.name not in poles_of(self._circuit):
                    place = end.part or re.sub(r"[0-9]+$", "", self._work.label(end))
                    near["part", place].append((wire, fixed, end))
            if len(laid) <= _SMALL_WORK or nets[wire.one] in cable_of:
                cable = "" if len(laid) <= _SMALL_WORK else cable_of[nets[wire.one]]
                near["cable", cable].append((wire, wire.one, wire.other))
        seen = set()
        for ends in near.values():
            for (one, start, end), (other, other_start, other_end) in combinations(ends, 2):
                wrong = RackWire(start, other_end), RackWire(other_start, end)
                key = frozenset(each.ends for each in wrong)
                if nets[end] != nets[other_end] and key not in seen and _are_close(end, other_end):
                    seen.add(key)
                    yield WiringError("transposed", (one, other), wrong)

    def islands(self) -> tuple[list[list[int]], dict[Terminal, set[int]]]:
        """Groups the elements that meet away from a pole, and gives the groups at each terminal."""
        nets, poles = self._nets, {self._nets[Terminal("", it)] for it in poles_of(self._circuit)}
        links = {
            number: [it if nets.get(it) in poles else nets.get(it, it) for it in pair]
            for number, (_, pair) in enumerate(self.elements)
        }
        islands, at = connected(links, ()), defaultdict[object, set[int]](set)
        for number, members in enumerate(islands):
            for terminal in (it for member in members for it in self.elements[member][1]):
                at[terminal].add(number)
                at[nets.get(terminal)].add(number)
        terminals = (
            {end for wire in self._work.old.wires for end in wire.ends}
            | self._terminals
            | nets.keys()
        )
        # A break in a chain of wires from a pole can cut off everything that the pole feeds.
        is_chained = bool(self._circuit.rack)
        return islands, {
            it: at[nets[it]] if it in nets and (is_chained or nets[it] not in poles) else at[it]
            for it in terminals
        }

    def elements_with(
        self, error: WiringError | None, among: Iterable[int] | None = None
    ) -> list[Element]:
        """Returns the elements, or those `among` them, between the nodes that the error gives."""
        missing, wrong = (error.missing, error.wrong) if error else ((), ())
        numbers = range(len(self.elements)) if among is None else among
        touched = {self._nets.get(end) for wire in (*missing, *wrong) for end in wire.ends}
        joined = Classes[Terminal]()
        for wire in (
            *(it for net in touched for it in self._joined_at[net] if it not in missing),
            *wrong,
        ):
            joined.join(wire.one, wire.other)

        def net_of(terminal: Terminal) -> object:
            net = self._nets.get(terminal)
            return joined.find(terminal) if net is None or net in touched else net

        names, shorts = dict[object, str](), list[Element]()
        for pole in poles_of(self._circuit):
            if (first := names.setdefault(net_of(Terminal("", pole)), pole)) != pole:
                shorts.append(Wire(left=first, right=pole))
        reached = {end for wire in wrong for end in wire.ends}
        found = []
        for number in numbers:
            element, pair = self.elements[number]
            if number < self._used_count or all(it in reached or it in self._nets for it in pair):
                left, right = (names.setdefault(net_of(it), f"#{len(names)}") for it in pair)
                found.append(replace(element, left=left, right=right))
        return [*found, *shorts]


def core_transpositions(cores: Sequence[RackWire]) -> Iterator[WiringError]:
    """Yields an error for each two cores that follow each other in a list."""
    for one, other in pairwise(cores):
        if not one.ends & other.ends:
            wrong = RackWire(one.one, other.other), RackWire(other.one, one.other)
            yield WiringError("transposed", (one, other), wrong)


def _are_close(one: Terminal, other: Terminal) -> bool:
    """Two terminals of one part are close if they are in one contact group, or in adjacent ones."""
    if not one.part or one.part != other.part:
        return True
    if one.name.isdecimal() and other.name.isdecimal():
        return abs(int(one.name) // 10 - int(other.name) // 10) <= 1
    return one.name[:-1] == other.name[:-1]


def _exists(circuit: Circuit, contact: Contact) -> bool:
    if relay := circuit.relays.get(contact.part):
        is_polar = contact.position in ("n", "r")
        return (
            relay.has_polar
            if is_polar
            else relay.has_neutral and contact.position in ("up", "down")
        )
    if contact.part in circuit.inputs:
        return contact.position in circuit.inputs[contact.part].positions
    return (
        contact.part in circuit.processes
        and contact.position in circuit.processes[contact.part].states
    )

"""A circuit as relations between its named things, by which a thing is known without its name."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Declared
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Wire
from rpbcheck.compare.gate.tables import table_properties
from rpbcheck.compare.wiring.network import FoldedWiring

_MOST_COMPANY = 30


class Thing(NamedTuple):
    """A part, or one position of an input or a process."""

    part: str
    position: str = ""


Aspect = Literal["asked", "feeds", "detail"]
"""Where the properties and assumptions name it; which loads it switches; and all the rest."""


class Relation(NamedTuple):
    aspect: Aspect
    label: Hashable
    other: Thing | None = None


class Relations:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.kinds: dict[Thing, str] = {}
        self.of: dict[Thing, list[Relation]] = defaultdict(list)
        self._declare()
        self._wire(FoldedWiring(circuit))
        made = table_properties(circuit)
        for name, subject in circuit.properties.items():
            if name in made:
                # Its name, and the order of its operands, follow the rows and names of the table.
                self._mention("asked", subject.kind, subject.condition, is_ordered=False)
            else:
                self._mention("asked", (subject.kind, name), subject.condition)
        for assumption in circuit.assumptions.values():
            self._mention("asked", "assumed", assumption.condition)

    def _link(self, aspect: Aspect, label: Hashable, one: Thing, other: Thing | None) -> None:
        self.of[one].append(Relation(aspect, label, other))
        if other:
            self.of[other].append(Relation("detail", ("of", label), one))

    def _thing(self, part: str, position: str) -> tuple[Thing, str]:
        """What a contact belongs to, and its position if that is no thing of its own."""
        own = Thing(part, position)
        return (own, "") if own in self.kinds else (Thing(part), position)

    def _declare(self) -> None:
        circuit = self._circuit

        def declare(part: Declared, kind: str, habits: Hashable, *positions: str) -> None:
            self.kinds[Thing(part.name)] = kind
            self._link("detail", habits, Thing(part.name), None)
            for position in positions:
                self.kinds[Thing(part.name, position)] = "position"
                self._link("detail", "position", Thing(part.name, position), Thing(part.name))

        for relay in circuit.relays.values():
            declare(relay, "relay", replace(relay, name="", type_name=None))
        for device in circuit.devices.values():
            declare(device, device.kind, replace(device, name=""))
        for name, fault in circuit.faults.items():
            declare(
                fault,
                "fault",
                (fault.lasts, fault.permanent, fault.apart_ms, bool(fault.cuts_supplies)),
            )
            for label, index in self._struck(name):
                self._link("feeds", (label, self._group(index)), Thing(name), self._owner(index))
        for name, it in circuit.inputs.items():
            own = () if it.positions == ("off", "on") else it.positions
            declare(it, "input", (it.hold_ms, it.when_settled, it.positions.index(it.start)), *own)
            for place, position in enumerate(own):
                self._link("detail", place, Thing(name, position), None)
        for name, process in circuit.processes.items():
            declare(process, "process", "process", *process.states)
            self._link("detail", "start", Thing(name, process.states[0]), None)
        for name, process in circuit.processes.items():
            for move in process.moves:
                source = Thing(name, move.source)
                self._link("detail", move.after, source, Thing(name, move.target))
                self._mention("detail", "when", move.when, source)

    def _struck(self, name: str) -> Iterator[tuple[str, int]]:
        fault = self._circuit.faults[name]
        yield from (("opens", index) for index in fault.opens)
        yield from (("closes", index) for index in fault.closes)
        points = {point for bridge in fault.bridges for point in bridge if point.startswith("@")}
        for index, each in enumerate(self._circuit.wiring if points else ()):
            if points & {each.left, each.right}:
                yield "bridges", index

    def _group(self, index: int) -> Hashable:
        element = self._circuit.wiring[index]
        return (element.group, element.negated) if isinstance(element, Contact) else None

    def _owner(self, index: int) -> Thing | None:
        element = self._circuit.wiring[index]
        if isinstance(element, Contact):
            return Thing(element.part)
        return None if isinstance(element, Wire) else Thing(element.name)

    def _wire(self, wiring: FoldedWiring) -> None:
        for index, leaf in wiring.leaves.items():
            element, owner = self._circuit.wiring[index], self._owner(index)
            if owner is None:
                continue
            label: Hashable = "load"
            things = [owner]
            if isinstance(element, Contact):
                thing, position = self._thing(element.part, element.position)
                label, things = (position, element.negated), list({owner: None, thing: None})
                for load in wiring.component_of[index].loads[:_MOST_COMPANY]:
                    for each in things:
                        self._link("feeds", label, each, Thing(load))
            if parent := leaf.parent:
                company = [it for it in parent.members if it is not leaf][:_MOST_COMPANY]
                for member in company:
                    other = self._owner(member.index) if member.kind == "element" else None
                    self.of[things[-1]].append(Relation("detail", (label, parent.kind), other))

    def _mention(
        self,
        aspect: Aspect,
        place: Hashable,
        condition: c.Condition,
        owner: Thing | None = None,
        *,
        is_ordered: bool = True,
    ) -> None:
        parts = (
            it for it in c.walk(condition, self._circuit.defines) if not isinstance(it, c.Named)
        )
        for number, part in enumerate(parts):
            order = number if is_ordered else None
            if isinstance(part, c.At):
                thing, position = self._thing(part.part, part.position)
                for each in {thing: None, Thing(part.part): None}:
                    self._link(aspect, (place, order, position), each, owner)
            elif isinstance(part, c.Current):
                self._link(aspect, (place, order, part.winding), Thing(part.load), owner)

"""Describes a circuit as a labelled graph of its named parts and positions.

The relations of a part do not depend on its name, so `renaming.py` can recognise it by them.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Declared
from rpbcheck.circuit.wiring import Contact, Wire
from rpbcheck.compare.gate.route_tables import table_properties
from rpbcheck.compare.wiring.network import FoldedWiring


class Entity(NamedTuple):
    """Names a part, or one position of an input or a process."""

    part: str
    position: str = ""


Aspect = Literal["asked", "feeds", "detail"]
"""A relation is "asked" if a property or an assumption mentions the entity, "feeds" if the entity
switches a load or is a fault that acts on an element, and "detail" otherwise.
"""


class Relation(NamedTuple):
    aspect: Aspect
    label: Hashable
    other: Entity | None = None


class Relations:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.kinds: dict[Entity, str] = {}
        self.of: dict[Entity, list[Relation]] = defaultdict(list)
        """This lists the relations of each entity."""
        self._add_declarations()
        self._add_wiring(FoldedWiring(circuit))
        from_tables = table_properties(circuit)
        for name, subject in circuit.properties.items():
            if name in from_tables:
                # The name and the order of the operands depend on the order and the names of the
                # table's rows, so both are ignored.
                self._add_condition("asked", subject.kind, subject.condition, is_ordered=False)
            else:
                self._add_condition("asked", (subject.kind, name), subject.condition)
        for assumption in circuit.assumptions.values():
            self._add_condition("asked", "assumed", assumption.condition)

    def _link(self, aspect: Aspect, label: Hashable, one: Entity, other: Entity | None) -> None:
        """Adds a relation and, if it leads to another entity, the reverse relation."""
        self.of[one].append(Relation(aspect, label, other))
        if other:
            self.of[other].append(Relation("detail", ("of", label), one))

    def _entity(self, part: str, position: str) -> tuple[Entity, str]:
        """Returns the entity for a part's position, and the position if that is not an entity
        itself.
        """
        own = Entity(part, position)
        return (own, "") if own in self.kinds else (Entity(part), position)

    def _add_declarations(self) -> None:
        """Adds the entities, and the relations that come from their declarations."""
        circuit = self._circuit

        def declare(part: Declared, kind: str, attributes: Hashable, *positions: str) -> None:
            self.kinds[Entity(part.name)] = kind
            self._link("detail", attributes, Entity(part.name), None)
            for position in positions:
                self.kinds[Entity(part.name, position)] = "position"
                self._link("detail", "position", Entity(part.name, position), Entity(part.name))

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
            for label, index in self._fault_effects(name):
                self._link("feeds", (label, self._group(index)), Entity(name), self._owner(index))
            for held, how in (*fault.holds, *fault.drifts):
                self._link("feeds", ("armature", how), Entity(name), Entity(held))
        for name, switch in circuit.inputs.items():
            named_positions = () if switch.positions == ("off", "on") else switch.positions
            declare(
                switch,
                "input",
                (switch.hold_ms, switch.when_settled, switch.positions.index(switch.start)),
                *named_positions,
            )
            for place, position in enumerate(named_positions):
                self._link("detail", place, Entity(name, position), None)
        for name, process in circuit.processes.items():
            declare(process, "process", "process", *process.states)
            self._link("detail", "start", Entity(name, process.states[0]), None)
        for name, process in circuit.processes.items():
            for move in process.moves:
                source = Entity(name, move.source)
                self._link("detail", move.after, source, Entity(name, move.target))
                self._add_condition("detail", "when", move.when, source)

    def _fault_effects(self, name: str) -> Iterator[tuple[str, int]]:
        """Yields what a fault does to each element that it acts on, with the element's index."""
        fault = self._circuit.faults[name]
        yield from (("opens", index) for index in fault.opens)
        yield from (("closes", index) for index in fault.closes)
        points = {point for bridge in fault.bridges for point in bridge if point.startswith("@")}
        if not points:
            return
        for index, element in enumerate(self._circuit.wiring):
            if points & {element.left, element.right}:
                yield "bridges", index

    def _group(self, index: int) -> Hashable:
        element = self._circuit.wiring[index]
        return (element.group, element.negated) if isinstance(element, Contact) else None

    def _owner(self, index: int) -> Entity | None:
        element = self._circuit.wiring[index]
        if isinstance(element, Contact):
            return Entity(element.part)
        return None if isinstance(element, Wire) else Entity(element.name)

    def _add_wiring(self, wiring: FoldedWiring) -> None:
        """Relates each element to the loads that it switches and to its neighbours."""
        limit = tuning.COMPARE_RENAMING_MAX_NEIGHBOURS
        for index, leaf in wiring.leaves.items():
            element, owner = self._circuit.wiring[index], self._owner(index)
            if owner is None:
                continue
            label: Hashable = "load"
            entities = [owner]
            if isinstance(element, Contact):
                entity, position = self._entity(element.part, element.position)
                label, entities = (position, element.negated), list({owner: None, entity: None})
                for load in wiring.component_of[index].loads[:limit]:
                    for end in entities:
                        self._link("feeds", label, end, Entity(load))
            if parent := leaf.parent:
                neighbours = [member for member in parent.members if member is not leaf][:limit]
                for member in neighbours:
                    other = self._owner(member.index) if member.kind == "element" else None
                    self.of[entities[-1]].append(Relation("detail", (label, parent.kind), other))

    def _add_condition(
        self,
        aspect: Aspect,
        place: Hashable,
        condition: c.Condition,
        owner: Entity | None = None,
        *,
        is_ordered: bool = True,
    ) -> None:
        """Adds a relation for each place at which a condition names an entity."""
        parts = (
            node
            for node in c.walk(condition, self._circuit.defines)
            if not isinstance(node, c.Named)
        )
        for number, part in enumerate(parts):
            order = number if is_ordered else None
            if isinstance(part, c.At):
                entity, position = self._entity(part.part, part.position)
                for mentioned in {entity: None, Entity(part.part): None}:
                    self._link(aspect, (place, order, position), mentioned, owner)
            elif isinstance(part, c.Current):
                self._link(aspect, (place, order, part.winding), Entity(part.load), owner)

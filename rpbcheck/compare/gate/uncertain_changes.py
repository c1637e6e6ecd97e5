"""Finds the changes after which the old questions cannot be carried over for certain.

For example, an input is removed while a new one appears. The new one may be the old one under
another name and with more restrictions, and no proof can tell. Each such change blocks the gate
until the user accepts it.
"""

from collections.abc import Collection, Iterator
from functools import cached_property

from rpbcheck.check.positions import own_positions
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Declared, Fault
from rpbcheck.circuit.wording import listed, part_text
from rpbcheck.compare.gate.conditions import ConditionTranslator, MissingPartError
from rpbcheck.compare.gate.fault_mapping import is_rewiring
from rpbcheck.compare.gate.old_environment import actors_of
from rpbcheck.compare.gate.relations import Entity, Relation, Relations
from rpbcheck.compare.gate.tolerances import removed_with_looser_successor, title_of
from rpbcheck.compare.outcome import Weakening, WeakeningKind
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr


class UncertainChanges:
    def __init__(self, overlay: Overlay, changes: Collection[Weakening]) -> None:
        """The old circuit must already have the new names. `changes` are the weakenings found so
        far.
        """
        self._overlay = overlay
        self._old, self._new = overlay.old.circuit, overlay.new.circuit
        self._changed = {(change.kind, change.name) for change in changes}

    @cached_property
    def _relied_on(self) -> set[str]:
        """The parts that can influence an old property or the check for short circuits."""
        stated = [subject.condition for subject in self._old.properties.values()]
        return DependencyGraph(self._old).cone([*stated, c.Short()])

    def find(self) -> Iterator[Weakening]:
        yield from self._replaced_actors()
        yield from self._replaced_parts()
        yield from self._untranslatable_conditions()
        yield from self._displaced_faults()
        yield from self._swapped_names()

    def _blocking(self, kind: WeakeningKind, part: Declared, text: str) -> Weakening:
        return Weakening(kind=kind, name=part.name, text=text, location=part.location, blocks=True)

    @cached_property
    def _rewired(self) -> tuple[set[Entity], set[Entity]]:
        """The entities that have stopped switching some load, and those that have begun to."""
        was, now = _switched_loads(self._old), _switched_loads(self._new)
        return {entity for entity, _ in was - now}, {entity for entity, _ in now - was}

    def _replaced_actors(self) -> Iterator[Weakening]:
        """Finds the inputs and processes that may have been replaced, or had positions replaced."""
        before, after = actors_of(self._old), actors_of(self._new)
        was, now = own_positions(self._old), own_positions(self._new)
        old_parts, new_parts = ({part for part, _ in positions} for positions in (was, now))
        added = [part for part in (*after, *self._new.relays) if part not in old_parts]
        for name, actor in before.items():
            lost_positions = [at for (part, at) in was.keys() - now.keys() if part == name]
            new_positions = [at for (part, at) in now.keys() - was.keys() if part == name]
            text = ""
            if name not in new_parts:
                if added:
                    text = tr("is gone, and {names} may stand for it", names=listed(added, 3, "or"))
            elif lost_positions and new_positions:
                text = tr(
                    "has lost {names}, and gained {other}",
                    names=listed(sorted(lost_positions)),
                    other=listed(sorted(new_positions)),
                )
            elif successors := self._possible_successors(
                name, [part for part in added if part in after]
            ):
                text = tr(
                    "has given up contacts, and {names} may stand for it",
                    names=listed(successors, 3, "or"),
                )
            if text and name in self._relied_on:
                yield self._blocking(
                    "environment", actor, f"{part_text(type(actor).__name__.lower(), name)} {text}"
                )

    def _replaced_parts(self) -> Iterator[Weakening]:
        """Finds the removed parts that a new part with an easier range or attribute may replace."""
        for part, successors in removed_with_looser_successor(self._overlay):
            if part.name not in self._old.relays or part.name in self._relied_on:
                names = listed(successors, 3, "or")
                text = tr("is gone, and {names} may stand for it", names=names)
                yield self._blocking("environment", part, f"{title_of(part)} {text}")

    def _possible_successors(self, name: str, new_actors: list[str]) -> list[str]:
        """Returns what may have taken over the contacts that an input or process has lost.

        That is a new input or process that has gained contacts. If the declaration has changed too,
        it may also be an old one, or another position of the same one, with which it has swapped
        names.
        """
        is_changed = ("environment", name) in self._changed
        if not new_actors and not is_changed:
            return []
        lost, gained = self._rewired
        if not any(entity.part == name for entity in lost):
            return []
        traded = {entity for entity in lost & gained if entity.part in actors_of(self._new)}
        own = {entity for entity in traded if entity.part == name}
        successors = [actor for actor in new_actors if Entity(actor) in gained]
        if is_changed and own:
            successors += sorted({entity.part for entity in traded - own})
            if len({entity for entity in own if entity.position}) > 1:
                successors.append(tr("another of its positions"))
        return successors

    def _untranslatable_conditions(self) -> Iterator[Weakening]:
        """Finds the old assumptions and process guards that mention a part which is gone.

        Dropping such a condition would allow more runs, and one of those might prove a `possible`.
        """
        translator = ConditionTranslator(self._old, self._new, dict(self._new.defines))
        rules: list[tuple[WeakeningKind, Declared, c.Condition]] = [
            ("environment", process, move.when)
            for process in self._old.processes.values()
            if process.name in self._new.processes
            for move in process.moves
        ]
        rules += [
            ("assumption", assumption, assumption.condition)
            for assumption in self._old.assumptions.values()
        ]
        for kind, part, condition in rules:
            try:
                translator.translate(condition)
            except MissingPartError as gone:
                what = "process" if kind == "environment" else kind
                yield self._blocking(
                    kind,
                    part,
                    tr(
                        "{part} spoke of {gone}, which is gone",
                        part=part_text(what, part.name),
                        gone=gone,
                    ),
                )

    def _displaced_faults(self) -> Iterator[Weakening]:
        """Finds the changed or removed faults whose place in the wiring has moved or is gone."""
        for name, fault in self._old.faults.items():
            is_changed = ("fault", name) in self._changed
            if is_changed and not self._is_in_place(fault) and name in self._relied_on:
                yield self._blocking(
                    "fault", fault, tr("what fault {name} struck is moved or gone", name=name)
                )

    def _is_in_place(self, fault: Fault) -> bool:
        """Tells whether every element that the old fault acts on is still in its place."""
        old, relays = self._overlay.old, {name for name, _ in (*fault.holds, *fault.drifts)}
        if is_rewiring(fault) or not relays <= self._new.relays.keys():
            return False
        points = {old.node(point) for bridge in fault.bridges for point in bridge} - old.poles
        affected = [*fault.opens, *fault.closes, *(i for point in points for i in old.at[point])]
        return all(index in self._overlay.kept for index in affected)

    def _swapped_names(self) -> Iterator[Weakening]:
        """Finds the properties that name other old parts in the same places, if the wiring differs.

        Names that are swapped in a property may have been swapped in the wiring too, and then the
        old wording no longer means what it did.
        """
        old, new = self._old, self._new
        for name, was in old.properties.items():
            if ("property", name) not in self._changed or name not in new.properties:
                continue
            walks = [
                c.walk(circuit.properties[name].condition, circuit.defines)
                for circuit in (old, new)
            ]
            before, after = ([entity for entity in map(_entity, walk) if entity] for walk in walks)
            lost, gained = self._rewired
            pairs = zip(before, after, strict=False)
            if lost and gained and any(a != b and self._is_in_old_circuit(b) for a, b in pairs):
                text = tr(
                    "property {name} names other parts in the same places, and the wiring differs",
                    name=name,
                )
                yield self._blocking("property", was, text)

    def _is_in_old_circuit(self, entity: Entity) -> bool:
        old = self._old
        return any(
            entity.part in declared
            for declared in (old.relays, old.devices, old.inputs, old.processes)
        )


def _switched_loads(circuit: Circuit) -> set[tuple[Entity, Relation]]:
    return {
        (entity, relation)
        for entity, relations in Relations(circuit).of.items()
        for relation in relations
        if relation.aspect == "feeds"
    }


def _entity(part: c.Condition) -> Entity | None:
    if isinstance(part, c.At):
        return Entity(part.part, part.position)
    return Entity(part.load) if isinstance(part, c.Current) else None

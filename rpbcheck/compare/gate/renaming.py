"""Finds what has been renamed, so that the old questions can be asked under the new names.

If nothing else has changed, the two circuits are isomorphic, and colour refinement finds the
mapping. Otherwise a removed name is paired with a new one only if no other candidate fits. A wrong
guess cannot make a change look like no change, because the renamed circuit is then compared with
the new one in the usual way.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Declared
from rpbcheck.circuit.wiring import Contact, Element, Wire
from rpbcheck.compare.gate.relations import Aspect, Entity, Relations

_Part = TypeVar("_Part", bound=Declared)
_TaggedEntity = tuple[int, Entity]
"""An entity is tagged with 0 in the old circuit and with 1 in the new one."""
_TIERS: tuple[tuple[Aspect, ...], ...] = (
    ("asked", "feeds", "detail"),
    ("asked", "feeds"),
    ("asked",),
)
"""Entities are matched by these sets of relations in turn, from the strictest to the loosest."""


@dataclass(frozen=True)
class Renaming:
    """Maps old parts and positions to new ones. Whatever it does not list keeps its name."""

    entities: Mapping[Entity, Entity] = field(default_factory=dict)

    def part(self, name: str) -> str:
        return self.entities.get(Entity(name), Entity(name)).part

    def position(self, part: str, position: str) -> str:
        return self.entities.get(Entity(part, position), Entity(part, position)).position

    def changes(self) -> Iterator[tuple[str, str]]:
        """Yields the old and the new name of all that is renamed."""
        for was, now in self.entities.items():
            if was.position != now.position:
                yield f"{was.part}.{was.position}", f"{now.part}.{now.position}"
            elif not was.position and was != now:
                yield was.part, now.part

    def applied(self, circuit: Circuit) -> Circuit:
        """Returns the old circuit under the new names."""
        if not any(self.changes()):
            return circuit

        def named(parts: Mapping[str, _Part]) -> dict[str, _Part]:
            return {
                self.part(name): replace(part, name=self.part(name)) for name, part in parts.items()
            }

        inputs = {
            name: replace(
                part,
                positions=tuple(self.position(name, position) for position in part.positions),
                start=self.position(name, part.start),
            )
            for name, part in circuit.inputs.items()
        }
        processes = {
            name: replace(
                part,
                states=tuple(self.position(name, position) for position in part.states),
                moves=tuple(
                    replace(
                        move,
                        source=self.position(name, move.source),
                        target=self.position(name, move.target),
                        when=self._condition(move.when),
                    )
                    for move in part.moves
                ),
            )
            for name, part in circuit.processes.items()
        }
        faults = {
            name: replace(
                part,
                onset=self._condition(part.onset),
                holds=tuple((self.part(relay), position) for relay, position in part.holds),
                drifts=tuple((self.part(relay), factor) for relay, factor in part.drifts),
            )
            for name, part in circuit.faults.items()
        }
        return replace(
            circuit,
            relays=named(circuit.relays),
            devices=named(circuit.devices),
            inputs=named(inputs),
            processes=named(processes),
            faults=named(faults),
            wiring=tuple(map(self._element, circuit.wiring)),
            defines={name: self._condition(part) for name, part in circuit.defines.items()},
            assumptions={
                name: replace(part, condition=self._condition(part.condition))
                for name, part in circuit.assumptions.items()
            },
            properties={
                name: replace(part, condition=self._condition(part.condition))
                for name, part in circuit.properties.items()
            },
        )

    def _element(self, element: Element) -> Element:
        if isinstance(element, Contact):
            position = self.position(element.part, element.position)
            return replace(element, part=self.part(element.part), position=position)
        return (
            element if isinstance(element, Wire) else replace(element, name=self.part(element.name))
        )

    def _condition(self, condition: c.Condition) -> c.Condition:
        match condition:
            case c.At(part, position):
                return c.At(self.part(part), self.position(part, position))
            case c.Current(load, winding):
                return c.Current(self.part(load), winding)
        return c.with_operands(condition, map(self._condition, c.operands_of(condition)))


def isomorphism(old: Relations, new: Relations) -> Renaming | None:
    """Returns a renaming under which both circuits have the same relations, if it finds one.

    When refinement leaves a tie, one pair is chosen, with equal names if possible, and refinement
    goes on. It does not backtrack, so it may miss an isomorphism.
    """
    run_sides = (old, new)
    colours = _numbered(
        {(i, entity): kind for i in (0, 1) for entity, kind in run_sides[i].kinds.items()}
    )
    while True:
        refined = _numbered({side: _neighbourhood(run_sides, colours, side) for side in colours})
        classes: dict[int, tuple[list[Entity], list[Entity]]] = defaultdict(lambda: ([], []))
        for (side, entity), colour in refined.items():
            classes[colour][side].append(entity)
        if any(len(was) != len(now) for was, now in classes.values()):
            return None
        is_stable, colours = len(classes) == len(set(colours.values())), refined
        tied = next((members for members in classes.values() if members[0][1:]), None)
        if is_stable and tied is None:
            return Renaming({was: now for (was,), (now,) in classes.values()})
        if is_stable and tied:
            was, now = next(
                ((entity, entity) for entity in tied[0] if entity in tied[1]),
                (tied[0][0], tied[1][0]),
            )
            colours[0, was] = colours[1, now] = len(classes)


def _numbered(descriptions: Mapping[_TaggedEntity, Hashable]) -> dict[_TaggedEntity, int]:
    numbers: dict[Hashable, int] = {}
    return {
        side: numbers.setdefault(description, len(numbers))
        for side, description in descriptions.items()
    }


def _neighbourhood(
    run_sides: tuple[Relations, Relations],
    colours: Mapping[_TaggedEntity, int],
    side: _TaggedEntity,
) -> Hashable:
    """Returns an entity's colour with its neighbours' colours, for one round of refinement."""
    around = Counter(
        (relation.label, relation.other and colours[side[0], relation.other])
        for relation in run_sides[side[0]].of[side[1]]
    )
    return colours[side], frozenset(around.items())


def certain_renaming(old: Relations, new: Relations) -> Renaming:
    """Returns the renamings that are unambiguous. A name that is in both circuits is kept.

    The other entities are paired by their relations. Each new pair may make further ones
    unambiguous.
    """
    pairs = {entity: entity for entity in old.kinds if entity in new.kinds}
    while True:
        # The positions of a part that has been paired keep their names if they can.
        for was in old.kinds:
            same = Entity(pairs.get(Entity(was.part), Entity("")).part, was.position)
            if was not in pairs and same in new.kinds and same not in pairs.values():
                pairs[was] = same
        for aspects in _TIERS:
            if found := _unique_matches(old, new, pairs, aspects):
                break
        else:
            return Renaming(pairs)
        pairs |= found


def _unique_matches(
    old: Relations, new: Relations, pairs: Mapping[Entity, Entity], aspects: Collection[Aspect]
) -> dict[Entity, Entity]:
    """Pairs an old and a new entity if only these two have certain relations of the given aspects.

    If details are ignored, the new entity must also be wired more like the old one than any other
    is.
    """
    taken = {now: now for now in pairs.values()}

    def features(
        side: Relations, entity: Entity, wanted: Callable[[Aspect], bool]
    ) -> Counter[Hashable]:
        known = pairs if side is old else taken
        return Counter(
            (
                relation.label,
                relation.other and (known.get(relation.other) or side.kinds[relation.other]),
            )
            for relation in side.of[entity]
            if wanted(relation.aspect)
        )

    buckets: dict[Hashable, tuple[list[Entity], list[Entity]]] = defaultdict(lambda: ([], []))
    for place, (side, known) in enumerate(((old, pairs), (new, taken))):
        for entity in side.kinds.keys() - known.keys():
            # A position can be paired only after its part has been.
            owner = known.get(Entity(entity.part)) if entity.position else "none"
            if owner and (counts := features(side, entity, aspects.__contains__)):
                key = side.kinds[entity], owner, frozenset(counts.items())
                buckets[key][place].append(entity)
    found = {was[0]: now[0] for was, now in buckets.values() if len(was) == len(now) == 1}

    def is_wired_most_alike(was: Entity, now: Entity) -> bool:
        wiring = features(old, was, lambda aspect: aspect != "asked")
        candidates = (
            other
            for other, kind in new.kinds.items()
            if kind == new.kinds[now] and other not in taken
        )
        shared = {
            other: (wiring & features(new, other, lambda _: True)).total() for other in candidates
        }
        return shared.pop(now) > max(shared.values(), default=1)

    if "detail" in aspects:
        return found
    return {was: now for was, now in found.items() if is_wired_most_alike(was, now)}

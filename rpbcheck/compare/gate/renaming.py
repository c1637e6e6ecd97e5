"""Finds what has been renamed, so that the old questions can be put in the new names.

If nothing else has changed the two circuits are isomorphic, and colour refinement finds how.
Otherwise a name that is gone is paired with one that is new only where no other would do. A wrong
guess cannot pass for no change: the renamed circuit is compared with the new one like any other.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Declared
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Element, Wire
from rpbcheck.compare.gate.relations import Aspect, Relations, Thing

_Part = TypeVar("_Part", bound=Declared)
_Side = tuple[int, Thing]
_TIERS: tuple[tuple[Aspect, ...], ...] = (
    ("asked", "feeds", "detail"),
    ("asked", "feeds"),
    ("asked",),
)


@dataclass(frozen=True)
class Renaming:
    things: Mapping[Thing, Thing] = field(default_factory=dict)

    def part(self, name: str) -> str:
        return self.things.get(Thing(name), Thing(name)).part

    def position(self, part: str, position: str) -> str:
        return self.things.get(Thing(part, position), Thing(part, position)).position

    def changes(self) -> Iterator[tuple[str, str]]:
        for was, now in self.things.items():
            if was.position != now.position:
                yield f"{was.part}.{was.position}", f"{now.part}.{now.position}"
            elif not was.position and was != now:
                yield was.part, now.part

    def applied(self, circuit: Circuit) -> Circuit:
        if not any(self.changes()):
            return circuit

        def named(parts: Mapping[str, _Part]) -> dict[str, _Part]:
            return {self.part(n): replace(it, name=self.part(n)) for n, it in parts.items()}

        inputs = {
            name: replace(
                it,
                positions=tuple(self.position(name, each) for each in it.positions),
                start=self.position(name, it.start),
            )
            for name, it in circuit.inputs.items()
        }
        processes = {
            name: replace(
                it,
                states=tuple(self.position(name, each) for each in it.states),
                moves=tuple(
                    replace(
                        move,
                        source=self.position(name, move.source),
                        target=self.position(name, move.target),
                        when=self._condition(move.when),
                    )
                    for move in it.moves
                ),
            )
            for name, it in circuit.processes.items()
        }
        faults = {
            n: replace(it, onset=self._condition(it.onset)) for n, it in circuit.faults.items()
        }
        return replace(
            circuit,
            relays=named(circuit.relays),
            devices=named(circuit.devices),
            inputs=named(inputs),
            processes=named(processes),
            faults=named(faults),
            wiring=tuple(map(self._element, circuit.wiring)),
            defines={name: self._condition(it) for name, it in circuit.defines.items()},
            assumptions={
                name: replace(it, condition=self._condition(it.condition))
                for name, it in circuit.assumptions.items()
            },
            properties={
                name: replace(it, condition=self._condition(it.condition))
                for name, it in circuit.properties.items()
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
    """A renaming under which the two have the same relations, if one is found."""
    sides = (old, new)
    colours = _numbered({(i, it): kind for i in (0, 1) for it, kind in sides[i].kinds.items()})
    while True:
        refined = _numbered({side: _surroundings(sides, colours, side) for side in colours})
        classes: dict[int, tuple[list[Thing], list[Thing]]] = defaultdict(lambda: ([], []))
        for (side, thing), colour in refined.items():
            classes[colour][side].append(thing)
        if any(len(was) != len(now) for was, now in classes.values()):
            return None
        is_stable, colours = len(classes) == len(set(colours.values())), refined
        tied = next((each for each in classes.values() if each[0][1:]), None)
        if is_stable and tied is None:
            return Renaming({was: now for (was,), (now,) in classes.values()})
        if is_stable and tied:
            was, now = next(((it, it) for it in tied[0] if it in tied[1]), (tied[0][0], tied[1][0]))
            colours[0, was] = colours[1, now] = len(classes)


def _numbered(descriptions: Mapping[_Side, Hashable]) -> dict[_Side, int]:
    numbers: dict[Hashable, int] = {}
    return {side: numbers.setdefault(it, len(numbers)) for side, it in descriptions.items()}


def _surroundings(
    sides: tuple[Relations, Relations], colours: Mapping[_Side, int], side: _Side
) -> Hashable:
    around = Counter(
        (it.label, it.other and colours[side[0], it.other]) for it in sides[side[0]].of[side[1]]
    )
    return colours[side], frozenset(around.items())


def sure_pairs(old: Relations, new: Relations) -> Renaming:
    """Names that are in both stay. The others are paired by what is said of them, most first."""
    pairs = {it: it for it in old.kinds if it in new.kinds}
    while True:
        for was in old.kinds:
            same = Thing(pairs.get(Thing(was.part), Thing("")).part, was.position)
            if was not in pairs and same in new.kinds and same not in pairs.values():
                pairs[was] = same
        if not (found := next(filter(None, (_tier(old, new, pairs, it) for it in _TIERS)), None)):
            return Renaming(pairs)
        pairs |= found


def _tier(
    old: Relations, new: Relations, pairs: Mapping[Thing, Thing], aspects: Collection[Aspect]
) -> dict[Thing, Thing]:
    taken = {now: now for now in pairs.values()}

    def features(
        side: Relations, thing: Thing, wanted: Callable[[Aspect], bool]
    ) -> Counter[Hashable]:
        known = pairs if side is old else taken
        return Counter(
            (it.label, it.other and (known.get(it.other) or side.kinds[it.other]))
            for it in side.of[thing]
            if wanted(it.aspect)
        )

    heaps: dict[Hashable, tuple[list[Thing], list[Thing]]] = defaultdict(lambda: ([], []))
    for place, (side, known) in enumerate(((old, pairs), (new, taken))):
        for thing in side.kinds.keys() - known.keys():
            owner = known.get(Thing(thing.part)) if thing.position else "none"
            if owner and (said := features(side, thing, aspects.__contains__)):
                heaps[side.kinds[thing], owner, frozenset(said.items())][place].append(thing)
    found = {was[0]: now[0] for was, now in heaps.values() if len(was) == len(now) == 1}

    def is_wired_most_alike(was: Thing, now: Thing) -> bool:
        wiring = features(old, was, lambda aspect: aspect != "asked")
        rivals = (
            it for it, kind in new.kinds.items() if kind == new.kinds[now] and it not in taken
        )
        shared = {it: (wiring & features(new, it, lambda _: True)).total() for it in rivals}
        return shared.pop(now) > max(shared.values(), default=1)

    if "detail" in aspects:
        return found
    return {was: now for was, now in found.items() if is_wired_most_alike(was, now)}

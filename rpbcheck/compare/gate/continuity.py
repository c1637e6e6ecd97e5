"""What the old proofs rested on, and cannot be carried over to the new circuit for certain."""

from collections.abc import Collection, Iterator
from functools import cached_property

from rpbcheck.check.positions import own_positions
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Declared, Fault
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.wording import listed, part_text
from rpbcheck.compare.gate.meaning import Carrier, Gone
from rpbcheck.compare.gate.relations import Relations, Thing
from rpbcheck.compare.gate.restoration import actors_of
from rpbcheck.compare.gate.tolerances import lost_tolerances, title_of
from rpbcheck.compare.outcome import Weakening, WeakeningKind
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr


class Continuity:
    def __init__(self, overlay: Overlay, changes: Collection[Weakening]) -> None:
        """The old circuit is in the new names. The `changes` are those to what is asked."""
        self._overlay = overlay
        self._old, self._new = overlay.old.circuit, overlay.new.circuit
        self._changed = {(each.kind, each.name) for each in changes}

    @cached_property
    def _relied_on(self) -> set[str]:
        stated = [each.condition for each in self._old.properties.values()]
        return Reliance(self._old).cone([*stated, c.Short()])

    def breaks(self) -> Iterator[Weakening]:
        yield from self._actors()
        yield from self._parts()
        yield from self._conditions()
        yield from self._faults()
        yield from self._rewordings()

    def _doubt(self, kind: WeakeningKind, part: Declared, text: str) -> Weakening:
        return Weakening(kind=kind, name=part.name, text=text, location=part.location, blocks=True)

    @cached_property
    def _rewired(self) -> tuple[set[Thing], set[Thing]]:
        """What has ceased to switch some load, and what has begun to."""
        was, now = (
            {
                (thing, it)
                for thing, row in Relations(circuit).of.items()
                for it in row
                if it.aspect == "feeds"
            }
            for circuit in (self._old, self._new)
        )
        return {thing for thing, _ in was - now}, {thing for thing, _ in now - was}

    def _actors(self) -> Iterator[Weakening]:
        before, after = actors_of(self._old), actors_of(self._new)
        was, now = own_positions(self._old), own_positions(self._new)
        old_parts, new_parts = ({part for part, _ in each} for each in (was, now))
        fresh = [it for it in (*after, *self._new.relays) if it not in old_parts]
        for name, actor in before.items():
            gone = [at for (part, at) in was.keys() - now.keys() if part == name]
            come = [at for (part, at) in now.keys() - was.keys() if part == name]
            text = ""
            if name not in new_parts:
                text = (
                    tr("is gone, and {names} may stand for it", names=listed(fresh, 3, "or"))
                    if fresh
                    else ""
                )
            elif gone and come:
                text = tr(
                    "has lost {names}, and gained {other}",
                    names=listed(sorted(gone)),
                    other=listed(sorted(come)),
                )
            elif rivals := self._rivals(name, [each for each in fresh if each in after]):
                text = tr(
                    "has given up contacts, and {names} may stand for it",
                    names=listed(rivals, 3, "or"),
                )
            if text and name in self._relied_on:
                yield self._doubt(
                    "environment", actor, f"{part_text(type(actor).__name__.lower(), name)} {text}"
                )

    def _parts(self) -> Iterator[Weakening]:
        for part, fresh in lost_tolerances(self._overlay):
            if part.name not in self._old.relays or part.name in self._relied_on:
                names = listed(fresh, 3, "or")
                text = tr("is gone, and {names} may stand for it", names=names)
                yield self._doubt("environment", part, f"{title_of(part)} {text}")

    def _rivals(self, name: str, fresh: list[str]) -> list[str]:
        """New actors that take contacts on, or old ones that may have changed names with it."""
        is_changed = ("environment", name) in self._changed
        if not fresh and not is_changed:
            return []
        lost, gained = self._rewired
        if not any(each.part == name for each in lost):
            return []
        traded = {each for each in lost & gained if each.part in actors_of(self._new)}
        own = {each for each in traded if each.part == name}
        others = sorted({it.part for it in traded - own}) if own else []
        others += [tr("another of its positions")] * (len({it for it in own if it.position}) > 1)
        return [each for each in fresh if Thing(each) in gained] + (others if is_changed else [])

    def _conditions(self) -> Iterator[Weakening]:
        """Left out, such a condition would let in more runs, and those might prove a `possible`."""
        carrier = Carrier(self._old, self._new, dict(self._new.defines))
        rules: list[tuple[WeakeningKind, Declared, c.Condition]] = [
            ("environment", process, move.when)
            for process in self._old.processes.values()
            if process.name in self._new.processes
            for move in process.moves
        ]
        rules += [("assumption", each, each.condition) for each in self._old.assumptions.values()]
        for kind, part, condition in rules:
            try:
                carrier.carry(condition)
            except Gone as gone:
                what = "process" if kind == "environment" else kind
                yield self._doubt(
                    kind,
                    part,
                    tr(
                        "{part} spoke of {gone}, which is gone",
                        part=part_text(what, part.name),
                        gone=gone,
                    ),
                )

    def _faults(self) -> Iterator[Weakening]:
        for name, fault in self._old.faults.items():
            is_changed = ("fault", name) in self._changed
            if is_changed and not self._stays(fault) and name in self._relied_on:
                yield self._doubt(
                    "fault", fault, tr("what fault {name} struck is moved or gone", name=name)
                )

    def _stays(self, fault: Fault) -> bool:
        old = self._overlay.old
        points = {old.node(point) for bridge in fault.bridges for point in bridge} - old.poles
        struck = [*fault.opens, *fault.closes, *(i for point in points for i in old.at[point])]
        return all(index in self._overlay.kept for index in struck)

    def _rewordings(self) -> Iterator[Weakening]:
        """Names that change places in a property may have done so in the wiring too."""
        old, new = self._old, self._new
        for name, was in old.properties.items():
            if ("property", name) not in self._changed or name not in new.properties:
                continue
            walks = [c.walk(it.properties[name].condition, it.defines) for it in (old, new)]
            before, after = ([it for it in map(_thing, walk) if it] for walk in walks)
            lost, gained = self._rewired
            pairs = zip(before, after, strict=False)
            if lost and gained and any(a != b and self._is_known(b) for a, b in pairs):
                text = tr(
                    "property {name} names other parts in the same places, and the wiring differs",
                    name=name,
                )
                yield self._doubt("property", was, text)

    def _is_known(self, thing: Thing) -> bool:
        old = self._old
        return any(thing.part in it for it in (old.relays, old.devices, old.inputs, old.processes))


def _thing(part: c.Condition) -> Thing | None:
    if isinstance(part, c.At):
        return Thing(part.part, part.position)
    return Thing(part.load) if isinstance(part, c.Current) else None

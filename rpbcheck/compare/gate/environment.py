"""Changes to the world in which a circuit is proved.

Assumptions, faults, inputs, processes and ranges decide which runs count. Leaving runs out makes
`never` and `always` easier, and letting runs in makes `possible` easier. So every change to them
that is not accepted is undone, and the old properties are put to what results.
"""

from collections.abc import Hashable, Iterable, Iterator

from rpbcheck.circuit.parts import (
    Declared,
    Fault,
    Input,
    Process,
    ProcessMove,
)
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import condition_text, listed, part_text, time_text
from rpbcheck.compare.gate.faults import damage, transplanted
from rpbcheck.compare.gate.meaning import Carrier, Meanings, rewording
from rpbcheck.compare.gate.restoration import (
    FAULT_LIMIT,
    Actor,
    Restoration,
    actors_of,
    unrestricted,
)
from rpbcheck.compare.gate.tolerances import Tolerances
from rpbcheck.compare.outcome import Weakening, WeakeningKind
from rpbcheck.compare.wiring.declarations import differences, times_text
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import term, tr


class Environment:
    def __init__(self, overlay: Overlay, meanings: Meanings) -> None:
        self._overlay, self._meanings = overlay, meanings
        self._old, self._new = overlay.old.circuit, overlay.new.circuit
        self._old_faults = transplanted(overlay)
        self._tolerances = Tolerances(overlay)
        self.weakenings: tuple[Weakening, ...] = ()
        if Circuit() not in (self._old, self._new):
            self.weakenings = (
                *self._assumptions(),
                *self._faults(),
                *self._actors(),
                *self._tolerances.changes,
            )

    def _change(self, kind: WeakeningKind, part: Declared, text: str) -> Weakening:
        return Weakening(kind=kind, name=part.name, text=text, location=part.location)

    def _assumptions(self) -> Iterator[Weakening]:
        old, new = self._old, self._new
        before, after = (
            {name: self._meanings.of(each, it.condition) for name, it in each.assumptions.items()}
            for each in (old, new)
        )
        for name, assumption in new.assumptions.items():
            if after[name] not in before.values():
                wording = condition_text(new, assumption.condition)
                text = tr("assumption {name} is new: {wording}", name=name, wording=wording)
                if name in before:
                    was = condition_text(old, old.assumptions[name].condition)
                    text = tr(
                        "assumption {name} {rewording}",
                        name=name,
                        rewording=rewording(was, wording),
                    )
                yield self._change("assumption", assumption, text)
        for name, assumption in old.assumptions.items():
            reworded = name in after and after[name] not in before.values()
            if before[name] not in after.values() and not reworded:
                yield self._change(
                    "assumption", assumption, tr("assumption {name} is removed", name=name)
                )

    def _faults(self) -> Iterator[Weakening]:
        old, new = self._old, self._new
        for name, was in self._old_faults.items():
            if name not in new.faults:
                text = tr("fault {name} is removed: {text}", name=name, text=was.text)
                if not any(damage(self._overlay, was)):
                    text = tr("fault {name} is removed, with the wiring that it struck", name=name)
                yield self._change("fault", was, text)
            elif changes := self._fault_changes(was, new.faults[name]):
                yield self._change(
                    "fault",
                    new.faults[name],
                    tr("fault {name}: {names}", name=name, names="; ".join(changes)),
                )
        for name, fault in new.faults.items():
            if name not in old.faults:
                yield self._change(
                    "fault", fault, tr("fault {name} is new: {text}", name=name, text=fault.text)
                )
        if old.faults and old.fault_limit != new.fault_limit:
            before, after = (
                tr("any number") if limit is None else tr("at most {limit}", limit=limit)
                for limit in (old.fault_limit, new.fault_limit)
            )
            text = tr("faults at one time: now {after}, not {before}", after=after, before=before)
            yield self._change("fault", Declared(name=FAULT_LIMIT), text)

    def _fault_changes(self, was: Fault, now: Fault) -> tuple[str, ...]:
        before, after = (
            {
                tr("its duration"): tr("permanent") if each.permanent else times_text(each.lasts),
                tr("the least gap between spells"): time_text(each.apart_ms),
            }
            for each in (was, now)
        )
        changes = differences(before, after)
        if not changes and (was.lasts, was.apart_ms) != (now.lasts, now.apart_ms):
            changes = (tr("its duration differs slightly"),)
        onsets = self._meanings.of(self._old, was.onset), self._meanings.of(self._new, now.onset)
        if damage(self._overlay, was) != damage(self._overlay, now) or len(set(onsets)) > 1:
            where = tr("it is now {text}, not {other}", text=now.text, other=was.text)
            changes += (tr("it strikes at another place") if now.text == was.text else where,)
        return changes

    def _actors(self) -> Iterator[Weakening]:
        before, after = actors_of(self._old), actors_of(self._new)
        for name, was in before.items():
            now = after.get(name) or self._new.relays.get(name)
            if now and (changes := self._actor_changes(was, now)):
                text = f"{part_text(_kind(was), name)}: {'; '.join(changes)}"
                yield self._change("environment", now, text)
        for name, now in after.items():
            if name not in before and now != unrestricted(now):
                text = tr(
                    "{part} is new, and does not move freely", part=part_text(_kind(now), name)
                )
                yield self._change("environment", now, text)

    def _actor_changes(self, was: Actor, now: Declared) -> tuple[str, ...]:
        if isinstance(was, Input) and isinstance(now, Input):
            changes = differences(_habits(was), _habits(now))
            if was.when_settled != now.when_settled:
                changes += (
                    tr("it now waits until settled")
                    if now.when_settled
                    else tr("it no longer waits until settled"),
                )
            return changes or (() if was == now else (tr("hold differs slightly"),))
        if isinstance(was, Process) and isinstance(now, Process):
            before, after = self._moves(self._old, was), self._moves(self._new, now)
            moves = [
                move for key, move in (before | after).items() if (key in before) != (key in after)
            ]
            names = dict.fromkeys(f"{move.source} -> {move.target}" for move in moves)
            changes = differences(
                {tr("its start"): was.states[0]}, {tr("its start"): now.states[0]}
            )
            return (
                (*changes, tr("{names} changed", names=listed(list(names)))) if names else changes
            )
        return (
            tr("it is now an input")
            if isinstance(now, Input)
            else tr("it is now a {kind}", kind=term(_kind(now))),
        )

    def _moves(self, circuit: Circuit, process: Process) -> dict[Hashable, ProcessMove]:
        return {
            (move.source, move.target, move.after, self._meanings.of(circuit, move.when)): move
            for move in process.moves
        }

    def restored(self, undone: Iterable[Weakening]) -> tuple[Circuit, Carrier, Carrier]:
        """The circuit, and carriers of old and new conditions into it."""
        keys = {(each.kind, each.name) for each in undone}
        new = self._tolerances.restored({name for kind, name in keys if kind == "environment"})
        return Restoration(self._old, new, self._old_faults, keys).result()


def _kind(part: Declared) -> str:
    return type(part).__name__.lower()


def _habits(handle: Input) -> dict[str, str]:
    return {
        tr("hold"): time_text(handle.hold_ms),
        tr("its start"): handle.start,
        tr("its list of positions"): " ".join(handle.positions),
    }

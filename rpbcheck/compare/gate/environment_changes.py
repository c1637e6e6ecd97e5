"""Finds the changes to the environment in which a circuit is proved.

Assumptions, faults, inputs, processes and ranges decide which runs count. Excluding runs makes
`never` and `always` easier to prove, and admitting runs makes `possible` easier. So every change to
them is a weakening, and is undone for the old questions unless it is accepted.
"""

from collections.abc import Hashable, Iterable, Iterator

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import (
    Declared,
    Fault,
    Input,
    Process,
    ProcessMove,
)
from rpbcheck.circuit.wording import (
    listed,
    part_text,
    shown_condition,
    shown_fault,
    shown_position,
    time_text,
)
from rpbcheck.compare.gate.conditions import ConditionIds, ConditionTranslator, rewording
from rpbcheck.compare.gate.fault_mapping import effect_of, map_old_faults
from rpbcheck.compare.gate.old_environment import (
    FAULT_LIMIT,
    Actor,
    OldEnvironment,
    actors_of,
    unrestricted,
)
from rpbcheck.compare.gate.tolerances import Tolerances
from rpbcheck.compare.outcome import Weakening, WeakeningKind
from rpbcheck.compare.wiring.declarations import differences, times_text
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import term, tr


class EnvironmentChanges:
    def __init__(self, overlay: Overlay, condition_ids: ConditionIds) -> None:
        self._overlay, self._condition_ids = overlay, condition_ids
        self._old, self._new = overlay.old.circuit, overlay.new.circuit
        self._old_faults = map_old_faults(overlay)
        self._tolerances = Tolerances(overlay)
        self.weakenings: tuple[Weakening, ...] = ()
        # An added or a deleted file is compared with the empty circuit.
        if Circuit() not in (self._old, self._new):
            self.weakenings = (
                *self._assumptions(),
                *self._faults(),
                *self._actors(),
                *self._tolerances.changes,
            )

    def _weakening(self, kind: WeakeningKind, part: Declared, text: str) -> Weakening:
        return Weakening(kind=kind, name=part.name, text=text, location=part.location)

    def _assumptions(self) -> Iterator[Weakening]:
        """Compares the assumptions by their conditions, so that renaming one is not a change."""
        old, new = self._old, self._new
        before, after = (
            {
                name: self._condition_ids.of(circuit, assumed.condition)
                for name, assumed in circuit.assumptions.items()
            }
            for circuit in (old, new)
        )
        for name, assumption in new.assumptions.items():
            if after[name] not in before.values():
                wording = shown_condition(new, assumption.condition)
                text = tr("assumption {name} is new: {wording}", name=name, wording=wording)
                if name in before:
                    was = shown_condition(old, old.assumptions[name].condition)
                    text = tr(
                        "assumption {name} {rewording}",
                        name=name,
                        rewording=rewording(was, wording),
                    )
                yield self._weakening("assumption", assumption, text)
        for name, assumption in old.assumptions.items():
            reworded = name in after and after[name] not in before.values()
            if before[name] not in after.values() and not reworded:
                yield self._weakening(
                    "assumption", assumption, tr("assumption {name} is removed", name=name)
                )

    def _faults(self) -> Iterator[Weakening]:
        old, new = self._old, self._new
        for name, was in self._old_faults.items():
            if name not in new.faults:
                text = tr("fault {name} is removed: {text}", name=name, text=shown_fault(was.text))
                if not any(effect_of(self._overlay, was)):
                    text = tr("fault {name} is removed, with the wiring that it struck", name=name)
                yield self._weakening("fault", was, text)
            elif changes := self._fault_changes(was, new.faults[name]):
                yield self._weakening(
                    "fault",
                    new.faults[name],
                    tr("fault {name}: {names}", name=name, names="; ".join(changes)),
                )
        for name, fault in new.faults.items():
            if name not in old.faults:
                yield self._weakening(
                    "fault",
                    fault,
                    tr("fault {name} is new: {text}", name=name, text=shown_fault(fault.text)),
                )
        if old.faults and old.fault_limit != new.fault_limit:
            before, after = (
                tr("any number") if limit is None else tr("at most {limit}", limit=limit)
                for limit in (old.fault_limit, new.fault_limit)
            )
            text = tr("faults at one time: now {after}, not {before}", after=after, before=before)
            yield self._weakening("fault", Declared(name=FAULT_LIMIT), text)

    def _fault_changes(self, was: Fault, now: Fault) -> tuple[str, ...]:
        before, after = (
            {
                tr("its duration"): tr("permanent") if fault.permanent else times_text(fault.lasts),
                tr("the least gap between spells"): time_text(fault.apart_ms),
            }
            for fault in (was, now)
        )
        changes = differences(before, after)
        if not changes and (was.lasts, was.apart_ms) != (now.lasts, now.apart_ms):
            changes = (tr("its duration differs slightly"),)
        onsets = (
            self._condition_ids.of(self._old, was.onset),
            self._condition_ids.of(self._new, now.onset),
        )
        if effect_of(self._overlay, was) != effect_of(self._overlay, now) or len(set(onsets)) > 1:
            where = tr(
                "it is now {text}, not {other}",
                text=shown_fault(now.text),
                other=shown_fault(was.text),
            )
            changes += (tr("it strikes at another place") if now.text == was.text else where,)
        return changes

    def _actors(self) -> Iterator[Weakening]:
        before, after = actors_of(self._old), actors_of(self._new)
        for name, was in before.items():
            now = after.get(name) or self._new.relays.get(name)
            if now and (changes := self._actor_changes(was, now)):
                text = f"{part_text(_kind(was), name)}: {'; '.join(changes)}"
                yield self._weakening("environment", now, text)
        for name, now in after.items():
            if name not in before and now != unrestricted(now):
                text = tr(
                    "{part} is new, and does not move freely", part=part_text(_kind(now), name)
                )
                yield self._weakening("environment", now, text)

    def _actor_changes(self, was: Actor, now: Declared) -> tuple[str, ...]:
        if isinstance(was, Input) and isinstance(now, Input):
            changes = differences(_input_attributes(was), _input_attributes(now))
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
            if names:
                changes += (tr("{names} changed", names=listed(list(names))),)
            return changes
        if isinstance(now, Input):
            return (tr("it is now an input"),)
        return (tr("it is now a {kind}", kind=term(_kind(now))),)

    def _moves(self, circuit: Circuit, process: Process) -> dict[Hashable, ProcessMove]:
        """Returns the moves of a process, under keys that are equal for equivalent moves."""
        return {
            (move.source, move.target, move.after, self._condition_ids.of(circuit, move.when)): move
            for move in process.moves
        }

    def restored(
        self, undone: Iterable[Weakening]
    ) -> tuple[Circuit, ConditionTranslator, ConditionTranslator]:
        """Returns the new circuit with the given changes undone.

        With it come two translators into that circuit: one for old conditions and one for new ones.
        """
        keys = {(change.kind, change.name) for change in undone}
        new = self._tolerances.restored({name for kind, name in keys if kind == "environment"})
        return OldEnvironment(self._old, new, self._old_faults, keys).result()


def _kind(part: Declared) -> str:
    return type(part).__name__.lower()


def _input_attributes(switch: Input) -> dict[str, str]:
    return {
        tr("hold"): time_text(switch.hold_ms),
        tr("its start"): shown_position(switch.start),
        tr("its list of positions"): " ".join(switch.positions),
    }

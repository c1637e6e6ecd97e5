"""How each coil and lamp is fed differently, in an engineer's words."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Literal

from rpbcheck.check.equivalence import Equivalence, FedOtherwise, is_gain, is_same_network, one_way
from rpbcheck.check.positions import Mover
from rpbcheck.check.solver import Undecided
from rpbcheck.circuit.parts import Device, Relay
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import listed
from rpbcheck.compare.outcome import Difference, LoadDiff
from rpbcheck.compare.wiring.declarations import attribute_changes
from rpbcheck.language import marked, term, tr
from rpbcheck.logic.gates import Lit
from rpbcheck.simulator.plan import plan_of
from rpbcheck.simulator.playback import played
from rpbcheck.workers.budget import TimeBudget

_STATES = ("up", "down", "on", "off", "rising", "falling", "present")
_DRIVE_WORDS = {
    "up": (
        (marked("not sure to pick"), marked("sure to pick")),
        (marked("unable to pick"), marked("able to pick")),
    ),
    "down": (
        (marked("not sure to drop"), marked("sure to drop")),
        (marked("held up"), marked("able to drop")),
    ),
    "n": (
        (marked("not driven to n"), marked("driven to n")),
        (marked("unable to go to n"), marked("able to go to n")),
    ),
    "r": (
        (marked("not driven to r"), marked("driven to r")),
        (marked("unable to go to r"), marked("able to go to r")),
    ),
}


class Logic:
    def __init__(self, old: Circuit, new: Circuit, budget: TimeBudget) -> None:
        self.old, self.new = old, new
        self._is_same = is_same_network(old, new)
        if not self._is_same:
            self._miter = Equivalence(old, new, None if budget.seconds is None else budget.deadline)

    def goal(self, load: str, *, gained: bool) -> FedOtherwise:
        """For a load that is fed differently."""
        return FedOtherwise(self.old, load, self._miter.skipped, gained)

    def doubt(self, load: str) -> str:
        """Why that goal may leave out some of the positions in which it is."""
        return self._miter.doubt(load)

    def loads(self, budget: TimeBudget) -> Iterator[LoadDiff]:
        """Compares every relay and lamp. A feed that is not compared in time is unknown."""
        before, after = _relays_and_lamps(self.old), _relays_and_lamps(self.new)
        for name, part in (before | after).items():
            kind: Literal["relay", "lamp"] = "relay" if isinstance(part, Relay) else "lamp"
            load = LoadDiff(name=name, kind=kind, feed="same", location=part.location)
            if name in before and name in after:
                load = replace(load, attributes=attribute_changes(before[name], part))
                try:
                    yield self._compared(load, budget)
                except Undecided as reason:
                    yield replace(load, feed="unknown", reason=str(reason))
            else:
                yield replace(load, feed="added" if name in after else "removed")

    def _compared(self, load: LoadDiff, budget: TimeBudget) -> LoadDiff:
        if self._is_same or self._miter.is_untouched(load.name):
            return load
        if budget.is_spent:
            raise Undecided(tr("the time ran out"))
        if found := self._differing(replace(load, feed="different"), with_faults=False):
            return found
        if reason := self._miter.doubt(load.name):
            raise Undecided(reason)
        return self._differing(load, with_faults=True) or load

    def _differing(self, load: LoadDiff, *, with_faults: bool) -> LoadDiff | None:
        """With a position in which it gains feed and one in which it loses it, where they exist."""
        found = []
        for gained in (True, False):
            values = self._miter.counterexample(load.name, gained=gained, with_faults=with_faults)
            if values is not None:
                difference = self._explain(load.name, values, gained=gained)
                found.append(replace(load, difference=difference))
        if len(found) == 2:
            return replace(found[0], opposite=found[1])
        return found[0] if found else None

    def difference_after(self, name: str, run: Run, *, gained: bool) -> Difference:
        """At the end of a run of the new circuit in which the load is fed differently."""
        positions, end = self._miter.positions, played(self.new, run)
        kept = {part for part, _ in end.standing}
        gone = [each for each in plan_of(self.old).standing if each[0] not in kept]
        now, then = positions.values(self.new, end.standing), positions.values(self.old, gone)
        return self._explain(name, {node: now[node] or then[node] for node in now}, gained=gained)

    def _explain(self, name: str, values: Mapping[int, bool], *, gained: bool) -> Difference:
        """The few positions, out of those given, that make the difference."""
        gates, effects = self._miter.gates, self._miter.effects(name)
        for effect in sorted(effects, key=lambda each: each.kind != "current"):
            differs = one_way(gates, effect, *effects[effect], gained=gained)
            if all(gates.evaluate([differs], lambda node: values.get(node, False))):
                break
        is_present = is_gain(effect, is_present=True) == gained
        movers = self._deciding(differs, values)
        names = self._miter.positions.names
        standing = [(each.part, names[each.part, each.position(values)]) for each in movers]
        standing = [it for it in standing if it[1] != "absent" or it[0] not in self.new.faults]
        if effect.kind == "current":
            has_several = sum(each.kind == "current" for each in effects) > 1
            where = tr(" in winding {detail}", detail=effect.detail) if has_several else ""
            words = tr("not fed") + where, tr("fed") + where
        else:
            without, with_drive = _DRIVE_WORDS[str(effect.detail)][effect.kind == "may"]
            words = tr(without), tr(with_drive)
        return Difference(
            positions=tuple(standing),
            when=self._in_words(standing),
            old=words[not is_present],
            new=words[is_present],
            gained=gained,
        )

    def _in_words(self, standing: Iterable[tuple[str, str]]) -> str:
        parts: dict[str, list[str]] = {}
        for part, position in standing:
            name = tr("fault {part}", part=part) if part in self.new.faults else part
            parts.setdefault(
                term(position) if position in _STATES else tr("in {position}", position=position),
                [],
            ).append(name)
        return ", ".join(f"{listed(names, len(names))} {at}" for at, names in parts.items())

    def _deciding(self, literal: Lit, values: Mapping[int, bool]) -> list[Mover]:
        """Parts whose positions make a literal true by themselves; none of them can be spared."""
        gates, mover_of = self._miter.gates, self._miter.positions.mover_of
        everyone = list(dict.fromkeys(mover_of[node] for node in gates.support([literal])))

        def implied(movers: Iterable[Mover]) -> set[Lit]:
            chosen = (it for each in movers for it in each.values(each.position(values)).items())
            return gates.implied([literal], (2 * node + (not value) for node, value in chosen))

        reasons = {mover_of[node] for node in gates.justify(literal, implied(everyone))}
        needed = [mover for mover in everyone if mover in reasons]
        for mover in list(needed):
            if literal in implied(each for each in needed if each is not mover):
                needed.remove(mover)
        return needed


def _relays_and_lamps(circuit: Circuit) -> dict[str, Relay | Device]:
    lamps = {name: each for name, each in circuit.devices.items() if each.kind == "lamp"}
    return {**circuit.relays, **lamps}

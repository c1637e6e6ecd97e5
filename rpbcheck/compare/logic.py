"""Compares the logic of two circuits: under which positions of the contacts each load is fed.

This is combinational equivalence checking, by a miter of the two wirings (`check/equivalence.py`).
A counterexample is cut down to the parts that decide the difference, and put into words.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Literal

from rpbcheck.check.equivalence import Equivalence, FedOtherwise, is_gain, is_same_network, one_way
from rpbcheck.check.positions import Mover
from rpbcheck.check.solver import Undecided
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Device, Relay
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import listed, shown_position
from rpbcheck.compare.outcome import Difference, LoadDiff
from rpbcheck.compare.wiring.declarations import attribute_changes
from rpbcheck.language import catalogue, marked, term, tr
from rpbcheck.logic.gates import Lit
from rpbcheck.simulator.plan import plan_of
from rpbcheck.simulator.playback import simulate_run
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
"""For each position of a relay, the first pair of phrases is for a move that it must make, and the
second for one that it may make. Each pair has the negative first.
"""


class Logic:
    def __init__(self, old: Circuit, new: Circuit, budget: TimeBudget) -> None:
        """`budget` limits the time for solving the two wirings."""
        self.old, self.new = old, new
        self._is_same = is_same_network(old, new)
        if not self._is_same:
            self._miter = Equivalence(old, new, None if budget.seconds is None else budget.deadline)

    def goal(self, load: str, *, gained: bool) -> FedOtherwise:
        """Returns the goal that a load, which is known to differ, gains or loses feed."""
        return FedOtherwise(self.old, load, self._miter.skipped, gained)

    def why_inexact(self, load: str) -> str:
        """Returns why that goal may miss some positions in which the load differs, or "" if it
        cannot.
        """
        return self._miter.why_inexact(load)

    def loads(self, budget: TimeBudget) -> Iterator[LoadDiff]:
        """Compares every relay and lamp. A feed that is not compared in time is unknown."""
        before, after = _relays_and_lamps(self.old), _relays_and_lamps(self.new)
        for name, part in (before | after).items():
            kind: Literal["relay", "lamp"] = "relay" if isinstance(part, Relay) else "lamp"
            load = LoadDiff(name=name, kind=kind, feed="same", location=part.location)
            if name in before and name in after:
                load = replace(load, attributes=attribute_changes(before[name], part))
                try:
                    yield self._compare_feed(load, budget)
                except Undecided as reason:
                    yield replace(load, feed="unknown", reason=str(reason))
            else:
                yield replace(load, feed="added" if name in after else "removed")

    def _compare_feed(self, load: LoadDiff, budget: TimeBudget) -> LoadDiff:
        if self._is_same or self._miter.is_untouched(load.name):
            return load
        if budget.is_spent:
            raise Undecided(tr("the time ran out"))
        if found := self._with_differences(replace(load, feed="different"), with_faults=False):
            return found
        if reason := self._miter.why_inexact(load.name):
            raise Undecided(reason)
        return self._with_differences(load, with_faults=True) or load

    def _with_differences(self, load: LoadDiff, *, with_faults: bool) -> LoadDiff | None:
        """Adds a position in which the load gains feed and one in which it loses feed.

        Either may be missing. It returns None if there is neither.
        """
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
        """Describes the difference at the end of a run of the new circuit that reaches one."""
        positions, end = self._miter.positions, simulate_run(self.new, run)
        kept = {part for part, _ in end.standing}
        gone = [position for position in plan_of(self.old).standing if position[0] not in kept]
        now, then = positions.values(self.new, end.standing), positions.values(self.old, gone)
        return self._explain(name, {node: now[node] or then[node] for node in now}, gained=gained)

    def _explain(self, name: str, values: Mapping[int, bool], *, gained: bool) -> Difference:
        """Describes a counterexample by the few positions that cause the difference."""
        gates, effects = self._miter.gates, self._miter.effects(name)
        for effect in sorted(effects, key=lambda effect: effect.kind != "current"):
            differs = one_way(gates, effect, *effects[effect], gained=gained)
            if all(gates.evaluate([differs], lambda node: values.get(node, False))):
                break
        is_present = is_gain(effect, is_present=True) == gained
        movers = self._deciding_parts(differs, values)
        names = self._miter.positions.names
        standing = [(mover.part, names[mover.part, mover.position(values)]) for mover in movers]
        # A fault is worth naming only if it is present.
        standing = [
            (part, at) for part, at in standing if at != "absent" or part not in self.new.faults
        ]
        if effect.kind == "current":
            has_several = sum(effect.kind == "current" for effect in effects) > 1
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

    def _in_words(self, positions: Iterable[tuple[str, str]]) -> str:
        parts: dict[str, list[str]] = {}
        for part, position in positions:
            name = tr("fault {part}", part=part) if part in self.new.faults else part
            at = (
                term(position)
                if position in _STATES
                else tr("in {position}", position=shown_position(position))
            )
            parts.setdefault(at, []).append(name)
        plurals = {
            term("present"): catalogue().pgettext("of several", "present"),
            term("absent"): catalogue().pgettext("of several", "absent"),
        }
        return ", ".join(
            f"{listed(names, len(names))} {plurals.get(at, at) if len(names) > 1 else at}"
            for at, names in parts.items()
        )

    def _deciding_parts(self, literal: Lit, values: Mapping[int, bool]) -> list[Mover]:
        """Returns an irredundant set of parts whose positions alone make the literal true."""
        gates, mover_of = self._miter.gates, self._miter.positions.mover_of
        support = list(dict.fromkeys(mover_of[node] for node in gates.support([literal])))

        def implied(movers: Iterable[Mover]) -> set[Lit]:
            chosen = (
                assignment
                for mover in movers
                for assignment in mover.values(mover.position(values)).items()
            )
            return gates.implied([literal], (2 * node + (not value) for node, value in chosen))

        reasons = {mover_of[node] for node in gates.justify(literal, implied(support))}
        needed = [mover for mover in support if mover in reasons]
        for mover in list(needed):
            if literal in implied(other for other in needed if other is not mover):
                needed.remove(mover)
        return needed


def _relays_and_lamps(circuit: Circuit) -> dict[str, Relay | Device]:
    lamps = {name: device for name, device in circuit.devices.items() if device.kind == "lamp"}
    return {**circuit.relays, **lamps}

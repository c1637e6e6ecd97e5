"""Finds the properties that were proved before, and that now depend on a suspicious amendment.

A relay's times are part of the circuit, so an amendment may fix a property by changing them, and
they are not undone for the old questions. But a property that was already proved must not silently
come to need a tighter tolerance, another starting state, or an environment that waits for an
unrelated relay to settle. So each such property is verified once more, on the new circuit with
those changes undone. If it is not proved there, the changes block the gate.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import figured_parts
from rpbcheck.circuit.influence import DependencyGraph, environment_reads_settled, reads_settled
from rpbcheck.circuit.parts import Device, Relay, Supply, Thresholds, TimeRange
from rpbcheck.circuit.wording import listed
from rpbcheck.compare.gate.tolerances import (
    Part,
    counterparts,
    is_retyped,
    title_of,
    without_counterparts,
)
from rpbcheck.compare.outcome import Weakening
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr
from rpbcheck.model.system import part_of_component
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Options, verify
from rpbcheck.workers.budget import TimeBudget


class _Suspects(NamedTuple):
    """The parts whose changes are undone for one property."""

    altered: frozenset[str]
    """These parts have another tolerance, voltage or starting state than before."""
    awaited: frozenset[str]
    """These relays may matter to the property only because they keep `settled` false."""

    @property
    def has_both_kinds(self) -> bool:
        return bool(self.altered and self.awaited)

    def combinations(self) -> list["_Suspects"]:
        """Returns the sets of changes to undo: each kind alone, and then both together.

        Undoing both is not enough, because undoing one kind can compensate for undoing the other.
        """
        if not self.has_both_kinds:
            return [self] if self.altered or self.awaited else []
        return [self._replace(awaited=frozenset()), self._replace(altered=frozenset()), self]


class DependencyCheck:
    def __init__(self, overlay: Overlay, affected: Set[str], later: FileResult) -> None:
        """`affected` holds the parts that the amendments change, and those that they drive.

        `later` is the result for the new circuit, in the old environment if that has changed.
        """
        self._later, self._circuit = later, later.circuit
        self._old_versions: dict[str, Part] = {}
        parts = figured_parts(self._circuit)
        for was, now in (*counterparts(overlay), *_maybe_renamed(overlay)):
            # If a relay has taken an old input's name, the restored circuit has the input under
            # that name, so the part may be missing here.
            present = parts.get(now.name)
            if present and (old_version := _with_old_tolerances(was, present)) != present:
                self._old_versions[now.name] = old_version
        self._reliance = DependencyGraph(self._circuit)
        self._reliance_by_wiring = DependencyGraph(self._circuit, through_settled=False)
        self._affected = affected & self._circuit.relays.keys()
        self._slow_relays = set(_as_slow_as_a_timer(overlay.old.circuit, self._circuit))
        self._environment_waits = environment_reads_settled(self._circuit)

    def changes(self, names: Mapping[str, str], options: Options) -> Iterator[Weakening]:
        """Yields a blocking weakening for each part whose change a proof depends on.

        `names` maps each property that is to be examined to the name under which it is reported.
        """
        trials: dict[_Suspects, list[str]] = defaultdict(list)
        for result in self._later.properties:
            if result.property.name in names and result.verdict == "proved":
                for suspects in self._suspects(result).combinations():
                    trials[suspects].append(result.property.name)
        share = TimeBudget(options.timeout).part(1 / max(len(trials), 1))
        options = replace(options, timeout=share.seconds, vacuity=False, stories=False, proofs=None)
        altered: dict[str, list[str]] = defaultdict(list)
        awaited: dict[str, list[str]] = defaultdict(list)
        explained: set[str] = set()
        for suspects in sorted(trials, key=lambda trial: trial.has_both_kinds):
            asked = trials[suspects]
            if suspects.has_both_kinds:
                asked = [name for name in asked if name not in explained]
            lost = self._unproved(suspects, asked, options) if asked else []
            explained.update(lost)
            for name in lost:
                for part in suspects.altered:
                    altered[part].append(names[name])
                for part in suspects.awaited:
                    awaited[part].append(names[name])
        for name, lost in sorted(altered.items()):
            text = tr(
                "{part} has another tolerance, voltage or start, "
                "without which {names} cannot be proved",
                part=title_of(self._old_versions[name]),
                names=listed(lost, 3),
            )
            yield _blocking(self._old_versions[name], text)
        for name, lost in sorted(awaited.items()):
            text = tr(
                "relay {name} keeps the circuit from being settled, "
                "without which {names} cannot be proved",
                name=name,
                names=listed(lost, 3),
            )
            yield _blocking(self._circuit.relays[name], text)

    def _unproved(self, suspects: _Suspects, asked: list[str], options: Options) -> list[str]:
        found = verify(
            self._with_changes_undone(suspects), options, only=asked, earlier=self._later
        )
        return [
            outcome.property.name for outcome in found.properties if outcome.verdict != "proved"
        ]

    def _suspects(self, result: PropertyResult) -> _Suspects:
        """Returns the changed parts that the proof of one property may rest on."""
        conditions = [result.property.condition]
        altered = set(self._old_versions)
        if relays := altered & self._circuit.relays.keys():
            altered -= relays - self._reliance.cone(conditions)
        awaited: set[str] = set()
        if result.proof and (self._environment_waits or reads_settled(self._circuit, conditions)):
            awaited = (
                self._affected - self._reliance_by_wiring.cone(conditions)
            ) | self._slow_relays
            awaited = {name for name in awaited if not self._circuit.relays[name].flasher}
            proof = result.proof.named
            if not proof.whole:
                awaited &= {part_of_component(name) for name in proof.parts | proof.calm}
        return _Suspects(frozenset(altered), frozenset(awaited))

    def _with_changes_undone(self, suspects: _Suspects) -> Circuit:
        """Returns the new circuit with the changes to the suspects undone."""
        circuit = self._circuit
        supplies, relays = dict(circuit.supplies), dict(circuit.relays)
        devices = dict(circuit.devices)
        for name in suspects.altered:
            match self._old_versions[name]:
                case Supply() as supply:
                    supplies[name] = supply
                case Relay() as relay:
                    relays[name] = relay
                case Device() as device:
                    devices[name] = device
        for name in suspects.awaited:
            # `settled` ignores a flasher, so nothing waits for this relay any more.
            relays[name] = replace(relays[name], flasher=True)
        return replace(circuit, supplies=supplies, relays=relays, devices=devices)


def _blocking(part: Part, text: str) -> Weakening:
    return Weakening(
        kind="environment", name=part.name, text=text, location=part.location, blocks=True
    )


def _maybe_renamed(overlay: Overlay) -> Iterator[tuple[Part, Part]]:
    """Yields pairs of a removed and a new part that may be the same part under another name.

    The two differ only in tolerances, voltage or starting state.
    """
    gone, added = without_counterparts(overlay)
    for now in added:
        alike = [replace(was, name=now.name) for was in gone if type(was) is type(now)]
        if now not in alike:
            yield from [(was, now) for was in alike if _with_old_tolerances(was, now) == was][:1]


def _with_old_tolerances(was: Part, now: Part) -> Part:
    """Returns the new part with the old part's starting state, tolerances and voltage."""
    if isinstance(was, Supply) and isinstance(now, Supply):
        # A voltage range belongs to the environment, which `tolerances.py` compares.
        return replace(now, volts=was.volts) if was.high is None and now.high is None else now
    if isinstance(was, Device) and isinstance(now, Device):
        return replace(now, starts_volts=was.starts_volts)
    assert isinstance(was, Relay)
    assert isinstance(now, Relay)
    if was.has_neutral and now.has_neutral:
        now = replace(now, starts_up=was.starts_up)
    if was.has_polar and now.has_polar:
        now = replace(now, starts_reversed=was.starts_reversed)
    if is_retyped(was, now):
        return now
    if was.has_polar and now.has_polar and (was.throw or now.throw):
        now = replace(now, throw=_old_times_if_nested(was.polar_time, now.polar_time))
    transit = was.transit or now.transit
    if was.transit and now.transit:
        transit = _old_times_if_nested(was.transit, now.transit)
    if was.thresholds and now.thresholds and _is_within(now.thresholds, was.thresholds):
        now = replace(now, thresholds=was.thresholds) if was.ohms == now.ohms else now
    pick, drop = _old_times_if_nested(was.pick, now.pick), _old_times_if_nested(was.drop, now.drop)
    return replace(now, pick=pick, drop=drop, transit=transit)


def _old_times_if_nested(was: TimeRange, now: TimeRange) -> TimeRange:
    """Returns the old range if one range contains the other, and otherwise the new range.

    Nested ranges describe the same relay with another tolerance.
    """
    return was if _includes(was, now) or _includes(now, was) else now


def _includes(outer: TimeRange, inner: TimeRange) -> bool:
    if outer.high is not None and (inner.high is None or inner.high > outer.high):
        return False
    return outer.low <= inner.low


def _is_within(now: Thresholds, was: Thresholds) -> bool:
    """Tells whether the new thresholds leave the relay a choice only where the old ones did."""
    return (
        (now.least_pickup or now.release) >= (was.least_pickup or was.release)
        and now.pickup <= was.pickup
        and now.release >= was.release
        and (now.most_release or now.pickup) <= (was.most_release or was.pickup)
    )


def _as_slow_as_a_timer(old: Circuit, new: Circuit) -> Iterator[str]:
    """Yields the new or slower relays that delay `settled` about as long as an old timer runs.

    That is, for at least half the shortest pick time of the old `timer` relays.
    """
    delays = [relay.pick.low for relay in old.relays.values() if relay.timer and relay.pick.low]
    if not delays:
        return
    for name, relay in new.relays.items():
        before = _min_settling_time(old.relays[name]) if name in old.relays else 0
        if _min_settling_time(relay) > before and 2 * _min_settling_time(relay) >= min(delays):
            yield name


def _min_settling_time(relay: Relay) -> Fraction:
    """Returns the time for which the relay's slowest move is certain to keep `settled` false."""
    if relay.flasher:
        return Fraction(0)
    times = [relay.drop] if relay.timer else [relay.drop, relay.pick]
    if relay.has_polar:
        times.append(relay.polar_time)
    return max(span.low for span in times) + (relay.transit.low if relay.transit else 0)

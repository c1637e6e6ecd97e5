"""Amendments that may be real, but on which a property that held before now depends.

A relay's times are the circuit itself, so an amendment may mend a property with them, and they are
not undone for the old questions. But a property that was proved must not quietly come to need a
closer tolerance, another start, or surroundings that wait for a relay which has nothing to do with
it. Each such property is put once more, to the circuit without those changes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.figures import figured_parts
from rpbcheck.circuit.parts import Device, Relay, Supply, Thresholds, TimeRange
from rpbcheck.circuit.reliance import Reliance, reads_settled, surroundings_wait
from rpbcheck.circuit.whole import Circuit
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
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Options, verify


class _Suspects(NamedTuple):
    """The parts whose changes are undone for one property."""

    altered: frozenset[str]
    awaited: frozenset[str]
    """Relays that it may need only because they keep the circuit from being settled."""

    @property
    def has_both_kinds(self) -> bool:
        return bool(self.altered and self.awaited)

    def choices(self) -> list["_Suspects"]:
        """Each kind alone and then both, as undoing one kind can make up for undoing the other."""
        if not self.has_both_kinds:
            return [self] if self.altered or self.awaited else []
        return [self._replace(awaited=frozenset()), self._replace(altered=frozenset()), self]


class Dependence:
    def __init__(self, overlay: Overlay, affected: Set[str], later: FileResult) -> None:
        """The `affected` parts are those that the amendments change, or that these drive."""
        self._later, self._circuit = later, later.circuit
        self._former: dict[str, Part] = {}
        parts = figured_parts(self._circuit)
        for was, now in (*counterparts(overlay), *_maybe_renamed(overlay)):
            # A relay that has taken the name of an input gives it back for the old questions.
            present = parts.get(now.name)
            if present and (former := _as_it_was(was, present)) != present:
                self._former[now.name] = former
        self._whole = Reliance(self._circuit)
        self._wired = Reliance(self._circuit, through_settled=False)
        self._affected = affected & self._circuit.relays.keys()
        self._timing = set(_as_slow_as_a_timer(overlay.old.circuit, self._circuit))
        self._surroundings_wait = surroundings_wait(self._circuit)

    def changes(self, names: Mapping[str, str], options: Options) -> Iterator[Weakening]:
        """`names` are the properties to look at, each with the name by which it is reported."""
        trials: dict[_Suspects, list[str]] = defaultdict(list)
        for result in self._later.properties:
            if result.property.name in names and result.verdict == "proved":
                for suspects in self._suspects(result).choices():
                    trials[suspects].append(result.property.name)
        options = replace(options, vacuity=False, stories=False, proofs=None)
        if options.timeout is not None and trials:
            options = replace(options, timeout=options.timeout / len(trials))
        altered: dict[str, list[str]] = defaultdict(list)
        awaited: dict[str, list[str]] = defaultdict(list)
        explained: set[str] = set()
        for suspects in sorted(trials, key=lambda each: each.has_both_kinds):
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
                part=title_of(self._former[name]),
                names=listed(lost, 3),
            )
            yield _waiting(self._former[name], text)
        for name, lost in sorted(awaited.items()):
            text = tr(
                "relay {name} keeps the circuit from being settled, "
                "without which {names} cannot be proved",
                name=name,
                names=listed(lost, 3),
            )
            yield _waiting(self._circuit.relays[name], text)

    def _unproved(self, suspects: _Suspects, asked: list[str], options: Options) -> list[str]:
        found = verify(self._without(suspects), options, only=asked, earlier=self._later)
        return [each.property.name for each in found.properties if each.verdict != "proved"]

    def _suspects(self, result: PropertyResult) -> _Suspects:
        conditions = [result.property.condition]
        altered = set(self._former)
        if relays := altered & self._circuit.relays.keys():
            altered -= relays - self._whole.cone(conditions)
        awaited: set[str] = set()
        if result.proof and (self._surroundings_wait or reads_settled(self._circuit, conditions)):
            awaited = (self._affected - self._wired.cone(conditions)) | self._timing
            awaited = {name for name in awaited if not self._circuit.relays[name].flasher}
            proof = result.proof.named
            if not proof.whole:
                awaited &= {name.removesuffix(".polar") for name in proof.parts | proof.calm}
        return _Suspects(frozenset(altered), frozenset(awaited))

    def _without(self, suspects: _Suspects) -> Circuit:
        circuit = self._circuit
        supplies, relays = dict(circuit.supplies), dict(circuit.relays)
        devices = dict(circuit.devices)
        for name in suspects.altered:
            match self._former[name]:
                case Supply() as supply:
                    supplies[name] = supply
                case Relay() as relay:
                    relays[name] = relay
                case Device() as device:
                    devices[name] = device
        for name in suspects.awaited:
            relays[name] = replace(relays[name], flasher=True)
        return replace(circuit, supplies=supplies, relays=relays, devices=devices)


def _waiting(part: Part, text: str) -> Weakening:
    return Weakening(
        kind="environment", name=part.name, text=text, location=part.location, blocks=True
    )


def _maybe_renamed(overlay: Overlay) -> Iterator[tuple[Part, Part]]:
    """A part that is gone, and a new one that differs from it only in what is looked at here."""
    gone, fresh = without_counterparts(overlay)
    for now in fresh:
        alike = [replace(was, name=now.name) for was in gone if type(was) is type(now)]
        if now not in alike:
            yield from [(was, now) for was in alike if _as_it_was(was, now) == was][:1]


def _as_it_was(was: Part, now: Part) -> Part:
    """The new part, with the old one's start, tolerances and voltage."""
    if isinstance(was, Supply) and isinstance(now, Supply):
        # A range is a part of the question, and has been dealt with.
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
        now = replace(now, throw=_former_times(was.polar_time, now.polar_time))
    transit = was.transit or now.transit
    if was.transit and now.transit:
        transit = _former_times(was.transit, now.transit)
    if was.thresholds and now.thresholds and _is_within(now.thresholds, was.thresholds):
        now = replace(now, thresholds=was.thresholds) if was.ohms == now.ohms else now
    pick, drop = _former_times(was.pick, now.pick), _former_times(was.drop, now.drop)
    return replace(now, pick=pick, drop=drop, transit=transit)


def _former_times(was: TimeRange, now: TimeRange) -> TimeRange:
    """A range inside the old one, or round it, is the same relay with another tolerance."""
    return was if _includes(was, now) or _includes(now, was) else now


def _includes(outer: TimeRange, inner: TimeRange) -> bool:
    if outer.high is not None and (inner.high is None or inner.high > outer.high):
        return False
    return outer.low <= inner.low


def _is_within(now: Thresholds, was: Thresholds) -> bool:
    """The relay is free to go either way at fewer voltages."""
    return (
        (now.least_pickup or now.release) >= (was.least_pickup or was.release)
        and now.pickup <= was.pickup
        and now.release >= was.release
        and (now.most_release or now.pickup) <= (was.most_release or was.pickup)
    )


def _as_slow_as_a_timer(old: Circuit, new: Circuit) -> Iterator[str]:
    """Relays that newly hold the surroundings for a time that only a timer used to take."""
    delays = [it.pick.low for it in old.relays.values() if it.timer and it.pick.low]
    for name, relay in new.relays.items() if delays else ():
        before = _least_wait(old.relays[name]) if name in old.relays else 0
        if _least_wait(relay) > before and 2 * _least_wait(relay) >= min(delays):
            yield name


def _least_wait(relay: Relay) -> Fraction:
    """How long its slowest move is sure to keep the circuit from being settled."""
    if relay.flasher:
        return Fraction(0)
    times = [relay.drop] if relay.timer else [relay.drop, relay.pick]
    times += [relay.polar_time] if relay.has_polar else []
    return max(each.low for each in times) + (relay.transit.low if relay.transit else 0)

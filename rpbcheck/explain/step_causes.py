"""Finds why a relay moved: the reason in words, and the earlier steps that caused it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import number_text, time_text
from rpbcheck.explain.feed_wording import describe_feed_change, with_thresholds
from rpbcheck.explain.phrases import volts_text
from rpbcheck.explain.snapshot import Predicate, Snapshot
from rpbcheck.language import tr
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis, Move
from rpbcheck.simulator.words import action

_MAX_CHARGING_CAUSES = 8


class Link(IntEnum):
    """How a step contributes to a later one. The value is their distance in the causal graph."""

    TRIGGER = 1
    """The step directly triggered the later one."""
    PREVIOUS = 2
    """The step took the same part to the position from which the later one starts."""
    SUPPORT = 3
    """The step prepared the circuit for the later one."""
    RETURN = 4
    """The step put a part back where it started. It is shown only if that part is in the story."""


class Cause(NamedTuple):
    step: int
    link: Link


@dataclass
class Explanation:
    """A reason in words, the place in the netlist that it refers to, and the steps behind it."""

    text: str = ""
    location: Location | None = None
    causes: list[Cause] = field(default_factory=list)
    late: list[Move] = field(default_factory=list)
    """The moves that would have prevented the step if they had come first."""

    @property
    def trigger(self) -> int | None:
        return next((step for step, link in self.causes if link is Link.TRIGGER), None)


def supporting_cause(simulator: Simulator, index: int) -> Cause:
    move = simulator.made[index]
    is_return = move.target == simulator.plan.start[move.axis]
    return Cause(index, Link.RETURN if is_return else Link.SUPPORT)


def supporting_causes(snapshot: Snapshot, load: str | None, predicate: Predicate) -> list[Cause]:
    steps = snapshot.necessary_steps(snapshot.axes(load), predicate)
    return [supporting_cause(snapshot.simulator, index) for index in steps]


def trace_back(snapshot: Snapshot, load: str | None, predicate: Predicate) -> Explanation:
    """Finds the step that made the predicate true, and the steps that prepared for it."""
    causes = supporting_causes(snapshot, load, predicate)
    trigger = snapshot.trigger(snapshot.axes(load), predicate)
    if trigger is not None:
        then = Snapshot(snapshot.simulator, trigger + 1)
        causes = [Cause(trigger, Link.TRIGGER), *supporting_causes(then, load, predicate), *causes]
    return Explanation(causes=causes)


def why_driven(snapshot: Snapshot, move: Move) -> Explanation:
    """Explains why the coil allows an armature to move."""
    simulator, polar = snapshot.simulator, move.axis[1] == "polar"
    relay = simulator.circuit.relays[move.name]
    why = trace_back(snapshot, move.name, lambda state: state.drive(move).may)
    windings = simulator.plan.network.windings.get(move.name, {})
    if why.trigger is not None:
        why.text, why.location = describe_feed_change(
            Snapshot(simulator, why.trigger + 1), move.name, polar=polar
        )
    elif not windings:
        why.text, why.location = tr("its coil is not wired"), relay.location
    else:
        why.location = snapshot.location_of(move.name)
        if snapshot.drive(move).must:
            why.text = (
                tr("it is not fed from the start")
                if move.aim == "down"
                else tr("it is fed from the start")
            )
    windings_now = snapshot.windings(move.name).values()
    why.text = with_thresholds(why.text, relay, windings_now, polar=polar)
    return why


def why_armature_moved(simulator: Simulator, index: int) -> Explanation:
    move, snapshot = simulator.made[index], Snapshot(simulator, index)
    if move.kind == "transit":
        began = snapshot.last_step(move.axis)
        assert began is not None
        return Explanation(tr("its transit is over"), causes=[Cause(began, Link.TRIGGER)])
    if charged := _why_by_charge(snapshot, index):
        return charged
    why = why_driven(snapshot, move)
    waited = time_of(simulator, index) - time_of(simulator, why.trigger)
    if simulator.is_timing(move) and waited:
        why.text = tr(
            "its delay runs out, {time_after}",
            time_after=time_after(waited, None if why.trigger is None else why.text),
        )
    if (factor := simulator.plan.drift(move.name, snapshot)) != 1:
        drift = tr("it has drifted by a factor of {factor}", factor=number_text(factor))
        why.text = "; ".join(filter(None, [why.text, drift]))
    return why


def _why_by_charge(snapshot: Snapshot, index: int) -> Explanation | None:
    """Explains the move of a relay in a capacitor's circuit, or returns None for any other relay.

    The charge depends on all that moved in that circuit, so its latest steps all count as causes.
    """
    simulator, move = snapshot.simulator, snapshot.simulator.made[index]
    sections = snapshot.sections(move.name, nearby=True)
    banks = [bank for section in sections for bank in section.banks.values()]
    if not banks:
        return None
    since, charges = simulator.driven_since[index]
    axes, name = set(snapshot.axes(move.name, nearby=True)), banks[0].name
    steps = [
        i for i in range(index) if simulator.made[i].axis in axes and time_of(simulator, i) <= since
    ]
    trigger, volts = steps[-1] if steps else None, charges.get(name, banks[0].starts_volts)
    place = simulator.circuit.wiring[banks[0].members[0]].location
    causes = [
        Cause(i, Link.TRIGGER if i == trigger else Link.SUPPORT)
        for i in steps[-_MAX_CHARGING_CAUSES:]
    ]
    waited = round(since - time_of(simulator, trigger), 1)
    origin = None if trigger is None else action(simulator.made[trigger])
    if since == time_of(simulator, trigger):
        driven = (
            why_driven(Snapshot(simulator, (trigger or 0) + 1), move) if steps else Explanation()
        )
        if driven.trigger == trigger and driven.text:
            text = tr(
                "{text}, with {name} at {volts}",
                text=driven.text,
                name=name,
                volts=volts_text(volts),
            )
            return Explanation(text, driven.location, causes)
        moment = tr("when {origin}", origin=origin) if steps else tr("at the start")
        return Explanation(
            tr(
                "{name} stands at {volts} {moment}",
                name=name,
                volts=volts_text(volts),
                moment=moment,
            ),
            place,
            causes,
        )
    before = simulator.charges_before[steps[-1]][name] if steps else banks[0].starts_volts
    level, when = volts_text(volts), time_after(waited, origin)
    if abs(volts) > abs(before):
        return Explanation(
            tr("{name} has charged to {level}, {when}", name=name, level=level, when=when),
            place,
            causes,
        )
    return Explanation(
        tr("{name} has discharged to {level}, {when}", name=name, level=level, when=when),
        place,
        causes,
    )


def time_after(waited: Fraction, event: str | None) -> str:
    time = time_text(waited)
    return (
        tr("{time} after the start", time=time)
        if event is None
        else tr("{time} after {event}", time=time, event=event)
    )


def add_race(
    why: Explanation, simulator: Simulator, index: int, is_real_race: Callable[[int | None], bool]
) -> None:
    """Adds to `why` the relays that would have prevented the step if they had been quicker.

    `is_real_race` is given the step that triggered such a relay, and decides whether to mention it.
    """
    move, snapshot = simulator.made[index], Snapshot(simulator, index)
    if move.kind != "coil":
        return
    # Once a supply has failed, every relay can affect every other. Only the near ones are searched.
    forecast = _Forecast(snapshot, move.axis)
    for axis in snapshot.axes(move.name, nearby=True):
        coming = forecast.coming_move(axis, tuning.STORY_RACE_LOOKAHEAD)
        if coming and not forecast.after(coming.own).drive(move).may:
            rival = why_pending(snapshot, coming.first).causes
            if is_real_race(rival[0].step if rival else None):
                why.late.append(coming.own)
                why.causes += rival


def why_pending(snapshot: Snapshot, move: Move) -> Explanation:
    """Explains why an armature is about to move. No cause is a trigger, as it has not moved yet."""
    if move.kind == "coil":
        why = why_driven(snapshot, move)
    else:
        why = Explanation(causes=[Cause(snapshot.last_step(move.axis) or 0, Link.TRIGGER)])
    why.causes = [Cause(step, max(link, Link.SUPPORT)) for step, link in why.causes]
    return why


class _ComingMove(NamedTuple):
    """A move, `own`, that an armature is going to make."""

    own: Move
    first: Move
    """The move that is pending now, and that will cause `own`. It may be `own` itself."""


def pending_move(snapshot: Snapshot, axis: Axis) -> Move | None:
    """Returns the move that an armature must make, not counting the delay of a timer."""
    for move in snapshot.moves_from(axis):
        if move.kind == "transit":
            return move
        if (
            move.kind == "coil"
            and not snapshot.simulator.is_timing(move)
            and snapshot.drive(move).must
        ):
            return move
    return None


class _Forecast:
    """Predicts the armatures' next moves, assuming that one armature stays as it is."""

    def __init__(self, snapshot: Snapshot, fixed: Axis) -> None:
        self._snapshot, self._fixed = snapshot, fixed
        self.coming_move = cache(self._find_coming_move)
        self.after = cache(self._with_move)

    def _with_move(self, move: Move) -> Snapshot:
        return self._snapshot.with_positions({move.axis: move.aim})

    def _find_coming_move(self, axis: Axis, depth: int) -> _ComingMove | None:
        """The move may be caused by a chain of up to `depth` others."""
        snapshot = self._snapshot
        if axis == self._fixed or axis[0] not in snapshot.simulator.circuit.relays:
            return None
        if move := pending_move(snapshot, axis):
            return _ComingMove(move, move)
        if not depth:
            return None
        for other in snapshot.axes(axis[0], nearby=True):
            ahead = self.coming_move(other, depth - 1) if other != axis else None
            if ahead and (move := pending_move(self.after(ahead.own), axis)):
                return _ComingMove(move, ahead.first)
        return None


def oscillating_steps(simulator: Simulator) -> range:
    """Returns the steps of the first cycle of relay positions since the last external move.

    This only chooses words and steps for a story, so it compares positions and ignores timers.
    """
    if simulator.settled:
        return range(0)
    made, end = simulator.made, len(simulator.made)
    start = next((i for i in range(end, 0, -1) if not made[i - 1].is_armature), 0)
    differences: set[tuple[Axis, str]] = set()
    first_seen = {frozenset(differences): start}
    for index, move in enumerate(made[start:], start):
        differences ^= {(move.axis, move.source), (move.axis, move.target)}
        first = first_seen.setdefault(frozenset(differences), index + 1)
        if first <= index:
            return range(first, index + 1)
    return range(0)


def time_of(simulator: Simulator, index: int | None) -> Fraction:
    """Returns the time of a step. None stands for the start of the run."""
    return Fraction(0) if index is None else simulator.steps[index].time_ms

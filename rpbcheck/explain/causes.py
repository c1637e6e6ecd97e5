"""Why a step of a run happened: the words for it, and the earlier steps behind it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import time_text
from rpbcheck.explain.feeds import feed_change, with_limits
from rpbcheck.explain.past import Outcome, Past
from rpbcheck.language import tr
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis, Move
from rpbcheck.simulator.words import action, volts_text

_MOST_CHARGING = 8

_LOOKAHEAD = 2
"""Through how many repeaters a relay is seen to be on its way."""


class Link(IntEnum):
    """How a step bears on a later one. The value is how far apart that puts them."""

    TRIGGER = 1
    """It set the later one off."""
    PREVIOUS = 2
    """It took the same part to where the later one starts."""
    SUPPORT = 3
    """It prepared the circuit."""
    RETURN = 4
    """It only put a part back where it started, which matters once the part is in the story."""


class Cause(NamedTuple):
    step: int
    link: Link


@dataclass
class Why:
    text: str = ""
    location: Location | None = None
    causes: list[Cause] = field(default_factory=list)
    late: list[Move] = field(default_factory=list)
    """Moves that would have prevented the step, had they come first."""

    @property
    def trigger(self) -> int | None:
        return next((step for step, link in self.causes if link is Link.TRIGGER), None)


def supports(past: Past, load: str | None, outcome: Outcome) -> list[Cause]:
    made, start = past.simulator.made, past.simulator.plan.start
    return [
        Cause(index, Link.RETURN if made[index].target == start[made[index].axis] else Link.SUPPORT)
        for index in past.support(past.axes(load), outcome)
    ]


def trace_back(past: Past, load: str | None, outcome: Outcome) -> Why:
    """The step that brought an electrical outcome about, and those that prepared it."""
    causes = supports(past, load, outcome)
    trigger = past.trigger(past.axes(load), outcome)
    if trigger is not None:
        then = Past(past.simulator, trigger + 1)
        causes = [Cause(trigger, Link.TRIGGER), *supports(then, load, outcome), *causes]
    return Why(causes=causes)


def why_driven(past: Past, move: Move) -> Why:
    """Why the coil lets an armature move."""
    simulator, polar = past.simulator, move.axis[1] == "polar"
    relay = simulator.circuit.relays[move.name]
    why = trace_back(past, move.name, lambda state: state.drive(move).may)
    windings = simulator.plan.network.windings.get(move.name, {})
    if why.trigger is not None:
        why.text, why.location = feed_change(
            Past(simulator, why.trigger + 1), move.name, polar=polar
        )
    elif not windings:
        why.text, why.location = tr("its coil is not wired"), relay.location
    else:
        why.location = simulator.circuit.wiring[min(windings.values())].location
        if past.drive(move).must:
            why.text = (
                tr("it is not fed from the start")
                if move.aim == "down"
                else tr("it is fed from the start")
            )
    windings_now = past.windings(move.name).values()
    why.text = with_limits(why.text, relay, windings_now, polar=polar)
    return why


def why_armature_moved(simulator: Simulator, index: int) -> Why:
    move, past = simulator.made[index], Past(simulator, index)
    if move.kind == "transit":
        began = past.last_step(move.axis)
        assert began is not None
        return Why(tr("its transit is over"), causes=[Cause(began, Link.TRIGGER)])
    if charged := _why_by_charge(past, index):
        return charged
    why = why_driven(past, move)
    waited = time_of(simulator, index) - time_of(simulator, why.trigger)
    if simulator.is_timing(move) and waited:
        why.text = tr(
            "its delay runs out, {time_after}",
            time_after=time_after(waited, None if why.trigger is None else why.text),
        )
    return why


def _why_by_charge(past: Past, index: int) -> Why | None:
    """For a relay in a capacitor's circuit. The charge is the work of all that moved there."""
    simulator, move = past.simulator, past.simulator.made[index]
    banks = [
        it for section in past.sections(move.name, nearby=True) for it in section.banks.values()
    ]
    if not banks:
        return None
    since, charges = simulator.driven_since[index]
    axes, name = set(past.axes(move.name, nearby=True)), banks[0].name
    steps = [
        i for i in range(index) if simulator.made[i].axis in axes and time_of(simulator, i) <= since
    ]
    trigger, volts = steps[-1] if steps else None, charges.get(name, banks[0].starts_volts)
    place = simulator.circuit.wiring[banks[0].members[0]].location
    causes = [
        Cause(i, Link.TRIGGER if i == trigger else Link.SUPPORT) for i in steps[-_MOST_CHARGING:]
    ]
    waited = round(since - time_of(simulator, trigger), 1)
    origin = None if trigger is None else action(simulator.made[trigger])
    if since == time_of(simulator, trigger):
        driven = why_driven(Past(simulator, (trigger or 0) + 1), move) if steps else Why()
        if driven.trigger == trigger and driven.text:
            text = tr(
                "{text}, with {name} at {volts}",
                text=driven.text,
                name=name,
                volts=volts_text(volts),
            )
            return Why(text, driven.location, causes)
        moment = tr("when {origin}", origin=origin) if steps else tr("at the start")
        return Why(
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
        return Why(
            tr("{name} has charged to {level}, {when}", name=name, level=level, when=when),
            place,
            causes,
        )
    return Why(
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
    why: Why, simulator: Simulator, index: int, is_contested: Callable[[int | None], bool]
) -> None:
    """Names the relays that would have stopped a step, had they been quicker.

    `is_contested` is asked about the step that set such a rival off.
    """
    move, past = simulator.made[index], Past(simulator, index)
    if move.kind != "coil":
        return
    # Once a supply is cut every relay bears on every other, which is too many to look through.
    for axis in past.axes(move.name, nearby=True):
        heading = _heading(past, axis, {move.axis})
        if heading and not past.supposing({axis: heading.own.aim}).drive(move).may:
            rival = why_pending(past, heading.first).causes
            if is_contested(rival[0].step if rival else None):
                why.late.append(heading.own)
                why.causes += rival


def why_pending(past: Past, move: Move) -> Why:
    """Why an armature is about to move. These causes prepare a step, and never set it off."""
    if move.kind == "coil":
        why = why_driven(past, move)
    else:
        why = Why(causes=[Cause(past.last_step(move.axis) or 0, Link.TRIGGER)])
    why.causes = [Cause(step, max(link, Link.SUPPORT)) for step, link in why.causes]
    return why


class _Heading(NamedTuple):
    own: Move
    first: Move
    """The move that is pending now, and will bring `own` about."""


def pending_move(past: Past, axis: Axis) -> Move | None:
    """The move that an armature must make, unless it is a timer's."""
    for move in past.moves_from(axis):
        if move.kind == "transit":
            return move
        if move.kind == "coil" and not past.simulator.is_timing(move) and past.drive(move).must:
            return move
    return None


def _heading(past: Past, axis: Axis, besides: set[Axis]) -> _Heading | None:
    """How an armature is going to move, with no help from the armatures `besides`."""
    if axis in besides or axis[0] not in past.simulator.circuit.relays:
        return None
    if move := pending_move(past, axis):
        return _Heading(move, move)
    for other in past.axes(axis[0], nearby=True) if len(besides) <= _LOOKAHEAD else ():
        ahead = _heading(past, other, besides | {axis})
        if ahead and (move := pending_move(past.supposing({other: ahead.own.aim}), axis)):
            return _Heading(move, ahead.first)
    return None


def buzzing(simulator: Simulator) -> range:
    """The steps of a cycle that the relays have gone through since the last outside move."""
    made, end = simulator.made, len(simulator.made)
    start = next((i for i in range(end, 0, -1) if made[i - 1].kind not in ("coil", "transit")), 0)
    standing: set[tuple[Axis, str]] = set()
    seen = {frozenset(standing): start}
    for index in range(start, end if simulator.restless else start):
        standing ^= {(made[index].axis, made[index].source), (made[index].axis, made[index].target)}
        if (first := seen.setdefault(frozenset(standing), index + 1)) <= index:
            return range(first, index + 1)
    return range(0)


def time_of(simulator: Simulator, index: int | None) -> Fraction:
    return Fraction(0) if index is None else simulator.steps[index].time_ms

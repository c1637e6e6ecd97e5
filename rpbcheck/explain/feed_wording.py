"""Describes in words what a step did to the feed of a coil or a lamp."""

from collections.abc import Collection
from fractions import Fraction

from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.source import Location
from rpbcheck.explain.phrases import effective_volts_text, volts_text
from rpbcheck.explain.snapshot import Snapshot
from rpbcheck.language import tr
from rpbcheck.simulator.moves import Move, effective_volts
from rpbcheck.simulator.network import Flow
from rpbcheck.simulator.words import subject


def describe_feed_change(
    after: Snapshot, load: str, *, polar: bool = False, winding: int | None = None
) -> tuple[str, Location | None]:
    """Describes what the step before `after` did to a load, and locates the contact that did it.

    With `winding` it describes the current in that winding, and otherwise the voltage that acts on
    the armature.
    """
    before = Snapshot(after.simulator, after.step_count - 1)
    move = after.simulator.made[before.step_count]
    for fault in after.simulator.plan.armature_faults.get(load, ()):
        if fault.name == move.name and winding is None and move.target == "absent":
            return tr("the end of {actor} freed it", actor=subject(move)), fault.location
        if fault.name == move.name and winding is None and load in dict(fault.drifts):
            return tr("{actor} moved its limits", actor=subject(move)), fault.location
    old, new = before.windings(load), after.windings(load)
    if winding is None:
        relay = after.simulator.circuit.relays[load]
        was, now = (effective_volts(relay, flows.values(), polar=polar) for flows in (old, new))
    else:
        old, new = {winding: old[winding]}, {winding: new[winding]}
        was, now = (Fraction(flows[winding].carries) for flows in (old, new))
    opened, closed = _switched_locations(before, after, load, move)
    if not now:
        effect, by_closing = _describe_loss(before, after, old, new, bool(opened))
    elif not was:
        effect, by_closing = _describe_gain(before, after, old, new, bool(closed))
    else:
        effect, by_closing = (
            _describe_voltage_change(was, now, [*old.values(), *new.values()]),
            bool(closed),
        )
    if not now and _is_broken_by(move, after, load):
        effect = (
            tr("broke its winding") if load in after.simulator.circuit.relays else tr("broke it")
        )
    actor = tr("its own contact") if move.name == load else subject(move)
    if move.kind == "fault" and move.target == "absent":
        actor = tr("the end of {actor}", actor=actor)
    places = (closed if by_closing else opened) or closed or opened
    return tr("{actor} {action}", actor=actor, action=effect), places[0] if places else None


def _is_broken_by(move: Move, after: Snapshot, load: str) -> bool:
    fault = after.simulator.circuit.faults.get(move.name)
    windings = after.simulator.plan.network.windings[load].values()
    return bool(fault and move.target == "present" and set(fault.opens) & set(windings))


def _describe_loss(
    before: Snapshot, after: Snapshot, old: dict[int, Flow], new: dict[int, Flow], opened: bool
) -> tuple[str, bool]:
    """Describes how a load lost its feed, and returns whether a contact did that by closing."""
    if after.shorted() and not before.shorted():
        return tr("shorted the supply"), True
    if _count_carrying(new) > 1:
        return tr("made its windings cancel"), not opened
    if _count_carrying(new):
        return tr("left it with alternating current alone"), not opened
    if any(old[number].carries and new[number].shunted for number in new):
        return tr("shunted it"), True
    if opened:
        return tr("opened its last feed"), False
    return tr("took the voltage off it"), True


def _describe_gain(
    before: Snapshot, after: Snapshot, old: dict[int, Flow], new: dict[int, Flow], closed: bool
) -> tuple[str, bool]:
    """Describes how a load gained its feed, and returns whether a contact did that by closing."""
    if before.shorted() and not after.shorted():
        return tr("cleared the short circuit"), False
    if _count_carrying(old) > 1:
        return tr("put its windings out of balance"), closed
    if _count_carrying(old):
        return tr("rectified its feed"), closed
    if any(new[number].carries and old[number].shunted for number in new):
        return tr("took the shunt off it"), False
    if not closed:
        return tr("put a voltage on it by opening"), False
    fed = [number for number in new if new[number].carries]
    if fed[0] == 1:
        return tr("closed its feed"), True
    return tr("closed the feed of its winding {fed}", fed=fed[0]), True


def _describe_voltage_change(was: Fraction, now: Fraction, windings: Collection[Flow]) -> str:
    if (was > 0) != (now > 0):
        return tr("reversed its polarity")
    old, new = volts_text(abs(was)), effective_volts_text(abs(now), windings)
    return (
        tr("raised its voltage from {old} to {new}", old=old, new=new)
        if abs(now) > abs(was)
        else tr("lowered its voltage from {old} to {new}", old=old, new=new)
    )


def _count_carrying(windings: dict[int, Flow]) -> int:
    return sum(flow.carries for flow in windings.values())


def _switched_locations(
    before: Snapshot, after: Snapshot, load: str, move: Move
) -> tuple[list[Location], list[Location]]:
    """Returns where the step opened elements and where it closed them, the nearest first."""
    network = after.simulator.plan.network
    opened: list[Location] = []
    closed: list[Location] = []
    home = [network.elements[index].location for index in network.windings[load].values()]
    for section in after.sections(load):
        if move.name in section.parts:
            for index in section.members:
                if (now := network.conducts(index, after)) != network.conducts(index, before):
                    (closed if now else opened).append(network.elements[index].location)
            if any(network.is_cut(s, after) != network.is_cut(s, before) for s in section.supplies):
                fault = after.simulator.circuit.faults[move.name]
                (opened if move.target == "present" else closed).append(fault.location)

    def distance(place: Location) -> tuple[bool, int]:
        return min((place.path != near.path, abs(place.line - near.line)) for near in home)

    return sorted(opened, key=distance), sorted(closed, key=distance)


def with_thresholds(text: str, relay: Relay, windings: Collection[Flow], *, polar: bool) -> str:
    """Adds to a reason that the coil's voltage is between the relay's thresholds, if it is."""
    volts, limits = abs(effective_volts(relay, windings, polar=polar)), relay.thresholds
    if limits is None or not limits.release < volts < limits.pickup:
        return text
    effective = effective_volts_text(volts, windings)
    if not text.endswith(f" {effective}"):
        voltage_text = tr("it feels {volts}", volts=effective)
        text = (
            tr("{text}, and {voltage_text}", text=text, voltage_text=voltage_text)
            if text
            else voltage_text
        )
    low, high = volts_text(limits.release), volts_text(limits.pickup)
    return tr("{text}, between its limits of {low} and {high}", text=text, low=low, high=high)

"""Describes in words why a condition has its value in a state."""

from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Contact
from rpbcheck.circuit.wording import (
    listed,
    place_text,
    shown_condition,
    shown_fault,
    shown_position,
    time_text,
)
from rpbcheck.explain.condition_causes import deciding_parts, holding_causes, snapshot_of
from rpbcheck.explain.feed_wording import describe_feed_change
from rpbcheck.explain.phrases import not_yet
from rpbcheck.explain.snapshot import Snapshot
from rpbcheck.explain.step_causes import (
    Link,
    oscillating_steps,
    pending_move,
    supporting_causes,
    why_pending,
)
from rpbcheck.language import catalogue, marked, term, tr
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import ARRIVAL, Axis, axis_of
from rpbcheck.simulator.words import subject, verb

_PLAIN_POSITIONS = {"up", "down", "on", "off", "present", "absent"}
_MAX_QUOTE_LENGTH = 30
_MAX_FACTS = 6
_ARRIVALS = {
    "up": marked("picked"),
    "down": marked("dropped"),
    "on": marked("gone on"),
    "off": marked("gone off"),
    "present": marked("appeared"),
    "absent": marked("cleared"),
}


class _Description(NamedTuple):
    """The words for a thing, its state and its change to that state: "Путь", "off", "gone off"."""

    thing: str
    quality: str
    change: str = ""

    def text(self) -> str:
        return tr("{thing} is {quality}", thing=self.thing, quality=self.quality)


def describe_condition(simulator: Simulator, node: Node, state: int | None = None) -> str:
    """Describes what gives the node its value in a state, by default the present one.

    The state must not be earlier than the last move. `describe_briefly` accepts any state.
    """
    state = len(simulator.moments) - 1 if state is None else state
    value = node.value_in(state)
    halves = node.operands if isinstance(node.condition, c.Implies) and not value else [node]
    fact_lists = [_facts(simulator, half, state) for half in halves]
    clauses = [listed(facts, _MAX_FACTS) for facts in fact_lists if facts]
    if len(clauses) == 2:
        premise, conclusion = clauses
        return tr("{premise}, but {conclusion}", premise=premise, conclusion=conclusion)
    return "".join(clauses) or (
        tr("the condition is always true") if value else tr("the condition is always false")
    )


def _facts(simulator: Simulator, node: Node, state: int) -> list[str]:
    """Returns the facts that decide the node.

    Absent faults are combined into one fact. If there are too many facts, the newest come first.
    """
    parts = list(deciding_parts(node, state))
    if len(parts) > _MAX_FACTS:
        parts.sort(key=lambda part: -part.unchanged_since(state))
    facts = list(dict.fromkeys(_fact(simulator, part, state) for part in parts))
    absent = {
        name: _describe_position(simulator.circuit, name, "absent").text()
        for name in simulator.circuit.faults
    }
    absent = {name: fact for name, fact in absent.items() if fact in facts}
    if len(absent) < 2:
        return facts
    others = [fact for fact in facts if fact not in absent.values()]
    if len(absent) == len(simulator.circuit.faults):
        return [tr("no fault is present"), *others]
    return [
        tr(
            "the faults {names} are absent",
            names=listed([shown_fault(name) for name in absent], most=4),
        ),
        *others,
    ]


def _fact(simulator: Simulator, node: Node, state: int) -> str:
    snapshot, value = snapshot_of(simulator, state), node.value_in(state)
    match node.condition:
        case c.At(part, position):
            return _position_fact(snapshot, axis_of(simulator.circuit, part, position))
        case c.Current(load, winding):
            return _describe_value(simulator, node, state).text() + _feed_note(
                snapshot, load, winding
            )
        case c.Short() if value:
            return _short_fact(snapshot)
        case c.Settled() if not value:
            return tr(
                "the circuit is not settled ({buzz_fact})",
                buzz_fact=_oscillation_fact(simulator) or not_yet(next(iter(simulator.restless))),
            )
        case c.Settled() | c.Short():
            return _describe_value(simulator, node, state).text()
    return _history_fact(simulator, node, state)


def _oscillation_fact(simulator: Simulator, part: str | None = None) -> str:
    """Says which relays oscillate. It is empty if none do, or if `part` is not among them."""
    names = list(
        dict.fromkeys(simulator.steps[index].name for index in oscillating_steps(simulator))
    )
    if not names or part not in (None, *names):
        return ""
    return (
        tr("{names} buzz", names=listed(names))
        if names[1:]
        else tr("{names} buzzes", names=listed(names))
    )


def describe_briefly(simulator: Simulator, node: Node, state: int) -> str:
    """Describes what gives the node its value in any state, with no remarks on the causes."""
    facts = (_brief_fact(simulator, part, state) for part in deciding_parts(node, state))
    return listed(list(dict.fromkeys(facts)), most=4)


def _brief_fact(simulator: Simulator, node: Node, state: int) -> str:
    if node.operands:
        return _history_fact(simulator, node, state)
    return _describe_atom(simulator, node, state).text()


def _describe_atom(simulator: Simulator, node: Node, state: int) -> _Description:
    if isinstance(atom := node.condition, c.At):
        axis = axis_of(simulator.circuit, atom.part, atom.position)
        return _describe_position(
            simulator.circuit, atom.part, snapshot_of(simulator, state).position(axis)
        )
    return _describe_value(simulator, node, state)


def _history_fact(simulator: Simulator, node: Node, state: int) -> str:
    """Describes a past-time condition: `for`, `rises`, `falls`, `once` or `since`."""
    operand, value = node.operands[0], node.value_in(state)
    thing, quality, change = _describe_value(simulator, operand, state)

    def time_of(state: int) -> Fraction:
        return simulator.moments[state].time_ms

    def as_it_was(state: int) -> str:
        parts = [*deciding_parts(operand, state)] or [operand]
        descriptions = (_describe_atom(simulator, part, state) for part in parts)
        facts = dict.fromkeys(
            tr("{thing} was {quality}", thing=thing, quality=quality)
            for thing, quality, _ in descriptions
        )
        time = time_text(time_of(state))
        return tr("at {time} {facts}", time=time, facts=listed(list(facts), most=4))

    match node.condition:
        case c.For(c.Truth(True), duration):
            time = time_text(duration)
            return (
                tr("{time} have passed since the start", time=time)
                if value
                else tr("{time} have not yet passed since the start", time=time)
            )
        case c.For(_, duration) if value:
            return tr(
                "{thing} has been {quality} for {time}",
                thing=thing,
                quality=quality,
                time=time_text(duration),
            )
        case c.For(_, duration) if operand.value_in(state):
            so_far = time_text(time_of(state) - time_of(operand.unchanged_since(state)))
            return tr(
                "{thing} has been {quality} for only {so_far} of {time}",
                thing=thing,
                quality=quality,
                so_far=so_far,
                time=time_text(duration),
            )
        case c.For():
            return tr("{thing} is {quality}", thing=thing, quality=quality)
        case c.Rises() | c.Falls() if value:
            return (
                tr("{thing} has just {change}", thing=thing, change=change)
                if change
                else tr("{thing} has just become {quality}", thing=thing, quality=quality)
            )
        case c.Once() | c.Since() if not value and not node.unchanged_since(state):
            thing, quality, _ = _describe_value(simulator, node.operands[-1], state)
            return tr("{thing} has been {quality} all along", thing=thing, quality=quality)
        case c.Since() if value and not (trigger := node.operands[1]).value_in(state):
            began = time_of(trigger.unchanged_since(state) - 1)
            start = shown_condition(simulator.circuit, trigger.condition)
            if len(start) > _MAX_QUOTE_LENGTH:
                return tr(
                    "{thing} has been {quality} at least since {time}",
                    thing=thing,
                    quality=quality,
                    time=time_text(began),
                )
            return tr(
                '{thing} has been {quality} since "{start}" at {time}',
                thing=thing,
                quality=quality,
                start=start,
                time=time_text(began),
            )
        case c.Since() if value:
            return describe_briefly(simulator, node.operands[1], state)
        case c.Once() | c.Since():
            return as_it_was(node.unchanged_since(state))
    return _describe_value(simulator, node, state).text()


def _describe_value(simulator: Simulator, node: Node, state: int) -> _Description:
    """Describes the node's value as a thing and its state."""
    while isinstance(node.condition, c.Not) or _names_an_atom(node):
        node = node.operands[0]
    circuit, value = simulator.circuit, node.value_in(state)
    match node.condition:
        case c.At(part, position):
            actual = snapshot_of(simulator, state).position(axis_of(circuit, part, position))
            if value or {position, actual} <= _PLAIN_POSITIONS:
                return _describe_position(circuit, part, actual)
            thing, quality, _ = _describe_position(circuit, part, position)
            return _Description(
                thing,
                tr("not {quality}", quality=quality),
                tr("left {position}", position=shown_position(position)),
            )
        case c.Current(load) if load in circuit.devices and circuit.devices[load].kind == "lamp":
            return (
                _Description(load, tr("lit"), tr("lit up"))
                if value
                else _Description(load, tr("dark"), tr("gone dark"))
            )
        case c.Current(load, winding):
            coil = (
                tr("the coil of {load}", load=load)
                if winding == 1
                else tr("winding {winding} of {load}", winding=winding, load=load)
            )
            return _Description(
                coil if load in circuit.relays else load,
                tr("fed") if value else tr("without current"),
            )
        case c.Settled() if value:
            return _Description(
                tr("the circuit"), tr("settled"), catalogue().pgettext("change", "settled")
            )
        case c.Settled():
            return _Description(tr("the circuit"), tr("not settled"))
        case c.Short():
            return _Description(tr("a supply") if value else tr("no supply"), tr("shorted"))
    quoted = tr('"{condition}"', condition=shown_condition(circuit, node.condition))
    return _Description(quoted, tr("true") if value else tr("false"))


def _names_an_atom(node: Node) -> bool:
    return isinstance(node.condition, c.Named) and not node.operands[0].operands


def _describe_position(circuit: Circuit, part: str, position: str) -> _Description:
    thing = tr("fault {part}", part=shown_fault(part)) if part in circuit.faults else part
    if part in circuit.processes:
        return _Description(
            thing,
            tr("in {position}", position=shown_position(position)),
            tr("gone into {position}", position=shown_position(position)),
        )
    if part in circuit.relays and position in ARRIVAL:
        return _Description(thing, tr("in transit"), tr("gone into transit"))
    if position in _PLAIN_POSITIONS:
        return _Description(thing, term(position), tr(_ARRIVALS[position]))
    return _Description(
        thing,
        tr("at {position}", position=shown_position(position)),
        tr("gone to {position}", position=shown_position(position)),
    )


def position_text(snapshot: Snapshot, axis: Axis) -> str:
    return _describe_position(snapshot.simulator.circuit, axis[0], snapshot.position(axis)).text()


def _position_fact(snapshot: Snapshot, axis: Axis) -> str:
    """Says where a part is and, for a relay, whether it lags or a fault holds it there."""
    simulator, part = snapshot.simulator, axis[0]
    fact = position_text(snapshot, axis)
    if snapshot.step_count == len(simulator.steps) and (buzz := _oscillation_fact(simulator, part)):
        return f"{fact} ({buzz})"
    if part not in simulator.circuit.relays or snapshot.last_step(axis) == snapshot.step_count - 1:
        return fact
    if move := pending_move(snapshot, axis):
        why = why_pending(snapshot, move)
        return not_yet(move) + _note(snapshot, why.text, why.location) if why.text else fact
    if snapshot.step_count and (
        move := pending_move(Snapshot(simulator, snapshot.step_count - 1), axis)
    ):
        return tr("{fact} (it had no time to {verb})", fact=fact, verb=verb(move))
    moves = (
        simulator.made[step]
        for step, link in holding_causes(snapshot, axis)
        if link is Link.SUPPORT
    )
    faults = [subject(move) for move in moves if move.kind == "fault"]
    return tr("{fact} (kept so by {names})", fact=fact, names=listed(faults)) if faults else fact


def _feed_note(snapshot: Snapshot, load: str, winding: int) -> str:
    """Returns a remark in brackets on what switched a load's current, or what keeps it so."""
    if winding not in (flows := snapshot.windings(load)):
        return tr(" (it is not wired)")

    def is_unchanged(other: Snapshot) -> bool:
        return other.windings(load)[winding].carries == flows[winding].carries

    trigger = snapshot.trigger(snapshot.axes(load), is_unchanged)
    causes = supporting_causes(snapshot, load, is_unchanged)
    supporting_moves = [
        snapshot.simulator.made[step] for step, link in causes if link is Link.SUPPORT
    ]
    if supporting_moves and all(step != trigger for step, _ in causes):
        return tr(
            " (kept so by {names})",
            names=listed([subject(move) for move in supporting_moves], most=3),
        )
    if trigger is None:
        return ""
    return _note(
        snapshot,
        *describe_feed_change(Snapshot(snapshot.simulator, trigger + 1), load, winding=winding),
    )


def _note(snapshot: Snapshot, text: str, location: Location | None) -> str:
    place = f", {place_text(location, snapshot.simulator.circuit.path)}" if location else ""
    return f" ({text}{place})" if text else ""


def _short_fact(snapshot: Snapshot) -> str:
    """Describes a short circuit, and names the contacts whose opening would end it."""
    simulator = snapshot.simulator
    network = simulator.plan.network
    section = network.shorted(simulator.ever_failed_sections, snapshot) or network.whole
    needed = {
        simulator.steps[step].name
        for step, _ in supporting_causes(snapshot, None, Snapshot.shorted)
    }
    contacts = {
        element.part: element.location
        for index in section.members
        if isinstance(element := network.elements[index], Contact)
        and element.part in needed
        and network.is_closed(index, snapshot)
    }
    supplies = listed([supply.name for supply in section.supplies])
    shorted = (
        tr("the supply {supplies}", supplies=supplies)
        if len(section.supplies) == 1
        else tr("a supply")
    )
    if not contacts:
        return tr("{shorted} is shorted", shorted=shorted)
    place = place_text(next(iter(contacts.values())), simulator.circuit.path)
    return tr(
        "{shorted} is shorted through {names} ({place})",
        shorted=shorted,
        names=listed(list(contacts)),
        place=place,
    )

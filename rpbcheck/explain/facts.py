"""Words for why a condition has its value in a state."""

from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.circuit.wording import condition_text, listed, place_text, time_text
from rpbcheck.explain.causes import Link, buzzing, pending_move, supports, why_pending
from rpbcheck.explain.evidence import deciding, holding, past_of
from rpbcheck.explain.feeds import feed_change
from rpbcheck.explain.past import Past
from rpbcheck.language import catalogue, marked, term, tr
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import ARRIVAL, Axis, axis_of
from rpbcheck.simulator.words import not_yet, subject, verb

_PLAIN_POSITIONS = {"up", "down", "on", "off", "present", "absent"}
_LONGEST_QUOTE = 30
_MOST_FACTS = 6
_ARRIVALS = {
    "up": marked("picked"),
    "down": marked("dropped"),
    "on": marked("gone on"),
    "off": marked("gone off"),
    "present": marked("appeared"),
    "absent": marked("cleared"),
}


class _State(NamedTuple):
    """Such as "Путь", "off" and "gone off"."""

    thing: str
    quality: str
    change: str = ""

    def text(self) -> str:
        return tr("{thing} is {quality}", thing=self.thing, quality=self.quality)


def sentence(simulator: Simulator, node: Node, state: int | None = None) -> str:
    """What gives the node its value in a state since the last move; by default the present one."""
    state = len(simulator.moments) - 1 if state is None else state
    value = node.value_in(state)
    halves = node.operands if isinstance(node.condition, c.Implies) and not value else [node]
    clauses = [
        listed(facts, _MOST_FACTS) for it in halves if (facts := _facts(simulator, it, state))
    ]
    if len(clauses) == 2:
        premise, conclusion = clauses
        return tr("{premise}, but {conclusion}", premise=premise, conclusion=conclusion)
    return "".join(clauses) or (
        tr("the condition is always true") if value else tr("the condition is always false")
    )


def _facts(simulator: Simulator, node: Node, state: int) -> list[str]:
    """Absent faults are told together. Of too many facts, the newest come first."""
    parts = list(deciding(node, state))
    if len(parts) > _MOST_FACTS:
        parts.sort(key=lambda part: -part.unchanged_since(state))
    facts = list(dict.fromkeys(_fact(simulator, part, state) for part in parts))
    absent = {
        it: _standing(simulator.circuit, it, "absent").text() for it in simulator.circuit.faults
    }
    absent = {name: fact for name, fact in absent.items() if fact in facts}
    if len(absent) < 2:
        return facts
    others = [fact for fact in facts if fact not in absent.values()]
    if len(absent) == len(simulator.circuit.faults):
        return [tr("no fault is present"), *others]
    return [tr("the faults {names} are absent", names=listed(list(absent), most=4)), *others]


def _fact(simulator: Simulator, node: Node, state: int) -> str:
    past, value = past_of(simulator, state), node.value_in(state)
    match node.condition:
        case c.At(part, position):
            return _position_fact(past, axis_of(simulator.circuit, part, position))
        case c.Current(load, winding):
            return _described(simulator, node, state).text() + _feed_note(past, load, winding)
        case c.Short() if value:
            return _short_fact(past)
        case c.Settled() if not value:
            return tr(
                "the circuit is not settled ({buzz_fact})",
                buzz_fact=_buzz_fact(simulator) or not_yet(next(iter(simulator.restless))),
            )
        case c.Settled() | c.Short():
            return _described(simulator, node, state).text()
    return _history_fact(simulator, node, state)


def _buzz_fact(simulator: Simulator, part: str | None = None) -> str:
    """If relays buzz, and `part` is among them."""
    names = list(dict.fromkeys(simulator.steps[index].name for index in buzzing(simulator)))
    if not names or part not in (None, *names):
        return ""
    return (
        tr("{names} buzz", names=listed(names))
        if names[1:]
        else tr("{names} buzzes", names=listed(names))
    )


def brief_sentence(simulator: Simulator, node: Node, state: int) -> str:
    """Like `sentence`, for any state, and with no remarks on how things came to be so."""
    facts = (_bare_fact(simulator, part, state) for part in deciding(node, state))
    return listed(list(dict.fromkeys(facts)), most=4)


def _bare_fact(simulator: Simulator, node: Node, state: int) -> str:
    if node.operands:
        return _history_fact(simulator, node, state)
    return _bare_state(simulator, node, state).text()


def _bare_state(simulator: Simulator, node: Node, state: int) -> _State:
    if isinstance(atom := node.condition, c.At):
        axis = axis_of(simulator.circuit, atom.part, atom.position)
        return _standing(simulator.circuit, atom.part, past_of(simulator, state).position(axis))
    return _described(simulator, node, state)


def _history_fact(simulator: Simulator, node: Node, state: int) -> str:
    operand, value = node.operands[0], node.value_in(state)
    thing, quality, change = _described(simulator, operand, state)

    def time_of(state: int) -> Fraction:
        return simulator.moments[state].time_ms

    def as_it_was(state: int) -> str:
        states = (
            _bare_state(simulator, it, state) for it in [*deciding(operand, state)] or [operand]
        )
        facts = listed(
            list(
                dict.fromkeys(
                    tr("{thing} was {quality}", thing=it.thing, quality=it.quality) for it in states
                )
            ),
            most=4,
        )
        return tr("at {time} {facts}", time=time_text(time_of(state)), facts=facts)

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
            thing, quality, _ = _described(simulator, node.operands[-1], state)
            return tr("{thing} has been {quality} all along", thing=thing, quality=quality)
        case c.Since() if value and not (trigger := node.operands[1]).value_in(state):
            began = time_of(trigger.unchanged_since(state) - 1)
            start = condition_text(simulator.circuit, trigger.condition)
            if len(start) > _LONGEST_QUOTE:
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
            return brief_sentence(simulator, node.operands[1], state)
        case c.Once() | c.Since():
            return as_it_was(node.unchanged_since(state))
    return _described(simulator, node, state).text()


def _described(simulator: Simulator, node: Node, state: int) -> _State:
    """A thing and how it is, to say what value the node has."""
    while isinstance(node.condition, c.Not) or _names_an_atom(node):
        node = node.operands[0]
    circuit, value = simulator.circuit, node.value_in(state)
    match node.condition:
        case c.At(part, position):
            actual = past_of(simulator, state).position(axis_of(circuit, part, position))
            if value or {position, actual} <= _PLAIN_POSITIONS:
                return _standing(circuit, part, actual)
            thing, quality, _ = _standing(circuit, part, position)
            return _State(
                thing,
                tr("not {quality}", quality=quality),
                tr("left {position}", position=position),
            )
        case c.Current(load) if load in circuit.devices and circuit.devices[load].kind == "lamp":
            return (
                _State(load, tr("lit"), tr("lit up"))
                if value
                else _State(load, tr("dark"), tr("gone dark"))
            )
        case c.Current(load, winding):
            coil = (
                tr("the coil of {load}", load=load)
                if winding == 1
                else tr("winding {winding} of {load}", winding=winding, load=load)
            )
            return _State(
                coil if load in circuit.relays else load,
                tr("fed") if value else tr("without current"),
            )
        case c.Settled() if value:
            return _State(
                tr("the circuit"), tr("settled"), catalogue().pgettext("change", "settled")
            )
        case c.Settled():
            return _State(tr("the circuit"), tr("not settled"))
        case c.Short():
            return _State(tr("a supply") if value else tr("no supply"), tr("shorted"))
    quoted = tr('"{condition}"', condition=condition_text(circuit, node.condition))
    return _State(quoted, tr("true") if value else tr("false"))


def _names_an_atom(node: Node) -> bool:
    return isinstance(node.condition, c.Named) and not node.operands[0].operands


def _standing(circuit: Circuit, part: str, position: str) -> _State:
    thing = tr("fault {part}", part=part) if part in circuit.faults else part
    if part in circuit.processes:
        return _State(
            thing,
            tr("in {position}", position=position),
            tr("gone into {position}", position=position),
        )
    if part in circuit.relays and position in ARRIVAL:
        return _State(thing, tr("in transit"), tr("gone into transit"))
    if position in _PLAIN_POSITIONS:
        return _State(thing, term(position), tr(_ARRIVALS[position]))
    return _State(
        thing, tr("at {position}", position=position), tr("gone to {position}", position=position)
    )


def standing_text(past: Past, axis: Axis) -> str:
    return _standing(past.simulator.circuit, axis[0], past.position(axis)).text()


def _position_fact(past: Past, axis: Axis) -> str:
    """Where a part stands. For a relay, also whether it lags or a fault holds it."""
    simulator, part = past.simulator, axis[0]
    fact = standing_text(past, axis)
    if past.count == len(simulator.steps) and (buzz := _buzz_fact(simulator, part)):
        return f"{fact} ({buzz})"
    if part not in simulator.circuit.relays or past.last_step(axis) == past.count - 1:
        return fact
    if move := pending_move(past, axis):
        why = why_pending(past, move)
        return not_yet(move) + _note(past, why.text, why.location) if why.text else fact
    if past.count and (move := pending_move(Past(simulator, past.count - 1), axis)):
        return tr("{fact} (it had no time to {verb})", fact=fact, verb=verb(move))
    moves = (simulator.made[step] for step, link in holding(past, axis) if link is Link.SUPPORT)
    faults = [subject(move) for move in moves if move.kind == "fault"]
    return tr("{fact} (kept so by {names})", fact=fact, names=listed(faults)) if faults else fact


def _feed_note(past: Past, load: str, winding: int) -> str:
    if winding not in (flows := past.windings(load)):
        return tr(" (it is not wired)")

    def as_now(other: Past) -> bool:
        return other.windings(load)[winding].carries == flows[winding].carries

    trigger = past.trigger(past.axes(load), as_now)
    causes = supports(past, load, as_now)
    keepers = [past.simulator.made[step] for step, link in causes if link is Link.SUPPORT]
    if keepers and all(step != trigger for step, _ in causes):
        return tr(
            " (kept so by {names})", names=listed([subject(move) for move in keepers], most=3)
        )
    if trigger is None:
        return ""
    return _note(past, *feed_change(Past(past.simulator, trigger + 1), load, winding=winding))


def _note(past: Past, text: str, location: Location | None) -> str:
    place = f", {place_text(location, past.simulator.circuit.path)}" if location else ""
    return f" ({text}{place})" if text else ""


def _short_fact(past: Past) -> str:
    """Names the contacts whose opening would end the short."""
    simulator = past.simulator
    network = simulator.plan.network
    section = network.shorted(simulator.ever_troubled, past) or network.whole
    needed = {simulator.steps[step].name for step, _ in supports(past, None, Past.shorted)}
    contacts = {
        element.part: element.location
        for index in section.members
        if isinstance(element := network.elements[index], Contact)
        and element.part in needed
        and network.is_closed(index, past)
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

"""Why a move cannot be made, in terms of the contacts that stand in its way."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import combinations, permutations
from typing import NamedTuple

from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.circuit.wording import element_text, listed
from rpbcheck.explain.causes import Why, why_driven
from rpbcheck.explain.facts import sentence
from rpbcheck.explain.past import Outcome, Past
from rpbcheck.language import tr
from rpbcheck.simulator.machine import IllegalRun, Overdue, Simulator
from rpbcheck.simulator.moves import ARRIVAL, Axis, Move, felt_volts, positions_of
from rpbcheck.simulator.words import felt_text, verb

_MOST_TO_PAIR = 24
_NEVER_MOVED = 4


class Obstacle(NamedTuple):
    text: str
    location: Location
    culprits: Sequence[int] = ()
    """The elements of the network that are in the way."""


def why_refused(simulator: Simulator, refusal: IllegalRun) -> Why:
    """A refusal of the simulator's in the engineer's words."""
    move, past = refusal.move, Past(simulator, len(simulator.steps))
    if move is None:
        return Why(refusal.reason)
    if move.kind == "coil" and move in simulator.may_since:
        why = why_driven(past, move)
        if why.text and isinstance(refusal, Overdue):
            return Why(f"{refusal.reason}: {why.text}", why.location)
        if why.text and why.trigger is not None:
            return Why(
                tr("{reason} since {text}", reason=refusal.reason, text=why.text), why.location
            )
    elif move.kind == "coil":
        against, place, _ = obstacle(past, move)
        return Why(
            tr("{name} cannot {verb}: {against}", name=move.name, verb=verb(move), against=against),
            place,
        )
    elif move in simulator.guards and move not in simulator.may_since:
        against = sentence(simulator, simulator.guards[move])
        return Why(
            tr("{name} cannot {verb}: {against}", name=move.name, verb=verb(move), against=against),
            move.location,
        )
    return Why(refusal.reason, move.location if move.kind == "process" else None)


def obstacle(past: Past, move: Move) -> Obstacle:
    """What keeps a coil from moving its armature."""
    circuit, network = past.simulator.circuit, past.simulator.plan.network
    relay, windings = circuit.relays[move.name], past.windings(move.name).values()
    if not windings:
        return Obstacle(tr("its coil is not wired"), relay.location)
    volts = felt_volts(relay, windings, polar=move.axis[1] == "polar")
    coil = network.elements[min(network.windings[move.name].values())].location
    if move.aim != "down" and (volts or any(flow.carries for flow in windings)):
        feeling = tr("it feels {volts}", volts=felt_text(volts, windings))
        culprits = _culprits(past, move.name, lambda it: it.drive(move).must, False, move.axis)
        if not culprits:
            return Obstacle(feeling, coil)
        text = tr("{feeling}, with {names} open", feeling=feeling, names=_names(past, culprits))
        return Obstacle(text, network.elements[culprits[0]].location, culprits)
    own = None if move.aim == "down" else move.axis
    return _in_the_way(past, move.name, lambda it: it.drive(move).may, move.aim == "down", own)


def lamp_obstacle(past: Past, lamp: str) -> Obstacle | None:
    """What keeps it lit, or dark. None if it is not wired."""
    if not (flow := past.windings(lamp).get(1)):
        return None
    return _in_the_way(
        past, lamp, lambda it: it.windings(lamp)[1].carries != flow.carries, flow.carries, None
    )


def _in_the_way(past: Past, load: str, cured: Outcome, is_fed: bool, own: Axis | None) -> Obstacle:
    network = past.simulator.plan.network
    home = network.elements[min(network.windings[load].values())].location
    if not is_fed and past.shorted():
        return Obstacle(tr("the supply is shorted"), home)
    shunted = not is_fed and any(flow.shunted for flow in past.windings(load).values())
    culprits = _culprits(past, load, cured, is_fed or shunted, own)
    if not (is_fed or shunted):
        culprits = list(dict.fromkeys([*_fewest_gaps(past, load, own), *culprits]))
    names = _names(past, culprits)
    if is_fed:
        text = (
            tr("it is still fed through {names}", names=names) if names else tr("it is still fed")
        )
    elif shunted:
        text = tr("it is shunted by {names}", names=names) if names else tr("it is shunted")
    else:
        text = tr("its feed is open at {names}", names=names) if names else tr("it has no feed")
    return Obstacle(text, network.elements[culprits[0]].location if culprits else home, culprits)


def _names(past: Past, culprits: Sequence[int]) -> str:
    return listed(list(dict.fromkeys(_name(past, index) for index in culprits)), most=4)


def _name(past: Past, index: int) -> str:
    network = past.simulator.plan.network
    faults = [name for name in network.opened_by.get(index, ()) if (name, "present") in past]
    text = element_text(past.simulator.circuit, network.elements[index])
    if index in network.laid_by:
        return tr("fault {laid_by}", laid_by=network.laid_by[index])
    return tr("{text} (fault {faults})", text=text, faults=faults[0]) if faults else text


def _culprits(
    past: Past, load: str, cured: Outcome, conducting: bool, own: Axis | None
) -> list[int]:
    """The elements that would have to change over, were as few parts as possible elsewhere."""
    circuit, network = past.simulator.circuit, past.simulator.plan.network
    changes: list[tuple[Axis, str]] = [
        (axis, position)
        for axis in past.axes(load)
        for position in positions_of(circuit, axis)
        if axis != own
        and position != past.position(axis)
        and not (axis[0] in circuit.relays and position in ARRIVAL)
        and not (axis[0] in circuit.faults and position == "present")
    ]
    for size in (1, 2) if len(changes) <= _MOST_TO_PAIR else (1,):
        supposed = (past.supposing(dict(choice)) for choice in combinations(changes, size))
        if cures := list(filter(cured, supposed)):
            found = [
                index
                for section in past.sections(load)
                for index in section.members
                if network.conducts(index, past) == conducting
                and not (conducting and isinstance(network.elements[index], Load))
                and any(network.conducts(index, other) != conducting for other in cures)
            ]
            home = network.elements[min(network.windings[load].values())].location.instance
            return sorted(found, key=lambda it: network.elements[it].location.instance != home)
    return []


def _fewest_gaps(past: Past, load: str, own: Axis | None) -> list[int]:
    """The open elements on the best path from a supply through the load, by Dijkstra's search.

    A path whose contacts have moved in the run is more likely the one that was meant to close.
    """
    network, winding = (
        past.simulator.plan.network,
        min(past.simulator.plan.network.windings[load].values()),
    )
    section = network.section_of[winding]
    poles = {pole for each in section.supplies for pole in (each.plus, each.minus)}
    moved = {step.name for step in past.simulator.steps[: past.count]}
    links: dict[str, list[tuple[str, list[int]]]] = {}
    for index in section.members:
        element = network.elements[index]
        gap = [] if network.conducts(index, past) else [index]
        is_own = own and isinstance(element, Contact) and element.part == own[0]
        if index != winding and not (gap and (is_own or index in network.laid_by)):
            links.setdefault(element.left, []).append((element.right, gap))
            links.setdefault(element.right, []).append((element.left, gap))

    def cost(gaps: list[int]) -> int:
        elements = (network.elements[index] for index in gaps)
        return sum(
            _NEVER_MOVED if isinstance(it, Contact) and it.part not in moved else 1
            for it in elements
        )

    def gaps_from(start: str) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        queue: list[tuple[int, str, list[int]]] = [(0, start, [])]
        while queue:
            _, node, gaps = heappop(queue)
            if found.setdefault(node, gaps) is gaps and node not in poles:
                for other, gap in links.get(node, ()):
                    heappush(queue, (cost(gaps + gap), other, gaps + gap))
        return found

    one, other = map(gaps_from, network.loads[winding].ends)
    ways = [ends for it in section.supplies for ends in permutations((it.plus, it.minus))]
    paths = [
        one[first] + other[second] for first, second in ways if first in one and second in other
    ]
    return sorted(set(min(paths, key=cost))) if paths else []

"""Explains why a move cannot be made, or a lamp does not change, by the contacts in the way."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import combinations, permutations
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.circuit.wording import listed, shown_fault, written_text
from rpbcheck.explain.condition_wording import describe_condition
from rpbcheck.explain.phrases import effective_volts_text
from rpbcheck.explain.snapshot import Predicate, Snapshot
from rpbcheck.explain.sneak_paths import sneak_path_text
from rpbcheck.explain.step_causes import Explanation, why_driven
from rpbcheck.language import tr
from rpbcheck.simulator.machine import IllegalRun, Overdue, Simulator
from rpbcheck.simulator.moves import ARRIVAL, Axis, Move, effective_volts, positions_of
from rpbcheck.simulator.words import verb


class Obstacle(NamedTuple):
    text: str
    location: Location
    blockers: Sequence[int] = ()
    """The indices of the network's elements that are in the way."""


def why_refused(simulator: Simulator, refusal: IllegalRun) -> Explanation:
    """Rewords a refusal by the simulator in terms of the contacts and conditions behind it."""
    move, snapshot = refusal.move, Snapshot.latest(simulator)
    if move is None:
        return Explanation(refusal.reason)
    if move.kind == "coil" and move in simulator.may_since:
        why = why_driven(snapshot, move)
        if why.text and isinstance(refusal, Overdue):
            return Explanation(f"{refusal.reason}: {why.text}", why.location)
        if why.text and why.trigger is not None:
            return Explanation(
                tr("{reason} since {text}", reason=refusal.reason, text=why.text), why.location
            )
    elif move.kind == "coil":
        found = coil_obstacle(snapshot, move)
        return _cannot(move, found.text, found.location)
    elif move in simulator.guards and move not in simulator.may_since:
        return _cannot(move, describe_condition(simulator, simulator.guards[move]), move.location)
    return Explanation(refusal.reason, move.location if move.kind == "process" else None)


def _cannot(move: Move, reason: str, location: Location) -> Explanation:
    text = tr("{name} cannot {verb}: {against}", name=move.name, verb=verb(move), against=reason)
    return Explanation(text, location)


def coil_obstacle(snapshot: Snapshot, move: Move, *, say_still: bool = True) -> Obstacle:
    """Explains what keeps a coil from moving its armature.

    `say_still` chooses "it is still fed", which suits a relay that was expected to drop.
    """
    relay, windings = (
        snapshot.simulator.circuit.relays[move.name],
        snapshot.windings(move.name).values(),
    )
    if holding := snapshot.simulator.plan.holding_faults(move, snapshot):
        return Obstacle(tr("it is stuck"), holding[0].location)
    if not windings:
        return Obstacle(tr("its coil is not wired"), relay.location)
    volts = effective_volts(relay, windings, polar=move.axis[1] == "polar")
    if move.aim != "down" and (volts or any(flow.carries for flow in windings)):
        voltage_text = tr("it feels {volts}", volts=effective_volts_text(volts, windings))
        blockers = _find_blockers(
            snapshot,
            move.name,
            lambda other: other.drive(move).must,
            conducting=False,
            own=move.axis,
        )
        if not blockers:
            return Obstacle(voltage_text, snapshot.location_of(move.name))
        text = tr(
            "{voltage_text}, with {names} open",
            voltage_text=voltage_text,
            names=_names(snapshot, blockers),
        )
        return _located(snapshot, move.name, text, blockers)

    def may_move(other: Snapshot) -> bool:
        return other.drive(move).may

    if move.aim == "down":
        return _why_fed(snapshot, move.name, may_move, say_still=say_still)
    return _why_not_fed(snapshot, move.name, may_move, move.axis)


def lamp_obstacle(snapshot: Snapshot, lamp: str) -> Obstacle | None:
    """Explains what keeps a lamp lit or dark. Returns None if the lamp is not wired."""
    if not (flow := snapshot.windings(lamp).get(1)):
        return None

    def has_changed(other: Snapshot) -> bool:
        return other.windings(lamp)[1].carries != flow.carries

    if flow.carries:
        return _why_fed(snapshot, lamp, has_changed, say_still=True)
    return _why_not_fed(snapshot, lamp, has_changed, None)


def _why_fed(
    snapshot: Snapshot, load: str, is_unblocked: Predicate, *, say_still: bool
) -> Obstacle:
    blockers = _find_blockers(snapshot, load, is_unblocked, conducting=True, own=None)
    names = _names(snapshot, blockers)
    if path := sneak_path_text(snapshot, load):
        text = tr("it is fed by the path {path}", path=path)
    elif say_still:
        text = (
            tr("it is still fed through {names}", names=names) if names else tr("it is still fed")
        )
    else:
        text = tr("it is fed through {names}", names=names) if names else tr("it is fed")
    return _located(snapshot, load, text, blockers)


def _why_not_fed(
    snapshot: Snapshot, load: str, is_unblocked: Predicate, own: Axis | None
) -> Obstacle:
    if snapshot.shorted():
        return Obstacle(tr("the supply is shorted"), snapshot.location_of(load))
    shunted = any(flow.shunted for flow in snapshot.windings(load).values())
    blockers = _find_blockers(snapshot, load, is_unblocked, conducting=shunted, own=own)
    if shunted:
        names = _names(snapshot, blockers)
        text = tr("it is shunted by {names}", names=names) if names else tr("it is shunted")
    else:
        blockers = list(dict.fromkeys([*_fewest_gaps(snapshot, load, own), *blockers]))
        names = _names(snapshot, blockers)
        text = tr("its feed is open at {names}", names=names) if names else tr("it has no feed")
    return _located(snapshot, load, text, blockers)


def _located(snapshot: Snapshot, load: str, text: str, blockers: Sequence[int]) -> Obstacle:
    if not blockers:
        return Obstacle(text, snapshot.location_of(load))
    return Obstacle(text, snapshot.simulator.plan.network.elements[blockers[0]].location, blockers)


def _names(snapshot: Snapshot, blockers: Sequence[int]) -> str:
    return listed(list(dict.fromkeys(_name(snapshot, index) for index in blockers)), most=4)


def _name(snapshot: Snapshot, index: int) -> str:
    network = snapshot.simulator.plan.network
    faults = [name for name in network.opened_by.get(index, ()) if (name, "present") in snapshot]
    text = written_text(snapshot.simulator.circuit, network.elements[index])
    if index in network.added_by:
        return tr("fault {laid_by}", laid_by=shown_fault(network.added_by[index]))
    if faults and network.elements[index].for_fault:
        return tr("fault {laid_by}", laid_by=shown_fault(faults[0]))
    return (
        tr("{text} (fault {faults})", text=text, faults=shown_fault(faults[0])) if faults else text
    )


def _find_blockers(
    snapshot: Snapshot, load: str, is_unblocked: Predicate, *, conducting: bool, own: Axis | None
) -> list[int]:
    """Returns the elements that must switch to unblock the load, by moving as few parts as
    possible.

    It tries each part in another position, and then each pair. Only elements whose present state is
    `conducting` are returned. The relay's `own` armature is never moved.
    """
    circuit, network = snapshot.simulator.circuit, snapshot.simulator.plan.network
    changes: list[tuple[Axis, str]] = [
        (axis, position)
        for axis in snapshot.axes(load)
        for position in positions_of(circuit, axis)
        if axis != own
        and position != snapshot.position(axis)
        and not (axis[0] in circuit.relays and position in ARRIVAL)
        and not (axis[0] in circuit.faults and position == "present")
    ]
    for size in (1, 2) if len(changes) <= tuning.STORY_MAX_CHANGES_TO_PAIR else (1,):
        overrides = (
            snapshot.with_positions(dict(choice)) for choice in combinations(changes, size)
        )
        if fixes := list(filter(is_unblocked, overrides)):
            found = [
                index
                for section in snapshot.sections(load)
                for index in section.members
                if network.conducts(index, snapshot) == conducting
                and not (conducting and isinstance(network.elements[index], Load))
                and any(network.conducts(index, other) != conducting for other in fixes)
            ]
            # The contacts in the load's own module instance come first.
            home = snapshot.location_of(load).instance
            return sorted(found, key=lambda i: network.elements[i].location.instance != home)
    return []


def _fewest_gaps(snapshot: Snapshot, load: str, own: Axis | None) -> list[int]:
    """Returns the open elements on the best path from a supply through the load (Dijkstra's
    search).

    A path whose contacts have moved in the run is more likely to be the one that was meant to
    close.
    """
    network = snapshot.simulator.plan.network
    winding = min(network.windings[load].values())
    section = network.section_of[winding]
    poles = {pole for each in section.supplies for pole in (each.plus, each.minus)}
    moved = {step.name for step in snapshot.simulator.steps[: snapshot.step_count]}
    links: dict[str, list[tuple[str, list[int]]]] = {}
    for index in section.members:
        element = network.elements[index]
        gap = [] if network.conducts(index, snapshot) else [index]
        is_own = own and isinstance(element, Contact) and element.part == own[0]
        if index != winding and not (gap and (is_own or index in network.added_by)):
            links.setdefault(element.left, []).append((element.right, gap))
            links.setdefault(element.right, []).append((element.left, gap))

    def cost(gaps: list[int]) -> int:
        elements = (network.elements[index] for index in gaps)
        return sum(
            tuning.STORY_UNMOVED_CONTACT_COST
            if isinstance(element, Contact) and element.part not in moved
            else 1
            for element in elements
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
    ways = [
        ends for supply in section.supplies for ends in permutations((supply.plus, supply.minus))
    ]
    paths = [
        one[first] + other[second] for first, second in ways if first in one and second in other
    ]
    return sorted(set(min(paths, key=cost))) if paths else []

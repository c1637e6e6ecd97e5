"""Traces the path from pole to pole by which a load is fed, if it is not the one that was drawn.

A line of a netlist is written in the direction of its current. So a path is unexpected if it
passes some elements from left to right and others from right to left, or if a fault completes it.
"""

from heapq import heappop, heappush
from typing import NamedTuple

from rpbcheck.circuit.wiring import Load, Wire
from rpbcheck.circuit.wording import shown_fault, written_text
from rpbcheck.explain.snapshot import Snapshot
from rpbcheck.language import tr

_BACKWARD_COST, _LOAD_COST = 10, 100
"""A path as it is drawn is preferred, and above all one with no other load in it."""


class _Passage(NamedTuple):
    element: int
    is_forward: bool


def sneak_path_text(snapshot: Snapshot, load: str) -> str:
    """Returns a text such as "P -- [X] -- K -- M", or "" if there is no unexpected path."""
    network = snapshot.simulator.plan.network
    for winding, flow in snapshot.windings(load).items():
        index = network.windings[load][winding]
        entry, exit = network.loads[index].ends
        volts = next((each for each in flow.volts if each), 0)
        if not volts:
            continue
        if volts < 0:
            entry, exit = exit, entry
        supplies = network.section_of[index].supplies
        for plus, minus in ((each.plus, each.minus) for each in supplies):
            before = _best_path(snapshot, index, plus, entry)
            after = _best_path(snapshot, index, exit, minus)
            if before is None or after is None:
                continue
            if not _is_unexpected(snapshot, [*before, *after]):
                break
            passed = [*(it.element for it in before), index, *(it.element for it in after)]
            names = filter(None, (_name(snapshot, each) for each in passed))
            return " -- ".join([plus, *names, minus])
    return ""


def _is_unexpected(snapshot: Snapshot, path: list[_Passage]) -> bool:
    network = snapshot.simulator.plan.network
    if any(it.element in network.added_by and it.element not in network.welds for it in path):
        return True
    drawn = (it for it in path if it.element not in network.added_by)
    # The rows of a wiring list have no direction.
    ways = {it.is_forward for it in drawn if not network.elements[it.element].location.row}
    return len(ways) > 1


def _name(snapshot: Snapshot, index: int) -> str:
    network = snapshot.simulator.plan.network
    if index in network.added_by:
        return tr("fault {laid_by}", laid_by=shown_fault(network.added_by[index]))
    element = network.elements[index]
    return "" if isinstance(element, Wire) else written_text(snapshot.simulator.circuit, element)


def _best_path(snapshot: Snapshot, load: int, start: str, end: str) -> list[_Passage] | None:
    """Runs Dijkstra's search over what conducts, without passing the load itself or a pole."""
    network = snapshot.simulator.plan.network
    section = network.section_of[load]
    poles = {pole for each in section.supplies for pole in (each.plus, each.minus)}
    flows = network.flows(snapshot.sections(network.loads[load].name), snapshot)
    links: dict[str, list[tuple[str, _Passage]]] = {}
    for index in section.members:
        element = network.elements[index]
        is_idle = isinstance(element, Load) and not flows[index].carries
        if index != load and not is_idle and network.conducts(index, snapshot):
            links.setdefault(element.left, []).append((element.right, _Passage(index, True)))
            links.setdefault(element.right, []).append((element.left, _Passage(index, False)))
    queue: list[tuple[int, str, list[_Passage]]] = [(0, start, [])]
    seen = poles - {start, end}
    while queue:
        cost, node, path = heappop(queue)
        if node == end:
            return path
        if node in seen:
            continue
        seen.add(node)
        for other, passage in links.get(node, ()):
            step = 1 if passage.is_forward else _BACKWARD_COST
            if passage.element in network.loads:
                step += _LOAD_COST
            heappush(queue, (cost + step, other, [*path, passage]))
    return None

"""Which wires and contacts bring current to the loads."""

from rpbcheck.circuit.graphs import blocks
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.network import Section


def live_elements(simulator: Simulator, section: Section) -> set[int]:
    """The loads that carry current, and all that lies on a loop with one, or on a short."""
    network, standing = simulator.plan.network, simulator.standing
    carrying = {index for index in section.loads if simulator.flows[index].carries}
    if not carrying and not simulator.short:
        return set()
    members = [i for i in section.members if i in carrying or network.is_closed(i, standing)]
    edges = [(network.elements[index].left, network.elements[index].right) for index in members]
    edges += [(s.plus, s.minus) for s in section.supplies if not network.is_cut(s, standing)]
    live = set(carrying)
    for block in blocks(edges):
        elements = [members[edge] for edge in block if edge < len(members)]
        has_supply = len(elements) < len(block)
        if not carrying.isdisjoint(elements) or (has_supply and simulator.short):
            live.update(elements)
    return live

"""Shows that a stray wire between two isolated circuits has no effect.

With every contact closed, the wiring and the supplies fall into systems that have no connection.
The earth is one too, unless a wire reaches it. If a wire is the only connection between two sides,
it carries no current, by Kirchhoff's current law. So every load has the voltage that it would have
without that wire, and the circuit has the same runs.

`faults` trusts this argument: such a fault gets no trial, solver query or certificate of its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from rpbcheck.check.approximation import notices_idle_moves
from rpbcheck.circuit.circuit import Circuit, systems_of
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.graphs import connected
from rpbcheck.circuit.parts import Fault


def idle_faults(
    circuit: Circuit, faults: Sequence[Fault], goals: Sequence[Condition]
) -> dict[int, set[int]]:
    """Maps the index of each fault that has no effect alone to the faults that can give it one.

    With any other second fault, the circuit behaves as it does with that second fault alone.
    """
    if notices_idle_moves(circuit, goals):
        return {}
    systems = systems_of(circuit)
    joining: defaultdict[frozenset[str], set[int]] = defaultdict(set)
    idle: dict[int, frozenset[str]] = {}
    for index, fault in enumerate(faults):
        links = [tuple(map(systems.find, link)) for link in _links(circuit, fault)]
        for group in connected(dict(enumerate(links)), ()):
            for pair in combinations({system for each in group for system in links[each]}, 2):
                joining[frozenset(pair)].add(index)
        # A condition can name a declared fault, which then has an effect of its own.
        if _is_one_wire(fault) and fault.name not in circuit.faults and len(set(links[0])) == 2:
            idle[index] = frozenset(links[0])
    return {index: joining[pair] for index, pair in idle.items()}


def _is_one_wire(fault: Fault) -> bool:
    plain = Fault(name=fault.name, bridges=fault.bridges[:1], permanent=fault.permanent)
    return bool(fault.bridges) and fault == plain


def _links(circuit: Circuit, fault: Fault) -> Iterator[tuple[str, str]]:
    """Yields the pairs of nodes that the fault can connect, apart from the ends of one element."""
    yield from fault.bridges
    if fault.rewiring:
        yield from ((one, other) for one, other, *_ in fault.rewiring.leaks)
        for move in fault.rewiring.reconnections:
            yield circuit.wiring[move.element].left, move.node

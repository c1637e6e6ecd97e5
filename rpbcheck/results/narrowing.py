"""Finds the proofs that use a relay's figure where it does not cover the range of its type."""

from collections import defaultdict
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import NarrowedFigure
from rpbcheck.results.verdicts import FileResult

_ELECTRICAL = ("coil", "pickup", "release")


class NarrowedUse(NamedTuple):
    figure: NarrowedFigure
    relays: tuple[str, ...]
    properties: tuple[str, ...]
    """The proofs of these may not hold for every relay of the type."""


def narrowed_uses(result: FileResult) -> list[NarrowedUse]:
    """A proof lists the times that it uses. A voltage counts if its relay can affect the goal."""
    circuit = result.circuit
    narrowed = [(name, it) for name, relay in circuit.relays.items() for it in relay.narrowed]
    graph = _graph_if_needed(circuit)
    relays = defaultdict[NarrowedFigure, dict[str, None]](dict)
    properties = defaultdict[NarrowedFigure, dict[str, None]](dict)
    for outcome in result.properties:
        if not outcome.proof or not narrowed:
            continue
        cone = graph.cone([outcome.property.condition]) if graph else set()
        for name, figure in narrowed:
            is_electrical = figure.attribute in _ELECTRICAL
            if name in cone if is_electrical else (name, figure.attribute) in outcome.proof.timings:
                relays[figure][name] = properties[figure][outcome.property.name] = None
    return [NarrowedUse(each, tuple(relays[each]), tuple(properties[each])) for each in relays]


def _graph_if_needed(circuit: Circuit) -> DependencyGraph | None:
    figures = (each for relay in circuit.relays.values() for each in relay.narrowed)
    return DependencyGraph(circuit) if any(it.attribute in _ELECTRICAL for it in figures) else None

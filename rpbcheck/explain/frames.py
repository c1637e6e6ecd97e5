"""Gives each state of a run in the form that drawings and waveforms need."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from heapq import merge

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import blocks
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis
from rpbcheck.simulator.network import Section


@dataclass(frozen=True, slots=True)
class Frame:
    """One state of a run. The sets hold indices into `Circuit.wiring`."""

    time_ms: Fraction
    positions: Mapping[Axis, str]
    """The keys are (part, "main"), and (relay, "polar") for a polar armature."""
    closed: frozenset[int]
    """The wires and contacts that conduct, with faults taken into account."""
    live: frozenset[int]
    """The loads that carry current, and the wires and contacts that bring it to them."""
    live_faults: frozenset[str] = frozenset()
    """The faults that add a wire in which current flows."""
    short: bool = False
    charges: Mapping[str, Fraction] = field(default_factory=dict)
    """The voltage of each capacitor."""


def frames(circuit: Circuit, run: Run, samples: int = 0) -> Iterator[Frame]:
    """Yields the state at the start, after each step, and at `samples` evenly spaced times."""
    simulator = Simulator(circuit, values=run.values)
    network, standing = simulator.plan.network, simulator.standing
    closed: set[int] = set()
    live: set[int] = set()
    touched = network.sections
    had_failure = False

    def as_drawn(elements: set[int]) -> frozenset[int]:
        """Replaces each wire that a fault adds across a contact by that contact, and drops the
        rest.
        """
        laid = elements.intersection(network.added_by)
        if not laid:
            return frozenset(elements)
        return frozenset(elements - laid).union(
            network.welds[i] for i in laid & network.welds.keys()
        )

    # A sample is a step with no name, at which time passes and nothing moves.
    times = (Step(run.end_ms * number / samples, "", "") for number in range(1, samples + 1))
    charged = [network.section_of[each] for each in network.banks]
    for step in (None, *merge(run.steps, times, key=lambda each: each.time_ms)):
        if step is not None:
            simulator.wait_until(step.time_ms)
            if step.name:
                simulator.move(step.name, step.to)
            touched = [*network.touched_by.get(step.name, []), *charged]
        for section in [network.whole] if had_failure or simulator.failed_sections else touched:
            closed.difference_update(section.members)
            closed.update(index for index in section.members if network.is_closed(index, standing))
            live.difference_update(section.members)
            live.update(_live_elements(simulator, section))
        had_failure = bool(simulator.failed_sections)
        yield Frame(
            time_ms=simulator.now,
            positions=dict(simulator.positions),
            closed=as_drawn(closed),
            live=as_drawn(live),
            live_faults=frozenset(
                fault for wire, fault in network.added_by.items() if wire in live
            ),
            short=simulator.short,
            charges=simulator.charging.volts(simulator.now),
        )


def _live_elements(simulator: Simulator, section: Section) -> set[int]:
    """Returns the loads that carry current, and the elements on a loop with one or on a short."""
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

"""Each state of a run, in the form that drawings and waveforms need."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from heapq import merge

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.whole import Circuit
from rpbcheck.explain.live import live_elements
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis


@dataclass(frozen=True, slots=True)
class Frame:
    """One state, for drawing. The sets hold indices into `Circuit.wiring`."""

    time_ms: Fraction
    positions: Mapping[Axis, str]
    """By (part, "main"), and by (relay, "polar") for a polar armature."""
    closed: frozenset[int]
    """The wires and contacts that conduct, with faults taken into account."""
    live: frozenset[int]
    """The loads in which current flows, and the wires and contacts that bring it."""
    live_faults: frozenset[str] = frozenset()
    """The faults that lay a wire in which current flows."""
    short: bool = False
    charges: Mapping[str, Fraction] = field(default_factory=dict)
    """The voltage of each capacitor."""


def frames(circuit: Circuit, run: Run, samples: int = 0) -> Iterator[Frame]:
    """The state at the start, after each step, and at so many evenly spaced times."""
    simulator = Simulator(circuit, values=run.values)
    network, standing = simulator.plan.network, simulator.standing
    closed: set[int] = set()
    live: set[int] = set()
    touched = network.sections
    was_troubled = False

    def as_drawn(elements: set[int]) -> frozenset[int]:
        """A wire that a fault lays across a contact shows as that contact."""
        laid = elements.intersection(network.laid_by)
        if not laid:
            return frozenset(elements)
        return frozenset(elements - laid).union(
            network.welds[i] for i in laid & network.welds.keys()
        )

    times = (Step(run.end_ms * number / samples, "", "") for number in range(1, samples + 1))
    charged = [network.section_of[each] for each in network.banks]
    for step in (None, *merge(run.steps, times, key=lambda each: each.time_ms)):
        if step is not None:
            simulator.wait_until(step.time_ms)
            if step.name:
                simulator.move(step.name, step.to)
            touched = [*network.touched_by.get(step.name, []), *charged]
        for section in [network.whole] if was_troubled or simulator.troubled else touched:
            closed.difference_update(section.members)
            closed.update(index for index in section.members if network.is_closed(index, standing))
            live.difference_update(section.members)
            live.update(live_elements(simulator, section))
        was_troubled = bool(simulator.troubled)
        yield Frame(
            time_ms=simulator.now,
            positions=dict(simulator.positions),
            closed=as_drawn(closed),
            live=as_drawn(live),
            live_faults=frozenset(fault for wire, fault in network.laid_by.items() if wire in live),
            short=simulator.short,
            charges=simulator.charging.volts(simulator.now),
        )

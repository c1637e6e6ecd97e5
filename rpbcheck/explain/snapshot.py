"""Evaluates the circuit in an earlier state of a run, as it was or as it might have been.

Explanations rest on counterfactual tests: a step counts as a cause of something if that would not
be so with the step undone.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from rpbcheck.circuit.source import Location
from rpbcheck.simulator.charging import Charged
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis, Drive, Move, axis_of
from rpbcheck.simulator.network import Flow, Section

Predicate = Callable[["Snapshot"], bool]
"""An electrical fact about a state, such as "this coil is fed"."""


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The positions after the first `step_count` steps, except for those in `overrides`.

    It is a container of (part, position) pairs, so the network can be solved for it directly.
    """

    simulator: Simulator
    step_count: int
    overrides: Mapping[Axis, str] = field(default_factory=dict)
    _drives: dict[tuple[str, str], Drive] = field(default_factory=dict, init=False, compare=False)
    _standing: Charged = field(default_factory=lambda: Charged((), {}), init=False, compare=False)
    _flows: dict[tuple[Section, ...], dict[int, Flow]] = field(
        default_factory=dict, init=False, compare=False
    )
    """These are caches, as the search for a race asks about the same coils many times."""

    @classmethod
    def latest(cls, simulator: Simulator) -> "Snapshot":
        return cls(simulator, len(simulator.steps))

    def __contains__(self, item: object) -> bool:
        assert isinstance(item, tuple)
        part, position = item
        simulator = self.simulator
        # Most parts of a large circuit never move in one run.
        if not self.overrides and part not in simulator.moved:
            return item in simulator.plan.standing
        return bool(part) and self.position(axis_of(simulator.circuit, part, position)) == position

    def _as_set(self) -> Charged:
        """Returns the same positions as a set, which pays if many of them are looked up."""
        if not self._standing:
            start = self.simulator.plan.start
            self._standing.update(self.simulator.plan.standing)
            for axis in {*self.simulator.steps_of, *self.overrides}:
                self._standing.discard((axis[0], start[axis]))
                self._standing.add((axis[0], self.position(axis)))
            self._standing.charges = self.charges
        return self._standing

    @property
    def charges(self) -> Mapping[str, Fraction]:
        """The capacitors' voltages at the time of the next step."""
        before = self.simulator.charges_before
        return (
            before[self.step_count]
            if self.step_count < len(before)
            else self.simulator.standing.charges
        )

    def position(self, axis: Axis) -> str:
        if axis in self.overrides:
            return self.overrides[axis]
        index = self.last_step(axis)
        return self.simulator.plan.start[axis] if index is None else self.simulator.steps[index].to

    def last_step(self, axis: Axis) -> int | None:
        indices = self.simulator.steps_of.get(axis, ())
        earlier = bisect_left(indices, self.step_count)
        return indices[earlier - 1] if earlier else None

    def with_positions(self, positions: Mapping[Axis, str]) -> "Snapshot":
        other = replace(self, overrides={**self.overrides, **positions})
        if not self._standing:
            return other
        other._standing.update(self._standing)
        other._standing.charges = self.charges
        for axis, position in positions.items():
            other._standing.discard((axis[0], self.position(axis)))
            other._standing.add((axis[0], position))
        return other

    def moves_from(self, axis: Axis) -> list[Move]:
        return self.simulator.plan.leaving.get((axis[0], self.position(axis)), [])

    def sections(self, load: str | None, *, nearby: bool = False) -> list[Section]:
        """Returns the sections that can affect a load or, with no load, the presence of a short.

        These are the load's own, and any in which a supply fails during the run. `nearby` leaves
        out the latter.
        """
        network = self.simulator.plan.network
        own = (network.section_of[index] for index in network.windings.get(load or "", {}).values())
        if nearby:
            return list(dict.fromkeys(own))
        return list(dict.fromkeys((*own, *self.simulator.ever_failed_sections)))

    def location_of(self, load: str) -> Location:
        """Returns where a load is first wired in the netlist."""
        network = self.simulator.plan.network
        return network.elements[min(network.windings[load].values())].location

    def axes(self, load: str | None, *, nearby: bool = False) -> list[Axis]:
        """Returns the axes of all the parts that can change those sections, or hold the relay."""
        sections = self.sections(load, nearby=nearby)
        parts = dict.fromkeys(part for section in sections for part in section.parts)
        faults = self.simulator.plan.armature_faults.get(load or "", ())
        parts |= dict.fromkeys(each.name for each in faults)
        both = ((part, kind) for part in parts for kind in ("main", "polar"))
        return [axis for axis in both if axis in self.simulator.positions]

    def windings(self, load: str) -> dict[int, Flow]:
        network, sections = self.simulator.plan.network, tuple(self.sections(load))
        if sections not in self._flows:
            is_large = sum(len(each.members) for each in sections) > len(self.simulator.moved)
            self._flows[sections] = network.flows(sections, self._as_set() if is_large else self)
        flows = self._flows[sections]
        return {number: flows[index] for number, index in network.windings.get(load, {}).items()}

    def drive(self, move: Move) -> Drive:
        if (key := (move.name, move.aim)) not in self._drives:
            windings = self.windings(move.name).values()
            self._drives[key] = self.simulator.plan.drive(move, windings, self)
        return self._drives[key]

    def shorted(self) -> bool:
        return (
            self.simulator.plan.network.shorted(self.simulator.ever_failed_sections, self)
            is not None
        )

    def trigger(self, axes: Collection[Axis], predicate: Predicate) -> int | None:
        """Returns the step since which the predicate has held, or None if it has from the start."""
        snapshot = self
        while steps := [index for axis in axes if (index := snapshot.last_step(axis)) is not None]:
            snapshot = Snapshot(self.simulator, max(steps))
            if not predicate(snapshot):
                return snapshot.step_count
        return None

    def necessary_steps(self, axes: Iterable[Axis], predicate: Predicate) -> list[int]:
        """Returns the last step of each axis without whose moves the predicate would fail."""
        start, made = self.simulator.plan.start, self.simulator.made
        undone: dict[int, dict[Axis, str]] = {}
        for axis in axes:
            if (index := self.last_step(axis)) is not None:
                returned = made[index].target == start[axis]
                undone[index] = {axis: made[index].source if returned else start[axis]}
        predicate(self)  # The variants below can then start from this state's cached positions.
        needed = [index for index in undone if not predicate(self.with_positions(undone[index]))]
        # If any one of several steps would be enough, the oldest is kept.
        without = self
        for index in sorted(undone.keys() - set(needed), reverse=True):
            if predicate(without.with_positions(undone[index])):
                without = without.with_positions(undone[index])
            else:
                needed.append(index)
        return needed

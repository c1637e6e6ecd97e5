"""Earlier states of a run, as they were or as they might have been."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis, Drive, Move, axis_of, drive
from rpbcheck.simulator.network import Flow, Section

Outcome = Callable[["Past"], bool]
"""Something electrical that is so in a state, such as "this coil is fed"."""


@dataclass(frozen=True, slots=True)
class Past:
    """The positions after the first `count` steps, except for those that are `supposed`."""

    simulator: Simulator
    count: int
    supposed: Mapping[Axis, str] = field(default_factory=dict)
    _drives: dict[tuple[str, str], Drive] = field(default_factory=dict, init=False, compare=False)
    """The search for a race asks about the same coils again and again."""

    def __contains__(self, standing: object) -> bool:
        assert isinstance(standing, tuple)
        part, position = standing
        simulator = self.simulator
        # Most parts of a large circuit never move in one run.
        if not self.supposed and part not in simulator.moved:
            return standing in simulator.plan.standing
        return bool(part) and self.position(axis_of(simulator.circuit, *standing)) == position

    @property
    def charges(self) -> Mapping[str, Fraction]:
        """As they are when the next step is made."""
        before = self.simulator.charges_before
        return before[self.count] if self.count < len(before) else self.simulator.standing.charges

    def position(self, axis: Axis) -> str:
        if axis in self.supposed:
            return self.supposed[axis]
        index = self.last_step(axis)
        return self.simulator.plan.start[axis] if index is None else self.simulator.steps[index].to

    def last_step(self, axis: Axis) -> int | None:
        indices = self.simulator.steps_of.get(axis, ())
        earlier = bisect_left(indices, self.count)
        return indices[earlier - 1] if earlier else None

    def supposing(self, positions: Mapping[Axis, str]) -> "Past":
        return replace(self, supposed={**self.supposed, **positions})

    def moves_from(self, axis: Axis) -> list[Move]:
        return self.simulator.plan.leaving.get((axis[0], self.position(axis)), [])

    def sections(self, load: str | None, *, nearby: bool = False) -> list[Section]:
        """Those that can bear on a load, or on whether there is a short; `nearby`, its own."""
        network = self.simulator.plan.network
        own = (network.section_of[index] for index in network.windings.get(load or "", {}).values())
        return list(dict.fromkeys((*own, *(() if nearby else self.simulator.ever_troubled))))

    def axes(self, load: str | None, *, nearby: bool = False) -> list[Axis]:
        """All that has a contact in those sections."""
        sections = self.sections(load, nearby=nearby)
        parts = dict.fromkeys(part for section in sections for part in section.parts)
        both = ((part, kind) for part in parts for kind in ("main", "polar"))
        return [axis for axis in both if axis in self.simulator.positions]

    def windings(self, load: str) -> dict[int, Flow]:
        network = self.simulator.plan.network
        flows = network.flows(self.sections(load), self)
        return {number: flows[index] for number, index in network.windings.get(load, {}).items()}

    def drive(self, move: Move) -> Drive:
        if (key := (move.name, move.aim)) not in self._drives:
            relay = self.simulator.circuit.relays[move.name]
            self._drives[key] = drive(relay, move.aim, self.windings(move.name).values())
        return self._drives[key]

    def shorted(self) -> bool:
        return self.simulator.plan.network.shorted(self.simulator.ever_troubled, self) is not None

    def trigger(self, axes: Collection[Axis], outcome: Outcome) -> int | None:
        """The step since which the outcome has been so without a break."""
        past = self
        while steps := [index for axis in axes if (index := past.last_step(axis)) is not None]:
            past = Past(self.simulator, max(steps))
            if not outcome(past):
                return past.count
        return None

    def support(self, axes: Iterable[Axis], outcome: Outcome) -> list[int]:
        """The last steps of those parts without whose moves the outcome would not be so."""
        start, made = self.simulator.plan.start, self.simulator.made
        undone: dict[int, dict[Axis, str]] = {}
        for axis in axes:
            if (index := self.last_step(axis)) is not None:
                returned = made[index].target == start[axis]
                undone[index] = {axis: made[index].source if returned else start[axis]}
        needed = [index for index in undone if not outcome(self.supposing(undone[index]))]
        # Where several would each do, the oldest is kept.
        without = self
        for index in sorted(undone.keys() - set(needed), reverse=True):
            if outcome(without.supposing(undone[index])):
                without = without.supposing(undone[index])
            else:
                needed.append(index)
        return needed

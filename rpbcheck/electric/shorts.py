"""Finds when a supply is shorted ("dead"), and so delivers nothing.

A supply is dead when it lies on a simple loop without a load, round which the supplies drive
current. Points that are wired together count as one, so a simple loop cannot pass through them
twice.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from rpbcheck.circuit.graphs import blocks
from rpbcheck.circuit.parts import Supply
from rpbcheck.electric.branches import DIODE, WIRE, Edge
from rpbcheck.electric.budget import TooComplex, WorkBudget
from rpbcheck.electric.mesh import Arc, Mesh, arcs_of, clusters
from rpbcheck.electric.networks import Source
from rpbcheck.electric.positions import Positions
from rpbcheck.language import tr
from rpbcheck.logic.bounds import UNKNOWN, Bounds
from rpbcheck.logic.gates import FALSE, Gates, Lit, negate


class Feeder(NamedTuple):
    """A feeder is a supply in one half-wave."""

    supply: Supply
    source: Source
    cut: Lit
    """While this is true, a fault has disconnected the supply."""

    def rise(self, direction: int, is_highest: bool) -> Fraction:
        """Returns the highest or lowest rise in potential from minus to plus (1), or back (-1)."""
        volts = direction * self.source.volts
        ends = volts, volts * (self.supply.high or self.supply.volts) / self.supply.volts
        return max(ends) if is_highest else min(ends)


class Outage(NamedTuple):
    dead: Bounds
    poles_wired: Lit
    """While this is true, wires and contacts alone join the supply's poles."""
    why_inexact: str = ""
    """This says why `dead` is not exact. It is empty if `dead` is exact."""


class _Step(NamedTuple):
    """A step of a loop passes through a supply or through diodes."""

    start: int
    end: int
    passable: Lit
    rise: Fraction = Fraction(0)
    supply: str = ""


_Wired = Callable[[int], Mapping[int, Lit]]
"""This gives the conditions under which wires and contacts alone join a node to each other node."""

_Loop = tuple[Sequence[str], Sequence[Lit]]
"""A loop is the names of its supplies, and the literals that must all hold for it to be closed."""


def fed_blocks(
    edges: Sequence[Edge], feeders: Sequence[Feeder]
) -> Iterator[tuple[list[Edge], list[Feeder]]]:
    """Yields the edges and supplies of each biconnected component that contains a supply."""
    count = len(edges)
    for block in blocks([edge[:2] for edge in edges] + [each.source[:2] for each in feeders]):
        if block[-1] >= count:
            own = [feeders[index - count] for index in block if index >= count]
            yield [edges[index] for index in block if index < count], own


class Shorts:
    def __init__(self, gates: Gates, positions: Positions, budget: WorkBudget) -> None:
        self._gates = gates
        self._positions = positions
        self._budget = budget

    def outages(self, edges: Sequence[Edge], feeders: Sequence[Feeder]) -> dict[str, Outage]:
        ideal = [edge for edge in edges if edge.branch.forward.ideal or edge.branch.backward.ideal]
        outages: dict[str, Outage] = {}
        for block, own in fed_blocks(ideal, feeders):
            self._budget.set_subject(
                [
                    (tr("supply {name}", name=feeder.supply.name), feeder.supply.location)
                    for feeder in own
                ]
            )
            self._budget.renew()
            try:
                outages |= self._outages_in(block, own)
            except TooComplex as error:
                outages |= {
                    feeder.supply.name: Outage(UNKNOWN, FALSE, error.reason) for feeder in own
                }
        self._budget.renew()
        return outages

    def _outages_in(self, edges: Sequence[Edge], feeders: Sequence[Feeder]) -> dict[str, Outage]:
        """Tries each loop at the ends of the ranges that drive it most, and that drive it least."""
        surely = possibly = self._dead(edges, feeders, is_highest=True)
        ranged = [each.supply.name for each in feeders if each.supply.high]
        if ranged and len(feeders) > 1:
            surely = self._dead(edges, feeders, is_highest=False)
        why_inexact = ""
        if surely != possibly:
            why_inexact = tr(
                "it depends on the voltage of {name} whether supplies fight", name=ranged[0]
            )
        return {
            supply.name: Outage(
                Bounds(surely[supply.name], possibly[supply.name]),
                self._if_possible(self._path(arcs_of(edges, WIRE), plus, minus)),
                why_inexact,
            )
            for supply, (plus, minus, _), _ in feeders
        }

    def _dead(
        self, edges: Sequence[Edge], feeders: Sequence[Feeder], *, is_highest: bool
    ) -> dict[str, Lit]:
        closed: dict[str, list[Lit]] = {each.supply.name: [] for each in feeders}
        for supplies, needs in self._loops(edges, feeders, is_highest):
            for name in supplies:
                closed[name].append(self._gates.all_of(needs))
        return {
            name: self._if_possible(self._gates.any_of(loops)) for name, loops in closed.items()
        }

    def _if_possible(self, literal: Lit) -> Lit:
        return literal if self._positions.possible(literal) else FALSE

    def _path(self, arcs: Sequence[Arc], start: int, end: int) -> Lit:
        return Mesh(self._gates, self._budget, arcs, (start, end)).between(start, end)

    def _loops(
        self, edges: Sequence[Edge], feeders: Sequence[Feeder], is_highest: bool
    ) -> Iterator[_Loop]:
        wires = arcs_of(edges, WIRE)

        @cache
        def wired(node: int) -> Mapping[int, Lit]:
            joined = Mesh(self._gates, self._budget, wires, [node]).reached_from(node)
            return {other: case for other, case in joined.items() if case != FALSE}

        shared = set.intersection(*({each.source.plus, each.source.minus} for each in feeders))
        if shared:
            return self._loops_through(min(shared), edges, feeders, wired, is_highest)
        return self._any_loops(edges, feeders, wired, is_highest)

    def _loops_through(
        self,
        common: int,
        edges: Sequence[Edge],
        feeders: Sequence[Feeder],
        wired: _Wired,
        is_highest: bool,
    ) -> Iterator[_Loop]:
        """Yields the loops when all supplies share a pole. Each has one or two supplies and one
        path.
        """
        arcs = arcs_of(edges, DIODE)
        outward, inward = [], []
        for feeder in feeders:
            supply, (plus, minus, volts), cut = feeder
            high, low = (plus, minus) if volts > 0 else (minus, plus)
            yield [supply.name], [negate(cut), self._path(arcs, high, low)]
            pole, way = (plus, 1) if minus == common else (minus, -1)
            outward.append(
                _Step(common, pole, negate(cut), feeder.rise(way, is_highest), supply.name)
            )
            inward.append(
                _Step(pole, common, negate(cut), feeder.rise(-way, is_highest), supply.name)
            )
        unequal = [
            (higher, lower)
            for higher, lower in product(outward, inward)
            if higher.supply != lower.supply and higher.rise + lower.rise > 0
        ]
        if not unequal:
            return
        tied = wired(common)
        aside = [arc for arc in arcs_of(edges, WIRE) if common not in arc[:2]]
        aside += [
            (start, end, self._gates.both(passable, negate(tied.get(end, FALSE))))
            for start, end, passable in _through_diodes(edges)
            if common not in (start, end)
        ]
        for higher, lower in unequal:
            path = self._path(aside, higher.end, lower.start)
            apart = negate(tied.get(higher.end, FALSE))
            yield [higher.supply, lower.supply], [higher.passable, lower.passable, path, apart]

    def _any_loops(
        self, edges: Sequence[Edge], feeders: Sequence[Feeder], wired: _Wired, is_highest: bool
    ) -> Iterator[_Loop]:
        """Yields the loops of any network. Each is found once, from the first supply on it."""
        supplies = []
        for feeder in feeders:
            name, (plus, minus, _), works = feeder.supply.name, feeder.source, negate(feeder.cut)
            forward = _Step(minus, plus, works, feeder.rise(1, is_highest), name)
            supplies.append((forward, _Step(plus, minus, works, feeder.rise(-1, is_highest), name)))
        diodes = self._diode_steps(edges, {step.end for pair in supplies for step in pair})
        for index, firsts in enumerate(supplies):
            later = [step for pair in supplies[index + 1 :] for step in pair]
            for first in firsts:
                yield from self._walk(first, later + diodes, wired)

    def _diode_steps(self, edges: Sequence[Edge], poles: set[int]) -> list[_Step]:
        ways: defaultdict[tuple[int, int], list[Lit]] = defaultdict(list)
        for cluster, ends in clusters(edges, poles):
            arcs = _through_diodes(cluster)
            # A cluster between just two poles can be one step, as nothing else is wired to its
            # inside.
            if arcs and len(ends) == 2:
                inner = arcs_of(cluster, DIODE)
                arcs = [(a, b, self._path(inner, a, b)) for a, b in permutations(sorted(ends))]
            for start, end, passable in arcs:
                ways[start, end].append(passable)
        return [_Step(*ends, self._gates.any_of(each)) for ends, each in ways.items()]

    def _walk(self, first: _Step, steps: Sequence[_Step], wired: _Wired) -> Iterator[_Loop]:
        pending = [([first], [first.passable])]
        while pending:
            path, needs = pending.pop()
            near = wired(path[-1].end)
            if first.start in near and sum(step.rise for step in path if step.supply) > 0:
                yield [step.supply for step in path if step.supply], [*needs, near[first.start]]
            self._budget.spend(len(needs) + len(steps))
            left = {step.start for step in path}
            used = {step.supply for step in path if step.supply}
            for step in steps:
                if step.start in near and step.start not in left and step.supply not in used:
                    apart = [negate(wired(earlier.end).get(step.end, FALSE)) for earlier in path]
                    more = [near[step.start], step.passable, *apart]
                    if FALSE not in more:
                        pending.append(([*path, step], needs + more))


def _through_diodes(edges: Sequence[Edge]) -> list[Arc]:
    return [
        (start, end, levels.ideal)
        for edge in edges
        for start, end, direction in edge.ways()
        if (levels := edge.branch.levels(direction)).can_be(DIODE)
    ]

"""Bounds when each supply of a system is out, because a fault cuts it or it is shorted.

A supply is shorted when it lies on a simple loop of supplies, diodes and closed contacts round
which the supplies drive current. This module lists all such loops on the graph of the poles. If
there are too many, it gives the trivial bounds, which are always true.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from rpbcheck.check.wiring.network import Network, Piece, Switch
from rpbcheck.check.wiring.reachability import Reachability, both_ways
from rpbcheck.circuit.figures import Range
from rpbcheck.circuit.graphs import blocks
from rpbcheck.circuit.parts import Supply
from rpbcheck.logic.bounds import UNKNOWN, Bounds, any_of, exactly
from rpbcheck.logic.gates import FALSE, Lit, negate

_MAX_STEPS = 20_000
"""The search for loops gives up after this many steps.

It is not a tuning entry, because a lower value would make more loads trusted without a proof.
"""


def volts_of(supply: Supply, half_wave: int) -> Range:
    """Returns the lowest and the highest voltage of the plus pole above the minus pole."""
    low, high = supply.volts, supply.high or supply.volts
    return (-high, -low) if supply.ac and half_wave < 0 else (low, high)


class _Step(NamedTuple):
    """A step leads to another pole, either through a supply or through contacts and diodes."""

    end: str
    passable: Lit
    supply: str = ""
    min_rise: Fraction = Fraction(0)
    max_rise: Fraction = Fraction(0)


class _Loop(NamedTuple):
    supplies: frozenset[str]
    closed: Lit
    is_surely_driven: bool
    """If this is false, current flows round the loop only at some voltages within the ranges."""


class _TooManyLoops(Exception):
    pass


class Outages:
    def __init__(self, network: Network, system: Piece) -> None:
        self._network, self._gates = network, network.gates
        self._wired = cache(self._find_wired)
        self.out: dict[tuple[str, int], Bounds] = {}
        """This says when a supply is out, by its name and the half-wave."""
        shorts = []
        for piece in _ideal_pieces(system):
            for half_wave in system.half_waves:
                shorts.append(self._add(piece, half_wave))
        self.short = any_of(self._gates, shorts)
        self.any_out = self._gates.any_of(each.possibly for each in self.out.values())

    def _add(self, piece: Piece, half_wave: int) -> Bounds:
        """Records when the piece's supplies are out, and returns when it has a short circuit."""
        gates = self._gates
        try:
            loops = list(self._loops(piece, half_wave))
        except _TooManyLoops:
            self.out.update(((each.name, half_wave), UNKNOWN) for each in piece.supplies)
            return UNKNOWN
        for supply in piece.supplies:
            own = (self._shorted_by(each, loops) for each in loops if supply.name in each.supplies)
            cut = exactly(self._network.cut(supply))
            self.out[supply.name, half_wave] = any_of(gates, [cut, *own])
        surely = gates.any_of(each.closed for each in loops if each.is_surely_driven)
        return Bounds(surely, gates.any_of(each.closed for each in loops))

    def _shorted_by(self, loop: _Loop, loops: list[_Loop]) -> Bounds:
        """Bounds when the loop shorts its supplies.

        Closed contacts may join two points of the loop, so that it is not simple. A loop with fewer
        supplies is then closed too, so the lower bound requires that none is.
        """
        if not loop.is_surely_driven:
            return Bounds(FALSE, loop.closed)
        smaller = self._gates.any_of(
            other.closed for other in loops if other.supplies < loop.supplies
        )
        return Bounds(self._gates.both(loop.closed, negate(smaller)), loop.closed)

    def _steps(self, piece: Piece, half_wave: int) -> dict[str, list[_Step]]:
        steps: defaultdict[str, list[_Step]] = defaultdict(list)
        for supply in piece.supplies:
            low, high = volts_of(supply, half_wave)
            connected = negate(self._network.cut(supply))
            steps[supply.minus].append(_Step(supply.plus, connected, supply.name, low, high))
            steps[supply.plus].append(_Step(supply.minus, connected, supply.name, -high, -low))
        paths = Reachability(self._gates, piece.ideal_arcs(), steps)
        for start, onward in steps.items():
            ways = (_Step(end, paths.between(start, end)) for end in steps if end != start)
            onward += [each for each in ways if each.passable != FALSE]
        return steps

    def _loops(self, piece: Piece, half_wave: int) -> Iterator[_Loop]:
        """Yields each loop that may be driven. Each is found once, from its first pole."""
        steps, work = self._steps(piece, half_wave), 0
        for origin in steps:
            pending: list[list[_Step]] = [[step] for step in steps[origin] if step.end > origin]
            while pending:
                path = pending.pop()
                if (work := work + 1) > _MAX_STEPS:
                    raise _TooManyLoops
                for step in steps[path[-1].end]:
                    if step.supply and any(step.supply == each.supply for each in path):
                        continue
                    longer = [*path, step]
                    if step.end > origin and all(step.end != each.end for each in path):
                        pending.append(longer)
                    elif step.end == origin and sum(each.max_rise for each in longer) > 0:
                        yield self._loop(piece, longer)

    def _loop(self, piece: Piece, steps: list[_Step]) -> _Loop:
        """Builds a loop. A supply whose poles are wired together shares no simple loop with
        another.
        """
        supplies = frozenset(each.supply for each in steps if each.supply)
        needs = [each.passable for each in steps]
        if len(supplies) > 1:
            needs += [
                negate(self._wired(piece, supply))
                for supply in piece.supplies
                if supply.name in supplies
            ]
        return _Loop(supplies, self._gates.all_of(needs), sum(step.min_rise for step in steps) > 0)

    def _find_wired(self, piece: Piece, supply: Supply) -> Lit:
        poles = supply.plus, supply.minus
        return Reachability(self._gates, both_ways(piece.switches), poles).between(*poles)


def _ideal_pieces(system: Piece) -> Iterator[Piece]:
    """Yields the groups of supplies, switches and diodes that can share a loop without a load."""
    ideal = [
        element
        for element in system.elements
        if isinstance(element, Switch) or element.kind == "diode"
    ]
    links = [each[:2] for each in ideal] + [
        (supply.plus, supply.minus) for supply in system.supplies
    ]
    for block in blocks(links):
        supplies = [system.supplies[index - len(ideal)] for index in block if index >= len(ideal)]
        if supplies:
            yield Piece(system.gates, [ideal[i] for i in block if i < len(ideal)], supplies)

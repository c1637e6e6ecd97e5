"""When the supplies of a system give nothing, because a fault cuts them or they are shorted.

A supply is shorted when it lies on a simple loop of supplies, diodes and closed contacts round
which the supplies drive current. The loops are listed here on the graph of the poles.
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

_MOST_STEPS = 20_000


def volts_of(supply: Supply, half_wave: int) -> Range:
    """The least and the greatest voltage of its plus pole above its minus pole."""
    low, high = supply.volts, supply.high or supply.volts
    return (-high, -low) if supply.ac and half_wave < 0 else (low, high)


class _Step(NamedTuple):
    end: str
    passable: Lit
    supply: str = ""
    least_rise: Fraction = Fraction(0)
    most_rise: Fraction = Fraction(0)


class _Loop(NamedTuple):
    supplies: frozenset[str]
    closed: Lit
    is_surely_driven: bool
    """Otherwise it is driven only at some voltages within the ranges."""


class _TooManyLoops(Exception):
    pass


class Outages:
    def __init__(self, network: Network, system: Piece) -> None:
        self._network, self._gates = network, network.gates
        self._wired = cache(self._find_wired)
        self.out: dict[tuple[str, int], Bounds] = {}
        """By supply and half-wave."""
        shorts = []
        for piece in _ideal_pieces(system):
            for half_wave in system.half_waves:
                shorts.append(self._add(piece, half_wave))
        self.short = any_of(self._gates, shorts)
        self.any_out = self._gates.any_of(each.possibly for each in self.out.values())

    def _add(self, piece: Piece, half_wave: int) -> Bounds:
        gates = self._gates
        try:
            loops = list(self._loops(piece, half_wave))
        except _TooManyLoops:
            self.out.update(((each.name, half_wave), UNKNOWN) for each in piece.supplies)
            return UNKNOWN
        for supply in piece.supplies:
            own = (self._kills(each, loops) for each in loops if supply.name in each.supplies)
            cut = exactly(self._network.cut(supply))
            self.out[supply.name, half_wave] = any_of(gates, [cut, *own])
        surely = gates.any_of(each.closed for each in loops if each.is_surely_driven)
        return Bounds(surely, gates.any_of(each.closed for each in loops))

    def _kills(self, loop: _Loop, loops: list[_Loop]) -> Bounds:
        """A loop that contacts join to itself is not simple. Then a smaller one is driven."""
        if not loop.is_surely_driven:
            return Bounds(FALSE, loop.closed)
        smaller = self._gates.any_of(it.closed for it in loops if it.supplies < loop.supplies)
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
        """Each is found from the first of its poles."""
        steps, work = self._steps(piece, half_wave), 0
        for home in steps:
            pending: list[list[_Step]] = [[step] for step in steps[home] if step.end > home]
            while pending:
                path = pending.pop()
                if (work := work + 1) > _MOST_STEPS:
                    raise _TooManyLoops
                for step in steps[path[-1].end]:
                    if step.supply and any(step.supply == each.supply for each in path):
                        continue
                    longer = [*path, step]
                    if step.end > home and all(step.end != each.end for each in path):
                        pending.append(longer)
                    elif step.end == home and sum(each.most_rise for each in longer) > 0:
                        yield self._loop(piece, longer)

    def _loop(self, piece: Piece, steps: list[_Step]) -> _Loop:
        """A supply whose poles are wired together is on no simple loop with another."""
        supplies = frozenset(each.supply for each in steps if each.supply)
        needs = [each.passable for each in steps]
        if len(supplies) > 1:
            needs += [
                negate(self._wired(piece, it)) for it in piece.supplies if it.name in supplies
            ]
        return _Loop(supplies, self._gates.all_of(needs), sum(it.least_rise for it in steps) > 0)

    def _find_wired(self, piece: Piece, supply: Supply) -> Lit:
        poles = supply.plus, supply.minus
        return Reachability(self._gates, both_ways(piece.switches), poles).between(*poles)


def _ideal_pieces(system: Piece) -> Iterator[Piece]:
    """Each supply with the switches, diodes and other supplies that can be on a loop with it."""
    ideal = [it for it in system.elements if isinstance(it, Switch) or it.kind == "diode"]
    links = [each[:2] for each in ideal] + [(it.plus, it.minus) for it in system.supplies]
    for block in blocks(links):
        supplies = [system.supplies[index - len(ideal)] for index in block if index >= len(ideal)]
        if supplies:
            yield Piece(system.gates, [ideal[i] for i in block if i < len(ideal)], supplies)

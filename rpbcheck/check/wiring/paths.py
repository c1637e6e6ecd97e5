"""Bounds the effects from the paths through the wiring alone, without solving for any voltage.

Two facts are used. First, the currents in a network are a sum of currents round simple loops. Each
load consumes energy, so each of those loops passes through a source in the direction in which the
source drives. A load that is on no such loop therefore carries no current. Second, a load that
contacts and forward diodes join to both poles of a working supply has at least that supply's
voltage.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from rpbcheck.check.wiring.meaning import Threshold
from rpbcheck.check.wiring.network import Branch, Network, Piece
from rpbcheck.check.wiring.outages import Outages, volts_of
from rpbcheck.check.wiring.reachability import Reachability
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate


class Paths:
    def __init__(self, network: Network) -> None:
        self._network, self._gates = network, network.gates
        self.outages = cache(lambda system: Outages(network, system))
        self._through_anything = cache(self._find_all_paths)
        self._through_contacts = cache(self._find_ideal_paths)

    def bounds(self, test: Threshold) -> Bounds:
        """Returns bounds on the condition under which the test passes."""
        halves = self._network.half_waves(test.weights)
        possibly = [
            self._can_flow(branch, half, direction)
            for branch in test.weights
            for half in halves
            for direction in test.directions
        ]
        surely = [case for way in test.directions for case in self._passing(test, halves, way)]
        return Bounds(self._gates.any_of(surely), self._gates.any_of(possibly))

    def _passing(self, test: Threshold, halves: tuple[int, ...], direction: int) -> Iterator[Lit]:
        """Yields cases in which one winding alone passes the test and nothing opposes it."""
        sums = [halves] if test.is_averaged else [(half,) for half in halves]
        for summed in sums:
            terms = [(branch, half) for branch in test.weights for half in summed]
            for branch, half in terms:
                if branch.kind != "resistor":
                    continue
                others = [each for each in terms if each != (branch, half)]
                opposed = self._gates.any_of(self._can_flow(*term, -direction) for term in others)
                share = test.weights[branch] * self._min_share(test, branch)
                for volts, joined in self._direct_feeds(branch, half, direction):
                    if test.passes(share * volts / len(summed)):
                        yield self._gates.both(joined, negate(opposed))
                    elif len(summed) > 1:
                        for other_volts, other in self._direct_feeds(branch, -half, direction):
                            if test.passes(share * (volts + other_volts) / 2):
                                yield self._gates.all_of([joined, other, negate(opposed)])

    def _min_share(self, test: Threshold, branch: Branch) -> Fraction:
        if not test.in_amperes:
            return Fraction(1)
        low, high = self._network.ohms(branch)
        return low / high

    def _direct_feeds(
        self, branch: Branch, half: int, direction: int
    ) -> Iterator[tuple[Fraction, Lit]]:
        """Yields each supply's lowest voltage, and when it feeds the branch directly."""
        piece = self._network.piece_of[branch]
        for supply in piece.supplies:
            low, high = volts_of(supply, half)
            poles = (supply.plus, supply.minus) if high > 0 else (supply.minus, supply.plus)
            paths = self._through_contacts(piece, branch, frozenset(poles))
            joined = self._loop(paths, poles, branch, direction)
            if joined != FALSE:
                is_out = self._out(branch, supply.name, half).possibly
                yield min(abs(low), abs(high)), self._gates.both(joined, negate(is_out))

    def _out(self, branch: Branch, supply: str, half: int) -> Bounds:
        system = self._network.system_of[branch]
        return self.outages(system).out[supply, half if half in system.half_waves else 1]

    def _can_flow(self, branch: Branch, half: int, direction: int) -> Lit:
        """Returns a condition that holds whenever current flows through the branch in that
        direction.
        """
        if branch.kind == "diode" and direction < 0:
            return FALSE
        if branch.kind == "capacitor":
            return TRUE
        system = self._network.system_of[branch]
        inside = self._can_flow_in(self._network.piece_of[branch], branch, half, direction)
        if len(system.supplies) + len(system.capacitors) < 2:
            return inside
        # With a supply out, another source can feed the load by way of other pieces.
        any_out = self.outages(system).any_out
        if any_out == FALSE:
            return inside
        outside = self._can_flow_in(system, branch, half, direction)
        return self._gates.either(inside, self._gates.both(any_out, outside))

    def _can_flow_in(self, piece: Piece, branch: Branch, half: int, direction: int) -> Lit:
        sources = []
        for capacitor in piece.capacitors:
            sources += [
                (capacitor.start, capacitor.end, TRUE),
                (capacitor.end, capacitor.start, TRUE),
            ]
        for supply in piece.supplies:
            works = negate(self._out(branch, supply.name, half).surely)
            if volts_of(supply, half)[1] > 0:
                sources.append((supply.plus, supply.minus, works))
            else:
                sources.append((supply.minus, supply.plus, works))
        loops = []
        for high, low, works in sources:
            paths = self._through_anything(piece, branch, frozenset((high, low)))
            loops.append(self._gates.both(works, self._loop(paths, (high, low), branch, direction)))
        return self._gates.any_of(loops)

    def _loop(
        self, paths: Reachability, poles: tuple[str, str], branch: Branch, direction: int
    ) -> Lit:
        """Returns when paths lead from the higher pole through the branch to the lower pole."""
        high, low = poles
        entry, exit = branch[:2] if direction > 0 else (branch.end, branch.start)
        if entry == low or exit == high:
            return FALSE
        return self._gates.both(paths.between(high, entry), paths.between(exit, low))

    def _find_all_paths(self, piece: Piece, branch: Branch, poles: frozenset[str]) -> Reachability:
        arcs = piece.conducting_arcs(excluded=branch)
        return Reachability(self._gates, arcs, {*poles, branch.start, branch.end})

    def _find_ideal_paths(
        self, piece: Piece, branch: Branch, poles: frozenset[str]
    ) -> Reachability:
        return Reachability(self._gates, piece.ideal_arcs(), {*poles, branch.start, branch.end})

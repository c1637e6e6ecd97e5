"""Gives coarse bounds from paths, for the loads on which the other methods have given up.

A load can carry current only if some path of closed contacts and other loads joins it to both poles
of a source. It has at least the voltage of a supply if contacts and diodes alone do so. Most safety
proofs need no more, since a fail-safe circuit stays safe when a relay fails to pick.
"""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.graphs import Classes, blocks, distances, neighbours
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.series_parallel import series_parallel
from rpbcheck.electric.branches import DIODE, LOAD, Edge
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import ANY_CURRENT, Limit, ThresholdTest, threshold_test
from rpbcheck.electric.energised import EnergisedWiring, split_at_poles
from rpbcheck.electric.mesh import Arc, Mesh, arcs_of
from rpbcheck.electric.wiring import Winding
from rpbcheck.logic.bounds import UNKNOWN, Bounds
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate


class _Surroundings(NamedTuple):
    """This is all the wiring that can affect the loads of one piece."""

    loads: dict[Winding, Edge]
    switches: list[Arc]
    supplies: list[str]
    """These are all the supplies that share a loop with the piece."""


class UnsolvedPiece(NamedTuple):
    """This is wiring that has only bounds, as a graph. No relay has a winding in two of them."""

    names: frozenset[str]
    loads: tuple[Arc, ...]
    """These include the supplies, each of which conducts while it surely works."""
    switches: tuple[Arc, ...]


class PathBounds:
    def __init__(self, energised: EnergisedWiring) -> None:
        self._energised, self._circuit = energised, energised.circuit
        self._gates, self._budget = energised.tables.gates, energised.budget
        self._meshes: dict[tuple[Winding, frozenset[int], int], Mesh] = {}
        self._budget.renew()

    def bounds(self, effect: Effect) -> Bounds:
        try:
            if effect.kind == "current":
                assert isinstance(effect.detail, int)
                test = ThresholdTest(ANY_CURRENT, (1, -1), is_averaged=False, is_negated=False)
                return self._passing([(effect.load, effect.detail)], test, None)
            relay = self._circuit.relays[effect.load]
            test = threshold_test(relay, effect)
            passing = self._passing([(relay.name, 1), (relay.name, 2)], test, relay)
        except TooComplex:
            return UNKNOWN
        return passing.negated() if test.is_negated else passing

    def pieces(self, unsolved: Collection[str]) -> list[UnsolvedPiece]:
        """Returns the wiring around the unsolved relays, except where it has a capacitor."""
        together: Classes[str] = Classes()
        for (name, _), around in self._surroundings.items():
            together.join(name, next(iter(around.loads))[0])
        groups: dict[str, dict[int, _Surroundings]] = {}
        for (name, _), around in self._surroundings.items():
            if name in unsolved and name in self._circuit.relays:
                groups.setdefault(together.find(name), {})[id(around)] = around
        found = []
        for group in groups.values():
            edges = {key: edge for around in group.values() for key, edge in around.loads.items()}
            if any(self._kind(winding) == "capacitor" for winding in edges):
                continue
            supplies = dict.fromkeys(name for around in group.values() for name in around.supplies)
            loads = [
                (*self._poles(name, 0), negate(self._energised.any_out([name])))
                for name in supplies
            ]
            loads += [
                (start, end, branch.forward.conducts) for start, end, branch in edges.values()
            ]
            switches = tuple(arc for around in group.values() for arc in around.switches)
            names = frozenset(name for name, _ in edges if name in unsolved)
            found.append(UnsolvedPiece(names, tuple(loads), switches))
        return found

    def _passing(
        self, windings: Sequence[Winding], test: ThresholdTest, relay: Relay | None
    ) -> Bounds:
        wired = [each for each in windings if each in self._surroundings]
        supplies = [name for each in wired for name in self._surroundings[each].supplies]
        halves = (0, 1) if any(self._circuit.supplies[name].ac for name in supplies) else (0,)
        possibly = [
            self._can_flow(winding, half, direction)
            for winding in wired
            for half in halves
            for direction in test.directions
        ]
        sums = [halves] if test.is_averaged else [(half,) for half in halves]
        surely = [
            case
            for summed in sums
            for direction in test.directions
            for case in self._surely(wired, summed, direction, test.limit, relay)
        ]
        return Bounds(self._gates.any_of(surely), self._gates.any_of(possibly))

    def _surely(
        self,
        windings: Sequence[Winding],
        halves: Sequence[int],
        direction: int,
        limit: Limit,
        relay: Relay | None,
    ) -> Iterator[Lit]:
        """Yields cases in which one winding alone passes the limit and nothing opposes it."""
        terms = [(winding, half) for winding in windings for half in halves]
        for winding, half in terms:
            share = relay.weight_of(winding[1]) if relay else Fraction(1)
            if relay and relay.high and relay.thresholds and relay.thresholds.in_amperes:
                share *= relay.ohms / relay.high
            for name in self._surroundings[winding].supplies:
                supply = self._circuit.supplies[name]
                if limit.passes(share * supply.volts / (len(halves) if supply.ac else 1)):
                    fed = self._fed_directly(winding, name, half, direction)
                    others = [each for each in terms if each != (winding, half) and fed != FALSE]
                    opposed = [self._can_flow(*each, -direction) for each in others]
                    yield self._gates.all_of([fed, *map(negate, opposed)])

    def _fed_directly(self, winding: Winding, supply: str, half: int, direction: int) -> Lit:
        if self._kind(winding) in ("diode", "capacitor"):
            return FALSE
        system, outages = self._surroundings[winding].supplies, self._energised.outages
        shorts = [each[name].dead.possibly for each in outages for name in system]
        is_out = self._gates.any_of([self._energised.feeders[0][supply].cut, *shorts])
        joined = self._loop(winding, self._poles(supply, half), direction, DIODE)
        return self._gates.both(joined, negate(is_out))

    def _can_flow(self, winding: Winding, half: int, direction: int) -> Lit:
        if self._kind(winding) == "capacitor":
            return TRUE
        if self._kind(winding) == "diode" and direction < 0:
            return FALSE
        around, loops = self._surroundings[winding], []
        for other, (start, end, _) in around.loads.items():
            if self._kind(other) == "capacitor":
                loops += [
                    self._loop(winding, poles, direction, LOAD)
                    for poles in ((start, end), (end, start))
                ]
        for name in around.supplies:
            cut = self._energised.feeders[0][name].cut
            wired = self._energised.outages[0][name].poles_wired
            loop = self._loop(winding, self._poles(name, half), direction, LOAD)
            loops.append(self._gates.all_of([loop, negate(cut), negate(wired)]))
        return self._gates.any_of(loops)

    def _poles(self, supply: str, half: int) -> tuple[int, int]:
        """Returns the supply's two nodes in that half-wave, the higher one first."""
        plus, minus, volts = self._energised.feeders[half][supply].source
        return (plus, minus) if volts > 0 else (minus, plus)

    def _kind(self, winding: Winding) -> str:
        device = self._circuit.devices.get(winding[0])
        return device.kind if device else "relay"

    def _loop(self, winding: Winding, poles: tuple[int, int], direction: int, level: int) -> Lit:
        """Returns when both ends of the load reach the poles by branches up to that level."""
        high, low = poles
        start, end, _ = self._surroundings[winding].loads[winding]
        entry, exit = (start, end) if direction > 0 else (end, start)
        if entry == low or exit == high:
            return FALSE
        key = winding, frozenset(poles), level
        if key not in self._meshes:
            arcs = self._arcs(winding, level)
            near = distances([start, end], neighbours(arc[:2] for arc in arcs), poles)
            arcs = [arc for arc in arcs if arc[0] in near or arc[1] in near]
            self._meshes[key] = Mesh(self._gates, self._budget, arcs, {start, end, *poles})
        mesh = self._meshes[key]
        return self._gates.both(mesh.between(high, entry), mesh.between(exit, low))

    def _arcs(self, winding: Winding, level: int) -> list[Arc]:
        around = self._surroundings[winding]
        others = {other: edge for other, edge in around.loads.items() if other != winding}
        links = list(around.switches)
        if level == LOAD:
            links += [
                (*edge[:2], TRUE)
                for name, edge in others.items()
                if self._kind(name) == "capacitor"
            ]
            links += [(*self._poles(name, 0), TRUE) for name in around.supplies]
        backward = [(end, start, closed) for start, end, closed in links]
        return [*links, *backward, *arcs_of(others.values(), level)]

    @cached_property
    def _surroundings(self) -> dict[Winding, _Surroundings]:
        energised, found = self._energised, dict[Winding, _Surroundings]()
        edges, sources = energised.wiring.elements, energised.wiring.sources(1)
        windings = {branch: winding for winding, branch in energised.wiring.loads.items()}
        names = list(sources)
        for block in blocks([each[:2] for each in (*edges, *sources.values())]):
            system = [names[index - len(edges)] for index in block if index >= len(edges)]
            members = [edges[index] for index in block if index < len(edges)]
            kinds = [self._kind(windings[edge.branch]) for edge in members if edge.branch.loads]
            pieces = [members]
            # While a supply is out, another source can feed a load by way of other pieces.
            if len(system) + kinds.count("capacitor") < 2 or energised.any_out(system) == FALSE:
                parts = split_at_poles(
                    [edge[:2] for edge in members], [sources[name] for name in system]
                )
                pieces = [[members[index] for index in part] for part in parts]
            for piece in pieces:
                loads = {windings[edge.branch]: edge for edge in piece if edge.branch.loads}
                kept = {node for edge in loads.values() for node in edge[:2]}
                kept.update(pole for name in system for pole in sources[name][:2])
                switches = series_parallel(
                    (
                        (start, end, branch.forward.wired)
                        for start, end, branch in piece
                        if start != end and not branch.loads
                    ),
                    kept,
                    in_series=lambda first, _, second: self._gates.both(first, second),
                    in_parallel=self._gates.either,
                )
                found |= dict.fromkeys(loads, _Surroundings(loads, switches, system))
        return found

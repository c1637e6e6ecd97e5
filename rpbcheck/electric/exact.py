"""Solves the wiring exactly, one group of loads at a time, so that a hard group blocks no other.

Voltages are computed only for a relay that has limits, or whose windings or half-waves can oppose
each other. For any other load, the direction of the current is enough. A diode's own current is
computed only on request.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import Relay
from rpbcheck.electric.branches import DIODE, DIRECTIONS, FORWARD, LOAD
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Armatures, CoilVoltage, Drive, HalfWaves, Voltage, may_cancel
from rpbcheck.electric.energised import EnergisedWiring, Piece
from rpbcheck.electric.flows import NO_FLOW, Flow, FlowQuery, Flows
from rpbcheck.electric.wiring import Winding
from rpbcheck.logic.gates import FALSE, Lit

_logger = logging.getLogger(__name__)


class _Group(NamedTuple):
    """A group consists of the pieces that share a relay, with all their loads."""

    pieces: list[Piece]
    windings: list[Winding]


class ExactSolve:
    def __init__(
        self, energised: EnergisedWiring, *, is_quick: bool = False, skipped: Collection[str] = ()
    ) -> None:
        """Solves all loads but the `skipped` ones. With `is_quick`, only quick, small results
        count.

        The results are correct whenever no part is in two positions and the faults are within their
        limit.
        """
        self._energised, self._is_quick, self._skipped = energised, is_quick, skipped
        self._gates, self._branches = energised.tables.gates, energised.wiring.loads
        self._relays, self._armatures = energised.circuit.relays, Armatures(energised.tables)
        self.unsolved: dict[str, str] = {}
        """These are the loads on which the solve gave up. Each has a reason."""
        self._coil_volts: dict[str, CoilVoltage] = {}
        self._current: dict[Winding, Lit] = {}
        self._group_of_diode: dict[Winding, _Group] = {}
        for group in self._groups():
            names = [name for name, _ in group.windings if name not in skipped]
            try:
                if names:
                    self._solve(group)
            except TooComplex as error:
                _logger.debug("the exact solve gave up on %s: %s", ", ".join(names), error.reason)
                self.unsolved |= dict.fromkeys(names, error.reason)

    def drives(self, relay: Relay) -> dict[str, Drive]:
        """Returns the drive to each position. The relay may have limits other than its own."""
        return dict(self._armatures.drives(relay, self._coil_volts.get(relay.name, CoilVoltage())))

    def current(self, winding: Winding) -> Lit:
        """Returns when the winding carries current.

        A diode's current can be hard to find, so it is solved only on request. That can raise
        `TooComplex`.
        """
        if group := self._group_of_diode.get(winding):
            if winding not in self._current:
                with suppress(TooComplex):
                    self._solve_diodes(
                        group, [winding for winding in group.windings if self._is_diode(winding)]
                    )
            if winding not in self._current:
                self._solve_diodes(group, [winding])
        return self._current.get(winding, FALSE)

    def _is_diode(self, winding: Winding) -> bool:
        return bool(self._branches[winding].loads & self._energised.wiring.diodes)

    def _groups(self) -> list[_Group]:
        """Returns the groups in the order of the netlist."""
        windings = list(self._branches)
        together: Classes[str] = Classes()
        members = {}
        for piece in self._energised.pieces():
            if piece.loads:
                members[piece] = [windings[index] for index in _set_bits(piece.loads)]
                for name, _ in members[piece]:
                    together.join(members[piece][0][0], name)
        groups: defaultdict[str, _Group] = defaultdict(lambda: _Group([], []))
        for piece, own in members.items():
            group = groups[together.find(own[0][0])]
            group.pieces.append(piece)
            group.windings.extend(own)
        return sorted(
            groups.values(), key=lambda it: min(self._branches[each].loads for each in it.windings)
        )

    def _bits(self, windings: Sequence[Winding]) -> int:
        return sum(self._branches[each].loads for each in windings)

    def _set_budget(self, group: _Group) -> int:
        """Sets the work budget for the group, and returns the group's size."""
        size = len(group.windings) + sum(len(piece.edges) for piece in group.pieces)
        self._energised.budget.allow_quick_attempt(size, keep_unused=not self._is_quick)
        return size

    def _solve(self, group: _Group) -> None:
        size, budget = self._set_budget(group), self._energised.budget
        wanted = [winding for winding in group.windings if winding[0] not in self._skipped]
        loads = [each for each in wanted if not self._is_diode(each)]
        coils: defaultdict[str, list[Winding]] = defaultdict(list)
        for winding in loads:
            if winding[0] in self._relays:
                coils[winding[0]].append(winding)
        # Voltages cost far more than directions, so they are found only where they matter.
        measured = [
            winding for name in coils if self._relays[name].thresholds for winding in coils[name]
        ]
        flows = self._energised.flows(
            group.pieces, FlowQuery(self._bits(loads), self._bits(measured))
        )
        voltages = {name: self._half_waves(flows, windings) for name, windings in coils.items()}
        balanced = [
            name
            for name in coils
            if not self._relays[name].thresholds and may_cancel(self._relays[name], voltages[name])
        ]
        if balanced:
            bits = self._bits([winding for name in balanced for winding in coils[name]])
            exact = self._energised.flows(group.pieces, FlowQuery(bits, bits))
            voltages |= {name: self._half_waves(exact, coils[name]) for name in balanced}
        for name in coils:
            budget.set_subject(self._bits(coils[name]))
            self._coil_volts[name] = self._armatures.coil_volts(self._relays[name], voltages[name])
        for winding in loads:
            ways = [(self._branches[winding], direction, LOAD) for direction in DIRECTIONS]
            whens = [half.get(way, NO_FLOW).when for half in flows for way in ways]
            self._current[winding] = self._gates.any_of(whens)
        self._group_of_diode |= {each: group for each in wanted if self._is_diode(each)}
        is_small = len(self._energised.circuit.wiring) <= tuning.ELECTRIC_SMALL_WIRING
        may_discard = self._is_quick and not is_small and tuning.ELECTRIC_DISCARD_LARGE_RESULTS
        # A group of size 2 is one load on one edge, for which bounds would be no smaller.
        if may_discard and size > 2 and self._is_large(coils, loads, size):
            budget.set_subject(self._bits(group.windings))
            raise TooComplex(budget.reason())

    def _is_large(self, relays: Collection[str], loads: Sequence[Winding], size: int) -> bool:
        drives = [each for name in relays for each in self.drives(self._relays[name]).values()]
        roots = [
            *(literal for each in drives for literal in each),
            *(self._current[load] for load in loads),
        ]
        switches = {level >> 1 for winding in loads for level in self._branches[winding].forward}
        # All the loads of a supply share the condition for its being shorted.
        outages = (each for half in self._energised.outages for each in half.values())
        switches |= {each.dead.possibly >> 1 for each in outages}
        max_gates = tuning.ELECTRIC_LARGE_GATES + tuning.ELECTRIC_LARGE_GATES_PER_ELEMENT * size
        return len(self._gates.cone(roots, switches.__contains__)) > max_gates

    def _solve_diodes(self, group: _Group, diodes: Sequence[Winding]) -> None:
        self._energised.budget.renew()
        self._set_budget(group)
        flows = self._energised.flows(group.pieces, FlowQuery(diodes=self._bits(diodes)))
        for diode in diodes:
            ways = [half.get((self._branches[diode], FORWARD, DIODE), NO_FLOW) for half in flows]
            self._current[diode] = self._gates.any_of(each.when for each in ways)

    def _half_waves(self, flows: Sequence[Flows], windings: Sequence[Winding]) -> HalfWaves:
        def weighted(half: Flows, winding: Winding, direction: int) -> Flow:
            when, volts = half.get((self._branches[winding], direction, LOAD), NO_FLOW)
            weight = self._relays[winding[0]].weight_of(winding[1])
            return Flow(when, {weight * each: case for each, case in volts.items()})

        halves = [
            [Voltage(*(weighted(half, winding, way) for way in DIRECTIONS)) for winding in windings]
            for half in flows
        ]
        return halves[:1] if halves[0] == halves[-1] else halves


def _set_bits(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest

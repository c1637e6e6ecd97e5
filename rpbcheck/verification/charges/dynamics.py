"""Collects the linear systems that some capacitors obey, for each way of connecting them.

The ways are found by sampling the positions of the parts, and the values of the ranges by their
corners. Anything that this misses makes the checker reject a fact, and its counterexample is added.
"""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from rpbcheck import tuning
from rpbcheck.check.positions import moving_parts
from rpbcheck.check.wiring.checker import Provers
from rpbcheck.check.wiring.envelopes import starting_voltages
from rpbcheck.check.wiring.meaning import threshold_of
from rpbcheck.check.wiring.network import Piece
from rpbcheck.check.wiring.prover import WiringProver, decided
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.figures import banks_of, pinned, ranges_of
from rpbcheck.circuit.runs import Values
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.logic.named import NamedGates, Position
from rpbcheck.simulator.charging import INSTANT_RATE
from rpbcheck.simulator.linear import LinearSection
from rpbcheck.simulator.network import Network, Section
from rpbcheck.verification.charges.envelopes import NoEnvelope, box_of, voltages_of
from rpbcheck.verification.charges.motion import Array, Motion, System
from rpbcheck.verification.charges.timeline import Cube

_PLACES_IN_SPAN = (0, 0.3, 0.7, 1)
_MAX_SPAN_ROUNDS = 8


class _Case(NamedTuple):
    """The capacitors move alike in all the configurations of one case."""

    systems: list[System]
    """These cover every corner of the ranges."""
    switches: list[Cube]


class Dynamics:
    def __init__(self, provers: Provers, load: str) -> None:
        """This serves every load that lies in the same wiring as this one. Raises `NoEnvelope`."""
        self._provers, self._load = provers, load
        self._prover = prover = provers.within({})
        self._circuit, self._gates = provers.circuit, provers.conditions.gates
        self._random = Random(0)
        self._sections: dict[Values, Section] = {}
        self.section = section = self._section_at(())
        self.capacitors = tuple(bank.name for bank in section.banks.values())
        if len(self.capacitors) > tuning.CHARGES_MAX_CAPACITORS:
            raise NoEnvelope
        scopes = [it for name in (load, *self.capacitors) for it in prover.scopes_of(name)]
        self.switches = list(dict.fromkeys(it for each in scopes for it in _switches(prover, each)))
        self._corners = list(self._corners_of_ranges())
        self.start = self.span = box_of(starting_voltages(self._circuit, self.capacitors))
        self.solves = 0
        """This counts the linear systems that have been made."""

        self.configurations: dict[Cube, Collection[Position]] = {}
        self._systems: dict[tuple[Cube, Values], list[System]] = {}
        self._cases: list[_Case] = []
        self._motions: dict[object, Motion] = {}
        self._weights: dict[Claim, Array] = {}
        for configuration in self._random_configurations():
            if len(self.configurations) < tuning.CHARGES_MAX_CONFIGURATIONS:
                self.configurations.setdefault(self.switches_in(configuration), configuration)
        self._update()

    def switches_in(self, positions: Collection[Position]) -> Cube:
        gates = self._gates
        values = gates.evaluate(self.switches, lambda node: gates.position_of[node] in positions)
        pairs = zip(self.switches, values, strict=True)
        return frozenset(each if is_true else negate(each) for each, is_true in pairs)

    def rarest_first(self, cube: Cube) -> list[Lit]:
        """Sorts the switches of a cube by how few of the configurations have them."""
        return sorted(cube, key=lambda each: (sum(each in it for it in self.configurations), each))

    def add(self, configurations: Sequence[Collection[Position]]) -> bool:
        """Takes in further configurations, and returns whether any of them was new."""
        known = len(self.configurations)
        for each in configurations:
            self.configurations.setdefault(self.switches_in(each), each)
        if len(self.configurations) > known:
            self._update()
        return len(self.configurations) > known

    def motion(self, cube: Cube) -> Motion:
        """Returns how the voltages can move while the cube holds. Equal motions are one object."""
        if cube not in self._motions:
            cases = enumerate(self._cases)
            numbers = tuple(n for n, case in cases if any(cube <= it for it in case.switches))
            if numbers not in self._motions:
                systems = [each for number in numbers for each in self._cases[number].systems]
                self._motions[numbers] = Motion(systems)
            self._motions[cube] = self._motions[numbers]
        return self._motions[cube]

    def implies(self, cube: Cube, box: Array, claim: Claim) -> bool:
        """Estimates whether the claim holds whenever the cube does and the box has the voltages."""
        test, is_passing = threshold_of(self._prover.network, claim.effect)
        if claim not in self._weights:
            loads = [self._circuit.wiring[index] for index in self.section.loads]
            weights = {(each.name, each.winding): float(it) for each, it in test.weights.items()}
            keys = [(getattr(each, "name", ""), getattr(each, "winding", 0)) for each in loads]
            self._weights[claim] = np.array([weights.get(key, 0) for key in keys])
        if ("loads", cube) not in self._motions:
            self._motions["loads", cube] = Motion(list(self._systems_for_loads(cube)))
        ends = self._motions["loads", cube].range_of(self._weights[claim], box)
        return ends is not None and decided(test, [ends]) == (is_passing == claim.holds)

    def _systems_for_loads(self, cube: Cube) -> Iterator[System]:
        """Yields each configuration's systems. Only the first of a case has all the corners."""
        for case in self._cases:
            own = [each for each in case.switches if cube <= each]
            for switches in own:
                lowest = self._systems[switches, self._corners[0]]
                yield from lowest
            if own:
                for each in case.systems:
                    is_varying = np.abs(each.loads[:, 1:]).max(axis=1, keepdims=True) > 0
                    yield each._replace(loads=np.where(is_varying, each.loads, lowest[0].loads))

    def _update(self) -> None:
        """Finds the systems that apply within the span, and the span that those systems give."""
        for _ in range(_MAX_SPAN_ROUNDS):
            self._find_cases()
            self._motions.clear()
            span = self.motion(frozenset()).invariant_around(self.span)
            if (span == self.span).all():
                return
            self.span = span
        raise NoEnvelope

    def _find_cases(self) -> None:
        levels = [
            [float(low + (high - low) * Fraction(place)) for place in _PLACES_IN_SPAN]
            for low, high in voltages_of(self.span)
        ]
        points = np.array([(1, *each) for each in product(*levels)]).T
        cases: dict[object, _Case] = {}
        for switches in self.configurations:
            key = frozenset(map(_signature, self._covering(switches, self._corners[0], points)))
            if key not in cases:
                found = (self._covering(switches, corner, points) for corner in self._corners)
                cases[key] = _Case([each for systems in found for each in systems], [])
            cases[key].switches.append(switches)
        self._cases = list(cases.values())

    def _covering(self, switches: Cube, corner: Values, points: Array) -> list[System]:
        """Returns the systems for the diodes' states at these points."""
        systems, number = self._systems.setdefault((switches, corner), []), 0
        while points.size:
            if number == len(systems):
                volts = [Fraction(each).limit_denominator(10**9) for each in points[1:, 0]]
                section = self._section_at(corner)
                linear = section.linearised(self.configurations[switches], volts)
                systems.append(self._system(linear, corner))
                points = points[:, 1:]
            points = points[:, (systems[number].margins @ points < -1e-9).any(axis=0)]
            number += 1
        return systems

    def _system(self, linear: LinearSection, corner: Values) -> System:
        self.solves += 1
        if linear.alternating:
            raise NoEnvelope
        count = len(self.capacitors)
        rates, after_jump = np.zeros((count, count + 1)), np.eye(count, count + 1, 1)
        for rate, shape, reading, offset in linear.modes:
            size = np.array([offset, *(reading.get(n, 0) for n in range(count))], dtype=float)
            amplitudes = np.outer([float(shape.get(n, 0)) for n in range(count)], size)
            if rate >= INSTANT_RATE:
                after_jump -= amplitudes
            else:
                rates -= float(rate) * amplitudes
        margins = np.array(linear.margins, dtype=float).reshape(-1, count + 1)
        margins /= np.abs(margins[:, 1:]).max(axis=1, keepdims=True, initial=0)
        loads = np.array([half.volts for half in linear.halves], dtype=float).mean(axis=0)
        return System(rates, after_jump, margins, loads * self._load_factors(corner)[:, None])

    def _load_factors(self, corner: Values) -> Array:
        """Limits in amperes are compared with the current times the coil's lowest resistance."""
        factors, values = [], dict(corner)
        for index in self.section.loads:
            relay = self._circuit.relays.get(getattr(self._circuit.wiring[index], "name", ""))
            if relay and relay.name in values and relay.thresholds and relay.thresholds.in_amperes:
                factors.append(relay.ohms / values[relay.name])
            else:
                factors.append(Fraction(1))
        return np.array(factors, dtype=float)

    def _section_at(self, corner: Values) -> Section:
        """Returns the simulator's section with the load in it, or else the whole wiring."""
        if corner not in self._sections:
            network, checked = Network(pinned(self._circuit, corner)), self._prover.network
            own = {network.section_of[index] for index in network.windings[self._load].values()}
            pieces = [checked.piece_of[each] for each in checked.windings[self._load]]
            is_local = len(own) == 1 and self._prover.scopes_of(self._load) == pieces
            self._sections[corner] = own.pop() if is_local else network.whole
        return self._sections[corner]

    def _corners_of_ranges(self) -> Iterator[Values]:
        """Yields all corners of the ranges in the section, or a sample. The lowest comes first."""
        names = _names_in(self._circuit, self.section)
        ranges = {name: ends for name, ends in ranges_of(self._circuit).items() if name in names}
        if 2 ** len(ranges) <= tuning.CHARGES_MAX_CORNERS:
            yield from (tuple(zip(ranges, it, strict=True)) for it in product(*ranges.values()))
            return
        yield ()
        for _ in range(tuning.CHARGES_MAX_CORNERS):
            yield tuple((name, self._random.choice(ends)) for name, ends in ranges.items())

    def _random_configurations(self) -> Iterator[set[Position]]:
        gates, circuit, random = self._gates, self._circuit, self._random
        read = {gates.position_of[node][0] for node in gates.support(self.switches)}
        parts = [(part, positions) for part, _, positions in moving_parts(circuit) if part in read]
        faults = [part for part, _ in parts if part in circuit.faults]
        most = len(faults) if circuit.fault_limit is None else min(circuit.fault_limit, len(faults))
        for _ in range(min(tuning.CHARGES_SAMPLES, 8 * 2 ** len(parts))):
            present = random.sample(faults, random.randint(0, most))
            found = {(name, "present" if name in present else "absent") for name in circuit.faults}
            yield found | {(part, random.choice(it)) for part, it in parts if part not in faults}


def holds_in(gates: NamedGates, literal: Lit, positions: Collection[Position]) -> bool:
    return gates.evaluate([literal], lambda node: gates.position_of[node] in positions)[0]


def _names_in(circuit: Circuit, section: Section) -> set[str]:
    loads = {getattr(circuit.wiring[index], "name", "") for index in section.loads}
    return loads | {supply.name for supply in section.supplies}


def _switches(prover: WiringProver, scope: Piece) -> Iterator[Lit]:
    """Yields the conditions on which the equations of some wiring depend."""
    network, conditions = prover.network, [link.closed for link in scope.links]
    if scope in network.systems:
        conditions += [it for out in prover.paths.outages(scope).out.values() for it in out]
    names = {each.name for each in scope.capacitors}
    for bank in banks_of(network.circuit):
        if bank.name in names:
            conditions += map(network.dried, bank.members)
    return (each & ~1 for each in conditions if each not in (FALSE, TRUE))


def _signature(system: System) -> bytes:
    """Returns a key that is equal for systems in which the capacitors do and feed the same."""
    varying = system.loads * (np.abs(system.loads[:, 1:]).max(axis=1, keepdims=True) > 0)
    rows = np.concatenate([system.rates, system.after_jump, system.margins, varying])
    return (np.round(rows, 12) + 0.0).tobytes()

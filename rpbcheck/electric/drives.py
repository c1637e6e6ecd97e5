"""What a relay's armatures make of the voltages across its windings."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import permutations
from operator import add
from typing import NamedTuple

from rpbcheck.circuit.parts import Relay, Thresholds
from rpbcheck.electric.flows import NO_FLOW, Flow
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate


class Drive(NamedTuple):
    """When the coil allows a move, and when it demands it."""

    may: Lit
    must: Lit


class Limit(NamedTuple):
    volts: Fraction
    included: bool

    def passes(self, volts: Fraction) -> bool:
        return volts >= self.volts if self.included else volts > self.volts


def tests_of(limits: Thresholds, *, holding: bool = False) -> tuple[Limit, Limit]:
    """When the coil may pull the armature up, and when it must; or may and must hold it up."""
    may, must = Limit(limits.release, False), Limit(limits.pickup, True)
    if holding:
        return may, must if limits.most_release is None else Limit(limits.most_release, False)
    return may if limits.least_pickup is None else Limit(limits.least_pickup, True), must


def dropping(holding: Drive) -> Drive:
    return Drive(negate(holding.must), negate(holding.may))


class Voltage(NamedTuple):
    positive: Flow = NO_FLOW
    negative: Flow = NO_FLOW


HalfWaves = Sequence[Sequence[Voltage]]
"""The voltage across each winding in each half-wave, or once if the half-waves do not differ."""


def may_cancel(relay: Relay, half_waves: HalfWaves) -> bool:
    """Whether voltages of both signs may be added, so that their sizes matter."""
    averaged = relay.has_polar or not relay.ac
    sums = [[it for half in half_waves for it in half]] if averaged else half_waves
    return any(map(_opposed, sums))


def _opposed(terms: Sequence[Voltage]) -> bool:
    return any(
        FALSE not in (first.positive.when, second.negative.when)
        for first, second in permutations(terms, 2)
    )


class Armatures:
    def __init__(self, tables: Tables) -> None:
        self._gates = tables.gates
        self._tables = tables

    def drives(self, relay: Relay, half_waves: HalfWaves) -> Iterable[tuple[str, Drive]]:
        totals = [self._sum(half) for half in half_waves]
        mean = self._sum(totals) if relay.has_polar or not relay.ac else Voltage()
        # The mean is kept as a sum, so the thresholds are scaled instead.
        halves = len(totals)
        if relay.has_neutral:
            felt = totals if relay.ac else [mean]
            flows = [flow for it in felt for flow in (it[:1] if relay.biased else it)]
            scale = 1 if relay.ac else halves
            yield "up", self._drive(flows, relay.thresholds, scale)
            yield "down", dropping(self._drive(flows, relay.thresholds, scale, holding=True))
        if relay.has_polar:
            yield "n", self._drive([mean.positive], relay.thresholds, halves)
            yield "r", self._drive([mean.negative], relay.thresholds, halves)

    def _drive(
        self, flows: Sequence[Flow], limits: Thresholds | None, scale: int, *, holding: bool = False
    ) -> Drive:
        any_of = self._gates.any_of
        if limits is None:
            fed = any_of([flow.when for flow in flows])
            return Drive(fed, fed)
        tests = tests_of(limits.scaled(Fraction(scale)), holding=holding)
        return Drive(*(any_of([self._where(flow, it.passes) for flow in flows]) for it in tests))

    def _where(self, flow: Flow, enough: Callable[[Fraction], bool]) -> Lit:
        cases = [case for volts, case in flow.volts.items() if enough(volts)]
        if len(cases) == len(flow.volts):
            return flow.when
        return self._gates.both(flow.when, self._gates.any_of(cases))

    def _sum(self, terms: Sequence[Voltage]) -> Voltage:
        if len(terms) == 1:
            return terms[0]
        gates = self._gates
        total = {Fraction(0): TRUE}
        if any(flow.volts for term in terms for flow in term):
            for term in terms:
                total = self._tables.combined(total, self._signed(term), add)
        tables = [
            {abs(volts): case for volts, case in total.items() if volts * sign > 0}
            for sign in (1, -1)
        ]
        if _opposed(terms):
            whens = [gates.any_of(table.values()) for table in tables]
        else:
            whens = [gates.any_of([term[side].when for term in terms]) for side in (0, 1)]
        return Voltage(*map(Flow, whens, tables))

    def _signed(self, voltage: Voltage) -> dict[Fraction, Lit]:
        gates = self._gates
        entries = [
            (sign * volts, gates.both(flow.when, case))
            for sign, flow in zip((1, -1), voltage, strict=True)
            for volts, case in flow.volts.items()
        ]
        unfed = negate(gates.either(voltage.positive.when, voltage.negative.when))
        return self._tables.of([*entries, (Fraction(0), unfed)])

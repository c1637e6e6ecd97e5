"""Finds when a relay's armatures may and must move, from the voltages across its windings."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import permutations
from operator import add
from typing import Literal, NamedTuple

from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.parts import Relay, Thresholds
from rpbcheck.electric.flows import NO_FLOW, Flow
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate

_KINDS: tuple[Literal["may", "must"], ...] = ("may", "must")


class Drive(NamedTuple):
    """`may` holds while the coil allows a move, and `must` while it forces the move."""

    may: Lit
    must: Lit


class Limit(NamedTuple):
    volts: Fraction
    included: bool

    def passes(self, volts: Fraction) -> bool:
        return volts >= self.volts if self.included else volts > self.volts


ANY_CURRENT = Limit(Fraction(0), False)


class ThresholdTest(NamedTuple):
    """The test passes if the relay's voltage, times one of `directions`, passes the limit."""

    limit: Limit
    directions: tuple[int, ...]
    is_averaged: bool
    """If true, the mean of the half-waves is tested. Otherwise the stronger half-wave is."""
    is_negated: bool
    """If true, the effect is present when the test fails."""


def threshold_test(relay: Relay, effect: Effect) -> ThresholdTest:
    if effect.detail in ("n", "r"):
        directions: tuple[int, ...] = (1,) if effect.detail == "n" else (-1,)
    else:
        directions = (1,) if relay.biased else (1, -1)
    limits = relay.drifted(effect.drift).thresholds
    limit = _limit(limits, effect) if limits else ANY_CURRENT
    is_averaged = effect.detail in ("n", "r") or not relay.ac
    return ThresholdTest(limit, directions, is_averaged, is_negated=effect.detail == "down")


def _limit(limits: Thresholds, effect: Effect) -> Limit:
    lower, upper = Limit(limits.release, False), Limit(limits.pickup, True)
    if effect.kind == "must":
        return lower if effect.detail == "down" else upper
    if effect.detail == "down":
        return upper if limits.most_release is None else Limit(limits.most_release, False)
    return lower if limits.least_pickup is None else Limit(limits.least_pickup, True)


def targets_of(relay: Relay) -> list[str]:
    """Returns the positions to which the relay's coil can drive it."""
    neutral = ["up", "down"] if relay.has_neutral else []
    return [*neutral, "r", "n"] if relay.has_polar else neutral


class Voltage(NamedTuple):
    positive: Flow = NO_FLOW
    negative: Flow = NO_FLOW


HalfWaves = Sequence[Sequence[Voltage]]
"""This has each winding's voltage in each half-wave, or in just one if they do not differ."""


class CoilVoltage(NamedTuple):
    """This holds the sum of a relay's winding voltages in each half-wave, and over both."""

    by_half_wave: Sequence[Voltage] = (Voltage(),)
    summed: Voltage = Voltage()


def may_cancel(relay: Relay, half_waves: HalfWaves) -> bool:
    """Returns whether voltages of opposite signs may be added, so that their sizes matter."""
    averaged = relay.has_polar or not relay.ac
    sums = [[voltage for half in half_waves for voltage in half]] if averaged else half_waves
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

    def coil_volts(self, relay: Relay, half_waves: HalfWaves) -> CoilVoltage:
        by_half_wave = [self._sum(half) for half in half_waves]
        return CoilVoltage(
            by_half_wave, self._sum(by_half_wave) if relay.has_polar or not relay.ac else Voltage()
        )

    def drives(self, relay: Relay, coil_volts: CoilVoltage) -> Iterable[tuple[str, Drive]]:
        for target in targets_of(relay):
            may, must = (
                self._holds(relay, Effect(kind, relay.name, target), coil_volts) for kind in _KINDS
            )
            yield target, Drive(may, must)

    def _holds(self, relay: Relay, effect: Effect, coil_volts: CoilVoltage) -> Lit:
        limit, directions, is_averaged, is_negated = threshold_test(relay, effect)
        voltages = [coil_volts.summed] if is_averaged else coil_volts.by_half_wave
        flows = [
            voltage.positive if way > 0 else voltage.negative
            for voltage in voltages
            for way in directions
        ]
        if relay.thresholds is None:
            return self._gates.any_of([flow.when for flow in flows]) ^ is_negated
        if is_averaged:
            # The half-waves were added and not averaged, so the limit is scaled up to match.
            limit = limit._replace(volts=limit.volts * len(coil_volts.by_half_wave))
        return self._gates.any_of([self._where(flow, limit.passes) for flow in flows]) ^ is_negated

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
        """Returns the voltage as a table of signed values, which includes zero."""
        gates = self._gates
        entries = [
            (sign * volts, gates.both(flow.when, case))
            for sign, flow in zip((1, -1), voltage, strict=True)
            for volts, case in flow.volts.items()
        ]
        unfed = negate(gates.either(voltage.positive.when, voltage.negative.when))
        return self._tables.of([*entries, (Fraction(0), unfed)])

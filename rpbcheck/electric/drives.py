"""What a relay's armatures make of the voltages across its windings."""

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
    """When the coil allows a move, and when it demands it."""

    may: Lit
    must: Lit


class Limit(NamedTuple):
    volts: Fraction
    included: bool

    def passes(self, volts: Fraction) -> bool:
        return volts >= self.volts if self.included else volts > self.volts


ANY_CURRENT = Limit(Fraction(0), False)


class Test(NamedTuple):
    """A relay's voltage passes the limit, with any of these signs."""

    limit: Limit
    directions: tuple[int, ...]
    is_averaged: bool
    """The mean of the half-waves counts. Otherwise the stronger one does."""
    is_negated: bool
    """The effect is that the test fails."""


def test_of(relay: Relay, effect: Effect) -> Test:
    if effect.detail in ("n", "r"):
        directions: tuple[int, ...] = (1,) if effect.detail == "n" else (-1,)
    else:
        directions = (1,) if relay.biased else (1, -1)
    limit = _limit(relay.thresholds, effect) if relay.thresholds else ANY_CURRENT
    is_averaged = effect.detail in ("n", "r") or not relay.ac
    return Test(limit, directions, is_averaged, is_negated=effect.detail == "down")


def _limit(limits: Thresholds, effect: Effect) -> Limit:
    lower, upper = Limit(limits.release, False), Limit(limits.pickup, True)
    if effect.kind == "must":
        return lower if effect.detail == "down" else upper
    if effect.detail == "down":
        return upper if limits.most_release is None else Limit(limits.most_release, False)
    return lower if limits.least_pickup is None else Limit(limits.least_pickup, True)


def aims_of(relay: Relay) -> list[str]:
    """The positions to which its coil can drive it."""
    neutral = ["up", "down"] if relay.has_neutral else []
    return [*neutral, "r", "n"] if relay.has_polar else neutral


class Voltage(NamedTuple):
    positive: Flow = NO_FLOW
    negative: Flow = NO_FLOW


HalfWaves = Sequence[Sequence[Voltage]]
"""The voltage across each winding in each half-wave, or once if the half-waves do not differ."""


class Felt(NamedTuple):
    """A relay's voltage in each half-wave, and their sum."""

    totals: Sequence[Voltage] = (Voltage(),)
    whole: Voltage = Voltage()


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

    def felt(self, relay: Relay, half_waves: HalfWaves) -> Felt:
        totals = [self._sum(half) for half in half_waves]
        return Felt(totals, self._sum(totals) if relay.has_polar or not relay.ac else Voltage())

    def drives(self, relay: Relay, felt: Felt) -> Iterable[tuple[str, Drive]]:
        for aim in aims_of(relay):
            may, must = (self._holds(relay, Effect(it, relay.name, aim), felt) for it in _KINDS)
            yield aim, Drive(may, must)

    def _holds(self, relay: Relay, effect: Effect, felt: Felt) -> Lit:
        limit, directions, is_averaged, is_negated = test_of(relay, effect)
        voltages = [felt.whole] if is_averaged else felt.totals
        flows = [it.positive if way > 0 else it.negative for it in voltages for way in directions]
        if relay.thresholds is None:
            return self._gates.any_of([flow.when for flow in flows]) ^ is_negated
        if is_averaged:
            # The mean is kept as a sum, so the limit is scaled instead.
            limit = limit._replace(volts=limit.volts * len(felt.totals))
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
        gates = self._gates
        entries = [
            (sign * volts, gates.both(flow.when, case))
            for sign, flow in zip((1, -1), voltage, strict=True)
            for volts, case in flow.volts.items()
        ]
        unfed = negate(gates.either(voltage.positive.when, voltage.negative.when))
        return self._tables.of([*entries, (Fraction(0), unfed)])

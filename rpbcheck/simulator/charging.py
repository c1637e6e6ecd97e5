"""Computes the capacitors' voltages over time.

While no contact moves and no diode switches, each voltage is a sum of exponentials (see `linear`).
They are computed to 55 digits, and the time at which a relay's threshold is crossed or a diode
switches is rounded up to 1e-12 ms.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, reduce
from math import ceil

from rpbcheck.circuit.circuit import Circuit, drifts_of
from rpbcheck.circuit.parts import Relay, Thresholds
from rpbcheck.language import tr
from rpbcheck.simulator.exponentials import sign_changes
from rpbcheck.simulator.kirchhoff import ZERO, Row
from rpbcheck.simulator.linear import DIGITS, TOLERANCE, LinearSection, decimal
from rpbcheck.simulator.network import Flow, Network, Section

_TIME_GRID, _VOLT_GRID = 10**12, 10**36
_JUST_AFTER_MS = Fraction(1, 10**18)
"""Relays see the voltages of this much later, so a threshold counts as crossed once it is met."""
_MIN_GAP = Decimal("1e-16")
"""A mode keeps at least this many volts, as an exponential never reaches its final value."""
_NEGLIGIBLE = Decimal("1e-30")
INSTANT_RATE = 10**7
"""A mode decays at once if the reciprocal of its time constant, in 1/ms, is at least this."""
_MAX_JUMPS = 20


class Unsolvable(Exception):
    """The capacitors' voltages cannot be computed."""


class Charged(set[tuple[str, str]]):
    """A set of (part, position) pairs that also carries the capacitors' voltages."""

    charges: Mapping[str, Fraction]

    def __init__(
        self, positions: Collection[tuple[str, str]], charges: Mapping[str, Fraction]
    ) -> None:
        super().__init__(positions)
        self.charges = charges


class Curve:
    """The voltages of a section's capacitors from one moment on, for as long as it stays linear."""

    def __init__(
        self, began_ms: Fraction, before: Sequence[Fraction], linear: LinearSection | None
    ) -> None:
        """Without `linear`, the voltages stay as they are."""
        self.began_ms, self.linear = began_ms, linear
        self.stop: Fraction | None = None
        """The time at which a relay's threshold is next crossed, or a diode switches."""
        self.start = list(before)
        """The voltages after any jump."""
        self._terms: list[tuple[Decimal, dict[int, Decimal]]] = []
        """Each has a rate of decay, and an amplitude for each capacitor that takes part."""
        with localcontext(DIGITS):
            given = list(map(decimal, before))
            start, self._final, jumping = given[:], given[:], set[int]()
            for rate, shape, reading, offset in linear.modes if linear else ():
                size = offset + sum(factor * given[number] for number, factor in reading.items())
                amplitudes = {number: size * factor for number, factor in shape.items()}
                if max(map(abs, amplitudes.values())) < _NEGLIGIBLE:
                    continue
                for number, amplitude in amplitudes.items():
                    self._final[number] -= amplitude
                    if rate >= INSTANT_RATE:
                        start[number] -= amplitude
                        jumping.add(number)
                if rate < INSTANT_RATE:
                    self._terms.append((rate, amplitudes))
            for number in jumping:
                self.start[number] = _on_grid(start[number])
        self._latest = began_ms, self.start

    def volts(self, time_ms: Fraction) -> list[Fraction]:
        if not self._terms or time_ms == self.began_ms:
            return self.start
        if time_ms != self._latest[0]:
            self._latest = time_ms, self._volts_after(decimal(time_ms - self.began_ms))
        return self._latest[1]

    def _volts_after(self, elapsed: Decimal) -> list[Fraction]:
        moving: dict[int, Decimal] = {}
        with localcontext(DIGITS):
            for rate, amplitudes in self._terms:
                least = min(_MIN_GAP / max(map(abs, amplitudes.values())), Decimal(1))
                share = max((-rate * elapsed).exp(), least)
                for number, amplitude in amplitudes.items():
                    moving[number] = moving.get(number, self._final[number]) + share * amplitude
            return [_on_grid(moving[n]) if n in moving else it for n, it in enumerate(self.start)]

    def stop_at(self, row: Row, levels: Sequence[Decimal]) -> None:
        """Brings `stop` forward to when a linear function of the voltages next crosses a level.

        The levels must be in ascending order.
        """
        with localcontext(DIGITS):
            factors = {number: decimal(each) for number, each in enumerate(row[1:]) if each}
            sums = defaultdict[Decimal, Decimal](Decimal)
            for rate, amplitudes in self._terms:
                for number in factors.keys() & amplitudes.keys():
                    sums[rate] += factors[number] * amplitudes[number]
            terms = {rate: each for rate, each in sums.items() if abs(each) > _NEGLIGIBLE}
            if not terms:
                return
            final = decimal(row[0]) + sum(it * self._final[n] for n, it in factors.items())
            now = final + sum(terms.values())
            # Only the nearest level on either side can be crossed first.
            below, above = bisect(levels, now - _MIN_GAP), bisect(levels, now + _MIN_GAP)
            for level in levels[max(below - 1, 0) : above + 1]:
                gap = final - level
                constant = gap if abs(gap) > _NEGLIGIBLE else Decimal(0)
                if elapsed := next(sign_changes(constant, terms, decimal(_JUST_AFTER_MS)), None):
                    time = self.began_ms + Fraction(ceil(elapsed * _TIME_GRID), _TIME_GRID)
                    self.stop = min(time, self.stop or time)


def _on_grid(volts: Decimal) -> Fraction:
    return Fraction(round(volts * _VOLT_GRID), _VOLT_GRID)


class _Charges(Mapping[str, Fraction]):
    """The voltages at one time. Each is computed only if it is asked for."""

    def __init__(self, curves: Mapping[str, tuple[Curve, int]], time_ms: Fraction) -> None:
        self._curves, self._time_ms = curves, time_ms

    def __getitem__(self, name: str) -> Fraction:
        curve, number = self._curves[name]
        return curve.volts(self._time_ms)[number]

    def __iter__(self) -> Iterator[str]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)


class Charging:
    """Holds the present voltage curve of each bank of capacitors."""

    def __init__(self, circuit: Circuit, network: Network, flows: Mapping[int, Flow]) -> None:
        """The caller must keep `flows` up to date."""
        self._circuit, self._network, self._flows = circuit, network, flows
        self.curves = {
            bank.name: (Curve(ZERO, [bank.starts_volts], None), 0)
            for bank in network.banks.values()
        }
        """This gives each bank's curve and its number in that. It is replaced, never changed."""

    def volts(self, time_ms: Fraction) -> Mapping[str, Fraction]:
        return _Charges(self.curves, time_ms)

    def just_after(self, time_ms: Fraction) -> Mapping[str, Fraction]:
        """Returns the voltages at a time, each moved very slightly further along its curve."""
        return _Charges(self.curves, time_ms + _JUST_AFTER_MS)

    def next_stop(self) -> Fraction | None:
        return min((curve.stop for curve, _ in self.curves.values() if curve.stop), default=None)

    def has_stopped(self, section: Section, now: Fraction) -> bool:
        stops = (self.curves[bank.name][0].stop for bank in section.banks.values())
        return any(stop and stop <= now for stop in stops)

    def restart(
        self, section: Section, now: Fraction, positions: Collection[tuple[str, str]]
    ) -> bool:
        """Computes a new curve for the section's capacitors. Returns False if the old one holds."""
        names, present = [bank.name for bank in section.banks.values()], self.volts(now)
        volts = [present[name] for name in names]
        for _ in range(_MAX_JUMPS):
            linear = section.linearised(positions, volts)
            if linear.alternating:
                name = names[linear.alternating[0]]
                raise Unsolvable(tr("capacitor {name} is on alternating current", name=name))
            if linear is self.curves[names[0]][0].linear and self._is_unaffected(section, now):
                return False
            curve = Curve(now, volts, linear)
            if curve.start == volts or linear.applies_at(curve.start):
                self._find_stop(curve, section, linear)
                self.curves = self.curves | {name: (curve, n) for n, name in enumerate(names)}
                return True
            volts = curve.start
        raise Unsolvable(tr("the diodes round capacitor {name} keep changing over", name=names[0]))

    def _is_unaffected(self, section: Section, now: Fraction) -> bool:
        """Returns whether the section's curve and stop stay right if its own equations do."""
        is_alone = self._network.charged_sections.get(section) == {section}
        return is_alone and not self.has_stopped(section, now)

    def _find_stop(self, curve: Curve, section: Section, linear: LinearSection) -> None:
        for margin in linear.margins:
            curve.stop_at(margin, [decimal(-2 * TOLERANCE)])
        loads = self._network.loads
        for name in dict.fromkeys(loads[section.loads[place]].name for place in linear.varying):
            if relay := self._circuit.relays.get(name):
                drifts = drifts_of(name, self._circuit.faults.values())
                drifted = [relay.drifted(factor).thresholds for factor, _ in drifts]
                for row in self._coil_rows(relay, section, linear):
                    curve.stop_at(row, _levels_of(relay.thresholds, *drifted))

    def _coil_rows(self, relay: Relay, section: Section, linear: LinearSection) -> list[Row]:
        """Returns the voltages that an armature may feel: that of each half-wave, and the mean."""
        halves = []
        for number, half in enumerate(linear.halves):
            rows = []
            for winding, index in self._network.windings[relay.name].items():
                if index in section.loads:
                    row = half.volts[section.loads.index(index)]
                else:
                    row = (self._flows[index].volts[number], *[ZERO] * len(section.banks))
                weight = relay.weight_of(winding)
                rows.append(row if weight == 1 else tuple(weight * each for each in row))
            halves.append(reduce(_sum_of_rows, rows))
        if halves[0] == halves[1]:
            return halves[:1]
        return [*halves, tuple(each / 2 for each in _sum_of_rows(*halves))]


def _sum_of_rows(one: Row, other: Row) -> Row:
    return tuple(a + b for a, b in zip(one, other, strict=True))


@cache
def _levels_of(*variants: Thresholds | None) -> list[Decimal]:
    levels = [
        level
        for limits in filter(None, variants)
        for level in (limits.pickup, limits.release, limits.least_pickup, limits.most_release)
        if level is not None
    ]
    return sorted({decimal(sign * it) for it in levels for sign in (1, -1)}) or [Decimal(0)]

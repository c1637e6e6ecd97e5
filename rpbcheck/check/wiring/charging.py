"""Checks a model's claims about a capacitor: where its voltage starts and stays, and its speed.

Kirchhoff's equations give the capacitor's current at each voltage. If the rate of change stays on
one side of a straight line over an interval of voltage, then the time to cross that interval is
bounded by the time along the line, which is a logarithm. The model supplies the lines as evidence.
Z3 checks the rate against each line, and the logarithm is computed to 60 digits.

The ends of an interval are left out, because the equations do not determine the current where a
supply holds the capacitor at exactly its own voltage. That loses nothing: the rate never rises as
the voltage rises, so what holds next to an end bounds what happens at the end.
"""

from collections.abc import Callable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise

from rpbcheck.check.wiring.equations import Equations, real
from rpbcheck.check.wiring.prover import WiringProver
from rpbcheck.circuit.figures import banks_of
from rpbcheck.electric.analogue import Band, CapacitorAbstraction, RestingRange, Segment, Speeds
from rpbcheck.logic.gates import TRUE, Lit, negate
from rpbcheck.model.smtlib import all_of

_DIGITS = Context(prec=60)
_LOGARITHM_ERROR = Fraction(1, 10**20)
_ZERO_SPEED: Speeds = (Fraction(0), Fraction(0))


class ChargingCheck:
    def __init__(
        self,
        prover: WiringProver,
        abstraction: CapacitorAbstraction,
        copied: Callable[[Lit], Lit],
        effort: int,
    ) -> None:
        """`copied` converts a literal of the model to the prover's graph of gates."""
        self._prover, self._store, self._copied, self._effort = prover, abstraction, copied, effort
        self._network, self._gates = prover.network, prover.network.gates
        (self._branch,) = self._network.windings[abstraction.capacitor]
        (self._bank,) = (
            bank for bank in banks_of(self._network.circuit) if bank.name == abstraction.capacitor
        )
        self._span = abstraction.bands[0].low, abstraction.bands[-1].high

    def holds(self) -> bool:
        abstraction, bands = self._store, self._store.bands
        if any(lower.high != upper.low for lower, upper in pairwise(bands)):
            return False
        if len(self._network.piece_of[self._branch].half_waves) > 1:
            return False
        if not self._span[0] <= abstraction.start[0] <= abstraction.start[1] <= self._span[1]:
            return False
        return (
            self._starts_within()
            and all(check for band in bands for check in self._check_crossings(band))
            and (not abstraction.rests or self._never_jumps())
            and all(
                check for rest in abstraction.rests for check in self._check_resting_range(rest)
            )
        )

    def _capacitances(self, name: str) -> tuple[Fraction, Fraction]:
        device = self._network.circuit.devices[name]
        return device.capacitance, device.high or device.capacitance

    def _starts_within(self) -> bool:
        """Checks that the voltage after a bank has shared its charge lies in the claimed range.

        That voltage is below a level if the capacitors hold less charge than they would at that
        level.
        """
        for level, side in zip(self._store.start, (-1, 1), strict=True):
            excess = (
                max(side * (volts - level) * each for each in self._capacitances(name))
                for name, volts in self._bank.starts
            )
            if sum(excess) > 0:
                return False
        return True

    def _check_crossings(self, band: Band) -> Iterator[bool]:
        """Yields the result of each check on a band, in both directions.

        The voltage must not leave unless a speed class applies, and each class must keep to its
        minimum and maximum time.
        """
        ends = ((band.low, band.high), (band.high, band.low))
        for (entry, exit), crossings in zip(ends, band.ways, strict=True):
            whens = [self._copied(each.when) for each in crossings]
            yield self._stops_at(exit, 1 if exit > entry else -1, negate(self._gates.any_of(whens)))
            for number, crossing in enumerate(crossings):
                min_ms, max_time = crossing.times.low, crossing.times.high
                if min_ms:
                    no_faster = negate(self._gates.any_of(whens[:number]))
                    time = _time_along(entry, exit, crossing.fastest)
                    yield time is not None and min_ms <= time * (1 - _LOGARITHM_ERROR)
                    yield self._speed_is_bounded(no_faster, entry, exit, crossing.fastest, side=1)
                if max_time is not None:
                    segment = Segment(entry, exit, crossing.slowest or _ZERO_SPEED, max_time)
                    yield self._is_crossed(segment, self._copied(crossing.sure))

    def _check_resting_range(self, rest: RestingRange) -> Iterator[bool]:
        """Yields the results of checking that a resting range is reached in time and not left."""
        when = self._copied(rest.when)
        kept = self._gates.either(when, self._copied(rest.stays))
        targets = (rest.low, rest.high)
        for start, target, segments, way in zip(
            self._span, targets, rest.approaches, (1, -1), strict=True
        ):
            yield (
                _connects(segments, start, target)
                and sum(segment.max_ms for segment in segments) <= rest.after_ms
            )
            yield from (self._is_crossed(segment, when) for segment in segments)
            yield self._stops_at(target, -way, kept)

    def _is_crossed(self, segment: Segment, when: Lit) -> bool:
        """Checks that the voltage gets from anywhere in the segment to its exit in time, given
        `when`.
        """
        entry, exit, slowest, max_ms = segment
        if not max_ms:
            way = real(Fraction(1 if exit > entry else -1))
            return self._never(when, entry, exit, lambda it: f"(<= (* {way} {self._jump(it)}) 0.0)")
        time = _time_along(entry, exit, slowest)
        if time is None or time * (1 + _LOGARITHM_ERROR) > max_ms:
            return False
        return self._speed_is_bounded(when, entry, exit, slowest, side=-1)

    def _stops_at(self, level: Fraction, way: int, when: Lit) -> bool:
        """Checks that just beyond the level the voltage does not move in that direction.

        It then cannot pass the level.
        """
        return self._never(
            when, level, level + way, lambda it: self._speed_differs(it, way, "0.0", side=1)
        )

    def _never_jumps(self) -> bool:
        return self._never(TRUE, *self._span, lambda it: f"(distinct {self._jump(it)} 0.0)")

    def _speed_is_bounded(
        self, when: Lit, entry: Fraction, exit: Fraction, line: Speeds, side: int
    ) -> bool:
        """Checks that the speed to the exit is never above the line (side 1) or below it (-1)."""
        slope = (line[1] - line[0]) / (exit - entry)

        def exceeds_line(equations: Equations) -> str:
            charge = equations.charge(self._branch)
            speed = f"(+ {real(line[0] - slope * entry)} (* {real(slope)} {charge}))"
            return self._speed_differs(equations, 1 if exit > entry else -1, speed, side)

        return self._never(when, entry, exit, exceeds_line)

    def _speed_differs(self, equations: Equations, way: int, speed: str, side: int) -> str:
        """Returns a formula: the voltage moves that way faster than `speed` (side 1), or slower
        (-1).
        """
        sign, jump = real(Fraction(way * side)), self._jump(equations)
        differs = (
            f"(> (* {sign} {equations.rate(self._branch)}) (* {real(Fraction(side))} {speed}))"
        )
        return f"(or (> (* {sign} {jump}) 0.0) (and (>= (* {sign} {jump}) 0.0) {differs}))"

    def _jump(self, equations: Equations) -> str:
        return equations.impulse(self._branch)

    def _never(
        self, when: Lit, one: Fraction, other: Fraction, formula: Callable[[Equations], str]
    ) -> bool:
        """Checks that the formula is false while `when` holds, strictly between two voltages."""

        def in_range(equations: Equations) -> str:
            low, high = map(real, sorted((one, other)))
            volts = f"(< {low} {equations.charge(self._branch)} {high})"
            return all_of([volts, formula(equations)])

        return self._prover.try_to_refute([self._branch], when, in_range, self._effort) is None


def _connects(segments: Sequence[Segment], start: Fraction, target: Fraction) -> bool:
    """Returns whether the segments join up without a gap from the start to the target."""
    return [start, *(each.exit for each in segments)] == [
        *(each.entry for each in segments),
        target,
    ]


def _time_along(entry: Fraction, exit: Fraction, speeds: Speeds) -> Fraction | None:
    """Returns the time from entry to exit, or None unless the speed is positive all the way."""
    (first, last), length = speeds, abs(exit - entry)
    if min(speeds) <= 0:
        return None
    if first == last:
        return length / first
    ratio = first / last
    logarithm = _DIGITS.ln(_DIGITS.divide(Decimal(ratio.numerator), Decimal(ratio.denominator)))
    return length * Fraction(logarithm) / (first - last)

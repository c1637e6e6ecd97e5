"""Checks where a model says that a capacitor's voltage starts and stays, and how fast it moves.

Kirchhoff's equations give the capacitor's current at each voltage. If the rate of change lies on
one side of a straight line all along a stretch of voltage, then the time to cross that stretch lies
on the other side of the line's own time, which is a logarithm.

The ends of a stretch are left out, because the equations leave the current open where a supply
holds the capacitor at just its own voltage. That loses nothing: the rate never rises as the voltage
does, so what holds next to an end bounds what happens at it.
"""

from collections.abc import Callable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise

from rpbcheck.check.wiring.equations import Equations, real, total
from rpbcheck.check.wiring.prover import WiringProver
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.parts import DRIED_SHARE
from rpbcheck.electric.analogue import Band, Leg, Rest, Speeds, Store
from rpbcheck.logic.gates import TRUE, Lit, negate
from rpbcheck.model.smtlib import all_of, any_of

_DIGITS = Context(prec=60)
_LOGARITHM_ERROR = Fraction(1, 10**20)
_STILL: Speeds = (Fraction(0), Fraction(0))


class ChargingCheck:
    def __init__(
        self, prover: WiringProver, store: Store, copied: Callable[[Lit], Lit], effort: int
    ) -> None:
        """`copied` gives the prover's literal for each of the store's."""
        self._prover, self._store, self._copied, self._effort = prover, store, copied, effort
        self._network, self._gates = prover.network, prover.network.gates
        (self._branch,) = self._network.windings[store.capacitor]
        (self._bank,) = (it for it in banks_of(self._network.circuit) if it.name == store.capacitor)
        self._span = store.bands[0].low, store.bands[-1].high

    def holds(self) -> bool:
        store, bands = self._store, self._store.bands
        if any(lower.high != upper.low for lower, upper in pairwise(bands)):
            return False
        if len(self._network.piece_of[self._branch].half_waves) > 1:
            return False
        if not self._span[0] <= store.start[0] <= store.start[1] <= self._span[1]:
            return False
        return (
            self._starts_within()
            and all(check for band in bands for check in self._crossings(band))
            and (not store.rests or self._never_jumps())
            and all(check for rest in store.rests for check in self._resting(rest))
        )

    def _capacitances(self, name: str) -> tuple[Fraction, Fraction]:
        device = self._network.circuit.devices[name]
        return device.capacitance, device.high or device.capacitance

    def _starts_within(self) -> bool:
        """The shared voltage is below a level if the members hold less charge than at it."""
        for level, side in zip(self._store.start, (-1, 1), strict=True):
            excess = (
                max(side * (volts - level) * each for each in self._capacitances(name))
                for name, volts in self._bank.starts
            )
            if sum(excess) > 0:
                return False
        return True

    def _crossings(self, band: Band) -> Iterator[bool]:
        ends = ((band.low, band.high), (band.high, band.low))
        for (entry, exit), crossings in zip(ends, band.ways, strict=True):
            whens = [self._copied(each.when) for each in crossings]
            yield self._stops_at(exit, 1 if exit > entry else -1, negate(self._gates.any_of(whens)))
            for number, crossing in enumerate(crossings):
                least, most = crossing.times.low, crossing.times.high
                if least:
                    no_faster = negate(self._gates.any_of(whens[:number]))
                    time = _time_along(entry, exit, crossing.fastest)
                    yield time is not None and least <= time * (1 - _LOGARITHM_ERROR)
                    yield self._keeps_to(no_faster, entry, exit, crossing.fastest, side=1)
                if most is not None:
                    leg = Leg(entry, exit, crossing.slowest or _STILL, most)
                    yield self._is_crossed(leg, self._copied(crossing.sure))

    def _resting(self, rest: Rest) -> Iterator[bool]:
        when = self._copied(rest.when)
        kept = self._gates.either(when, self._copied(rest.stays))
        targets = (rest.low, rest.high)
        for start, target, legs, way in zip(
            self._span, targets, rest.approaches, (1, -1), strict=True
        ):
            yield _leads(legs, start, target) and sum(it.most_ms for it in legs) <= rest.after_ms
            yield from (self._is_crossed(leg, when) for leg in legs)
            yield self._stops_at(target, -way, kept)

    def _is_crossed(self, leg: Leg, when: Lit) -> bool:
        """Within its time, from anywhere on it, if the condition holds for so long."""
        entry, exit, slowest, most_ms = leg
        if not most_ms:
            way = real(Fraction(1 if exit > entry else -1))
            return self._never(when, entry, exit, lambda it: f"(<= (* {way} {self._jump(it)}) 0.0)")
        time = _time_along(entry, exit, slowest)
        if time is None or time * (1 + _LOGARITHM_ERROR) > most_ms:
            return False
        return self._keeps_to(when, entry, exit, slowest, side=-1)

    def _stops_at(self, level: Fraction, way: int, when: Lit) -> bool:
        """Just beyond this voltage it does not move that way, so it never passes it."""
        return self._never(
            when, level, level + way, lambda it: self._beyond(it, way, "0.0", side=1)
        )

    def _never_jumps(self) -> bool:
        return self._never(TRUE, *self._span, lambda it: f"(distinct {self._jump(it)} 0.0)")

    def _keeps_to(
        self, when: Lit, entry: Fraction, exit: Fraction, line: Speeds, side: int
    ) -> bool:
        """The speed from entry to exit is never above the line (side 1), or below it (side -1)."""
        slope = (line[1] - line[0]) / (exit - entry)

        def strays(equations: Equations) -> str:
            charge = equations.charge(self._branch)
            speed = f"(+ {real(line[0] - slope * entry)} (* {real(slope)} {charge}))"
            return self._beyond(equations, 1 if exit > entry else -1, speed, side)

        return self._never(when, entry, exit, strays)

    def _beyond(self, equations: Equations, way: int, speed: str, side: int) -> str:
        """It moves that way at more than the speed (side 1), or at less (side -1)."""
        sign, jump = real(Fraction(way * side)), self._jump(equations)
        current = f"(* {sign} {equations.current(self._branch)})"
        needed = [
            f"(> {current} (* {real(Fraction(side))} {self._current_at(equations, speed, end)}))"
            for end in (0, 1)
        ]
        return f"(or (> (* {sign} {jump}) 0.0) (and (>= (* {sign} {jump}) 0.0) {any_of(needed)}))"

    def _current_at(self, equations: Equations, speed: str, end: int) -> str:
        """What that speed takes, at one end of the range of the capacitance."""
        terms = []
        for index, (name, _) in zip(self._bank.members, self._bank.starts, strict=True):
            whole = self._capacitances(name)[end]
            cases = (f"(* {real(whole * share)} {speed})" for share in (DRIED_SHARE, 1))
            terms.append(
                f"(ite {equations.condition(self._network.dried(index))} {' '.join(cases)})"
            )
        return total(terms)

    def _jump(self, equations: Equations) -> str:
        return equations.impulse(self._branch)

    def _never(
        self, when: Lit, one: Fraction, other: Fraction, formula: Callable[[Equations], str]
    ) -> bool:
        def in_range(equations: Equations) -> str:
            low, high = map(real, sorted((one, other)))
            volts = f"(< {low} {equations.charge(self._branch)} {high})"
            return all_of([volts, formula(equations)])

        return self._prover.objection([self._branch], when, in_range, self._effort) is None


def _leads(legs: Sequence[Leg], start: Fraction, target: Fraction) -> bool:
    return [start, *(each.exit for each in legs)] == [*(each.entry for each in legs), target]


def _time_along(entry: Fraction, exit: Fraction, speeds: Speeds) -> Fraction | None:
    """None unless the speed is above zero all the way."""
    (first, last), length = speeds, abs(exit - entry)
    if min(speeds) <= 0:
        return None
    if first == last:
        return length / first
    ratio = first / last
    logarithm = _DIGITS.ln(_DIGITS.divide(Decimal(ratio.numerator), Decimal(ratio.denominator)))
    return length * Fraction(logarithm) / (first - last)

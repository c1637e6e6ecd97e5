"""The capacitors' voltages over time, by the RC law.

While no contact moves, a voltage nears its end value exponentially, until a diode changes over.
Logarithms are taken to 50 digits, and the moment at which a limit is crossed to 1e-12 ms.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from rpbcheck.circuit.figures import Bank
from rpbcheck.circuit.parts import DRIED_SHARE
from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import tr
from rpbcheck.simulator.moves import felt_volts
from rpbcheck.simulator.network import INNER_OHMS, Flow, Network

_DIGITS = Context(prec=50, Emin=-(10**9), Emax=10**9)
_TIME_GRID, _VOLT_GRID = 10**12, 10**24
_NUDGE = Fraction(1, 10**20)
"""Drives are read this far ahead, so that a limit counts as crossed at the moment of crossing."""
_LEAST_GAP = Fraction(1, 10**16)
"""An exponential never arrives."""
_INSTANT_MS = Fraction(1, 10**7)
_HALVINGS = 60
_MOST_PIECES = 20


class Unsolvable(Exception):
    """The law of one capacitor does not describe the circuit."""


class Charged(set[tuple[str, str]]):
    """Positions, with the capacitors' voltages."""

    charges: Mapping[str, Fraction]

    def __init__(
        self, standing: Collection[tuple[str, str]], charges: Mapping[str, Fraction]
    ) -> None:
        super().__init__(standing)
        self.charges = charges


class Course(NamedTuple):
    began_ms: Fraction
    start: Fraction
    end: Fraction
    tau_ms: Fraction = Fraction(1)
    stop: tuple[Fraction, Fraction] | None = None
    """When, and at what voltage, a relay's limit is next crossed, or a diode changes over."""

    def volts(self, time_ms: Fraction) -> Fraction:
        if self.stop and time_ms == self.stop[0]:
            return self.stop[1]
        if time_ms == self.began_ms or self.start == self.end:
            return self.start
        decay = _DIGITS.exp(_decimal(max((self.began_ms - time_ms) / self.tau_ms, Fraction(-200))))
        gap = Fraction(round(abs(self.start - self.end) * Fraction(decay) * _VOLT_GRID), _VOLT_GRID)
        return self.end - self.direction * max(gap, min(_LEAST_GAP, abs(self.start - self.end)))

    @property
    def direction(self) -> int:
        return (self.end > self.start) - (self.end < self.start)

    def time_of(self, volts: Fraction) -> Fraction:
        folds = Fraction(_DIGITS.ln(_decimal((self.start - self.end) / (volts - self.end))))
        return self.began_ms + Fraction(ceil(folds * self.tau_ms * _TIME_GRID), _TIME_GRID)


def _decimal(value: Fraction) -> Decimal:
    return _DIGITS.divide(value.numerator, value.denominator)


class Charging:
    def __init__(self, circuit: Circuit, network: Network, flows: Mapping[int, Flow]) -> None:
        """`flows` is kept up to date by the caller."""
        self._circuit, self._network, self.flows = circuit, network, flows
        banks = network.banks.values()
        self.courses = {
            it.name: Course(Fraction(0), it.starts_volts, it.starts_volts) for it in banks
        }

    def volts(self, time_ms: Fraction) -> dict[str, Fraction]:
        return {name: course.volts(time_ms) for name, course in self.courses.items()}

    def just_after(self, time_ms: Fraction) -> dict[str, Fraction]:
        return {n: it.volts(time_ms) + it.direction * _NUDGE for n, it in self.courses.items()}

    def next_stop(self) -> Fraction | None:
        return min((each.stop[0] for each in self.courses.values() if each.stop), default=None)

    def restart(
        self, bank: Bank, now: Fraction, standing: Collection[tuple[str, str]], *, whole: bool
    ) -> None:
        """Works its course out anew. With `whole`, a supply is out and all the wiring counts."""
        network = self._network
        section = network.whole if whole else network.section_of[bank.members[0]]
        others, place = self.volts(now), section.loads.index(bank.members[0])

        def flows(volts: Fraction, shift: int = 0) -> dict[int, Flow]:
            charges = {name: each + shift for name, each in others.items()} | {bank.name: volts}
            return dict(
                zip(section.loads, section.solve(Charged(standing, charges)).flows, strict=True)
            )

        def amperes(found: Mapping[int, Flow]) -> Fraction:
            first, second = found[section.loads[place]].volts
            if first != second:
                raise Unsolvable(tr("capacitor {name} is on alternating current", name=bank.name))
            return first / INNER_OHMS

        volts = others[bank.name]
        is_coupled = len(section.banks) > 1 and amperes(flows(volts, 1)) != amperes(flows(volts))
        banks = [section.loads[each] for each in section.banks]
        if is_coupled and any(flows(volts)[each].carries for each in banks):
            raise Unsolvable(tr("capacitor {name} passes charge to another", name=bank.name))
        for _ in range(_MOST_PIECES):
            if not (current := amperes(flows(volts))):
                self.courses[bank.name] = Course(now, volts, volts)
                return
            nudge = _NUDGE if current > 0 else -_NUDGE
            near, far = flows(volts + nudge), flows(volts + 2 * nudge)
            siemens = (amperes(near) - amperes(far)) / nudge
            end = volts + nudge + amperes(near) / siemens if siemens else volts

            def is_on_line(at: Fraction) -> bool:
                line = amperes(near) - siemens * (at - volts - nudge)  # noqa: B023
                return amperes(flows(at)) == line

            bend = _last_true(volts + 2 * nudge, end - nudge, is_on_line)
            tau = self._capacitance(bank, standing) / siemens if siemens else Fraction(1)
            if tau > _INSTANT_MS or end == volts:
                course = Course(now, volts, end, tau)
                stops = [
                    *self._limits(near, far, volts + nudge, nudge),
                    *([] if bend is None else [bend]),
                ]
                ahead = [it for it in stops if (it - volts) / nudge > 1 and (end - it) / nudge > 1]
                level = min(ahead, key=lambda it: abs(it - volts), default=None)
                stop = None if level is None else (max(course.time_of(level), now), level)
                self.courses[bank.name] = course._replace(stop=stop)
                return
            volts = end if bend is None else _plain(bend)
        raise Unsolvable(tr("the diodes round capacitor {name} keep changing over", name=bank.name))

    def _capacitance(self, bank: Bank, standing: Collection[tuple[str, str]]) -> Fraction:
        circuit, total = self._circuit, Fraction(0)
        present = [it for name, it in circuit.faults.items() if (name, "present") in standing]
        for index in bank.members:
            share = DRIED_SHARE if any(index in fault.dries for fault in present) else 1
            total += share * circuit.devices[self._network.loads[index].name].capacitance
        return total

    def _limits(
        self, near: Mapping[int, Flow], far: Mapping[int, Flow], at: Fraction, step: Fraction
    ) -> Iterator[Fraction]:
        """The voltages at which a relay would feel one of its limits, were all to go on so."""
        network = self._network
        for name in dict.fromkeys(network.loads[index].name for index in near):
            relay, own = self._circuit.relays.get(name), network.windings[name].values()
            if relay and (limits := relay.thresholds):
                rest = [self.flows[index] for index in own if index not in near]
                felt, next_felt = (
                    felt_volts(relay, [*rest, *(it[i] for i in own if i in it)])
                    for it in (near, far)
                )
                levels = (limits.pickup, limits.release, limits.least_pickup, limits.most_release)
                for level in (it for it in levels if it is not None and felt != next_felt):
                    yield from (
                        at + (it - felt) * step / (next_felt - felt) for it in (level, -level)
                    )


def _plain(volts: Fraction) -> Fraction:
    """Without the trace that a capacitor's own resistance leaves."""
    simple = volts.limit_denominator(10**7)
    return simple if abs(simple - volts) < Fraction(1, 10**12) else volts


def _last_true(near: Fraction, far: Fraction, holds: Callable[[Fraction], bool]) -> Fraction | None:
    """Just past the point up to which something holds, or None if it holds all the way."""
    if holds(far):
        return None
    for _ in range(_HALVINGS):
        middle = Fraction(round((near + far) / 2 * _VOLT_GRID), _VOLT_GRID)
        near, far = (middle, far) if holds(middle) else (near, middle)
    return far

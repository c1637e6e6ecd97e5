"""Computes the capacitors' voltages over time, by the RC law.

While no contact moves, the network that a capacitor sees is linear until a diode switches, so its
voltage approaches a final value exponentially. Logarithms are taken to 50 digits, and the time at
which a relay's threshold is crossed is rounded up to 1e-12 ms.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import Bank
from rpbcheck.circuit.parts import DRIED_SHARE
from rpbcheck.language import tr
from rpbcheck.simulator.moves import effective_volts
from rpbcheck.simulator.network import INNER_OHMS, Flow, Network

_DIGITS = Context(prec=50, Emin=-(10**9), Emax=10**9)
_TIME_GRID, _VOLT_GRID = 10**12, 10**24
_EPSILON_VOLTS = Fraction(1, 10**20)
"""Relays see a voltage this much further on, so a threshold counts as crossed once it is met."""
_MIN_GAP = Fraction(1, 10**16)
"""A voltage stays at least this far from its final value, as an exponential never reaches it."""
_INSTANT_MS = Fraction(1, 10**7)
"""A capacitor whose time constant is no longer than this charges at once."""
_BISECTION_STEPS = 60
_MAX_LINEAR_PIECES = 20


class Unsolvable(Exception):
    """The circuit cannot be described by the RC law for a single capacitor."""


class Charged(set[tuple[str, str]]):
    """A set of (part, position) pairs that also carries the capacitors' voltages."""

    charges: Mapping[str, Fraction]

    def __init__(
        self, positions: Collection[tuple[str, str]], charges: Mapping[str, Fraction]
    ) -> None:
        super().__init__(positions)
        self.charges = charges


class Curve(NamedTuple):
    """The exponential that a capacitor's voltage follows from `start` towards `end`."""

    began_ms: Fraction
    start: Fraction
    end: Fraction
    tau_ms: Fraction = Fraction(1)
    stop: tuple[Fraction, Fraction] | None = None
    """The time and voltage at which a relay's threshold is next crossed, or a diode switches."""

    def volts(self, time_ms: Fraction) -> Fraction:
        if self.stop and time_ms == self.stop[0]:
            return self.stop[1]
        if time_ms == self.began_ms or self.start == self.end:
            return self.start
        decay = _DIGITS.exp(_decimal(max((self.began_ms - time_ms) / self.tau_ms, Fraction(-200))))
        gap = Fraction(round(abs(self.start - self.end) * Fraction(decay) * _VOLT_GRID), _VOLT_GRID)
        return self.end - self.direction * max(gap, min(_MIN_GAP, abs(self.start - self.end)))

    @property
    def direction(self) -> int:
        return (self.end > self.start) - (self.end < self.start)

    def time_of(self, volts: Fraction) -> Fraction:
        """Returns the time at which the curve reaches a voltage between its start and its end."""
        time_constants = Fraction(
            _DIGITS.ln(_decimal((self.start - self.end) / (volts - self.end)))
        )
        return self.began_ms + Fraction(ceil(time_constants * self.tau_ms * _TIME_GRID), _TIME_GRID)


def _decimal(value: Fraction) -> Decimal:
    return _DIGITS.divide(value.numerator, value.denominator)


class Charging:
    """Holds the present voltage curve of each bank of capacitors."""

    def __init__(self, circuit: Circuit, network: Network, flows: Mapping[int, Flow]) -> None:
        """The caller must keep `flows` up to date."""
        self._circuit, self._network, self.flows = circuit, network, flows
        banks = network.banks.values()
        self.curves = {
            bank.name: Curve(Fraction(0), bank.starts_volts, bank.starts_volts) for bank in banks
        }

    def volts(self, time_ms: Fraction) -> dict[str, Fraction]:
        return {name: curve.volts(time_ms) for name, curve in self.curves.items()}

    def just_after(self, time_ms: Fraction) -> dict[str, Fraction]:
        """Returns the voltages at a time, each moved very slightly further along its curve."""
        return {
            name: curve.volts(time_ms) + curve.direction * _EPSILON_VOLTS
            for name, curve in self.curves.items()
        }

    def next_stop(self) -> Fraction | None:
        return min((each.stop[0] for each in self.curves.values() if each.stop), default=None)

    def restart(
        self, bank: Bank, now: Fraction, positions: Collection[tuple[str, str]], *, whole: bool
    ) -> None:
        """Computes a new curve for the bank, starting from its present voltage.

        `whole` means that a supply is shorted or cut, so the whole wiring must be solved together.
        """
        network = self._network
        section = network.whole if whole else network.section_of[bank.members[0]]
        others, place = self.volts(now), section.loads.index(bank.members[0])

        def flows(volts: Fraction, shift: int = 0) -> dict[int, Flow]:
            charges = {name: each + shift for name, each in others.items()} | {bank.name: volts}
            return dict(
                zip(section.loads, section.solve(Charged(positions, charges)).flows, strict=True)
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
        for _ in range(_MAX_LINEAR_PIECES):
            if not (current := amperes(flows(volts))):
                self.curves[bank.name] = Curve(now, volts, volts)
                return
            # The current is linear in the voltage until a diode switches. Two nearby points give
            # that line, and so the final voltage and the time constant.
            epsilon = _EPSILON_VOLTS if current > 0 else -_EPSILON_VOLTS
            near, far = flows(volts + epsilon), flows(volts + 2 * epsilon)
            siemens = (amperes(near) - amperes(far)) / epsilon
            end = volts + epsilon + amperes(near) / siemens if siemens else volts

            def is_on_line(at: Fraction) -> bool:
                line = amperes(near) - siemens * (at - volts - epsilon)  # noqa: B023
                return amperes(flows(at)) == line

            diode_switch = _first_failure(volts + 2 * epsilon, end - epsilon, is_on_line)
            tau = self._capacitance(bank, positions) / siemens if siemens else Fraction(1)
            if tau > _INSTANT_MS or end == volts:
                curve = Curve(now, volts, end, tau)
                stops = list(self._threshold_voltages(near, far, volts + epsilon, epsilon))
                if diode_switch is not None:
                    stops.append(diode_switch)
                ahead = [
                    at for at in stops if (at - volts) / epsilon > 1 and (end - at) / epsilon > 1
                ]
                level = min(ahead, key=lambda at: abs(at - volts), default=None)
                stop = None if level is None else (max(curve.time_of(level), now), level)
                self.curves[bank.name] = curve._replace(stop=stop)
                return
            # With no resistance in the way, the voltage jumps.
            volts = end if diode_switch is None else _simplified(diode_switch)
        raise Unsolvable(tr("the diodes round capacitor {name} keep changing over", name=bank.name))

    def _capacitance(self, bank: Bank, positions: Collection[tuple[str, str]]) -> Fraction:
        circuit, total = self._circuit, Fraction(0)
        present = [
            fault for name, fault in circuit.faults.items() if (name, "present") in positions
        ]
        for index in bank.members:
            share = DRIED_SHARE if any(index in fault.dries for fault in present) else 1
            total += share * circuit.devices[self._network.loads[index].name].capacitance
        return total

    def _threshold_voltages(
        self, near: Mapping[int, Flow], far: Mapping[int, Flow], at: Fraction, step: Fraction
    ) -> Iterator[Fraction]:
        """Yields the capacitor voltages at which a relay would be at one of its thresholds.

        They are extrapolated linearly from the flows at the voltages `at` and `at + step`.
        """
        network = self._network
        for name in dict.fromkeys(network.loads[index].name for index in near):
            relay, own = self._circuit.relays.get(name), network.windings[name].values()
            if relay and (limits := relay.thresholds):
                rest = [self.flows[index] for index in own if index not in near]
                effective, next_effective = (
                    effective_volts(relay, [*rest, *(flows[i] for i in own if i in flows)])
                    for flows in (near, far)
                )
                levels = (limits.pickup, limits.release, limits.least_pickup, limits.most_release)
                for level in levels:
                    if level is not None and effective != next_effective:
                        yield at + (level - effective) * step / (next_effective - effective)
                        yield at + (-level - effective) * step / (next_effective - effective)


def _simplified(volts: Fraction) -> Fraction:
    """Removes the tiny error that the capacitor's internal resistance leaves in a voltage."""
    simple = volts.limit_denominator(10**7)
    return simple if abs(simple - volts) < Fraction(1, 10**12) else volts


def _first_failure(
    near: Fraction, far: Fraction, holds: Callable[[Fraction], bool]
) -> Fraction | None:
    """Bisects for the first point from `near` to `far` at which `holds` fails, if it fails at
    `far`.
    """
    if holds(far):
        return None
    for _ in range(_BISECTION_STEPS):
        middle = Fraction(round((near + far) / 2 * _VOLT_GRID), _VOLT_GRID)
        near, far = (middle, far) if holds(middle) else (near, middle)
    return far

"""Finds each voltage in a region as a linear function of the capacitor's voltage.

The method is nodal analysis in exact fractions. Each ideal element is given a tiny resistance or a
tiny leak, and the resulting error is then rounded off. With the diodes held in one state, each
voltage and current is monotonic in the value of any one element. So over a box of values, its
extremes are at the corners. Two windings that share a range count as two elements and vary
independently. `check.wiring` proves everything that is concluded here.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import figure_of, figured_parts, ranges_of
from rpbcheck.circuit.parts import DRIED_SHARE
from rpbcheck.circuit.wiring import Load
from rpbcheck.electric.analogue.regions import Mode, Region
from rpbcheck.electric.budget import TooComplex
from rpbcheck.language import tr

_HUGE = Fraction(10**50)
_NEGLIGIBLE = Fraction(1, 10**36)
_MAX_DENOMINATOR = 10**17
ZERO = Fraction(0)


class LinearForm(NamedTuple):
    """This is the linear function `constant + slope * volts` of the capacitor's voltage."""

    constant: Fraction = ZERO
    slope: Fraction = ZERO

    def at(self, volts: Fraction) -> Fraction:
        return self.constant + self.slope * volts if self.slope else self.constant

    def reaching(self, value: Fraction) -> Fraction:
        """Returns the capacitor voltage at which the function has this value."""
        return (value - self.constant) / self.slope


class CornerSolution(NamedTuple):
    """This is the solution for one mode, one corner of the ranges and one state of the diodes."""

    coil_volts: Mapping[str, LinearForm]
    """This is each load's voltage. For a relay it is the weighted sum over the windings.

    If the relay's limits are currents, it is the current times the coil's lowest resistance.
    """
    flows: Mapping[int, LinearForm]
    """This has, for each load's index in the wiring, a quantity with the sign of its current."""
    rate: LinearForm
    """This is the rate of change of the capacitor's voltage, in V/ms."""
    margins: tuple[LinearForm, ...]
    """This has, for each diode, a quantity that is positive while its assumed state is consistent.
    """


DiodeState = list[CornerSolution]
"""This lists the solutions at all corners, for one state of the diodes."""

_Corner = Mapping[int | str, Fraction]
"""A corner gives the value of each load by its index in the wiring, and of each supply by name."""


def _rounded(value: Fraction) -> Fraction:
    if abs(value) < _NEGLIGIBLE:
        return ZERO
    simple = value.limit_denominator(_MAX_DENOMINATOR)
    return simple if abs(simple - value) < _NEGLIGIBLE else round(value / _NEGLIGIBLE) * _NEGLIGIBLE


class RegionSolver:
    def __init__(self, circuit: Circuit, region: Region, max_solves: int) -> None:
        self._circuit, self._region = circuit, region
        loads = {i: it for i in region.loads if isinstance(it := circuit.wiring[i], Load)}
        self.names = {index: load.name for index, load in loads.items()}
        self.windings = {index: load.winding for index, load in loads.items()}
        self.diodes = [i for i, name in self.names.items() if self._kind(name) == "diode"]
        ranges, parts = ranges_of(circuit), figured_parts(circuit)
        choices: dict[int | str, Sequence[Fraction]] = {}
        for index, name in self.names.items():
            relay = circuit.relays.get(name)
            figure = relay.ohms_of(self.windings[index]) if relay else figure_of(parts[name])[0]
            choices[index] = ranges.get(name) or [figure]
        for name in region.supplies:
            choices[name] = ranges.get(name) or [circuit.supplies[name].volts]
        if prod(map(len, choices.values())) * len(region.modes) << len(self.diodes) > max_solves:
            name = region.bank.name if region.bank else next(iter(self.names.values()))
            raise TooComplex(
                tr("the wiring around {name} has too many ranges, diodes and contacts", name=name)
            )
        self._corners = [
            dict(zip(choices, values, strict=True)) for values in product(*choices.values())
        ]

    def _kind(self, name: str) -> str:
        return self._circuit.devices[name].kind if name in self._circuit.devices else "relay"

    def states(self, mode: Mode, sign: int = 1) -> Iterator[DiodeState]:
        """Yields the solutions for each state of the diodes. `sign` selects the half-wave."""
        ends = self._region.loads
        free = [i for i in self.diodes if mode.joined[ends[i][0]] != mode.joined[ends[i][1]]]
        for pattern in product((False, True), repeat=len(free)):
            conducting = dict(zip(free, pattern, strict=True))
            yield [self._solved(corner, mode, conducting, sign) for corner in self._corners]

    def _solved(
        self, corner: _Corner, mode: Mode, diodes: Mapping[int, bool], sign: int
    ) -> CornerSolution:
        region, bank = self._region, self._region.bank
        ends = {i: (mode.joined[a], mode.joined[b]) for i, (a, b) in region.loads.items()}
        nodal = _Nodal()
        for name, (supply, plus) in region.supplies.items():
            volts = corner[name] * (sign if supply.ac else 1)
            nodal.add(mode.joined[plus], mode.joined[supply.minus], _HUGE**2, LinearForm(volts))
        for index, name in self.names.items():
            if index in diodes:
                nodal.add(*ends[index], _HUGE**2 if diodes[index] else 1 / _HUGE)
            elif self._kind(name) not in ("diode", "capacitor"):
                nodal.add(*ends[index], 1 / corner[index])
        if bank:
            nodal.add(*ends[bank.members[0]], _HUGE, LinearForm(ZERO, Fraction(1)))
        across = nodal.solve()
        windings = {index: _cleaned(across(*ends[index])) for index in self.names}
        coil_volts: dict[str, LinearForm] = {}
        for index, name in self.names.items():
            relay, scale = self._circuit.relays.get(name), Fraction(1)
            if relay and relay.thresholds and relay.thresholds.in_amperes:
                scale = relay.ohms_of(self.windings[index]) / corner[index]
            if relay:
                scale *= relay.weight_of(self.windings[index])
            known = coil_volts.get(name, LinearForm())
            coil_volts[name] = LinearForm(
                *(a + scale * b for a, b in zip(known, windings[index], strict=True))
            )
        margins = tuple(
            _cleaned(across(*ends[index]), _HUGE**2 if conducts else Fraction(-1))
            for index, conducts in diodes.items()
        )
        rate = LinearForm()
        if bank:
            shares = ((i, DRIED_SHARE if i in mode.dried else 1) for i in bank.members)
            total = sum(share * corner[i] for i, share in shares)
            constant, slope = across(*ends[bank.members[0]])
            rate = _cleaned(LinearForm(constant, slope - 1), _HUGE / total)
        flows = windings | {index: LinearForm() for index in self.diodes}
        flows |= {
            index: margin for index, margin in zip(diodes, margins, strict=True) if diodes[index]
        }
        if bank:
            flows |= dict.fromkeys(bank.members, rate)
        return CornerSolution(coil_volts, flows, rate, margins)


def _cleaned(form: LinearForm, factor: Fraction = Fraction(1)) -> LinearForm:
    """Scales the form and rounds off the error of the ideal elements, keeping its root exact."""
    constant, slope = form.constant * factor, form.slope * factor
    if abs(slope) < _NEGLIGIBLE:
        return LinearForm(_rounded(constant))
    root, slope = _rounded(-constant / slope), _rounded(slope)
    return LinearForm(-root * slope, slope)


class _Nodal:
    """This is a network of conductances, each of which may have a source in series."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[str, Fraction]] = {}
        self._inflow: dict[str, list[Fraction]] = {}

    def add(
        self, start: str, end: str, siemens: Fraction, source: LinearForm | None = None
    ) -> None:
        if start == end:
            return
        for node, other, sign in ((start, end, 1), (end, start, -1)):
            row = self._rows.setdefault(node, {})
            inflow = self._inflow.setdefault(node, [ZERO, ZERO])
            row[other] = row.get(other, ZERO) + siemens
            for place, volts in enumerate(source or ()):
                inflow[place] += sign * siemens * volts

    def solve(self) -> Callable[[str, str], LinearForm]:
        """Returns a function that gives the voltage between two nodes of one connected piece."""
        rows, inflow, stars = self._rows, self._inflow, []
        for node in sorted(rows, key=lambda each: len(rows[each])):
            star = rows.pop(node)
            stars.append((node, star, total := sum(star.values(), ZERO)))
            for near, siemens in star.items():
                del rows[near][node]
                inflow[near] = [
                    a + b * siemens / total for a, b in zip(inflow[near], inflow[node], strict=True)
                ]
                for far in star.keys() - {near}:
                    rows[near][far] = rows[near].get(far, ZERO) + siemens * star[far] / total
        potentials: dict[str, LinearForm] = {}
        for node, star, total in reversed(stars):
            currents = (
                sum((g * potentials[near][i] for near, g in star.items()), inflow[node][i])
                for i in (0, 1)
            )
            potentials[node] = (
                LinearForm(*(each / total for each in currents)) if star else LinearForm()
            )

        def across(start: str, end: str) -> LinearForm:
            if start == end:
                return LinearForm()
            pairs = zip(potentials[start], potentials[end], strict=True)
            return LinearForm(*(a - b for a, b in pairs))

        return across

"""Each voltage of a region as a linear function of the capacitor's, by nodal analysis.

Whatever is ideal is given a resistance or a leak of next to nothing, whose trace is then rounded
off. With the diodes held in one state, each voltage and current moves one way only as any one
element's figure grows. So over a box of figures it is greatest and least at corners. Two windings
that share a range are two elements, and vary apart. `check` confirms all that is concluded here.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from rpbcheck.circuit.figures import figure_of, figured_parts, ranges_of
from rpbcheck.circuit.parts import DRIED_SHARE
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.electric.analogue.regions import Mode, Region
from rpbcheck.electric.budget import TooComplex
from rpbcheck.language import tr

_HUGE = Fraction(10**50)
_TRACE = Fraction(1, 10**36)
_LONGEST_DENOMINATOR = 10**17
ZERO = Fraction(0)


class Form(NamedTuple):
    """constant + slope * the capacitor's voltage."""

    constant: Fraction = ZERO
    slope: Fraction = ZERO

    def at(self, volts: Fraction) -> Fraction:
        return self.constant + self.slope * volts if self.slope else self.constant

    def reaching(self, value: Fraction) -> Fraction:
        return (value - self.constant) / self.slope


class Solved(NamedTuple):
    """One mode, at one corner, with the diodes in one state."""

    felt: Mapping[str, Form]
    """By load, summed over a relay's windings, as for the lowest resistance of its coil."""
    flows: Mapping[int, Form]
    """By place in the wiring, something that has the sign of the current."""
    rate: Form
    """Of the capacitor's voltage, in V/ms."""
    margins: tuple[Form, ...]
    """For each diode, what is positive while it is rightly in that state."""


State = list[Solved]
"""At each corner."""

_Corner = Mapping[int | str, Fraction]
"""The figure of each load, by its place in the wiring, and of each supply, by its name."""


def _rounded(value: Fraction) -> Fraction:
    if abs(value) < _TRACE:
        return ZERO
    simple = value.limit_denominator(_LONGEST_DENOMINATOR)
    return simple if abs(simple - value) < _TRACE else round(value / _TRACE) * _TRACE


class Forms:
    def __init__(self, circuit: Circuit, region: Region, most_solves: int) -> None:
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
        if prod(map(len, choices.values())) * len(region.modes) << len(self.diodes) > most_solves:
            name = region.bank.name if region.bank else next(iter(self.names.values()))
            raise TooComplex(
                tr("the wiring around {name} has too many ranges, diodes and contacts", name=name)
            )
        self._corners = [dict(zip(choices, it, strict=True)) for it in product(*choices.values())]

    def _kind(self, name: str) -> str:
        return self._circuit.devices[name].kind if name in self._circuit.devices else "relay"

    def states(self, mode: Mode, sign: int = 1) -> Iterator[State]:
        """`sign` is that of the half-wave."""
        ends = self._region.loads
        free = [i for i in self.diodes if mode.joined[ends[i][0]] != mode.joined[ends[i][1]]]
        for pattern in product((False, True), repeat=len(free)):
            conducting = dict(zip(free, pattern, strict=True))
            yield [self._solved(corner, mode, conducting, sign) for corner in self._corners]

    def _solved(self, corner: _Corner, mode: Mode, diodes: Mapping[int, bool], sign: int) -> Solved:
        region, bank = self._region, self._region.bank
        ends = {i: (mode.joined[a], mode.joined[b]) for i, (a, b) in region.loads.items()}
        nodal = _Nodal()
        for name, (supply, plus) in region.supplies.items():
            volts = corner[name] * (sign if supply.ac else 1)
            nodal.add(mode.joined[plus], mode.joined[supply.minus], _HUGE**2, Form(volts))
        for index, name in self.names.items():
            if index in diodes:
                nodal.add(*ends[index], _HUGE**2 if diodes[index] else 1 / _HUGE)
            elif self._kind(name) not in ("diode", "capacitor"):
                nodal.add(*ends[index], 1 / corner[index])
        if bank:
            nodal.add(*ends[bank.members[0]], _HUGE, Form(ZERO, Fraction(1)))
        across = nodal.solve()
        windings = {index: _tidy(across(*ends[index])) for index in self.names}
        felt: dict[str, Form] = {}
        for index, name in self.names.items():
            relay, scale = self._circuit.relays.get(name), Fraction(1)
            if relay and relay.thresholds and relay.thresholds.in_amperes:
                scale = relay.ohms_of(self.windings[index]) / corner[index]
            if relay:
                scale *= relay.weight_of(self.windings[index])
            known = felt.get(name, Form())
            felt[name] = Form(*(a + scale * b for a, b in zip(known, windings[index], strict=True)))
        margins = tuple(
            _tidy(across(*ends[index]), _HUGE**2 if conducts else Fraction(-1))
            for index, conducts in diodes.items()
        )
        rate = Form()
        if bank:
            shares = ((i, DRIED_SHARE if i in mode.dried else 1) for i in bank.members)
            total = sum(share * corner[i] for i, share in shares)
            constant, slope = across(*ends[bank.members[0]])
            rate = _tidy(Form(constant, slope - 1), _HUGE / total)
        flows = windings | {index: Form() for index in self.diodes}
        flows |= {index: it for index, it in zip(diodes, margins, strict=True) if diodes[index]}
        flows |= dict.fromkeys(bank.members if bank else (), rate)
        return Solved(felt, flows, rate, margins)


def _tidy(form: Form, factor: Fraction = Fraction(1)) -> Form:
    """Scaled, and without the trace. It keeps the voltage at which it is zero exact."""
    constant, slope = form.constant * factor, form.slope * factor
    if abs(slope) < _TRACE:
        return Form(_rounded(constant))
    root, slope = _rounded(-constant / slope), _rounded(slope)
    return Form(-root * slope, slope)


class _Nodal:
    """Conductances, each with a source in series."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[str, Fraction]] = {}
        self._inflow: dict[str, list[Fraction]] = {}

    def add(self, start: str, end: str, siemens: Fraction, source: Form | None = None) -> None:
        for node, other, sign in ((start, end, 1), (end, start, -1)) if start != end else ():
            row, inflow = (
                self._rows.setdefault(node, {}),
                self._inflow.setdefault(node, [ZERO, ZERO]),
            )
            row[other] = row.get(other, ZERO) + siemens
            for place, volts in enumerate(source or ()):
                inflow[place] += sign * siemens * volts

    def solve(self) -> Callable[[str, str], Form]:
        """The voltage between two nodes. Each connected piece has a zero of its own."""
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
        level: dict[str, Form] = {}
        for node, star, total in reversed(stars):
            pulls = (
                sum((g * level[near][i] for near, g in star.items()), inflow[node][i])
                for i in (0, 1)
            )
            level[node] = Form(*(each / total for each in pulls)) if star else Form()

        def across(start: str, end: str) -> Form:
            return (
                Form(*(a - b for a, b in zip(level[start], level[end], strict=True)))
                if start != end
                else Form()
            )

        return across

"""Solves one region in one cell of the ranges, as conditions on contacts and on a capacitor."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit, drifts_of
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.figures import Bank, Range, ranges_of
from rpbcheck.circuit.parts import Relay
from rpbcheck.electric.analogue.bands import Band, bands, consistent_solutions, levels, span
from rpbcheck.electric.analogue.forms import ZERO, CornerSolution, DiodeState, RegionSolver
from rpbcheck.electric.analogue.regions import Region
from rpbcheck.electric.analogue.rests import ModeWithLimits, RestingRange, can_jump, rests
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import ANY_CURRENT, ThresholdTest, threshold_test
from rpbcheck.language import tr
from rpbcheck.logic.bounds import Bounds, exactly
from rpbcheck.logic.gates import FALSE, Gates, Lit


class Precision(NamedTuple):
    """This says how finely a model describes the wiring."""

    levels: int = 0
    """Each capacitor's voltage gets up to this many evenly spaced cuts, beside the natural ones."""
    cells: int = 1
    """The ranges are split into this many cells. A run stays in one of them."""
    guard: Fraction = ZERO
    """Relays act as if their limits were this share further inside the uncertain range.

    Such a model finds real runs more easily, but proves nothing.
    """
    is_quick: bool = True
    """If true, bounds replace an exact solve that takes long or gives a large result."""
    has_bands: bool = True
    """If false, a capacitor has just one band and its resting ranges."""
    counts_faults: bool = True
    """If false, only the electrical solve uses `faults at most`, and the model has more runs."""


@dataclass(frozen=True)
class CapacitorAbstraction:
    """This abstracts a capacitor's voltage, within one cell, to bands and resting ranges."""

    capacitor: str
    start: Range
    bands: tuple[Band, ...]
    rests: tuple[RestingRange, ...] = ()

    @property
    def has_uncertain_start(self) -> bool:
        """This is true if the voltage may start in several bands, so that the start needs its own
        place.
        """
        return self.start[0] != self.start[1] and len(self.bands) > 1

    @property
    def places(self) -> list[Range]:
        """These are the ranges of voltage that the model tells apart: bands, resting ranges and
        start.
        """
        found = [(band.low, band.high) for band in self.bands] + [
            (rest.low, rest.high) for rest in self.rests
        ]
        return [*found, self.start] if self.has_uncertain_start else found


class _Table(NamedTuple):
    values: list[tuple[Range, ...]]
    """Each distinct entry has a range of values for each half-wave."""
    rows: list[list[int]]
    """This gives an index into `values`, by mode and then by place."""


class Solution:
    def __init__(self, circuit: Circuit, region: Region, precision: Precision) -> None:
        """The circuit's ranges must be narrowed to the cell. Raises `TooComplex`."""
        self._circuit, self._region = circuit, region
        max_solves = tuning.ELECTRIC_REGION_MAX_SOLVES
        if precision.is_quick and not region.bank:
            # Without a capacitor, learned facts can make up for a region that is left to paths.
            max_solves = tuning.ELECTRIC_REGION_QUICK_SOLVES
        forms = RegionSolver(circuit, region, max_solves)
        self.names, self._windings = forms.names, forms.windings
        signs = (1, -1) if any(supply.ac for supply, _ in region.supplies.values()) else (1,)
        self._modes = [[list(forms.states(mode, sign)) for sign in signs] for mode in region.modes]
        self._first_halves = [halves[0] for halves in self._modes]
        self._span = (ZERO, ZERO)
        self._precision = precision
        self._tables: dict[str | int, _Table] = {}
        if region.bank:
            self._start = _starting_volts(circuit, region.bank)
            self._span = span(self._first_halves, self._start)

    def check_limits(self) -> None:
        """Raises `TooComplex` if the capacitor can feed a relay that has no pickup and release.

        A decaying current never reaches zero, so only a limit can say when such a relay drops.
        """
        for name in sorted(self.charged()):
            if name in self._circuit.relays and not self._circuit.relays[name].thresholds:
                raise TooComplex(
                    tr("a capacitor can feed {name}, which has no pickup and release", name=name)
                )

    def charged(self) -> set[str]:
        """Returns the loads that the capacitor can feed."""
        solved = [
            solution
            for states in self._first_halves
            for solution in consistent_solutions(states, *self._span)
        ]
        return {name for each in solved for name, form in each.coil_volts.items() if form.slope}

    def _test(self, relay: Relay, effect: Effect) -> ThresholdTest:
        test, guard = threshold_test(relay, effect), self._precision.guard
        is_upper_limit = (effect.kind == "must") != test.is_negated
        share = 1 - guard if is_upper_limit else 1 + guard
        return test._replace(limit=test.limit._replace(volts=test.limit.volts * share))

    @cached_property
    def abstraction(self) -> CapacitorAbstraction | None:
        if not (bank := self._region.bank):
            return None
        start, precision = self._start, self._precision
        relays = [
            relay for name, relay in self._circuit.relays.items() if name in self.names.values()
        ]
        limited_modes = [
            ModeWithLimits(mode.when, states, list(self._limits(relays, states)))
            for mode, states in zip(self._region.modes, self._first_halves, strict=True)
        ]
        union = self._region.union
        if not precision.has_bands:
            if not tuning.ELECTRIC_RESTING_RANGES or can_jump(limited_modes, self._span):
                limited_modes = []
            whole = Band(*self._span, ((), ()))
            return CapacitorAbstraction(
                bank.name, start, (whole,), tuple(rests(union, limited_modes, self._span))
            )
        limits = [each for mode in limited_modes for each in mode.limits]
        cuts = levels(self._first_halves, start, limits, precision.levels)
        modes = [(each.when, each.states) for each in limited_modes]
        return CapacitorAbstraction(bank.name, start, tuple(bands(union, modes, cuts)))

    def _limits(self, relays: Sequence[Relay], states: Sequence[DiodeState]) -> Iterator[Fraction]:
        """Yields the capacitor voltages at which a relay reaches one of its limits."""
        for relay in relays:
            for state in states:
                if forms := [form for each in state if (form := each.coil_volts[relay.name]).slope]:
                    for volts in self._limits_of[relay.name]:
                        reaching = [form.reaching(volts) for form in forms]
                        yield from (min(reaching), max(reaching))

    @cached_property
    def _limits_of(self) -> dict[str, list[Fraction]]:
        """This lists each relay's limits, with both signs."""
        found = {}
        for name in self._circuit.relays.keys() & self.names.values():
            drifts = drifts_of(name, self._circuit.faults.values())
            effects = [
                Effect(kind, name, target, factor)
                for kind in ("may", "must")
                for target in ("up", "down")
                for factor in (Fraction(1), *(factor for factor, _ in drifts))
            ]
            limits = {
                self._test(self._circuit.relays[name], effect).limit.volts for effect in effects
            }
            found[name] = [each * sign for each in sorted(limits) for sign in (1, -1)]
        return found

    def bounds(self, gates: Gates, effect: Effect, in_place: Sequence[Lit]) -> Bounds:
        """Bounds the effect. `in_place` has a literal for each of the capacitor's places.

        If it is empty, the bounds hold for every voltage of the capacitor.
        """
        if effect.kind == "current":
            test = ThresholdTest(ANY_CURRENT, (1, -1), is_averaged=False, is_negated=False)
            wanted = (effect.load, effect.detail)
            indices = [i for i, name in self.names.items() if (name, self._windings[i]) == wanted]
            if not indices:
                return exactly(FALSE)
            values, rows = self._table(indices[0])
        else:
            test = self._test(self._circuit.relays[effect.load], effect)
            values, rows = self._table(effect.load)
        tested, sides = [_tested_volts(test, halves) for halves in values], []
        for end, in_all_places in ((0, all), (1, any)):
            passes = [test.limit.passes(each[end]) for each in tested]
            table = [[passes[number] for number in row] for row in rows]
            if not in_place:
                table = [[in_all_places(row)] for row in table]
            sides.append(self._where(gates, table, in_place))
        if effect.kind == "current" and self._precision.guard:
            return exactly(sides[0])
        return Bounds(*sides).negated() if test.is_negated else Bounds(*sides)

    @cached_property
    def _consistent(self) -> list[list[list[list[CornerSolution]]]]:
        """This lists the consistent solutions by mode, then place, then half-wave."""
        return [
            [[consistent_solutions(states, *ends) for states in halves] for ends in self._places]
            for halves in self._modes
        ]

    @cached_property
    def _places(self) -> list[Range]:
        return self.abstraction.places if self.abstraction else [self._span]

    def _table(self, load: str | int) -> _Table:
        """Tabulates a relay's voltage, given its name, or a current, given a wiring index."""
        if load not in self._tables:
            numbers: dict[tuple[Range, ...], int] = {}
            rows = []
            for by_place in self._consistent:
                entries = [
                    tuple(_extremes(solved, load, ends) for solved in halves)
                    for ends, halves in zip(self._places, by_place, strict=True)
                ]
                rows.append([numbers.setdefault(each, len(numbers)) for each in entries])
            self._tables[load] = _Table(list(numbers), rows)
        return self._tables[load]

    def _where(self, gates: Gates, table: list[list[bool]], in_place: Sequence[Lit]) -> Lit:
        """Returns the condition for the true entries of a table indexed by mode and place."""
        union, rows = self._region.union, list(zip(self._region.modes, table, strict=True))
        everywhere = union(mode.when for mode, row in rows if all(row))
        places_by_modes = defaultdict(list)
        for number, place in enumerate(in_place):
            places_by_modes[union(mode.when for mode, row in rows if row[number])].append(place)
        if len(places_by_modes) <= 1:
            return everywhere
        terms = [gates.both(when, gates.any_of(own)) for when, own in places_by_modes.items()]
        return gates.any_of([everywhere, *terms])


def _starting_volts(circuit: Circuit, bank: Bank) -> Range:
    """Returns the range of the voltage after the bank's capacitors have shared their charge.

    It is highest when the capacitors that start high are large and the others small, and lowest in
    the opposite case.
    """
    ranges = ranges_of(circuit)
    members = sorted(
        (volts, ranges.get(name) or (circuit.devices[name].capacitance,) * 2)
        for name, volts in bank.starts
    )
    found = []
    for split, end in product(range(len(members)), (0, 1)):
        sizes = [ends[end if place < split else 1 - end] for place, (_, ends) in enumerate(members)]
        charge = sum(volts * size for (volts, _), size in zip(members, sizes, strict=True))
        found.append(charge / sum(sizes, ZERO))
    return min(found), max(found)


def _extremes(solved: Sequence[CornerSolution], load: str | int, ends: Range) -> Range:
    forms = [
        each.coil_volts[load] if isinstance(load, str) else each.flows[load] for each in solved
    ]
    values = [form.at(end) for form in forms for end in (ends if form.slope else ends[:1])]
    return min(values), max(values)


def _tested_volts(test: ThresholdTest, halves: Sequence[Range]) -> Range:
    """Returns the lowest and the highest voltage that the test compares with its limit."""
    if test.is_averaged:
        low, high = (sum((half[end] for half in halves), ZERO) / len(halves) for end in (0, 1))
        halves = [(low, high)]
    tested = [sorted((way * low, way * high)) for low, high in halves for way in test.directions]
    return max(ZERO, *(ends[0] for ends in tested)), max(ZERO, *(ends[1] for ends in tested))

"""One region within one cell of the ranges, as conditions on the contacts and on a capacitor."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.figures import Bank, Range, ranges_of
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.analogue.bands import Band, bands, fitting, levels, span
from rpbcheck.electric.analogue.forms import ZERO, Forms, Solved, State
from rpbcheck.electric.analogue.regions import Region
from rpbcheck.electric.analogue.rests import Course, Rest, can_jump, rests
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import ANY_CURRENT, Test, test_of
from rpbcheck.language import tr
from rpbcheck.logic.bounds import Bounds, exactly
from rpbcheck.logic.gates import FALSE, Gates, Lit

_MOST_SOLVES, _MOST_HASTY_SOLVES = 12_000, 200
"""The second is for a region with no capacitor, which refinement can do without."""


class Precision(NamedTuple):
    levels: int = 0
    """Beyond those at which something happens, for each capacitor."""
    cells: int = 1
    """Into how many the ranges are split. A run stays in one."""
    guard: Fraction = ZERO
    """Relays keep clear of their limits by this share. That finds real runs, but proves nothing."""
    is_hasty: bool = True
    """Bounds stand in for an exact solve that takes long, or whose result is large."""
    has_bands: bool = True
    """Otherwise a capacitor has one band, and its rests."""


@dataclass(frozen=True)
class Store:
    """A capacitor, within one cell."""

    capacitor: str
    start: Range
    bands: tuple[Band, ...]
    rests: tuple[Rest, ...] = ()

    @property
    def has_uncertain_start(self) -> bool:
        """It may start in any of several bands, so the start is a place of its own."""
        return self.start[0] != self.start[1] and len(self.bands) > 1

    @property
    def places(self) -> list[Range]:
        found = [(it.low, it.high) for it in self.bands] + [(it.low, it.high) for it in self.rests]
        return [*found, self.start] if self.has_uncertain_start else found


class _Table(NamedTuple):
    values: list[tuple[Range, ...]]
    """Each distinct range of values, in each half-wave."""
    rows: list[list[int]]
    """By mode and place, a number in `values`."""


class Solution:
    def __init__(self, circuit: Circuit, region: Region, precision: Precision) -> None:
        """The circuit's ranges are those of the cell. Raises `TooComplex`."""
        self._circuit, self._region = circuit, region
        most = _MOST_HASTY_SOLVES if precision.is_hasty and not region.bank else _MOST_SOLVES
        forms = Forms(circuit, region, most)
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
        """A current that dies away never ends, so only a limit can tell it from none."""
        for name in sorted(self.charged()):
            if name in self._circuit.relays and not self._circuit.relays[name].thresholds:
                raise TooComplex(
                    tr("a capacitor can feed {name}, which has no pickup and release", name=name)
                )

    def charged(self) -> set[str]:
        """The loads that the capacitor can feed."""
        solved = [it for states in self._first_halves for it in fitting(states, *self._span)]
        return {name for each in solved for name, form in each.felt.items() if form.slope}

    def _test(self, relay: Relay, effect: Effect) -> Test:
        test, guard = test_of(relay, effect), self._precision.guard
        is_upper_limit = (effect.kind == "must") != test.is_negated
        share = 1 - guard if is_upper_limit else 1 + guard
        return test._replace(limit=test.limit._replace(volts=test.limit.volts * share))

    @cached_property
    def store(self) -> Store | None:
        if not (bank := self._region.bank):
            return None
        start, precision = self._start, self._precision
        relays = [it for name, it in self._circuit.relays.items() if name in self.names.values()]
        courses = [
            Course(mode.when, states, list(self._limits(relays, states)))
            for mode, states in zip(self._region.modes, self._first_halves, strict=True)
        ]
        union = self._region.union
        if not precision.has_bands:
            courses = [] if can_jump(courses, self._span) else courses
            whole = Band(*self._span, ((), ()))
            return Store(bank.name, start, (whole,), tuple(rests(union, courses, self._span)))
        limits = [each for course in courses for each in course.limits]
        cuts = levels(self._first_halves, start, limits, precision.levels)
        modes = [(each.when, each.states) for each in courses]
        return Store(bank.name, start, tuple(bands(union, modes, cuts)))

    def _limits(self, relays: Sequence[Relay], states: Sequence[State]) -> Iterator[Fraction]:
        """The capacitor's voltages at which a relay feels one of its limits."""
        for relay in relays:
            for state in states:
                if forms := [form for each in state if (form := each.felt[relay.name]).slope]:
                    for volts in self._limits_of[relay.name]:
                        reaching = [form.reaching(volts) for form in forms]
                        yield from (min(reaching), max(reaching))

    @cached_property
    def _limits_of(self) -> dict[str, list[Fraction]]:
        """For each relay, with both signs."""
        found = {}
        for name in self._circuit.relays.keys() & self.names.values():
            effects = [Effect(it, name, aim) for it in ("may", "must") for aim in ("up", "down")]
            limits = {self._test(self._circuit.relays[name], it).limit.volts for it in effects}
            found[name] = [each * sign for each in sorted(limits) for sign in (1, -1)]
        return found

    def bounds(self, gates: Gates, effect: Effect, in_place: Sequence[Lit]) -> Bounds:
        """`in_place` has a literal for each place of the store, or none if that is not known."""
        if effect.kind == "current":
            test = Test(ANY_CURRENT, (1, -1), is_averaged=False, is_negated=False)
            wanted = (effect.load, effect.detail)
            indices = [i for i, name in self.names.items() if (name, self._windings[i]) == wanted]
            if not indices:
                return exactly(FALSE)
            values, rows = self._table(indices[0])
        else:
            test = self._test(self._circuit.relays[effect.load], effect)
            values, rows = self._table(effect.load)
        pulls, sides = [_pull(test, halves) for halves in values], []
        for end, in_all_places in ((0, all), (1, any)):
            passes = [test.limit.passes(each[end]) for each in pulls]
            table = [[passes[number] for number in row] for row in rows]
            if not in_place:
                table = [[in_all_places(row)] for row in table]
            sides.append(self._where(gates, table, in_place))
        if effect.kind == "current" and self._precision.guard:
            return exactly(sides[0])
        return Bounds(*sides).negated() if test.is_negated else Bounds(*sides)

    @cached_property
    def _fitting(self) -> list[list[list[list[Solved]]]]:
        """By mode, place and half-wave."""
        return [
            [[fitting(states, *ends) for states in halves] for ends in self._places]
            for halves in self._modes
        ]

    @cached_property
    def _places(self) -> list[Range]:
        return self.store.places if self.store else [self._span]

    def _table(self, load: str | int) -> _Table:
        """Of what a relay feels, given its name, or of a current, given a place in the wiring."""
        if load not in self._tables:
            numbers: dict[tuple[Range, ...], int] = {}
            rows = []
            for by_place in self._fitting:
                entries = [
                    tuple(_extremes(solved, load, ends) for solved in halves)
                    for ends, halves in zip(self._places, by_place, strict=True)
                ]
                rows.append([numbers.setdefault(each, len(numbers)) for each in entries])
            self._tables[load] = _Table(list(numbers), rows)
        return self._tables[load]

    def _where(self, gates: Gates, table: list[list[bool]], in_place: Sequence[Lit]) -> Lit:
        """The condition for the entries that are true, in a table by mode and place."""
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
    """The charge of the members is shared out at once, so it depends on their capacitances.

    It is highest when those that start high are large and the others small, and the reverse.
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


def _extremes(solved: Sequence[Solved], load: str | int, ends: Range) -> Range:
    forms = [each.felt[load] if isinstance(load, str) else each.flows[load] for each in solved]
    values = [form.at(end) for form in forms for end in (ends if form.slope else ends[:1])]
    return min(values), max(values)


def _pull(test: Test, halves: Sequence[Range]) -> Range:
    """The least and the greatest voltage that counts towards the test."""
    if test.is_averaged:
        low, high = (sum((it[end] for it in halves), ZERO) / len(halves) for end in (0, 1))
        halves = [(low, high)]
    pulls = [sorted((way * low, way * high)) for low, high in halves for way in test.directions]
    return max(ZERO, *(it[0] for it in pulls)), max(ZERO, *(it[1] for it in pulls))

"""One region within one cell of the ranges, as conditions on the contacts and on a capacitor."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.figures import Bank, Range, ranges_of
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.analogue.bands import Band, bands, fitting, levels, span
from rpbcheck.electric.analogue.forms import ZERO, Forms, State
from rpbcheck.electric.analogue.regions import Region
from rpbcheck.electric.analogue.rests import Course, Rest, can_jump, rests
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Test, test_of
from rpbcheck.language import tr
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import Gates, Lit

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


class Solution:
    def __init__(self, circuit: Circuit, region: Region, precision: Precision) -> None:
        """The circuit's ranges are those of the cell. Raises `TooComplex`."""
        self._circuit, self._region, self._guard = circuit, region, precision.guard
        most = _MOST_HASTY_SOLVES if precision.is_hasty and not region.bank else _MOST_SOLVES
        forms = Forms(circuit, region, most)
        self.names, self._windings = forms.names, forms.windings
        signs = (1, -1) if any(supply.ac for supply, _ in region.supplies.values()) else (1,)
        self._modes = [[list(forms.states(mode, sign)) for sign in signs] for mode in region.modes]
        self._first_halves = [halves[0] for halves in self._modes]
        self._span = (ZERO, ZERO)
        self._felt: dict[str, list[list[list[Range]]]] = {}
        self.store: Store | None = None
        if region.bank:
            start = _starting_volts(circuit, region.bank)
            self._span = span(self._first_halves, start)
            self.store = self._store(region.bank, start, precision)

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
        test = test_of(relay, effect)
        is_upper_limit = (effect.kind == "must") != test.is_negated
        share = 1 - self._guard if is_upper_limit else 1 + self._guard
        return test._replace(limit=test.limit._replace(volts=test.limit.volts * share))

    def _store(self, bank: Bank, start: Range, precision: Precision) -> Store:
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
        for relay, state in product(relays, states):
            forms = [form for each in state if (form := each.felt[relay.name]).slope]
            effects = [
                Effect(it, relay.name, aim) for it in ("may", "must") for aim in ("up", "down")
            ]
            tests = {self._test(relay, each).limit.volts for each in effects}
            for volts in (it * sign for it in sorted(tests) for sign in (1, -1) if forms):
                reaching = [form.reaching(volts) for form in forms]
                yield from (min(reaching), max(reaching))

    def bounds(self, gates: Gates, effect: Effect, in_place: Sequence[Lit]) -> Bounds:
        """`in_place` has a literal for each place of the store, or none if that is not known."""
        if effect.kind == "current":
            return self._current(effect)
        relay = self._circuit.relays[effect.load]
        test = self._test(relay, effect)
        pulls = [[_pull(test, halves) for halves in row] for row in self._felt_by(relay.name)]
        if not in_place:
            pulls = [[(min(it[0] for it in row), max(it[1] for it in row))] for row in pulls]
        tables = [[[test.limit.passes(it[end]) for it in row] for row in pulls] for end in (0, 1)]
        sides = [self._where(gates, table, in_place) for table in tables]
        return Bounds(*sides).negated() if test.is_negated else Bounds(*sides)

    def _felt_by(self, relay: str) -> list[list[list[Range]]]:
        """By mode, place and half-wave."""
        if relay not in self._felt:
            places = self.store.places if self.store else [self._span]
            self._felt[relay] = [
                [[_felt(relay, states, *ends) for states in halves] for ends in places]
                for halves in self._modes
            ]
        return self._felt[relay]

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

    def _current(self, effect: Effect) -> Bounds:
        indices = [i for i, name in self.names.items() if name == effect.load]
        indices = [index for index in indices if self._windings[index] == effect.detail]
        surely, possibly = [], []
        for mode, halves in zip(self._region.modes, self._modes, strict=True):
            for states, index in product(halves, indices):
                forms = [each.flows[index] for each in fitting(states, *self._span)]
                values = [form.at(end) for form in forms for end in self._span]
                if min(values) > 0 or max(values) < 0:
                    surely.append(mode.when)
                if any(values):
                    possibly.append(mode.when)
        return Bounds(self._region.union(surely), self._region.union(possibly))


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


def _felt(name: str, states: Sequence[State], low: Fraction, high: Fraction) -> Range:
    volts = [each.felt[name].at(end) for each in fitting(states, low, high) for end in (low, high)]
    return min(volts), max(volts)


def _pull(test: Test, halves: Sequence[Range]) -> Range:
    """The least and the greatest voltage that counts towards the test."""
    if test.is_averaged:
        low, high = (sum((it[end] for it in halves), ZERO) / len(halves) for end in (0, 1))
        halves = [(low, high)]
    pulls = [sorted((way * low, way * high)) for low, high in halves for way in test.directions]
    return max(ZERO, *(it[0] for it in pulls)), max(ZERO, *(it[1] for it in pulls))

"""The wiring with its capacitors and ranges, as conditions on the contacts and on bands."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from rpbcheck.circuit.figures import Box, banks_of, is_analogue, pinned, ranges_of, within
from rpbcheck.circuit.graphs import connected
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.electric.analogue.bands import Band, bands, fitting, levels, span
from rpbcheck.electric.analogue.forms import ZERO, Forms, State
from rpbcheck.electric.analogue.regions import Region, Regions
from rpbcheck.electric.analogue.rests import Course, Rest, can_jump, rests
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Drive, Limit, dropping, tests_of
from rpbcheck.electric.energised import Energised
from rpbcheck.electric.feeds import Feeds, either_of, solve_on
from rpbcheck.language import tr
from rpbcheck.logic.gates import TRUE, Gates, Lit

At = Callable[[str, str], Lit]
_Interval = tuple[Fraction, Fraction]
_ANY_CURRENT = Limit(ZERO, False)


class Precision(NamedTuple):
    levels: int = 0
    """Beyond those at which something happens, for each capacitor."""
    cells: int = 1
    """Into how many the ranges are split. A run stays in one."""
    guard: Fraction = ZERO
    """Relays keep clear of their limits by this share. That finds real runs, but proves nothing."""
    is_hasty: bool = True
    """Bounds may stand in for voltages that take long to find."""
    has_bands: bool = True
    """Otherwise a capacitor has one band, and its rests."""


@dataclass(frozen=True)
class Store:
    """A capacitor, within one cell."""

    capacitor: str
    cell: int
    start: Fraction
    bands: tuple[Band, ...]
    rests: tuple[Rest, ...] = ()

    @property
    def places(self) -> list[_Interval]:
        return [(it.low, it.high) for it in self.bands] + [(it.low, it.high) for it in self.rests]


def cells_of(circuit: Circuit, most: int) -> list[Box]:
    """The widest range is split first."""
    ranges = ranges_of(circuit)
    counts, total = dict.fromkeys(ranges, 1), 1
    while ranges and (total := 2 * total) <= most:
        counts[max(ranges, key=lambda it: (ranges[it][1] / ranges[it][0] - 1) / counts[it])] *= 2
    pieces = [
        [
            (low + (high - low) * n / counts[name], low + (high - low) * (n + 1) / counts[name])
            for n in range(counts[name])
        ]
        for name, (low, high) in ranges.items()
    ]
    return [dict(zip(ranges, cell, strict=True)) for cell in product(*pieces)]


class _Solution:
    """One region within one cell."""

    def __init__(self, circuit: Circuit, region: Region) -> None:
        self.region, forms = region, Forms(circuit, region)
        self.names = forms.names
        signs = (1, -1) if any(supply.ac for supply, _ in region.supplies.values()) else (1,)
        self.modes = [[list(forms.states(mode, sign)) for sign in signs] for mode in region.modes]
        self.first_halves = [halves[0] for halves in self.modes]
        self.span = (
            span(self.first_halves, region.bank.starts_volts) if region.bank else (ZERO, ZERO)
        )

    def charged(self) -> set[str]:
        """The loads that the capacitor can feed."""
        solved = [it for states in self.first_halves for it in fitting(states, *self.span)]
        return {name for each in solved for name, form in each.felt.items() if form.slope}

    def wavering(self) -> set[str]:
        """The loads in which it depends on the figures whether current flows."""
        found = set()
        for states in (each for halves in self.modes for each in halves):
            solved = fitting(states, *self.span)
            for index, name in self.names.items():
                volts = [each.windings[index].constant for each in solved]
                found |= {name} if min(volts) <= 0 <= max(volts) and any(volts) else set()
        return found


class Approximation:
    """First the capacitors' bands are found. Once those have literals, so have the drives."""

    def __init__(self, circuit: Circuit, gates: Gates, at: At, precision: Precision) -> None:
        self._circuit, self._gates, self._precision = circuit, gates, precision
        self._lowest = pinned(circuit)
        self._loose: set[str] = set()
        """Relays on whose drives the figures within a cell do not all agree."""
        self._energised = Energised(self._lowest, gates, at)
        self._check_fights(at)
        self._regions = list(Regions(circuit, self._energised)) if is_analogue(circuit) else []
        self.cells = cells_of(circuit, precision.cells)
        self._solutions = [
            [_Solution(within(circuit, cell), region) for region in self._regions]
            for cell in self.cells
        ]
        self.stores = {
            (cell, number): self._store(cell, solution)
            for cell, row in enumerate(self._solutions)
            for number, solution in enumerate(row)
            if solution.region.bank
        }

    def _check_fights(self, at: At) -> None:
        circuit, ranges = self._circuit, ranges_of(self._circuit)
        for name in (
            each for each in circuit.supplies if each in ranges and len(circuit.supplies) > 1
        ):
            raised = pinned(circuit, ((name, ranges[name][1]),))
            if Energised(raised, self._gates, at).short != self._energised.short:
                raise TooComplex(
                    tr("it depends on the voltage of {name} whether supplies fight", name=name)
                )

    def _relays(self, solution: _Solution, cell: int) -> Iterator[Relay]:
        relays = within(self._circuit, self.cells[cell]).relays
        return (relays[name] for name in dict.fromkeys(solution.names.values()) if name in relays)

    def _tests(self, relay: Relay, *, holding: bool) -> tuple[Limit, Limit]:
        if relay.thresholds is None:
            return _ANY_CURRENT, _ANY_CURRENT
        may, must = tests_of(relay.thresholds, holding=holding)
        guard = self._precision.guard
        return may._replace(volts=may.volts * (1 + guard)), must._replace(
            volts=must.volts * (1 - guard)
        )

    def _store(self, cell: int, solution: _Solution) -> Store:
        bank, relays = solution.region.bank, list(self._relays(solution, cell))
        assert bank
        courses = [
            Course(mode.when, states, list(self._limits(relays, states)))
            for mode, states in zip(solution.region.modes, solution.first_halves, strict=True)
        ]
        if not self._precision.has_bands:
            courses = [] if can_jump(courses, solution.span) else courses
            whole, found = (
                Band(*solution.span, ((), ())),
                rests(solution.region.union, courses, solution.span),
            )
            return Store(bank.name, cell, bank.starts_volts, (whole,), tuple(found))
        limits = [each for course in courses for each in course.limits]
        cuts = levels(solution.first_halves, bank.starts_volts, limits, self._precision.levels)
        modes = [(each.when, each.states) for each in courses]
        return Store(
            bank.name, cell, bank.starts_volts, tuple(bands(solution.region.union, modes, cuts))
        )

    def _limits(self, relays: Sequence[Relay], states: Sequence[State]) -> Iterator[Fraction]:
        """The capacitor's voltages at which a relay feels one of its limits."""
        for relay, state in product(relays, states):
            forms = [form for each in state if (form := each.felt[relay.name]).slope]
            tests = {it.volts for held in (False, True) for it in self._tests(relay, holding=held)}
            for volts in (it * sign for it in sorted(tests) for sign in (1, -1) if forms):
                reaching = [form.reaching(volts) for form in forms]
                yield from (min(reaching), max(reaching))

    def feeds(
        self, in_cell: Sequence[Lit], in_band: Mapping[tuple[int, int], Sequence[Lit]]
    ) -> Feeds:
        """`in_band` goes by the keys of `stores`."""
        gates, first = self._gates, self._solutions[0]
        inside = {name for solution in first for name in solution.names.values()}
        outside = {name: it for name, it in self._lowest.relays.items() if name not in inside}
        unknown = {it for row in self._solutions for e in row for it in e.charged() | e.wavering()}
        for name in (it for row in self._solutions for each in row for it in each.charged()):
            if name in self._circuit.relays and not self._circuit.relays[name].thresholds:
                raise TooComplex(
                    tr("a capacitor can feed {name}, which has no pickup and release", name=name)
                )
        cases: defaultdict[tuple[str, str], list[tuple[Lit, Drive]]] = defaultdict(list)
        for cell, row in enumerate(self._solutions):
            plain = self._plain(cell, outside)
            drives = dict(plain.drives)
            for number, solution in enumerate(row):
                store = self.stores.get((cell, number))
                ends = store.places if store else [solution.span]
                places = list(zip(in_band.get((cell, number), [TRUE]), ends, strict=True))
                for relay in self._relays(solution, cell):
                    drives.update(self._drives(relay, solution, places))
            for key, drive in drives.items():
                cases[key].append((in_cell[cell], drive))

        def chosen(options: Sequence[tuple[Lit, Lit]]) -> Lit:
            if len({literal for _, literal in options}) == 1:
                return options[0][1]
            return gates.any_of(gates.both(*each) for each in options)

        drives = {
            key: Drive(*(chosen([(when, it[side]) for when, it in row]) for side in (0, 1)))
            for key, row in cases.items()
        }
        is_exact = plain.is_exact and not self.stores and not in_cell[1:] and not self._loose
        return Feeds(plain.current, plain.short, drives, is_exact, frozenset(unknown))

    def undecided(self) -> dict[str, frozenset[str]]:
        """The loads whose feed the contacts alone may not decide, each with its region's loads."""
        regions = [frozenset(each.names.values()) for each in self._solutions[0]]
        found = {name: loads for loads in regions for name in loads}
        self._plain(0, {name: it for name, it in self._lowest.relays.items() if name not in found})
        return found | {name: frozenset([name]) for name in self._loose}

    def _plain(self, cell: int, relays: Mapping[str, Relay]) -> Feeds:
        """Outside the regions, a higher supply does to a relay what lower limits would."""
        ends: list[Feeds] = []
        for end in (0, 1):
            scaled = dict(relays)
            for name, supply in self._supplies.items():
                if name in relays and (limits := relays[name].thresholds):
                    share = self._lowest.supplies[supply].volts / self.cells[cell][supply][end]
                    scaled[name] = replace(relays[name], thresholds=limits.scaled(share))
            if not ends or self._supplies:
                self._energised.budget.renew()
                ends.append(
                    solve_on(self._energised, self._lowest, scaled, hasty=self._precision.is_hasty)
                )
        self._loose |= {key[0] for key, it in ends[0].drives.items() if it != ends[-1].drives[key]}
        drives = {
            key: either_of(self._gates, [it.drives[key] for it in ends]) for key in ends[0].drives
        }
        return replace(ends[0], drives=drives, is_exact=all(each.is_exact for each in ends))

    @cached_property
    def _supplies(self) -> dict[str, str]:
        """For each load whose one supply has a range, that supply."""
        circuit, ranges, found = self._circuit, ranges_of(self._circuit), dict[str, str]()
        supplies = [each for each in circuit.supplies.values() if each.name in ranges]
        poles = {pole for each in circuit.supplies.values() for pole in (each.plus, each.minus)}
        links: list[tuple[str, ...]] = [
            (it.left, it.right, f"coils of {it.name}")
            if isinstance(it, Load)
            else (it.left, it.right)
            for it in circuit.wiring
        ]
        links += [bridge for fault in circuit.faults.values() for bridge in fault.bridges]
        for island in connected(dict(enumerate(links)), poles) if supplies else ():
            nodes = {node for index in island for node in links[index]}
            for supply in (each for each in supplies if nodes & {each.plus, each.minus}):
                loads = (
                    it
                    for i in island
                    if i < len(circuit.wiring) and isinstance(it := circuit.wiring[i], Load)
                )
                found |= {load.name: supply.name for load in loads}
        return found

    def _drives(
        self, relay: Relay, solution: _Solution, places: Sequence[tuple[Lit, _Interval]]
    ) -> Iterator[tuple[tuple[str, str], Drive]]:
        gates = self._gates
        felt = [
            [[_felt(relay.name, states, *ends) for states in halves] for _, ends in places]
            for halves in solution.modes
        ]

        def drive(aim: str, *, holding: bool = False) -> Drive:
            pulls = [[_pull(relay, aim, halves) for halves in row] for row in felt]
            sides = []
            for end, test in zip((1, 0), self._tests(relay, holding=holding), strict=True):
                rows = list(zip(solution.region.modes, pulls, strict=True))
                by_modes = defaultdict(list)
                for number, (place, _) in enumerate(places):
                    passing = (mode.when for mode, row in rows if test.passes(row[number][end]))
                    by_modes[solution.region.union(passing)].append(place)
                surely = (mode.when for mode, row in rows if all(test.passes(e[end]) for e in row))
                terms = [gates.both(when, gates.any_of(own)) for when, own in by_modes.items()]
                sides.append(
                    gates.any_of([solution.region.union(surely), *terms * bool(terms[1:])])
                )
                if any(test.passes(a) != test.passes(b) for row in pulls for a, b in row):
                    self._loose.add(relay.name)
            return Drive(*sides)

        if relay.has_neutral:
            yield (relay.name, "up"), drive("up")
            yield (relay.name, "down"), dropping(drive("up", holding=True))
        if relay.has_polar:
            yield from (((relay.name, aim), drive(aim)) for aim in "nr")


def _felt(name: str, states: Sequence[State], low: Fraction, high: Fraction) -> _Interval:
    volts = [each.felt[name].at(end) for each in fitting(states, low, high) for end in (low, high)]
    return min(volts), max(volts)


def _pull(relay: Relay, aim: str, halves: Sequence[_Interval]) -> _Interval:
    """The least and the greatest voltage that draws an armature towards its aim."""
    if aim != "up" or not relay.ac:
        low, high = (sum((it[end] for it in halves), ZERO) / len(halves) for end in (0, 1))
        halves = [(-high, -low) if aim == "r" else (low, high)]
    if aim == "up" and not relay.biased:
        halves = [(max(low, -high), max(high, -low)) for low, high in halves]
    return max(ZERO, *(it[0] for it in halves)), max(ZERO, *(it[1] for it in halves))


def capacitors_feeding(circuit: Circuit) -> dict[str, str]:
    """For each load that a capacitor can feed, that capacitor, as far as can be worked out."""
    gates, found = Gates(), dict[str, str]()
    variables: defaultdict[tuple[str, str], Lit] = defaultdict(gates.variable)
    with suppress(TooComplex):
        energised = Energised(pinned(circuit), gates, lambda *position: variables[position])
        for region in Regions(pinned(circuit), energised) if banks_of(circuit) else ():
            if region.bank:
                found |= dict.fromkeys(
                    sorted(_Solution(pinned(circuit), region).charged()), region.bank.name
                )
    return found

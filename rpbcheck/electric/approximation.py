"""Gives bounds on every effect of the wiring, each from the best method that can handle it.

A load near a capacitor or a range gets its bounds from `analogue`. Any other load is solved
exactly. If a method gives up, only that load and the others in its group fall back on `paths`.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.effects import SHORT, Effect
from rpbcheck.circuit.figures import cells_of, is_analogue, pinned, ranges_of, within
from rpbcheck.circuit.graphs import connected
from rpbcheck.circuit.wiring import Load
from rpbcheck.electric.analogue.regions import Regions
from rpbcheck.electric.analogue.solving import Precision, Solution
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Drive
from rpbcheck.electric.energised import EnergisedWiring
from rpbcheck.electric.exact import ExactSolve
from rpbcheck.electric.paths import PathBounds, UnsolvedPiece
from rpbcheck.logic.bounds import Bounds, exactly
from rpbcheck.logic.gates import Gates, Lit, negate

At = Callable[[str, str], Lit]
"""This gives the literal that says a part is in a position."""


class Approximation:
    def __init__(
        self,
        circuit: Circuit,
        gates: Gates,
        at: At,
        precision: Precision,
        unsolved: Mapping[str, str] | None = None,
        deadline: float | None = None,
    ) -> None:
        """Solves the wiring. The loads in `unsolved` go straight to paths.

        So does any load that is still unsolved at the monotonic time `deadline`.
        """
        self._circuit, self._gates = circuit, gates
        self._energised = EnergisedWiring(circuit, gates, at)
        self._energised.budget.deadline = deadline
        self.cells = cells_of(circuit, precision.cells)
        self.unsolved = dict(unsolved or {})
        """These loads have only bounds from paths. Each has a reason."""
        self.regions: list[list[Solution]] = []
        """This has a row for each region, with the region's solution in each cell."""
        if is_analogue(circuit):
            self._solve_regions(precision)
        self._region_of = {name: row for row in self.regions for name in row[0].names.values()}
        self._exact = ExactSolve(
            self._energised, is_quick=precision.is_quick, skipped={*self._region_of, *self.unsolved}
        )
        self.unsolved |= self._exact.unsolved
        self._energised.budget.deadline = None
        self._drives: dict[tuple[str, Fraction, int], list[dict[str, Drive]]] = {}

    def _solve_regions(self, precision: Precision) -> None:
        regions = Regions(self._circuit, self._energised)
        for outline in regions.outlines():
            names = [load.name for load in outline.loads.values()]
            try:
                if not self.unsolved.keys().isdisjoint(names):
                    raise TooComplex(next(filter(None, map(self.unsolved.get, names))))
                region = regions.region(outline)
                cells = [within(self._circuit, cell) for cell in self.cells]
                solutions = [Solution(each, region, precision) for each in cells]
                solutions[0].check_limits()
                self.regions.append(solutions)
            except TooComplex as error:
                self.unsolved |= dict.fromkeys(names, error.reason)

    def is_solved_exactly(self, load: str) -> bool:
        """Returns whether the exact solve alone covers the load, with no range or capacitor."""
        if load == SHORT.load:
            return not any(each.high for each in self._circuit.supplies.values())
        return not any(
            load in inexact for inexact in (self._region_of, self.unsolved, self._ranged_supplies)
        )

    def is_in_region(self, load: str) -> bool:
        return load in self._region_of

    def reasons(self) -> dict[str, str]:
        """Returns `unsolved`, with an entry for `SHORT.load` if shorts are not known exactly."""
        reasons = dict(self.unsolved)
        if self._energised.why_inexact:
            reasons[SHORT.load] = self._energised.why_inexact
        return reasons

    def short_conditions(self) -> set[Lit]:
        """Returns the conditions, read by all loads of a supply, that say that it is shorted."""
        outages = [each for half in self._energised.outages for each in half.values()]
        return {literal for each in outages for literal in (*each.dead, each.poles_wired)}

    def unsolved_pieces(self) -> list[UnsolvedPiece]:
        return self._paths.pieces(self.unsolved) if self.unsolved else []

    def bounds(
        self,
        effect: Effect,
        in_cell: Sequence[Lit] = (),
        in_place: Mapping[Solution, Sequence[Lit]] | None = None,
    ) -> Bounds:
        """Returns bounds on the condition under which the effect is present.

        `in_cell` has a literal for each cell. `in_place` has, for each solution with a capacitor, a
        literal for each range of voltage that the capacitor can be in.
        """
        gates = self._gates
        if effect == SHORT:
            return self._energised.short
        if row := self._region_of.get(effect.load):
            cases = [each.bounds(gates, effect, (in_place or {}).get(each, ())) for each in row]
        elif effect.load in self.unsolved:
            return self._paths.bounds(effect)
        elif effect.kind == "current":
            return self._current(effect)
        else:
            cases = [self._drive(effect, cell) for cell in range(len(self.cells))]
        if len(set(cases)) == 1:
            return cases[0]
        # Until a cell is chosen, nothing is known.
        pairs = list(zip(in_cell, cases, strict=True))
        surely = gates.any_of(gates.both(cell, case.surely) for cell, case in pairs)
        surely_not = gates.any_of(gates.both(cell, negate(case.possibly)) for cell, case in pairs)
        return Bounds(surely, negate(surely_not))

    @cached_property
    def _paths(self) -> PathBounds:
        return PathBounds(self._energised)

    def _current(self, effect: Effect) -> Bounds:
        assert isinstance(effect.detail, int)
        try:
            return exactly(self._exact.current((effect.load, effect.detail)))
        except TooComplex as error:
            self.unsolved[effect.load] = error.reason
            return self._paths.bounds(effect)

    def _drive(self, effect: Effect, cell: int) -> Bounds:
        """Bounds a drive outside the regions, where at most one supply has a range.

        Raising that supply's voltage is the same as lowering the relay's limits in proportion, so
        the exact solve is read once for each end of the range.
        """
        relay, key = self._circuit.relays[effect.load], (effect.load, effect.drift, cell)
        if key not in self._drives:
            relay = relay.drifted(effect.drift)
            relays = [relay]
            if (supply := self._ranged_supplies.get(relay.name)) and relay.thresholds:
                shares = [
                    self._circuit.supplies[supply].volts / volts
                    for volts in self.cells[cell][supply]
                ]
                relays = [
                    replace(relay, thresholds=relay.thresholds.scaled(share)) for share in shares
                ]
            self._drives[key] = [self._exact.drives(each) for each in relays]
        drives = [each[str(effect.detail)] for each in self._drives[key]]
        ends = [each.may if effect.kind == "may" else each.must for each in drives]
        if len(ends) == 1:
            return exactly(ends[0])
        return Bounds(self._gates.all_of(ends), self._gates.any_of(ends))

    @cached_property
    def _ranged_supplies(self) -> dict[str, str]:
        """This maps each load that is wired to a supply with a range to that supply."""
        circuit, ranges, found = self._circuit, ranges_of(self._circuit), dict[str, str]()
        supplies = [each for each in circuit.supplies.values() if each.name in ranges]
        if not supplies:
            return found
        poles = set(poles_of(circuit))
        loads = {
            i: element.name for i, element in enumerate(circuit.wiring) if isinstance(element, Load)
        }
        links: list[tuple[str, ...]] = [(element.left, element.right) for element in circuit.wiring]
        for index, name in loads.items():
            links[index] += (f"coils of {name}",)
        links += [bridge for fault in circuit.faults.values() for bridge in fault.bridges]
        for island in connected(dict(enumerate(links)), poles):
            nodes = {node for index in island for node in links[index]}
            for supply in supplies:
                if nodes & {supply.plus, supply.minus}:
                    found |= {loads[index]: supply.name for index in island if index in loads}
        return found


def capacitors_feeding(circuit: Circuit) -> dict[str, str]:
    """Maps each load that a capacitor can feed to that capacitor. It skips regions that are too
    hard.
    """
    gates, lowest, found = Gates(), pinned(circuit), dict[str, str]()
    variables: defaultdict[tuple[str, str], Lit] = defaultdict(gates.variable)
    regions = Regions(lowest, EnergisedWiring(lowest, gates, lambda *position: variables[position]))
    for outline in regions.outlines():
        with suppress(TooComplex):
            solution = Solution(lowest, regions.region(outline), Precision())
            found |= dict.fromkeys(sorted(solution.charged()), outline.banks[0].name)
    return found

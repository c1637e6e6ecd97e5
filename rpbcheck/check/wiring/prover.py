"""Proves claims of the form "whenever this condition holds, the wiring has this effect".

There are three methods, from the cheapest: the paths through the wiring, intervals of voltage, and
Kirchhoff's equations. Each covers every value of every range. What has been proved is kept.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import cache

from rpbcheck.check.wiring.conditions import Conditions
from rpbcheck.check.wiring.elimination import Number
from rpbcheck.check.wiring.equations import Equations, Objection, between
from rpbcheck.check.wiring.intervals import Interval, Intervals, Source
from rpbcheck.check.wiring.meaning import Threshold, threshold_of
from rpbcheck.check.wiring.network import Branch, Network, Piece
from rpbcheck.check.wiring.outages import volts_of
from rpbcheck.check.wiring.paths import Paths
from rpbcheck.circuit.effects import SHORT, Claim, Effect
from rpbcheck.circuit.figures import Range
from rpbcheck.circuit.whole import Circuit
from rpbcheck.logic import bounds
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.smtlib import all_of, any_of


class WiringProver:
    def __init__(
        self, circuit: Circuit, conditions: Conditions, wider: "WiringProver | None" = None
    ) -> None:
        """What has been proved over `wider` ranges of the same circuit holds for this one too."""
        self.network = Network(circuit, conditions.gates, conditions.gates.at)
        self.paths = Paths(self.network)
        self._conditions, self._gates, self._wider = conditions, conditions.gates, wider
        self._proved: defaultdict[Claim, set[Lit]] = defaultdict(set)
        self._by_paths = cache(self._bounds_from_paths)
        self._equations = cache(self._make_equations)

    def by_paths(self, claim: Claim) -> Lit:
        surely, possibly = self._by_paths(claim.effect)
        return surely if claim.holds else negate(possibly)

    def _bounds_from_paths(self, effect: Effect) -> Bounds:
        if effect == SHORT:
            systems = [each for each in self.network.systems if each.supplies]
            return bounds.any_of(self._gates, (self.paths.outages(each).short for each in systems))
        test, is_passing = threshold_of(self.network, effect)
        passing = self.paths.bounds(test)
        return passing if is_passing else passing.negated()

    def _known(self, claim: Claim) -> set[Lit]:
        return self._proved[claim] | (self._wider._known(claim) if self._wider else set())

    def objection_to(
        self, claim: Claim, when: Lit, effort: int, charges: Mapping[str, Sequence[Range]]
    ) -> Objection | None:
        """None if the claim is proved. `charges` are the voltages that capacitors can have."""
        gates, known = self._gates, self._known(claim)
        cases = self._alternatives(when) - known
        if not cases or when == self.by_paths(claim):
            return None
        left = gates.both(gates.any_of(cases), negate(gates.any_of([self.by_paths(claim), *known])))
        if self._conditions.can_hold(left):
            if claim.effect == SHORT:
                return Objection()
            if (objection := self._by_equations(claim, left, effort, charges)) is not None:
                return objection
        if not charges:
            self._proved[claim] |= cases
        return None

    def _alternatives(self, when: Lit) -> set[Lit]:
        return {negate(each) for each in self._gates.factors(negate(when))} - {FALSE}

    def _by_equations(
        self, claim: Claim, when: Lit, effort: int, charges: Mapping[str, Sequence[Range]]
    ) -> Objection | None:
        test, is_passing = threshold_of(self.network, claim.effect)

        def contrary(equations: Equations) -> str:
            passes = equations.passes(test)
            facts = [f"(not {passes})" if is_passing == claim.holds else passes]
            for name, ranges in charges.items():
                volts = equations.charge(*self.network.windings[name])
                facts.append(any_of(between(low, volts, high) for low, high in ranges))
            return all_of(facts)

        return self.objection(list(test.weights), when, contrary, effort)

    def objection(
        self,
        branches: Sequence[Branch],
        when: Lit,
        formula: Callable[[Equations], str],
        effort: int,
    ) -> Objection | None:
        """None if a formula about some branches is shown to be false while a condition holds."""
        gates, network = self._gates, self.network
        systems = tuple(dict.fromkeys(network.system_of[each] for each in branches))
        pieces = tuple(dict.fromkeys(network.piece_of[each] for each in branches))
        any_out = gates.any_of(self.paths.outages(each).any_out for each in systems)
        cases = [(pieces, False, gates.both(when, negate(any_out)))]
        if self._conditions.can_hold(during_outage := gates.both(when, any_out)):
            cases.append((systems, True, during_outage))
        for scope, with_outages, case in cases:
            if case != FALSE:
                equations = self._equations(scope, with_outages)
                if (found := equations.objection(case, formula(equations), effort)) is not None:
                    return found
        return None

    def capacitors_near(self, load: str) -> set[str]:
        """Those that can affect it."""
        found = set()
        for branch in self.network.windings[load]:
            scope = self.network.system_of[branch]
            if scope.capacitors and not self._conditions.can_hold(
                self.paths.outages(scope).any_out
            ):
                scope = self.network.piece_of[branch]
            found |= {each.name for each in scope.capacitors}
        return found

    def _make_equations(self, pieces: tuple[Piece, ...], with_outages: bool) -> Equations:
        outages = [self.paths.outages(each) for each in pieces if with_outages]
        return Equations(self.network, self._conditions, pieces, outages)

    def proved_by_intervals(self, claim: Claim, premises: Collection[Lit]) -> Lit | None:
        """The AND of the premises, if the claim follows from them. It is then kept as proved."""
        if not self.follows(claim, premises, Fraction):
            return None
        when = self._gates.all_of(premises)
        self._proved[claim] |= self._alternatives(when)
        return when

    def follows(
        self, claim: Claim, premises: Collection[Lit], number: Callable[[Fraction], Number]
    ) -> bool:
        """Whether intervals show the claim while the premises hold. Floats give only a forecast."""
        test, is_passing = threshold_of(self.network, claim.effect)
        sums: list[Interval] = []
        for half in self.network.half_waves(test.weights):
            least: Number = 0
            most: Number = 0
            for branch, weight in test.weights.items():
                intervals = self._intervals(branch, half, premises, number)
                if intervals is None:
                    return False
                low, high = intervals.volts(branch, from_current=test.in_amperes)
                least, most = least + number(weight) * low, most + number(weight) * high
            sums.append((least, most))
        return _decided(test, sums) == (is_passing == claim.holds)

    def _intervals(
        self,
        branch: Branch,
        half: int,
        premises: Collection[Lit],
        number: Callable[[Fraction], Number],
    ) -> Intervals | None:
        network, system = self.network, self.network.system_of[branch]
        outages = self.paths.outages(system)

        def holds(literal: Lit) -> bool:
            return literal == TRUE or literal in premises

        piece = network.piece_of[branch]
        supplies = piece.supplies
        if not holds(negate(outages.any_out)):
            piece, supplies = system, []
            for supply in system.supplies:
                out = outages.out[supply.name, half if half in system.half_waves else 1]
                if holds(negate(out.possibly)):
                    supplies.append(supply)
                elif not holds(out.surely):
                    return None
        if piece.capacitors or branch.kind != "resistor":
            return None
        links = [each for each in piece.links if not holds(negate(each.closed))]
        return Intervals(
            closed=[each[:2] for each in links if holds(each.closed)],
            free=[each[:2] for each in links if not holds(each.closed)],
            ohms={each: network.ohms(each) for each in piece.branches if each.kind == "resistor"},
            diodes=[each for each in piece.branches if each.kind == "diode"],
            sources=[Source(each.plus, each.minus, volts_of(each, half)) for each in supplies],
            number=number,
        )


def _decided(test: Threshold, sums: Sequence[Interval]) -> bool | None:
    """Whether the test passes, if it is the same for all voltages in each half-wave's interval."""
    if test.is_averaged and len(sums) == 2:
        sums = [((sums[0][0] + sums[1][0]) / 2, (sums[0][1] + sums[1][1]) / 2)]
    pulls = [sorted((way * low, way * high)) for low, high in sums for way in test.directions]
    if any(test.passes(least) for least, _ in pulls):
        return True
    return None if any(test.passes(most) for _, most in pulls) else False

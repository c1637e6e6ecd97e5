"""Proves claims of the form "whenever this condition holds, the wiring has this effect".

There are three methods, from the cheapest to the most expensive: the paths through the wiring,
intervals of voltage, and Kirchhoff's equations. Each covers every value of every range. The part of
a condition that paths and earlier proofs do not cover goes to the equations.

Proved cases are cached. Refinement adds to that cache only through `proved_by_intervals`, which
proves the case itself in exact fractions.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import cache

from rpbcheck.check.wiring.conditions import Conditions
from rpbcheck.check.wiring.elimination import Number
from rpbcheck.check.wiring.equations import Equations, ProofFailure, between
from rpbcheck.check.wiring.intervals import Interval, Intervals, Source
from rpbcheck.check.wiring.meaning import Threshold, threshold_of
from rpbcheck.check.wiring.network import Branch, Network, Piece
from rpbcheck.check.wiring.outages import volts_of
from rpbcheck.check.wiring.paths import Paths
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import SHORT, Claim, Effect
from rpbcheck.circuit.figures import Range
from rpbcheck.logic import bounds
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.smtlib import all_of, any_of


class WiringProver:
    def __init__(
        self, circuit: Circuit, conditions: Conditions, wider: "WiringProver | None" = None
    ) -> None:
        """`wider` is a prover for wider ranges of this circuit, so its results hold here too."""
        self.network = Network(circuit, conditions.gates, conditions.gates.at)
        self.paths = Paths(self.network)
        self._conditions, self._gates, self._wider = conditions, conditions.gates, wider
        self._proved: defaultdict[Claim, set[Lit]] = defaultdict(set)
        self._by_paths = cache(self._bounds_from_paths)
        self._equations = cache(self._make_equations)

    def by_paths(self, claim: Claim) -> Lit:
        """Returns the condition under which paths alone prove the claim."""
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

    def try_to_prove(
        self, claim: Claim, when: Lit, effort: int, charges: Mapping[str, Sequence[Range]]
    ) -> ProofFailure | None:
        """Returns None if the claim is proved to hold whenever `when` does.

        `charges` gives the ranges of voltage that the capacitors are assumed to be in.
        """
        gates, known = self._gates, self._known(claim)
        cases = self._alternatives(when) - known
        if not cases or when == self.by_paths(claim):
            return None
        unproved = gates.both(
            gates.any_of(cases), negate(gates.any_of([self.by_paths(claim), *known]))
        )
        if self._conditions.can_hold(unproved):
            if claim.effect == SHORT:
                return ProofFailure()
            if (failure := self._by_equations(claim, unproved, effort, charges)) is not None:
                return failure
        # A proof that assumed capacitor voltages does not hold in general, so it is not cached.
        if not charges:
            self._proved[claim] |= cases
        return None

    def _alternatives(self, when: Lit) -> set[Lit]:
        """Returns the operands if the condition is an OR, and otherwise the condition itself."""
        return {negate(each) for each in self._gates.factors(negate(when))} - {FALSE}

    def _by_equations(
        self, claim: Claim, when: Lit, effort: int, charges: Mapping[str, Sequence[Range]]
    ) -> ProofFailure | None:
        test, is_passing = threshold_of(self.network, claim.effect)

        def negation(equations: Equations) -> str:
            passes = equations.passes(test)
            facts = [f"(not {passes})" if is_passing == claim.holds else passes]
            for name, ranges in charges.items():
                volts = equations.charge(*self.network.windings[name])
                facts.append(any_of(between(low, volts, high) for low, high in ranges))
            return all_of(facts)

        return self.try_to_refute(list(test.weights), when, negation, effort)

    def try_to_refute(
        self,
        branches: Sequence[Branch],
        when: Lit,
        formula: Callable[[Equations], str],
        effort: int,
    ) -> ProofFailure | None:
        """Returns None if a formula about the branches is shown to be false whenever `when` holds.

        While every supply works, the branches' own pieces are enough. During an outage, the
        equations must cover their whole systems.
        """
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
                if (found := equations.try_to_refute(case, formula(equations), effort)) is not None:
                    return found
        return None

    def capacitors_near(self, load: str) -> set[str]:
        """Returns the capacitors that can affect the load."""
        return {each.name for scope in self.scopes_of(load) for each in scope.capacitors}

    def is_on_alternating_current(self, capacitors: Collection[str]) -> bool:
        return any(len(it.half_waves) > 1 for name in capacitors for it in self.scopes_of(name))

    def scopes_of(self, load: str) -> list[Piece]:
        """Returns the wiring from which a capacitor could affect each winding of the load.

        That is the winding's piece, or its whole system if a supply of that can be out.
        """
        found = []
        for branch in self.network.windings[load]:
            system = self.network.system_of[branch]
            if system.capacitors and self._conditions.can_hold(self.paths.outages(system).any_out):
                found.append(system)
            else:
                found.append(self.network.piece_of[branch])
        return found

    def _make_equations(self, pieces: tuple[Piece, ...], with_outages: bool) -> Equations:
        outages = [self.paths.outages(each) for each in pieces if with_outages]
        return Equations(self.network, self._conditions, pieces, outages)

    def proved_by_intervals(self, claim: Claim, premises: Collection[Lit]) -> Lit | None:
        """Returns the AND of the premises if the claim follows from them, and caches the proof."""
        if not self.follows(claim, premises, Fraction):
            return None
        when = self._gates.all_of(premises)
        self._proved[claim] |= self._alternatives(when)
        return when

    def follows(
        self, claim: Claim, premises: Collection[Lit], number: Callable[[Fraction], Number]
    ) -> bool:
        """Returns whether intervals show the claim under the premises.

        With `number=float`, the answer is only an estimate.
        """
        test, is_passing = threshold_of(self.network, claim.effect)
        sums: list[Interval] = []
        for half in self.network.half_waves(test.weights):
            lowest: Number = 0
            highest: Number = 0
            for branch, weight in test.weights.items():
                intervals = self._intervals(branch, half, premises, number)
                if intervals is None:
                    return False
                low, high = intervals.volts(branch, from_current=test.in_amperes)
                lowest, highest = lowest + number(weight) * low, highest + number(weight) * high
            sums.append((lowest, highest))
        return decided(test, sums) == (is_passing == claim.holds)

    def _intervals(
        self,
        branch: Branch,
        half: int,
        premises: Collection[Lit],
        number: Callable[[Fraction], Number],
    ) -> Intervals | None:
        """Returns the branch's network under the premises, or None if intervals do not apply."""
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


def decided(test: Threshold, sums: Sequence[Interval]) -> bool | None:
    """Returns whether the test passes, or None if the intervals allow both answers."""
    if test.is_averaged and len(sums) == 2:
        sums = [((sums[0][0] + sums[1][0]) / 2, (sums[0][1] + sums[1][1]) / 2)]
    signed = [sorted((way * low, way * high)) for low, high in sums for way in test.directions]
    if any(test.passes(lowest) for lowest, _ in signed):
        return True
    return None if any(test.passes(highest) for _, highest in signed) else False

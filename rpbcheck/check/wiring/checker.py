"""Checks a model's claims about the wiring against the circuit itself.

A claim says that an effect is present, or absent, whenever a literal of the model is true. That
literal may read hidden components, so it is split into cases: one for each cell of the ranges, and
within it one for each position of a capacitor's component. In each case what remains is a condition
on the contacts, which `prover` proves over that cell and those voltages. Any other hidden variable
is left free. The capacitor's own bands are checked first, by `charging`. A claim may also rest
on facts about the history of the contacts, which `envelopes` checks.

A claim that is not proved makes the proof inconclusive, with one exception. For a load that
`electric` solved exactly, the result is spot-checked against the simulator and then trusted, and
the proof names that load.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from rpbcheck.check.electricity import Configuration, compare_with_simulator, random_configurations
from rpbcheck.check.wiring.charging import ChargingCheck
from rpbcheck.check.wiring.conditions import Conditions
from rpbcheck.check.wiring.envelopes import EnvelopeChecker
from rpbcheck.check.wiring.equations import ProofFailure
from rpbcheck.check.wiring.prover import WiringProver
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.figures import Box, Range, ranges_of, within
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.logic.named import Copier
from rpbcheck.model.system import CapacitorModel, Model

_MAX_Z3_WORK = 20_000_000
"""One query may use this many of Z3's units of work.

It is not a tuning entry, because a lower value would make more loads trusted without a proof.
"""


class Provers:
    """This holds the provers for one circuit, so that all its models share what has been proved."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.conditions = circuit, Conditions(circuit)
        self._ranges = ranges_of(circuit)
        self._provers: dict[tuple[tuple[str, Range], ...], WiringProver] = {}

    @cached_property
    def envelopes(self) -> EnvelopeChecker:
        return EnvelopeChecker(self.within({}), _MAX_Z3_WORK)

    def within(self, box: Box) -> WiringProver:
        """Returns the prover for the circuit with its ranges narrowed to the box."""
        key = tuple((name, ends) for name, ends in box.items() if ends != self._ranges[name])
        if key not in self._provers:
            wider = self.within({}) if key else None
            self._provers[key] = WiringProver(
                within(self.circuit, dict(key)), self.conditions, wider
            )
        return self._provers[key]


class WiringFindings(NamedTuple):
    unconfirmed: list[str]
    """These loads have a bound that could not be proved. `SHORT.load` means a short circuit."""
    trusted: list[str]
    """These loads also have a claim that was not proved, but their exact solve is trusted."""


class WiringChecker:
    def __init__(self, provers: Provers, model: Model) -> None:
        self._provers, self._model, self._gates = provers, model, provers.conditions.gates
        self._copiers: dict[frozenset[Lit], Copier] = {}
        self._failures: dict[Claim, ProofFailure | None] = {}
        self._checked_capacitors: dict[int, bool] = {}
        self._hidden = {
            node for each in model.components if each.kind == "hidden" for node in each.nodes
        }
        self._positions = {
            literal: (each.part, position)
            for each in model.components
            for position, literal in each.positions.items()
        }

    def check(self, claims: Collection[Claim], components: Collection[int]) -> WiringFindings:
        """Checks the claims, and the capacitors that are among the components.

        Raises `EvidenceError` if the simulator contradicts the exact solve.
        """
        capacitors = [each for each in self._model.stores if each.component in components]
        found = WiringFindings(
            [
                capacitor.abstraction.capacitor
                for capacitor in capacitors
                if not self._capacitor_holds(capacitor)
            ],
            [],
        )
        for claim in claims:
            load = claim.effect.load
            if claim not in self._failures:
                self._failures[claim] = self._try_to_prove(claim)
            if self._failures[claim] is not None:
                kept = found.trusted if load in self._model.solved_exactly else found.unconfirmed
                if load not in kept:
                    kept.append(load)
        return found

    def _try_to_prove(self, claim: Claim) -> ProofFailure | None:
        """Returns None if the claim is proved in every case, and otherwise the first failure."""
        for fact in self._model.charge_facts:
            if fact.claim == claim:
                copy = fact.converted(self._copier(frozenset()))
                if (failure := self._provers.envelopes.try_to_prove(copy)) is not None:
                    return failure
        is_exact = claim.effect.load in self._model.solved_exactly
        cells: Sequence[int | None] = [None]
        if self._depends_on_cell(claim):
            cells = range(len(self._model.cells))
        for cell in cells:
            prover = self._provers.within({} if cell is None else self._model.cells[cell])
            capacitors = self._capacitors_near(prover, claim, cell or 0)
            if not all(self._capacitor_holds(each) for each in capacitors):
                return ProofFailure()
            for when, charges in self._cases(claim, cell, capacitors):
                if (failure := prover.try_to_prove(claim, when, _MAX_Z3_WORK, charges)) is not None:
                    if is_exact:
                        self._compare_with_simulator(claim, when, failure)
                    return failure
        return None

    def _depends_on_cell(self, claim: Claim) -> bool:
        """Returns whether the claim must be proved for each cell separately.

        That is so if it reads a hidden component, or if a capacitor is near, whose bands differ
        from cell to cell.
        """
        model = self._model
        if len(model.cells) == 1:
            return False
        reads_hidden = not self._hidden.isdisjoint(model.gates.support([model.claims[claim]]))
        return reads_hidden or bool(self._capacitors_near(self._provers.within({}), claim, 0))

    def _capacitors_near(
        self, prover: WiringProver, claim: Claim, cell: int
    ) -> list[CapacitorModel]:
        if not self._model.stores:
            return []
        near = prover.capacitors_near(claim.effect.load)
        return [
            capacitor
            for capacitor in self._model.stores
            if capacitor.cell == cell and capacitor.abstraction.capacitor in near
        ]

    def _capacitor_holds(self, each: CapacitorModel) -> bool:
        if each.component not in self._checked_capacitors:
            prover = self._provers.within(self._model.cells[each.cell])
            check = ChargingCheck(
                prover, each.abstraction, self._copier(frozenset()).__getitem__, _MAX_Z3_WORK
            )
            self._checked_capacitors[each.component] = check.holds()
        return self._checked_capacitors[each.component]

    def _cases(
        self, claim: Claim, cell: int | None, capacitors: list[CapacitorModel]
    ) -> Iterator[tuple[Lit, dict[str, list[Range]]]]:
        """Yields each condition on the contacts, with the capacitor voltages for which it is
        claimed.
        """
        root = self._model.claims[claim]
        in_cell = frozenset(() if cell is None else [self._model.in_cell[cell]])
        spans = {
            capacitor.abstraction.capacitor: [
                (capacitor.abstraction.bands[0].low, capacitor.abstraction.bands[-1].high)
            ]
            for capacitor in capacitors
        }
        read = set(self._model.gates.support([root])) if capacitors else set()
        for each in capacitors:
            component = self._model.components[each.component]
            if read.intersection(component.nodes):
                ranges_by_condition = defaultdict(list)
                for position, volts in each.volts.items():
                    when = self._copier(in_cell | {component.positions[position]})[root]
                    ranges_by_condition[when].append(volts)
                for when, ranges in ranges_by_condition.items():
                    yield when, spans | {each.abstraction.capacitor: _merged(ranges)}
                return
        yield self._copier(in_cell)[root], spans

    def _copier(self, true: frozenset[Lit]) -> Copier:
        """Returns a copier from the model's gates to the prover's.

        `true` fixes the positions of some hidden components. The other hidden variables become
        free.
        """
        model = self._model
        given = {model.component_of[each >> 1] for each in true if each != TRUE}

        def variable(node: int) -> Lit:
            if node not in self._hidden:
                if 2 * node in self._positions:
                    return self._gates.at(*self._positions[2 * node])
                return self._gates.at(*self._positions[2 * node + 1]) ^ 1
            if model.component_of[node] not in given:
                return self._gates.variable()
            if 2 * node in true or 2 * node + 1 in true:
                return TRUE if 2 * node in true else FALSE
            return FALSE if 2 * node in self._positions else TRUE

        if true not in self._copiers:
            self._copiers[true] = Copier(model.gates, self._gates, variable)
        return self._copiers[true]

    def _compare_with_simulator(self, claim: Claim, when: Lit, failure: ProofFailure) -> None:
        """Tests an unproved claim on the simulator, at the solver's counterexample if there is one.

        The equations allow more states than the circuit has, so that counterexample may be
        spurious.
        """
        circuit, gates = self._provers.circuit, self._gates
        bounds = Bounds(when, TRUE) if claim.holds else Bounds(FALSE, negate(when))
        positions = (
            [failure.configuration]
            if failure.configuration
            else list(random_configurations(circuit))
        )

        def literals_of(configuration: Configuration) -> set[Lit]:
            return {gates.at(*each) for each in configuration}

        compare_with_simulator(circuit, gates, {claim.effect: bounds}, literals_of, positions)


def _merged(ranges: list[Range]) -> list[Range]:
    """Returns the union of the ranges, as ranges that do not overlap."""
    merged: list[Range] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged

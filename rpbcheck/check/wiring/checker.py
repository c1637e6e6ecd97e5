"""Holds a model's claims about the wiring against the circuit itself."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from rpbcheck.check.electricity import Standing, compare_with_simulator, random_positions
from rpbcheck.check.wiring.charging import ChargingCheck
from rpbcheck.check.wiring.conditions import Conditions
from rpbcheck.check.wiring.equations import Objection
from rpbcheck.check.wiring.prover import WiringProver
from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.figures import Box, Range, ranges_of, within
from rpbcheck.circuit.whole import Circuit
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.logic.named import Copier
from rpbcheck.model.system import Model, StoreModel

_EFFORT = 20_000_000
"""In Z3's units, for one query."""


class Provers:
    """What has been proved of one circuit's wiring. It serves all the models of that circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.conditions = circuit, Conditions(circuit)
        self._ranges = ranges_of(circuit)
        self._provers: dict[tuple[tuple[str, Range], ...], WiringProver] = {}

    def within(self, box: Box) -> WiringProver:
        key = tuple((name, ends) for name, ends in box.items() if ends != self._ranges[name])
        if key not in self._provers:
            wider = self.within({}) if key else None
            self._provers[key] = WiringProver(
                within(self.circuit, dict(key)), self.conditions, wider
            )
        return self._provers[key]


class Findings(NamedTuple):
    unconfirmed: list[str]
    """The loads with a bound that could not be confirmed. The empty name stands for a short."""
    trusted: list[str]
    """The loads for which the solver gave up, and the exact solve is believed."""


class WiringChecker:
    def __init__(self, provers: Provers, model: Model) -> None:
        self._provers, self._model, self._gates = provers, model, provers.conditions.gates
        self._copiers: dict[frozenset[Lit], Copier] = {}
        self._objections: dict[Claim, Objection | None] = {}
        self._stores: dict[int, bool] = {}
        self._hidden = {
            node for each in model.components if each.kind == "hidden" for node in each.nodes
        }
        self._positions = {
            literal: (each.part, position)
            for each in model.components
            for position, literal in each.positions.items()
        }

    def check(self, claims: Collection[Claim], components: Collection[int]) -> Findings:
        """The claims, and the capacitors among the components.

        Raises `EvidenceError` if the simulator contradicts the exact solve.
        """
        stores = [each for each in self._model.stores if each.component in components]
        found = Findings([it.store.capacitor for it in stores if not self._store_holds(it)], [])
        for claim in claims:
            load = claim.effect.load
            if claim not in self._objections:
                self._objections[claim] = self._objection(claim)
            if self._objections[claim] is not None:
                kept = found.trusted if load in self._model.solved_exactly else found.unconfirmed
                if load not in kept:
                    kept.append(load)
        return found

    def _objection(self, claim: Claim) -> Objection | None:
        is_exact = claim.effect.load in self._model.solved_exactly
        for cell in range(len(self._model.cells)) if self._depends_on_cell(claim) else [None]:
            prover = self._provers.within({} if cell is None else self._model.cells[cell])
            stores = self._stores_near(prover, claim, cell or 0)
            if not all(self._store_holds(each) for each in stores):
                return Objection()
            for when, charges in self._cases(claim, cell, stores):
                if (objection := prover.objection_to(claim, when, _EFFORT, charges)) is not None:
                    if is_exact:
                        self._compare_with_simulator(claim, when, objection)
                    return objection
        return None

    def _depends_on_cell(self, claim: Claim) -> bool:
        """A capacitor has bands of its own in each cell."""
        model = self._model
        if len(model.cells) == 1:
            return False
        reads_hidden = not self._hidden.isdisjoint(model.gates.support([model.claims[claim]]))
        return reads_hidden or bool(self._stores_near(self._provers.within({}), claim, 0))

    def _stores_near(self, prover: WiringProver, claim: Claim, cell: int) -> list[StoreModel]:
        if not self._model.stores:
            return []
        near = prover.capacitors_near(claim.effect.load)
        return [it for it in self._model.stores if it.cell == cell and it.store.capacitor in near]

    def _store_holds(self, each: StoreModel) -> bool:
        if each.component not in self._stores:
            prover = self._provers.within(self._model.cells[each.cell])
            check = ChargingCheck(
                prover, each.store, self._copier(frozenset()).__getitem__, _EFFORT
            )
            self._stores[each.component] = check.holds()
        return self._stores[each.component]

    def _cases(
        self, claim: Claim, cell: int | None, stores: list[StoreModel]
    ) -> Iterator[tuple[Lit, dict[str, list[Range]]]]:
        """The claim's condition on the contacts, for the voltages of a capacitor that it reads."""
        root = self._model.claims[claim]
        in_cell = frozenset(() if cell is None else [self._model.in_cell[cell]])
        spans = {
            it.store.capacitor: [(it.store.bands[0].low, it.store.bands[-1].high)] for it in stores
        }
        read = set(self._model.gates.support([root])) if stores else set()
        for each in stores:
            component = self._model.components[each.component]
            if read.intersection(component.nodes):
                ranges_by_condition = defaultdict(list)
                for position, volts in each.volts.items():
                    when = self._copier(in_cell | {component.positions[position]})[root]
                    ranges_by_condition[when].append(volts)
                for when, ranges in ranges_by_condition.items():
                    yield when, spans | {each.store.capacitor: _merged(ranges)}
                return
        yield self._copier(in_cell)[root], spans

    def _copier(self, true: frozenset[Lit]) -> Copier:
        """For conditions of the model, while some hidden components stand in given positions."""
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

    def _compare_with_simulator(self, claim: Claim, when: Lit, objection: Objection) -> None:
        """The solver's counterexample may be one that only its relaxed equations allow."""
        circuit, gates = self._provers.circuit, self._gates
        bounds = Bounds(when, TRUE) if claim.holds else Bounds(FALSE, negate(when))
        positions = [objection.standing] if objection.standing else list(random_positions(circuit))

        def literals_of(standing: Standing) -> set[Lit]:
            return {gates.at(*each) for each in standing}

        compare_with_simulator(circuit, gates, {claim.effect: bounds}, literals_of, positions)


def _merged(ranges: list[Range]) -> list[Range]:
    merged: list[Range] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged

"""Conditions on the positions of a circuit's parts, and whether the parts can meet them."""

from collections import defaultdict
from functools import cached_property

from rpbcheck.check.positions import movers_of
from rpbcheck.check.solver import Context, SatSolver, Term, Terms
from rpbcheck.circuit.whole import Circuit
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.logic.named import NamedGates, Position


class Conditions:
    def __init__(self, circuit: Circuit) -> None:
        self._movers = [(part, positions) for part, _, positions in movers_of(circuit)]
        self.gates = NamedGates(self._movers)
        self._faults = {self.gates.at(name, "present") >> 1 for name in circuit.faults}
        self._fault_limit = circuit.fault_limit
        self._answers = {FALSE: False, TRUE: True}

    @cached_property
    def context(self) -> Context:
        return Context()

    @cached_property
    def _terms(self) -> Terms:
        return Terms(self.context, self.gates)

    def term(self, literal: Lit, solver: SatSolver) -> Term:
        """The solver also learns that each part has one position, and the limit on faults."""
        terms, variables = self._terms, self.gates.support([literal])
        by_mover: defaultdict[Lit, list[Term]] = defaultdict(list)
        for node in variables:
            if alternatives := self.gates.alternatives.get(node):
                by_mover[alternatives[0]] = [terms[each] for each in alternatives]
        for positions in by_mover.values():
            solver.add(*positions)
            solver.add(self.context.at_most(1, positions))
        faults = [terms[2 * node] for node in variables if node in self._faults]
        if self._fault_limit is not None and len(faults) > self._fault_limit:
            solver.add(self.context.at_most(self._fault_limit, faults))
        return terms[literal]

    def limit_faults(self, solver: SatSolver) -> None:
        if self._fault_limit is not None:
            self.term(self.gates.any_of(2 * node for node in self._faults), solver)

    def standing(self, solver: SatSolver) -> frozenset[Position]:
        """Where the parts stand in the solver's solution. One that it leaves open is anywhere."""
        true = {node for node in self._terms.variables if solver.value(self._terms[2 * node])}
        found = []
        for part, positions in self._movers:
            literals = {position: self.gates.at(part, position) for position in positions}
            chosen = (
                it for it, literal in literals.items() if (literal >> 1 in true) != literal & 1
            )
            found.append((part, next(chosen, positions[0])))
        return frozenset(found)

    def can_hold(self, literal: Lit) -> bool:
        if literal not in self._answers:
            solver = SatSolver(self.context, lightweight=True)
            try:
                solver.add(self.term(literal, solver))
                self._answers[literal] = solver.satisfiable()
            finally:
                solver.close()
        return self._answers[literal]

"""Decides whether a condition on the positions of a circuit's parts can hold.

The solver is told only that each part is in exactly one position and that the limit on faults is
kept. Both are true in every state of the circuit, so an unsatisfiable condition never holds.
"""

from collections import defaultdict
from functools import cached_property

from rpbcheck.check.positions import moving_parts
from rpbcheck.check.solver import Context, SatSolver, Term, Terms
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.logic.named import NamedGates, Position


class Conditions:
    def __init__(self, circuit: Circuit) -> None:
        self._parts = [(part, positions) for part, _, positions in moving_parts(circuit)]
        self.gates = NamedGates(self._parts)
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
        """Returns the literal's term, and asserts the module's two rules for its variables."""
        terms, variables = self._terms, self.gates.support([literal])
        by_part: defaultdict[Lit, list[Term]] = defaultdict(list)
        for node in variables:
            if alternatives := self.gates.alternatives.get(node):
                by_part[alternatives[0]] = [terms[each] for each in alternatives]
        for positions in by_part.values():
            solver.add(*positions)
            solver.add(self.context.at_most(1, positions))
        faults = [terms[2 * node] for node in variables if node in self._faults]
        if self._fault_limit is not None and len(faults) > self._fault_limit:
            solver.add(self.context.at_most(self._fault_limit, faults))
        return terms[literal]

    def limit_faults(self, solver: SatSolver) -> None:
        if self._fault_limit is not None:
            self.term(self.gates.any_of(2 * node for node in self._faults), solver)

    def configuration(self, solver: SatSolver) -> frozenset[Position]:
        """Returns the positions in the solver's solution. An unconstrained part gets any one."""
        true = {node for node in self._terms.variables if solver.value(self._terms[2 * node])}
        found = []
        for part, positions in self._parts:
            literals = {position: self.gates.at(part, position) for position in positions}
            chosen = (
                position
                for position, literal in literals.items()
                if (literal >> 1 in true) != literal & 1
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

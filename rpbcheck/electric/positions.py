"""Provides the literals of contacts and faults, and knows which of them cannot hold together."""

from collections.abc import Callable, Collection, Iterable
from itertools import combinations
from typing import Any

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate

_POLAR = ("n", "r", "to_n", "to_r")


class Positions:
    def __init__(self, circuit: Circuit, gates: Gates, at: Callable[[str, str], Lit]) -> None:
        self._gates = gates
        self._at = at
        self._relays = circuit.relays
        self._literals: dict[tuple[str, str], Lit] = {}
        self._axes: dict[tuple[str, bool], list[Lit]] = {}
        """This lists the position literals of each part. A polar armature has a list of its own."""
        self._axis_of: dict[Lit, list[Lit]] = {}
        self._possible: dict[Lit, bool] = {FALSE: False, TRUE: True}
        self._context: Any = None
        """Z3's context takes longer to make than most of the queries take."""
        self.faults = {self.at(name, "present") for name in circuit.faults} - {FALSE, TRUE}
        limit = circuit.fault_limit
        self.fault_limit = len(self.faults) if limit is None else limit

    def at(self, part: str, position: str) -> Lit:
        literal = self._literals.get((part, position))
        if literal is None:
            literal = self._literals[part, position] = self._at(part, position)
            axis = self._axes.setdefault((part, part in self._relays and position in _POLAR), [])
            axis.append(literal)
            self._axis_of[literal] = axis
        return literal

    def other_positions(self, literal: Lit) -> list[Lit]:
        """Returns the literals for the other positions of the same armature, input or process."""
        return [other for other in self._axis_of.get(literal, ()) if other != literal]

    def factors(self, literal: Lit) -> tuple[Lit, ...]:
        """Returns literals whose AND is this one. The literal of a position is not split."""
        whole = literal & 1 or literal in self._axis_of
        return (literal,) if whole else self._gates.inputs[literal >> 1] or (literal,)

    def excluded(self, literal: Lit) -> set[Lit]:
        """Returns literals that are clearly false while this one is true."""
        factors = self.factors(literal)
        return {
            *map(negate, factors),
            *(other for factor in factors for other in self.other_positions(factor)),
        }

    def possible(self, literal: Lit) -> bool:
        """Returns False only if no positions of the parts make the literal true."""
        if literal not in self._possible:
            helpful = self._helpful_literals(literal)
            self._possible[literal] = not self._conflict(helpful) or self._satisfiable(
                literal, helpful
            )
        return self._possible[literal]

    def _helpful_literals(self, root: Lit) -> set[Lit]:
        """Returns the literals below the root, each with the sign that favours the root."""
        helpful = {root}
        pending = [root]
        while pending:
            literal = pending.pop()
            fresh = {each ^ (literal & 1) for each in self._gates.inputs[literal >> 1]} - helpful
            helpful |= fresh
            pending += fresh
        return helpful

    def _conflict(self, helpful: set[Lit]) -> bool:
        """Returns whether the literals conflict. If they do not, the root needs no call to Z3."""
        return len(helpful & self.faults) > self.fault_limit or any(
            negate(literal) in helpful or not helpful.isdisjoint(self.other_positions(literal))
            for literal in helpful
        )

    def _satisfiable(self, root: Lit, helpful: set[Lit]) -> bool:
        import z3  # Z3 is slow to load, and most circuits never get here.

        self._context = self._context or z3.Context()
        solver = z3.SimpleSolver(ctx=self._context)
        solver.set(rlimit=tuning.ELECTRIC_FEASIBILITY_Z3_WORK, ctrl_c=False)
        solver.from_string("\n".join(self._script(root, helpful)))
        return bool(solver.check() != z3.unsat)

    def _script(self, root: Lit, helpful: Collection[Lit]) -> Iterable[str]:
        for node in self._gates.cone([root]):
            yield f"(declare-const g{node} Bool)"
            if inputs := self._gates.inputs[node]:
                yield f"(assert (= g{node} (and {_terms(inputs)})))"
        for first, second in self._exclusive_pairs(helpful):
            yield f"(assert (not (and {_terms((first, second))})))"
        faults = sorted(self.faults.intersection(helpful))
        if len(faults) > self.fault_limit:
            yield f"(assert ((_ at-most {self.fault_limit}) {_terms(faults)}))"
        yield f"(assert {_terms([root])})"

    def _exclusive_pairs(self, helpful: Collection[Lit]) -> Iterable[tuple[Lit, Lit]]:
        for axis in self._axes.values():
            yield from combinations([literal for literal in axis if literal in helpful], 2)


def _terms(literals: Iterable[Lit]) -> str:
    return " ".join(f"(not g{each >> 1})" if each & 1 else f"g{each >> 1}" for each in literals)

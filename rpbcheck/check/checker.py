"""The step from evidence to a verdict.

The checker takes a read-only copy of the model before any engine sees it. Evidence is only numbers,
and they mean what that copy says, whatever an engine has done to its own.
"""

from collections.abc import Collection
from dataclasses import replace

from rpbcheck.check.approximation import compare_bounds_with_simulator
from rpbcheck.check.certificate import accepted, certificate
from rpbcheck.check.electricity import compare_with_simulator, solved_effects
from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric import Feeds
from rpbcheck.logic.gates import FALSE, Lit, negate
from rpbcheck.model.evidence import Invariant, united
from rpbcheck.model.system import Constraint, Model
from rpbcheck.results.verdicts import EvidenceError, Proof


class Checker:
    """Goals go by their numbers in the model."""

    def __init__(self, circuit: Circuit, model: Model, seed: int = 0) -> None:
        self._circuit, self._model, self._seed = circuit, model.read_only(), seed
        self._accepted: list[Invariant] = []
        self._is_wiring_compared = False

    def proof(self, goal: int, invariant: Invariant, title: str) -> Proof:
        """Raises `EvidenceError` unless a fresh solver accepts the invariant."""
        model = self._model
        script = checked = certificate(model, model.goals[goal], invariant, title)
        # What is inductive stays so beside more lemmas, and under more premises.
        parts = [each for each in self._accepted if united([invariant, each]) == invariant]
        if known := {cube for part in parts for cube in part.excluded}:
            checked = certificate(model, model.goals[goal], invariant, title, known)
        self._accept(checked, title)
        if len(invariant.excluded) > len(known):
            self._accepted.append(invariant)
        timings = {
            (model.components[move.component].part, move.timing): None
            for move in (model.moves if invariant.clocks else ())
            for limit in (move.earliest, move.deadline)
            if limit and limit.clock in invariant.clocks
        }
        assumptions = [model.constraints[each].name for each in sorted(invariant.constraints)]
        return Proof(script, tuple(assumptions), tuple(timings))

    def prove_with_faults(
        self,
        goal: int,
        invariant: Invariant,
        title: str,
        *,
        banned: Collection[str],
        limited: Collection[str],
        most: int,
    ) -> None:
        """The banned faults never occur, and of the limited ones `most` are present at a time."""
        model, gates = self._model, self._model.gates.copy()
        faults = {each.name: each for each in model.components if each.kind == "fault"}
        counted = [faults[name].positions["present"] for name in sorted(limited)]
        has_room, moves = negate(gates.at_least(most, counted)), list(model.moves)
        for name in (*banned, *limited):
            (onset,) = (each for each in faults[name].moves if moves[each].target == "present")
            guard = gates.both(moves[onset].guard, FALSE if name in banned else has_room)
            moves[onset] = replace(moves[onset], guard=guard, condition=guard)
        forbidden = [faults[name].positions["present"] for name in banned]
        holds = negate(gates.any_of([gates.at_least(most + 1, counted), *forbidden]))
        model = replace(model, gates=gates, moves=moves)
        self._accept_assuming(model, holds, model.goals[goal], invariant, title)

    def prove_given(self, given: Lit, goal: Lit, invariant: Invariant, title: str) -> None:
        """That no run reaches a condition, given one that has been proved to hold always."""
        self._accept_assuming(self._model, given, goal, invariant, title)

    def _accept_assuming(
        self, model: Model, holds: Lit, goal: Lit, invariant: Invariant, title: str
    ) -> None:
        model = replace(model, constraints=[*model.constraints, Constraint(title, holds, holds)])
        constraints = invariant.constraints | {len(model.constraints) - 1}
        self._accept(
            certificate(model, goal, replace(invariant, constraints=constraints), title), title
        )

    def _accept(self, script: str, title: str) -> None:
        if not self._is_wiring_compared:
            self._compare_wiring()
            self._is_wiring_compared = True
        if not accepted(script):
            raise EvidenceError(f"a fresh solver rejects the proof for {title}")

    def _compare_wiring(self) -> None:
        circuit, model = self._circuit, self._model
        if not model.is_exact or is_analogue(circuit):
            compare_bounds_with_simulator(circuit, model, self._seed)
            return
        effects = solved_effects(circuit, Feeds(model.currents, model.short, model.drives))
        compare_with_simulator(circuit, model.gates, effects, model.literals_of, self._seed)

"""The step from an invariant to a proof.

The checker takes a read-only copy of the model before any engine sees it. Evidence is only numbers,
and they mean what that copy says, whatever an engine has done to its own.

A proof needs three things. The invariant excludes the goal in the model. The model has all the
circuit's runs. And each claim about the wiring on which the invariant rests is true.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

from rpbcheck.check.approximation import Inconclusive, claims_behind, objection, without_faults
from rpbcheck.check.certificate import accepted, certificate, components_behind
from rpbcheck.check.runs import Goal
from rpbcheck.check.wiring.checker import Provers, WiringChecker
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import listed
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, Lit, negate
from rpbcheck.model.evidence import Invariant, united
from rpbcheck.model.system import Constraint, Model
from rpbcheck.results.verdicts import EvidenceError, Proof


class Checker:
    """Its methods raise `EvidenceError` for a false invariant, and `Inconclusive` for one that
    holds in the model but may not hold in the circuit."""

    def __init__(
        self, circuit: Circuit, model: Model, goals: Sequence[Goal], provers: Provers | None = None
    ) -> None:
        """Goals go by their numbers. `provers` are for the circuit without the omitted faults."""
        self._circuit, self._model, self._goals = circuit, model.read_only(), tuple(goals)
        self._provers = provers
        self._accepted: list[Invariant] = []

    @cached_property
    def _wiring(self) -> WiringChecker:
        provers = self._provers or Provers(
            without_faults(self._circuit, self._model.omitted_faults)
        )
        return WiringChecker(provers, self._model)

    def proof(self, goal: int, invariant: Invariant, title: str) -> Proof:
        model = self._model
        script = checked = certificate(model, model.goals[goal], invariant, title)
        # What is inductive stays so beside more lemmas, and under more premises.
        parts = [each for each in self._accepted if united([invariant, each]) == invariant]
        if known := {cube for part in parts for cube in part.excluded}:
            checked = certificate(model, model.goals[goal], invariant, title, known)
        trusted = self._accept(checked, self._goals[goal], invariant, title)
        if len(invariant.excluded) > len(known):
            self._accepted.append(invariant)
        timings = {
            (model.components[move.component].part, move.timing): None
            for move in (model.moves if invariant.clocks else ())
            for limit in (move.earliest, move.deadline)
            if limit and limit.clock in invariant.clocks
        }
        assumptions = [model.constraints[each].name for each in sorted(invariant.constraints)]
        return Proof(script, tuple(assumptions), tuple(timings), trusted_loads=tuple(trusted))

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
        script = _assuming(model, holds, model.goals[goal], invariant, title)
        self._accept(script, self._goals[goal], invariant, title)

    def prove_given(self, given: Lit, goal: Lit, invariant: Invariant, title: str) -> None:
        """That no run reaches a condition, given one that has been proved to hold always.

        The condition may read any of the model's claims about the wiring.
        """
        self._accept(_assuming(self._model, given, goal, invariant, title), None, invariant, title)

    def _accept(
        self, script: str, goal: Goal | None, invariant: Invariant, title: str
    ) -> list[str]:
        """Returns the loads for which the exact solve had to be trusted."""
        circuit, model = self._circuit, self._model
        if reason := objection(circuit, model, goal):
            raise Inconclusive(reason)
        if not accepted(script):
            raise EvidenceError(f"a fresh solver rejects the proof for {title}")
        if goal is None:
            unconfirmed, trusted = self._wiring.check(model.claims, range(len(model.components)))
        else:
            components = components_behind(model, invariant)
            claims = claims_behind(circuit, model, goal, components)
            unconfirmed, trusted = self._wiring.check(claims, components)
        if unconfirmed:
            names = listed([name or "short" for name in unconfirmed])
            reason = tr("the electrical bounds for {names} could not be confirmed", names=names)
            raise Inconclusive(reason, unconfirmed)
        return trusted


def _assuming(model: Model, holds: Lit, goal: Lit, invariant: Invariant, title: str) -> str:
    model = replace(model, constraints=[*model.constraints, Constraint(title, holds, holds)])
    constraints = invariant.constraints | {len(model.constraints) - 1}
    return certificate(model, goal, replace(invariant, constraints=constraints), title)

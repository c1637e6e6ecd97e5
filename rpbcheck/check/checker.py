"""Checks an invariant. This is the only module that makes a `Proof`.

An invariant proves a goal unreachable in the circuit if three things hold, and `Checker._accept`
checks each:

1. The model is an over-approximation of the circuit, given its claims about the wiring
   (`approximation`).
2. The invariant is inductive in the model and excludes the goal (`certificate`).
3. Each claim about the wiring that the proof depends on is true of the circuit (`wiring`).

The checker takes a read-only copy of the model before any engine sees it. Evidence consists only of
indices into that copy, so nothing that an engine does to its own model can change what is checked.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

from rpbcheck import tuning
from rpbcheck.check.approximation import (
    Inconclusive,
    claims_used,
    unsoundness_reason,
    without_faults,
)
from rpbcheck.check.certificate import certificate, components_used, solver_accepts
from rpbcheck.check.runs import Goal
from rpbcheck.check.wiring.checker import Provers, WiringChecker
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import listed
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, Lit, negate
from rpbcheck.model.evidence import Cube, Invariant, united
from rpbcheck.model.system import Constraint, Model
from rpbcheck.results.verdicts import EvidenceError, Proof


class Checker:
    """A checker checks invariants for one model of one circuit.

    Its methods raise `EvidenceError` for a false invariant, and `Inconclusive` for one that holds
    in the model but may not hold in the circuit.
    """

    def __init__(
        self, circuit: Circuit, model: Model, goals: Sequence[Goal], provers: Provers | None = None
    ) -> None:
        """`goals` must be the goals from which the model was translated, in the same order.

        `provers` must be for the circuit without the model's omitted faults.
        """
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
        """Checks the invariant for the goal with this index, and returns the proof."""
        model = self._model
        script = checked = certificate(model, model.goals[goal], invariant, title)
        known = self._known_lemmas(invariant)
        if known:
            checked = certificate(model, model.goals[goal], invariant, title, known)
        trusted = self._accept(checked, self._goals[goal], invariant, title)
        if len(invariant.excluded) > len(known):
            self._accepted.append(invariant)
        timings = _timings_used(model, invariant)
        assumptions = [model.constraints[each].name for each in sorted(invariant.constraints)]
        return Proof(script, tuple(assumptions), timings, trusted_loads=tuple(trusted))

    def _known_lemmas(self, invariant: Invariant) -> set[Cube]:
        """Returns the lemmas of each accepted invariant that this one wholly contains.

        An inductive invariant stays inductive when lemmas and premises are added to it, so these
        lemmas need not be checked again.
        """
        if not tuning.CHECK_REUSE_LEMMAS:
            return set()
        contained = [old for old in self._accepted if united([invariant, old]) == invariant]
        return {cube for old in contained for cube in old.excluded}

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
        """Checks the invariant for the runs in which the faults are restricted.

        The `banned` faults never occur, and at most `most` of the `limited` ones are present at a
        time.
        """
        model, gates = self._model, self._model.gates.copy()
        faults = {each.name: each for each in model.components if each.kind == "fault"}
        counted = [faults[name].positions["present"] for name in sorted(limited)]
        below_limit, moves = negate(gates.at_least(most, counted)), list(model.moves)
        for name in (*banned, *limited):
            (onset,) = (each for each in faults[name].moves if moves[each].target == "present")
            guard = gates.both(moves[onset].guard, FALSE if name in banned else below_limit)
            moves[onset] = replace(moves[onset], guard=guard, condition=guard)
        forbidden = [faults[name].positions["present"] for name in banned]
        holds = negate(gates.any_of([gates.at_least(most + 1, counted), *forbidden]))
        model = replace(model, gates=gates, moves=moves)
        script = _certificate_assuming(model, holds, model.goals[goal], invariant, title)
        self._accept(script, self._goals[goal], invariant, title)

    def prove_given(self, given: Lit, goal: Lit, invariant: Invariant, title: str) -> None:
        """Checks that no run reaches the literal `goal`, assuming that `given` always holds.

        The caller must have proved `given`. The goal may read any of the model's claims about the
        wiring, so all of them are checked.
        """
        script = _certificate_assuming(self._model, given, goal, invariant, title)
        self._accept(script, None, invariant, title)

    def _accept(
        self, script: str, goal: Goal | None, invariant: Invariant, title: str
    ) -> list[str]:
        """Makes the three checks. Returns the loads for which the exact solve had to be trusted."""
        circuit, model = self._circuit, self._model
        if reason := unsoundness_reason(circuit, model, goal):
            raise Inconclusive(reason)
        if not solver_accepts(script):
            raise EvidenceError(f"a fresh solver rejects the proof for {title}")
        if goal is None:
            unconfirmed, trusted = self._wiring.check(model.claims, range(len(model.components)))
        else:
            components = components_used(model, invariant)
            claims = claims_used(circuit, model, goal, components)
            unconfirmed, trusted = self._wiring.check(claims, components)
        if unconfirmed:
            names = listed([name or "short" for name in unconfirmed])
            reason = tr("the electrical bounds for {names} could not be confirmed", names=names)
            raise Inconclusive(reason, unconfirmed)
        return trusted


def _timings_used(model: Model, invariant: Invariant) -> tuple[tuple[str, str], ...]:
    """Returns the part and the name of each time range whose clock the invariant uses."""
    if not invariant.clocks:
        return ()
    used = (
        (model.components[move.component].part, move.timing)
        for move in model.moves
        for limit in (move.earliest, move.deadline)
        if limit and limit.clock in invariant.clocks
    )
    return tuple(dict.fromkeys(used))


def _certificate_assuming(
    model: Model, holds: Lit, goal: Lit, invariant: Invariant, title: str
) -> str:
    """Returns the certificate for the model with the extra assumption `holds`."""
    model = replace(model, constraints=[*model.constraints, Constraint(title, holds, holds)])
    constraints = invariant.constraints | {len(model.constraints) - 1}
    return certificate(model, goal, replace(invariant, constraints=constraints), title)

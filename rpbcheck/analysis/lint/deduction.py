"""Refutes claims by one induction: parts that stay put keep other parts where they are.

Positions are first reached optimistically, as if nothing were ever undone. What is out of reach
even so is an invariant. A claim is refuted if it fails in every state that the invariant allows,
and a fresh solver checks the whole as one certificate.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import compress
from random import Random
from typing import TypeVar

from rpbcheck.analysis.lint.claim_model import ClaimModel
from rpbcheck.analysis.lint.claims import Claim, Refutation, Throw
from rpbcheck.check.approximation import Inconclusive
from rpbcheck.check.checker import Checker
from rpbcheck.check.solver import Context, SatSolver, Terms
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.evidence import Invariant
from rpbcheck.model.system import Model

_SAMPLES = 4096

Key = TypeVar("Key")
Unreached = Mapping[int, list[Lit]]
"""For some components, the positions that they never take."""


def deduce(
    claim_model: ClaimModel, claims: Collection[Claim], proved: Collection[Throw]
) -> dict[Claim, Refutation]:
    """Those of the claims that can be refuted, given throws already proved never to happen."""
    model = claim_model.model
    prover = _Prover(model)
    barred = {claim_model.moves[throw] for throw in proved if throw.is_first}
    throws = {claim: claim_model.moves[claim] for claim in claims if isinstance(claim, Throw)}
    while True:
        unreached, dead = _unreached(model, barred)
        doubtful = [move for move in throws.values() if move not in dead]
        fresh = prover.refuted({move: model.moves[move].guard for move in doubtful}, unreached)
        if not fresh:
            break
        barred.update(fresh)
    literals = {
        claim: claim_model.literal(claim) for claim in claims if claim_model.can_refute(claim)
    }
    refuted = prover.refuted(literals, unreached)
    given = [claim_model.at(throw.relay, throw.source) for throw in proved if throw.is_first]
    try:
        _check(claim_model, [literals[claim] for claim in refuted], unreached, given)
    except Inconclusive:
        return {}
    return {
        claim: Refutation(
            tuple(model.components[i].part for i in core), (), claim_model.neighbours(claim)
        )
        for claim, core in refuted.items()
    }


def _unreached(model: Model, barred: Collection[int]) -> tuple[Unreached, set[int]]:
    """The positions out of reach without the barred moves, and the moves that never happen."""
    possible = {TRUE, *(2 * node + 1 for node in model.component_of)}
    dead = set(range(len(model.moves)))
    met = {FALSE: 0, TRUE: 1}
    while True:
        # A gate that can already be both true and false need not be looked at again.
        lanes = {each: 1 for each in met if met[each] and met[each ^ 1]} | {FALSE: 0, TRUE: 1}
        for node in model.component_of:
            lanes[2 * node], lanes[2 * node + 1] = int(2 * node in possible), 1
        model.gates.propagate([model.moves[move].guard for move in dead], met := lanes)
        made = {move for move in dead if lanes[model.moves[move].guard]}.difference(barred)
        if not made:
            break
        dead -= made
        possible.update(literal for move in made for literal in model.moves[move].effect)
    unreached = {
        index: [literal for literal in component.positions.values() if literal not in possible]
        for index, component in enumerate(model.components)
    }
    return {index: positions for index, positions in unreached.items() if positions}, dead


class _Prover:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._context = Context()
        self._terms = Terms(self._context, model.gates)

    def refuted(self, goals: Mapping[Key, Lit], unreached: Unreached) -> dict[Key, list[int]]:
        """The goals that no position allows, each with the fewest components that it rests on."""
        met = set(self._met_by_chance(goals.values(), unreached))
        cores = {key: self._core(goal, unreached) for key, goal in goals.items() if goal not in met}
        return {key: core for key, core in cores.items() if core is not None}

    def _met_by_chance(self, goals: Collection[Lit], unreached: Unreached) -> Iterator[Lit]:
        """Random positions meet most goals, and spare the solver."""
        model, random, everywhere = self._model, Random(0), (1 << _SAMPLES) - 1
        masks = {FALSE: 0, TRUE: everywhere}
        for index, component in enumerate(model.components):
            taken = [x for x in component.positions.values() if x not in unreached.get(index, ())]
            left = everywhere
            for literal in component.positions.values():
                share = left if literal == taken[-1] else left & random.getrandbits(_SAMPLES)
                share = share if literal in taken else 0
                masks[literal], masks[negate(literal)] = share, everywhere ^ share
                left ^= share
        model.gates.propagate(goals, masks)
        return (goal for goal in goals if masks[goal])

    def _core(self, goal: Lit, unreached: Unreached) -> list[int] | None:
        model, terms, context = self._model, self._terms, self._context
        nodes = model.gates.support([goal])
        owners = sorted({model.component_of[node] for node in nodes if node in model.component_of})
        solver = SatSolver(context, lightweight=True)
        try:
            solver.add(terms[goal])
            for owner in owners:
                if len(positions := model.components[owner].positions.values()) > 2:
                    solver.add(*(terms[each] for each in positions))
                    solver.add(context.at_most(1, [terms[each] for each in positions]))
            stays = {owner: context.boolean() for owner in owners if owner in unreached}
            for owner, switch in stays.items():
                for position in unreached[owner]:
                    solver.add(context.negation(switch), terms[negate(position)])
            if solver.satisfiable(list(stays.values())):
                return None
            core = list(compress(stays, solver.core(stays.values())))
            for owner in tuple(core):
                if not solver.satisfiable([stays[other] for other in core if other != owner]):
                    core.remove(owner)
            return core
        finally:
            solver.close()


def _check(
    claim_model: ClaimModel, goals: list[Lit], unreached: Unreached, given: list[Lit]
) -> None:
    model = claim_model.model
    known, goal = model.gates.all_of(given), model.gates.any_of(goals)
    fixed = {model.component_of[literal >> 1] for literal in given}
    positions = [x for index, own in unreached.items() if index not in fixed for x in own]
    invariant = Invariant(tuple(frozenset([each]) for each in positions))
    if goals:
        title = "what can never move or matter"
        Checker(claim_model.circuit, model, ()).prove_given(known, goal, invariant, title)

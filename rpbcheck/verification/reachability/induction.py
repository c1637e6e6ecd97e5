"""Proves many targets unreachable with one invariant: parts that never move hold others in place.

The invariant comes from relaxed reachability. A position counts as reached as soon as a move into
it could be enabled by any mix of the positions reached so far, as if no position were ever left.
The positions that are out of reach even so are never taken. A target is unreachable if it is false
in every state that avoids them. The search is not trusted: `Checker` confirms each result.
"""

import logging
from collections.abc import Collection, Mapping
from itertools import compress
from random import Random
from typing import TypeVar

from rpbcheck import tuning
from rpbcheck.check.approximation import Inconclusive
from rpbcheck.check.checker import Checker
from rpbcheck.check.solver import Context, SatSolver, Terms
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.evidence import Invariant
from rpbcheck.model.system import Model
from rpbcheck.verification.reachability.target_model import TargetModel
from rpbcheck.verification.reachability.targets import RelayMove, Target, Unreachable

_log = logging.getLogger(__name__)

Key = TypeVar("Key")
Excluded = Mapping[int, list[Lit]]
"""For some components, the positions that they never take."""


def prove_unreachable(
    targets: TargetModel, wanted: Collection[Target], proved: Collection[RelayMove] = ()
) -> dict[Target, Unreachable]:
    """Returns the wanted targets that the invariant excludes, each with its reason.

    `proved` are moves that a checked proof has already shown never to happen.
    """
    model, solver = targets.model, _Solver(targets.model)
    never_leave = [move for move in proved if move.leaves_start]
    impossible = {targets.move_index[move] for move in never_leave}
    moves = [targets.move_index[target] for target in wanted if isinstance(target, RelayMove)]
    while True:
        # Relaxed reachability misses contradictions such as `A and not A`. The solver finds them.
        excluded, never_made = _relaxed_reachability(model, impossible)
        guards = {move: model.moves[move].guard for move in moves if move not in never_made}
        newly_impossible = solver.cores(guards, excluded)
        if not newly_impossible:
            break
        impossible.update(newly_impossible)
    literals = {t: targets.literal(t) for t in wanted if targets.can_be_excluded(t)}
    cores = solver.cores(literals, excluded)
    _log.debug("the invariant excludes %d of %d targets", len(cores), len(wanted))
    try:
        _check(targets, [(literals[t], core) for t, core in cores.items()], excluded, never_leave)
    except Inconclusive as problem:
        _log.debug("the invariant says nothing about the circuit: %s", problem.reason)
        return {}
    return {
        target: Unreachable(
            stuck=tuple(model.components[index].part for index in core),
            neighbours=targets.neighbours(target),
        )
        for target, core in cores.items()
    }


def _relaxed_reachability(model: Model, impossible: Collection[int]) -> tuple[Excluded, set[int]]:
    """Returns the positions and the moves that are out of reach without the impossible moves."""
    # Every variable is false in the first state.
    reached = {TRUE, *(2 * node + 1 for node in model.component_of)}
    never_made = set(range(len(model.moves)))
    possible = {FALSE: 0, TRUE: 1}
    while True:
        # A gate that can already be both true and false need not be evaluated again.
        possible = {literal: 1 for literal in possible if possible[literal] & possible[literal ^ 1]}
        possible |= {FALSE: 0, TRUE: 1}
        for node in model.component_of:
            possible[2 * node], possible[2 * node + 1] = int(2 * node in reached), 1
        model.gates.propagate([model.moves[move].guard for move in never_made], possible)
        enabled = {move for move in never_made if possible[model.moves[move].guard]}
        enabled.difference_update(impossible)
        if not enabled:
            break
        never_made -= enabled
        reached.update(literal for move in enabled for literal in model.moves[move].effect)
    excluded = {}
    for index, component in enumerate(model.components):
        if positions := [each for each in component.positions.values() if each not in reached]:
            excluded[index] = positions
    return excluded, never_made


class _Solver:
    """Decides whether conditions can be true in some state that avoids the excluded positions."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._context = Context()
        self._terms = Terms(self._context, model.gates)

    def cores(self, goals: Mapping[Key, Lit], excluded: Excluded) -> dict[Key, list[int]]:
        """Returns the goals that cannot, each with a minimal set of the components to blame."""
        satisfied: set[Lit] = set()
        if tuning.LINT_SAMPLE_BEFORE_SOLVING:
            satisfied = self._satisfied_by_samples(goals.values(), excluded)
        cores = {}
        for key, goal in goals.items():
            if goal not in satisfied and (core := self._core(goal, excluded)) is not None:
                cores[key] = core
        return cores

    def _satisfied_by_samples(self, goals: Collection[Lit], excluded: Excluded) -> set[Lit]:
        """Evaluates the goals in many random states at once, with one bit for each state."""
        model, random, samples = self._model, Random(0), tuning.LINT_SAMPLES
        every_sample = (1 << samples) - 1
        masks = {FALSE: 0, TRUE: every_sample}
        for index, component in enumerate(model.components):
            allowed = [x for x in component.positions.values() if x not in excluded.get(index, ())]
            unassigned = every_sample
            for literal in component.positions.values():
                mask = unassigned if literal in allowed else 0
                if literal != allowed[-1]:
                    mask &= random.getrandbits(samples)
                masks[literal], masks[negate(literal)] = mask, every_sample ^ mask
                unassigned ^= mask
        model.gates.propagate(goals, masks)
        return {goal for goal in goals if masks[goal]}

    def _core(self, goal: Lit, excluded: Excluded) -> list[int] | None:
        model, terms, context = self._model, self._terms, self._context
        nodes = model.gates.support([goal])
        read = sorted({model.component_of[node] for node in nodes if node in model.component_of})
        solver = SatSolver(context, lightweight=True)
        try:
            solver.add(terms[goal])
            for index in read:
                positions = model.components[index].positions.values()
                if len(positions) > 2:  # Each position has a variable, and exactly one is true.
                    solver.add(*(terms[position] for position in positions))
                    solver.add(context.at_most(1, [terms[position] for position in positions]))
            selectors = {index: context.boolean() for index in read if index in excluded}
            for index, selector in selectors.items():
                for position in excluded[index]:
                    solver.add(context.negation(selector), terms[negate(position)])
            if solver.satisfiable(list(selectors.values())):
                return None
            core = list(compress(selectors, solver.core(selectors.values())))
            for index in tuple(core):
                if not solver.satisfiable([selectors[other] for other in core if other != index]):
                    core.remove(index)
            return core
        finally:
            solver.close()


def _check(
    targets: TargetModel,
    results: list[tuple[Lit, list[int]]],
    excluded: Excluded,
    never_leave: Collection[RelayMove],
) -> None:
    """Has the checker confirm each goal's reason, and not only that the goal is unreachable.

    First, in every state each goal needs an excluded position of a component in its own core.
    Second, no run takes any of those positions.
    """
    if not results:
        return
    model, gates = targets.model, targets.model.gates
    takes_excluded = {index: gates.any_of(positions) for index, positions in excluded.items()}
    unexplained = gates.any_of(
        gates.all_of([goal, *(negate(takes_excluded[index]) for index in core)])
        for goal, core in results
    )
    blamed = gates.any_of(takes_excluded[index] for _, core in results for index in core)
    given = gates.all_of(targets.at(move.relay, move.source) for move in never_leave)
    fixed = {targets.component_of(move) for move in never_leave}
    lemmas = [frozenset([x]) for index, own in excluded.items() if index not in fixed for x in own]
    checker = Checker(targets.circuit, model, ())
    checker.prove_given(TRUE, unexplained, Invariant(), "what can never move or matter")
    if blamed != FALSE:
        checker.prove_given(given, blamed, Invariant(tuple(lemmas)), "what is never reached")

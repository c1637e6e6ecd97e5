"""Looks for runs in which relays move, so that the prover is left only those that may be dead."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from operator import and_
from random import Random
from time import monotonic

from rpbcheck.analysis.lint.claim_model import ClaimModel
from rpbcheck.analysis.lint.claims import Throw
from rpbcheck.analysis.lint.confirming import borne_out_by, borne_out_in_lanes
from rpbcheck.analysis.lint.coverage import RunCoverage
from rpbcheck.analysis.lint.menus import menu_of, neighbourhood
from rpbcheck.engine.lanes.pacing import Pacer
from rpbcheck.engine.lanes.parallel import ParallelSimulator

_WIDTH = 8192
_TEAMS = 64
_ROUNDS = 16
_DEEP_ROUNDS = 64
"""For the last few moves, which are mostly those that take a long story to reach."""
_LAPS = 2


def comb(
    claim_model: ClaimModel, quarry: Sequence[Throw], seed: int, seconds: float
) -> RunCoverage:
    """Many random runs in one simulation. Each team of lanes works the inputs near one relay."""
    random, until = Random(seed), monotonic() + seconds
    teams: defaultdict[int, int] = defaultdict(int)
    for team in range(_TEAMS):
        focus = claim_model.model.moves[claim_model.moves[random.choice(quarry)]].component
        near = neighbourhood(claim_model, [focus], random)
        for move in menu_of(claim_model, near, random, with_faults=True):
            teams[move] |= (1 << _WIDTH // _TEAMS) - 1 << team * _WIDTH // _TEAMS
    wanted = {claim_model.moves[throw] for throw in quarry}
    lanes = ParallelSimulator(claim_model.program, claim_model.first, _WIDTH)
    pacer = Pacer(lanes, random, claim_model.timers, lambda: None, lagging=False, laps=_LAPS)
    for _ in range(_ROUNDS if len(quarry) > _TEAMS // 2 else _DEEP_ROUNDS):
        pacer.rest(random.choice(claim_model.spans or [0]))
        if monotonic() > until or wanted <= pacer.made:
            break
        for move, share in _choices(lanes, teams, random):
            pacer.fire(move, share)
    if not claim_model.model.is_exact:
        return RunCoverage(borne_out_in_lanes(claim_model, lanes, quarry))
    return RunCoverage(set(claim_model.throws_in(pacer.made)))


def _choices(
    lanes: ParallelSimulator, teams: dict[int, int], random: Random
) -> list[tuple[int, int]]:
    """At most one move for each lane. One that waits for its moment is likelier to be taken."""
    model, idle, choices = lanes.model, lanes.alive, []
    lanes.settled()
    for move in random.sample(sorted(teams), len(teams)):
        if able := lanes.value(model.moves[move].guard) & teams[move]:
            is_rare = model.moves[move].timing not in ("hold", "onset", "lasts")
            halvings = 2 if is_rare else 3 if all(x & 1 for x in model.moves[move].effect) else 4
            dice = (random.getrandbits(_WIDTH) for _ in range(halvings))
            if share := reduce(and_, dice, able & idle):
                choices.append((move, share))
                idle ^= share
    return choices


def hunt(
    claim_model: ClaimModel, quarry: Sequence[Throw], others: Collection[Throw]
) -> RunCoverage:
    """One steered search for each of the quarry, which watches for the others too."""
    covered, unmet = RunCoverage(), {claim_model.literal(each): each for each in others}
    for goal in map(claim_model.literal, quarry):
        if goal not in unmet:
            continue
        paths = claim_model.search.attempt(goal, unmet)
        met = [unmet.pop(each) for each in paths]
        if claim_model.model.is_exact:
            covered.borne_out.update(met)
        elif paths:
            longest = max(paths.values(), key=lambda each: len(each.moves))
            covered.borne_out |= borne_out_by(claim_model, paths.get(goal, longest))
    return covered

"""Looks for runs in which relays move, so that the prover is left only those that may be dead."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from operator import and_
from random import Random
from time import monotonic

from rpbcheck.analysis.lint.claims import Throw
from rpbcheck.analysis.lint.harvest import Harvest
from rpbcheck.analysis.lint.menus import menu_of, neighbourhood
from rpbcheck.analysis.lint.pacing import Pacer
from rpbcheck.analysis.lint.study import Study
from rpbcheck.engine.lanes import Lanes

_WIDTH = 8192
_TEAMS = 64
_ROUNDS = 16
_DEEP_ROUNDS = 64
"""For the last few moves, which are mostly those that take a long story to reach."""
_LAPS = 2


def comb(study: Study, quarry: Sequence[Throw], seed: int, seconds: float) -> Harvest:
    """Many random runs in one simulation. Each team of lanes works the inputs near one relay."""
    random, until = Random(seed), monotonic() + seconds
    teams: defaultdict[int, int] = defaultdict(int)
    for team in range(_TEAMS):
        focus = study.model.moves[study.moves[random.choice(quarry)]].component
        near = neighbourhood(study, [focus], random)
        for move in menu_of(study, near, random, with_faults=True):
            teams[move] |= (1 << _WIDTH // _TEAMS) - 1 << team * _WIDTH // _TEAMS
    wanted = {study.moves[throw] for throw in quarry}
    lanes = Lanes(study.program, study.first, _WIDTH)
    pacer = Pacer(lanes, random, study.timers, lambda: None, lagging=False, laps=_LAPS)
    for _ in range(_ROUNDS if len(quarry) > _TEAMS // 2 else _DEEP_ROUNDS):
        pacer.rest(random.choice(study.spans or [0]))
        if monotonic() > until or wanted <= pacer.made:
            break
        for move, share in _choices(lanes, teams, random):
            pacer.fire(move, share)
    return Harvest(set(study.throws_in(pacer.made)))


def _choices(lanes: Lanes, teams: dict[int, int], random: Random) -> list[tuple[int, int]]:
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


def hunt(study: Study, quarry: Sequence[Throw], others: Collection[Throw]) -> Harvest:
    """One steered search for each of the quarry, which watches for the others too."""
    harvest, unmet = Harvest(), {study.literal(each): each for each in others}
    for goal in map(study.literal, quarry):
        if goal in unmet:
            harvest.borne_out.update(map(unmet.pop, study.search.attempt(goal, unmet)))
    return harvest

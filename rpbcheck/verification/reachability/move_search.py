"""Looks for runs in which relays move, so that `decide` is left only those that may be dead."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from random import Random

from rpbcheck import tuning
from rpbcheck.model.system import Move
from rpbcheck.verification.oscillation.random_runs import RandomRuns
from rpbcheck.verification.reachability.replay import reached_by_replay, reached_in_runs
from rpbcheck.verification.reachability.stimulus import (
    components_near,
    offered_moves,
    restores_start,
)
from rpbcheck.verification.reachability.target_model import TargetModel
from rpbcheck.verification.reachability.targets import RelayMove, Target
from rpbcheck.workers.budget import TimeBudget


def search_moves(
    targets: TargetModel, wanted: Sequence[RelayMove], seed: int, budget: TimeBudget
) -> set[Target]:
    """Makes random runs for many relays in one simulation, and returns the moves that were made.

    The lanes are divided into blocks, and each block works the inputs near one wanted relay.
    """
    random, blocks, size = Random(seed), tuning.LINT_BATCH_BLOCKS, tuning.LINT_BATCH_BLOCK_LANES
    lanes_offered: defaultdict[int, int] = defaultdict(int)
    for block in range(blocks):
        near = components_near(targets, [targets.component_of(random.choice(wanted))], random)
        for move in offered_moves(targets, near, random, with_faults=True):
            lanes_offered[move] |= ((1 << size) - 1) << block * size
    runs = RandomRuns(
        targets,
        blocks * size,
        random,
        timers=targets.timers,
        max_repeats=tuning.LINT_BATCH_MAX_REPEATS,
    )
    rounds = tuning.LINT_BATCH_ROUNDS
    if tuning.LINT_BATCH_DEEPENS and len(wanted) <= blocks // 2:
        rounds = tuning.LINT_BATCH_DEEP_ROUNDS
    indices = {targets.move_index[move] for move in wanted}
    for _ in runs.rounds(rounds, lambda: _move_outside(runs, lanes_offered, random)):
        if budget.is_spent or indices <= runs.pacer.made:
            break
    return reached_in_runs(targets, runs, wanted, {})


def _move_outside(runs: RandomRuns, lanes_offered: Mapping[int, int], random: Random) -> None:
    """Has each lane make at most one of the moves that are offered to it."""
    lanes, moves = runs.lanes, runs.model.moves
    lanes.settled()  # Guards that read `settled` are right only after this.
    idle, chosen = lanes.alive, {}
    for move in random.sample(sorted(lanes_offered), len(lanes_offered)):
        mask = lanes.value(moves[move].guard) & lanes_offered[move] & idle
        if mask:
            for _ in range(_halvings(moves[move])):
                mask &= random.getrandbits(lanes.all.bit_length())
            chosen[move] = mask
            idle ^= mask
    for move, mask in chosen.items():
        if mask:
            runs.pacer.fire(move, mask)


def _halvings(move: Move) -> int:
    """Returns n such that a lane which can make the move does so with probability 2**-n."""
    if not tuning.LINT_BATCH_WEIGHTS:
        return 3
    if move.timing not in ("hold", "onset", "lasts"):
        return 2
    return 3 if restores_start(move) else 4


def steer_to_moves(
    targets: TargetModel, wanted: Sequence[RelayMove], others: Collection[RelayMove]
) -> set[Target]:
    """Makes one attempt of the planner-guided search for each wanted move.

    It returns the moves that became enabled on the way, among `others`, which includes the wanted
    ones. An assumption may forbid an enabled move, so the circuit must have no assumptions.
    """
    reached: set[Target] = set()
    unmet = {targets.literal(move): move for move in others}
    for goal in map(targets.literal, wanted):
        if goal not in unmet:
            continue
        paths = targets.steered_search.attempt(goal, unmet)
        met = [unmet.pop(literal) for literal in paths]
        if targets.model.is_exact:
            reached.update(met)
        elif paths:
            longest = max(paths.values(), key=lambda path: len(path.moves))
            reached |= reached_by_replay(targets, paths.get(goal, longest))
    return reached

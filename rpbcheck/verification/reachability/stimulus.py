"""Chooses the outside moves that a random run may make.

A run that could move any input of a large station would hardly ever complete a route. So each run
is aimed at one relay, and is given only a few moves of the parts nearest to that relay.
"""

from collections.abc import Sequence
from random import Random

from rpbcheck import tuning
from rpbcheck.model.system import Move
from rpbcheck.verification.reachability.target_model import TargetModel


def components_near(targets: TargetModel, focus: Sequence[int], random: Random) -> list[int]:
    """Returns the focus and its feeders in a shuffled breadth-first order, and then any others."""
    limit = tuning.LINT_MAX_NEAR_COMPONENTS
    near, pending = dict.fromkeys(focus), list(focus)
    while tuning.LINT_NEAR_INPUTS and pending and len(near) < limit:
        member = pending.pop(random.randrange(min(len(pending), tuning.LINT_NEAR_QUEUE_WINDOW)))
        fresh = [index for index in targets.dependencies.neighbours(member) if index not in near]
        random.shuffle(fresh)
        near |= dict.fromkeys(fresh)
        pending += fresh
    count = len(targets.model.components)
    return list(near | dict.fromkeys(random.sample(range(count), min(count, limit))))


def offered_moves(
    targets: TargetModel, near: Sequence[int], random: Random, *, with_faults: bool
) -> list[int]:
    """Returns the optional moves of the first few components. A likelier move is listed again."""
    model = targets.model
    movable = []
    for component in (model.components[index] for index in near):
        moves = [move for move in component.moves if model.moves[move].optional]
        if moves and (with_faults or component.kind != "fault"):
            movable.append(moves)
    count = random.choice(tuning.LINT_MOVED_PART_COUNTS)
    chosen = movable[:count]
    if tuning.LINT_FREEZE_PARTS and count > min(tuning.LINT_MOVED_PART_COUNTS):
        chosen = [moves for moves in chosen if random.random() < 0.85] or movable
    offered = []
    for move in (move for moves in chosen for move in moves):
        if not tuning.LINT_MOVE_WEIGHTS:
            offered.append(move)
        elif restores_start(model.moves[move]):
            # Most of a railway stands in its normal position most of the time.
            offered += [move] * random.choice((1, 2, 4))
        else:
            offered += [move] * random.choice((1, 1, 2))
    return offered


def restores_start(move: Move) -> bool:
    """Returns whether the move leads to the starting position, where every variable is false."""
    return all(literal & 1 for literal in move.effect)

"""Which outside moves a random run chooses from: a few, near the relay that it is aimed at."""

from collections.abc import Sequence
from itertools import chain
from random import Random

from rpbcheck.analysis.lint.claim_model import ClaimModel

_MOST_NEAR = 200
_SIZES = (6, 12, 24, 48)


def neighbourhood(claim_model: ClaimModel, focus: Sequence[int], random: Random) -> list[int]:
    """Some components and what feeds them, nearer ones first for the most part; then any others."""
    near, pending = dict.fromkeys(focus), list(focus)
    while pending and len(near) < _MOST_NEAR:
        member = pending.pop(random.randrange(min(len(pending), 4)))
        fresh = [each for each in claim_model.feeders[member] if each not in near]
        random.shuffle(fresh)
        near |= dict.fromkeys(fresh)
        pending += fresh
    everything = range(len(claim_model.model.components))
    return list(near | dict.fromkeys(random.sample(everything, min(len(everything), _MOST_NEAR))))


def menu_of(
    claim_model: ClaimModel, near: Sequence[int], random: Random, *, with_faults: bool
) -> list[int]:
    """The likelier moves stand in it more than once."""
    model, faults = claim_model.model, claim_model.circuit.faults
    free = [
        moves
        for component in (model.components[index] for index in near)
        if with_faults or component.part not in faults
        if (moves := [move for move in component.moves if model.moves[move].optional])
    ]
    size = random.choice(_SIZES)
    chosen = [moves for moves in free[:size] if size == _SIZES[0] or random.random() < 0.85]
    menu = []
    for move in chain.from_iterable(chosen or free):
        # Most of a railway stands in its normal position most of the time.
        restores = all(literal & 1 for literal in model.moves[move].effect)
        menu += [move] * random.choice((1, 2, 4) if restores else (1, 1, 2))
    return menu

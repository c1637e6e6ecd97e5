"""The portfolio, and the figures that tune it.

Engines are scheduled by work, not by the clock, so that a run with one job can be repeated. Work is
given in nominal seconds: about what it takes the compiled kernel on a present-day core.
"""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

EngineName = Literal["simulation", "sampling", "global", "localised", "cases", "ic3"]
ENGINES: tuple[EngineName, ...] = get_args(EngineName)

WORK_A_SECOND = 500_000_000
"""The kernel's units of work in a nominal second."""
CHUNK = 1_000_000
"""The work that the kernel is asked for in one call."""
LONGEST_COMPILED_TICKS = 1 << 38
"""Sums of longer times might not fit in 64 bits, so they are left to the interpreted kernel."""


class Share(NamedTuple):
    """After s seconds, an engine stands at delay + s * weight + s**3 * fading in the queue."""

    delay: float
    weight: float
    fading: float = 0


SHARED_ENGINES: tuple[EngineName, ...] = ("sampling", "global")
"""Each of these serves all of a circuit's goals at once, and has one place in the queue."""

# By whether a run is expected, and whether the circuit has times.
SHARES: Mapping[tuple[bool, bool], Mapping[EngineName, Share]] = {
    (True, False): {
        "simulation": Share(0, 1),
        "sampling": Share(0.02, 8),
        "localised": Share(0.3, 6),
    },
    (False, False): {
        "localised": Share(0, 1),
        "simulation": Share(0.02, 1),
        "ic3": Share(0.1, 3),
        "global": Share(0.3, 3),
    },
    (True, True): {
        "sampling": Share(0, 1, 2),
        "simulation": Share(0.02, 2, 2),
        "localised": Share(0.05, 1),
        "cases": Share(0.3, 3),
    },
    (False, True): {
        "localised": Share(0, 1),
        "global": Share(0.04, 0.2, 0.25),
        "cases": Share(0.5, 3, 0.2),
        "simulation": Share(0.6, 10, 50),
    },
}
SMALL_CIRCUIT, MOST_LARGENESS = 30, 8
"""In a circuit of more moving parts, global inference starts later and gets less time."""
LIKENESS_WEIGHT = 8
"""A goal waits so much longer while one of the same shape is open, whose proof it may borrow."""
CROWD = 4
"""While more goals are open, the short ones of a form go first, for longer ones to build on."""
MOST_DISFAVOUR, MOST_GENERAL_DISFAVOUR = 6, 3
"""An engine waits up to so much longer if others have decided goals of that form, or of any."""

HELPER_HEAD_START = 1.0
"""For a property that a `hint` names, before the one that is to build on it."""
SHORTEST_SLICE, LONGEST_SLICE = 0.02, 0.25


@dataclass(frozen=True, slots=True, kw_only=True)
class Style:
    """How a counterexample to induction is widened to a lemma."""

    prefers_active: bool
    """Keep the atoms that earlier lemmas name; otherwise those that the lifting gave first."""
    widest_bounds: bool = False
    """Move each bound on time up to the nearest sample, not only one that keeps recurring."""
    zeal: int = 2
    """How many directed walks try to refute a guess, and how long they are."""


LOCAL_STYLES = (Style(prefers_active=True), Style(prefers_active=False, zeal=3))
"""A search begins with the first, and takes either at a restart."""
GLOBAL_STYLE = Style(prefers_active=True, widest_bounds=True)

# Sampling
SAMPLING_SHARE = 0.1
"""Of a prover's work, for random walks beside it."""
WHOLE_SAMPLING_SHARE, WHOLE_SAMPLING_SECONDS = 0.2, 0.12
"""The whole system is sampled for this share of the first work on abstractions, up to so long."""
SHORTENING_SECONDS = 0.3
MOST_ADOPTED_SAMPLES = 3000
MOST_KEPT_WORDS = 25_000_000
"""Of the samples of all the goals that one engine has put aside."""
MOST_ABSTRACT_WORDS, MOST_WHOLE_WORDS = 10_000_000, 16_000_000

# Localisation
FIRST_BUDGET, FIRST_TIMED_BUDGET, BUDGET_GROWTH = 0.8, 2.5, 1.6
"""Seconds for one abstraction, before some of its parts are let go again."""
PRUNING_SECONDS, NECESSITY_SECONDS = 1.0, 0.05
"""After the first in one abstraction, each part has the second to show that it is needed."""
NECESSITY_SAMPLES = 1000
DROPPED_SHARE, MOST_DROPPED = 0.25, 12
LOYAL_RESTARTS = 2
"""So many restarts keep all the parts of a proof that the search started from."""
LIKELY_CULPRITS_AFTER = 0.01
"""After a counterexample that took longer, all its likely culprits are taken in at once.

Only without times: with them, a needless part costs more than the rounds that it may save.
"""
EXCLUSIVE_PAIRS_AFTER = 0.1
"""Seconds in one abstraction, after which blame looks for an exclusive pair. Infinity is never."""
LEAST_EXPECTED_TOGETHER = 5
"""A pair counts as exclusive if chance would have put it in more blocks of samples than this."""
DETOUR, LONGEST_DETOUR = 4, 4
"""With times, a part is so much less suspect for each step that it lies behind the goal's own."""
MANY_PARTS, MANY_TIMED_PARTS = 50, 90
"""Beyond this an abstraction grows by more than one part at a time, the nearest first."""
PARTS_FOR_ZEAL, MOST_ZEAL = 11, 8
"""The more parts an abstraction has, the less random walks show of it."""
INPUTS_AFTER = 0.04
"""After a counterexample that took longer, the inputs' times are taken in unblamed."""
THINNED_SHARE = 0.7
"""Of its room, beyond which an abstraction hands on only the samples that were sought out."""

MOST_STARTS = 16
"""Samples of the whole system from which a counterexample's step is tried."""
MOST_SHARED_LEMMAS = 3000
"""Of other goals' proofs, that each abstraction is offered."""
NOTABLE_LEMMAS, KINSHIP = 100, 0.75
"""A proof with so many new lemmas is offered at once where it has this share of parts in common."""
MOST_CASES = 6
MOST_RESTS = 300
"""The components nearest to a goal that the first query takes to be at rest when all is settled."""


def are_kin(one: Set[object], other: Set[object]) -> bool:
    """Of two abstractions, by their parts."""
    return len(one & other) >= KINSHIP * len(one | other)

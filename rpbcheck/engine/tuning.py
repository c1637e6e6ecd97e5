"""The portfolio, and the figures that tune it.

Engines are scheduled by work, not by the clock, so that a run with one job can be repeated. Work is
given in nominal seconds: about what it takes the compiled kernel on a present-day core.
"""

from collections.abc import Set
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from rpbcheck import tuning

EngineName = Literal["simulation", "sampling", "global", "localised", "cases", "ic3"]
ENGINES: tuple[EngineName, ...] = get_args(EngineName)


class Share(NamedTuple):
    """After s seconds, an engine stands at delay + s * weight + s**3 * fading in the queue."""

    delay: float
    weight: float
    fading: float = 0


SHARED_ENGINES: tuple[EngineName, ...] = ("sampling", "global")
"""Each of these serves all of a circuit's goals at once, and has one place in the queue."""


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


def are_kin(one: Set[object], other: Set[object]) -> bool:
    """Of two abstractions, by their parts."""
    return len(one & other) >= tuning.SIMILAR_ABSTRACTIONS_SHARE * len(one | other)

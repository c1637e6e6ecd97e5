"""The ways in which a prover can generalise a cube into a lemma."""

from dataclasses import dataclass

from rpbcheck import tuning


@dataclass(frozen=True, slots=True, kw_only=True)
class Style:
    prefers_active: bool
    """A lemma keeps the atoms that earlier lemmas name, and not those that were lifted first."""
    widest_bounds: bool = False
    """If true, every bound on time is moved up to the nearest sample, not only one that recurs."""
    walk_effort: int = tuning.USUAL_EFFORT
    """The number and the length of the walks that try to refute a guess grow with this."""


LOCAL_STYLES = (
    Style(prefers_active=True),
    Style(prefers_active=False, walk_effort=tuning.HIGHER_EFFORT),
)
"""Abstraction refinement begins with the first of these, and may take either at a restart."""
GLOBAL_STYLE = Style(prefers_active=True, widest_bounds=True)

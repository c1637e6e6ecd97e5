"""The ways in which a prover can generalise a cube into a lemma."""

from dataclasses import dataclass

from rpbcheck import tuning
from rpbcheck.engine.names import ENGINES, EngineName

__all__ = ["ENGINES", "EngineName", "Style", "GLOBAL_STYLE", "LOCAL_STYLES"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Style:
    prefers_active: bool
    """If true, the atoms that earlier lemmas name are kept. If false, the first that were lifted."""
    widest_bounds: bool = False
    """If true, every bound on time is moved up to the nearest sample, not only one that recurs."""
    zeal: int = tuning.USUAL_EFFORT
    """The number and the length of the walks that try to refute a guess grow with this."""


LOCAL_STYLES = (Style(prefers_active=True), Style(prefers_active=False, zeal=tuning.HIGHER_EFFORT))
"""Abstraction refinement begins with the first of these, and may take either at a restart."""
GLOBAL_STYLE = Style(prefers_active=True, widest_bounds=True)

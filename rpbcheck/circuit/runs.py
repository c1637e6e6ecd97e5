"""A run: what moved, and when."""

from dataclasses import dataclass
from fractions import Fraction

Values = tuple[tuple[str, Fraction], ...]
"""For each supply or part whose figure is a range, the one value that a run uses."""


@dataclass(frozen=True, slots=True)
class Step:
    """A relay, input, process or fault reaches the position `to`."""

    time_ms: Fraction
    name: str
    to: str


@dataclass(frozen=True, slots=True)
class Run:
    """Every move from the start, in order. After the last one, time passes until `end_ms`.

    The state that the run is meant to show is its last.
    """

    steps: tuple[Step, ...]
    end_ms: Fraction
    values: Values = ()

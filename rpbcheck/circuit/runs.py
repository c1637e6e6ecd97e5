"""Defines a run of a circuit: which parts moved, and when."""

from dataclasses import dataclass
from fractions import Fraction

Values = tuple[tuple[str, Fraction], ...]
"""These are the values that a run uses for the supplies and parts that have a range."""


@dataclass(frozen=True, slots=True)
class Step:
    """A relay, input, process or fault reaches the position `to`."""

    time_ms: Fraction
    name: str
    to: str


@dataclass(frozen=True, slots=True)
class Run:
    """A run lists every move from the initial state, in order.

    After the last move, time passes until `end_ms`. The state that the run demonstrates, such as a
    violation, is its final state.
    """

    steps: tuple[Step, ...]
    end_ms: Fraction
    values: Values = ()

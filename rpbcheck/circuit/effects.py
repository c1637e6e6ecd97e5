"""Defines the electrical effects that the wiring can have for given contact positions."""

from fractions import Fraction
from typing import Literal, NamedTuple


class Effect(NamedTuple):
    """An effect is a current in a load, a drive on a relay, or a short circuit.

    The kind "must" means that the relay is driven hard enough that it has to move, and "may" that
    it is allowed to move.
    """

    kind: Literal["current", "must", "may", "short"]
    load: str = ""
    detail: int | str = ""
    """This is the winding that carries the current, or the position the relay is driven to."""
    drift: Fraction = Fraction(1)
    """The drive is judged by the relay's limits after they have drifted by this factor."""


SHORT = Effect("short")


class Claim(NamedTuple):
    """A claim states that an effect is present, or that it is absent."""

    effect: Effect
    holds: bool

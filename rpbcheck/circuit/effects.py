"""The questions that the wiring answers in each position of the contacts."""

from typing import Literal, NamedTuple


class Effect(NamedTuple):
    """Current flows in a load, a relay may or must move, or a supply is short-circuited."""

    kind: Literal["current", "must", "may", "short"]
    load: str = ""
    detail: int | str = ""
    """The winding that carries the current, or the position that the relay is to reach."""


SHORT = Effect("short")


class Claim(NamedTuple):
    """That an effect is present, or that it is absent."""

    effect: Effect
    holds: bool

"""The names of the engines, as `--engine` and `--stats` give them."""

from typing import Literal, get_args

EngineName = Literal["simulation", "sampling", "global", "localised", "cases"]
ENGINES: tuple[EngineName, ...] = get_args(EngineName)

AcceptedName = EngineName | Literal["ic3"]
ACCEPTED_NAMES: dict[AcceptedName, EngineName] = {name: name for name in ENGINES}
"""This gives the engine for each name that a user may give, including those of earlier releases."""
ACCEPTED_NAMES["ic3"] = "localised"

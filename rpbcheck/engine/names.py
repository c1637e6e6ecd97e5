"""The names of the engines, as `--engine` and `--stats` give them."""

from typing import Literal, get_args

EngineName = Literal["simulation", "sampling", "global", "localised", "cases", "ic3"]
ENGINES: tuple[EngineName, ...] = get_args(EngineName)

"""The wiring as Boolean conditions on the contacts, so that the engines see no volts.

`wiring` makes a network of `branches`, which `reduction` merges in series and in parallel. `shorts`
finds when each supply is dead. `solver` finds the `flows` through what is left, by `connectivity`
where no two loads can be in series, else case by case (`switches`) down to `kirchhoff`. `drives`
compares them with each relay's thresholds, unless `bounds` settle that. `analogue` is for
capacitors and ranges.
"""

from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Drive
from rpbcheck.electric.feeds import Feeds, solve

__all__ = ["Drive", "Feeds", "TooComplex", "solve"]

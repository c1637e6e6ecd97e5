"""The wiring as Boolean conditions on the contacts, so that the engines see no volts.

`approximation` is the way in. It gives each load to one of three methods.

`exact` is the first choice. `wiring` makes a network of `branches`, which `reduction` merges in
series and in parallel. `shorts` finds when each supply is dead. `solver` finds the `flows` through
what is left, by `connectivity` where no two loads can be in series, else case by case (`switches`)
down to `kirchhoff`. `drives` compares them with each relay's limits.

`analogue` is for loads near a capacitor or a range. `paths` bounds the loads that both give up on.
"""

from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Drive

__all__ = ["Drive", "TooComplex"]

"""Turns the wiring into Boolean conditions on the contacts, so that the engines see no voltages.

`approximation` is the entry point. It assigns each load to one of three methods:

- `exact` is the first choice. `wiring` builds a network of `branches`, which `reduction` merges in
  series and in parallel. `shorts` finds when each supply is shorted. `solver` finds the `flows`
  through what remains: by `connectivity` if no two loads can be in series, and otherwise by case
  splits (`switches`) down to a fixed network for `kirchhoff`. `drives` compares the flows with each
  relay's limits.
- `analogue` gives bounds for the loads near a capacitor or a range.
- `paths` gives coarse bounds for the loads on which the other two give up.

A load is a relay's winding, a lamp, a resistor, a diode or a capacitor. `docs/internals.md` has
an overview.
"""

from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Drive

__all__ = ["Drive", "TooComplex"]

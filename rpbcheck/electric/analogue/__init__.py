"""Bounds the voltages that the contacts alone do not decide, near capacitors and ranged values.

The result is an over-approximation: it allows everything that the real circuit can do, and some
more. So a proof on it holds for the circuit, but a run on it is only a candidate.

- `regions` finds the wiring that such a part can affect, and its modes: the different ways in which
  contacts can connect it.
- `partitions` gives the modes as conditions on the contacts.
- `forms` gives each voltage in a mode as a linear function of the capacitor's voltage.
- `bands` cuts the capacitor's voltage into bands, and bounds the time to cross each.
- `rests` is a coarser alternative: where the voltage ends up, and how long that can take.
- `solving` combines these into conditions on the contacts and on the bands.
"""

from rpbcheck.electric.analogue.bands import Band, Crossing, Speeds
from rpbcheck.electric.analogue.rests import RestingRange, Segment
from rpbcheck.electric.analogue.solving import CapacitorAbstraction, Precision, Solution

__all__ = [
    "Band",
    "CapacitorAbstraction",
    "Crossing",
    "Precision",
    "RestingRange",
    "Segment",
    "Solution",
    "Speeds",
]

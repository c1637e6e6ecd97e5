"""Wiring whose voltages the contacts alone do not decide: capacitors, and figures with ranges.

The result allows all that the real circuit can do, and some more, so a proof on it stands, and a
run on it is only a candidate.

    regions     the wiring that such a part can affect, and the ways in which contacts can join it
    partitions  those ways, as conditions on the contacts
    forms       each voltage there as a linear function of the capacitor's
    bands       that voltage cut into bands, with bounds on the time that it takes to cross each
    rests       a coarser view: where that voltage ends up, and how long that can take
    solving     the whole, as conditions on the contacts and on the bands
"""

from rpbcheck.electric.analogue.bands import Band, Crossing, Speeds
from rpbcheck.electric.analogue.rests import Leg, Rest
from rpbcheck.electric.analogue.solving import Precision, Solution, Store

__all__ = ["Band", "Crossing", "Leg", "Precision", "Rest", "Solution", "Speeds", "Store"]

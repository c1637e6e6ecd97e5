"""Wiring whose voltages the contacts alone do not decide: capacitors, and figures with ranges.

The result allows all that the real circuit can do, and some more, so a proof on it stands, and a
run on it is only a candidate.

    regions     the wiring that such a part can affect, and the ways in which contacts can join it
    partitions  those ways, as conditions on the contacts
    forms       each voltage there as a linear function of the capacitor's
    bands       that voltage cut into bands, with bounds on the time that it takes to cross each
    rests       a coarser view: where that voltage ends up, and how long that can take
    solving     the whole, as conditions on the contacts and on the bands
    stand_in    the rest of such a circuit, for questions that take only the contacts' positions
"""

from rpbcheck.electric.analogue.bands import Band, Crossing
from rpbcheck.electric.analogue.solving import Approximation, Precision, Store, capacitors_feeding
from rpbcheck.electric.analogue.stand_in import StandIn, stand_in

__all__ = [
    "Approximation",
    "Band",
    "Crossing",
    "Precision",
    "StandIn",
    "Store",
    "capacitors_feeding",
    "stand_in",
]

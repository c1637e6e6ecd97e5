"""Facts that tie a relay near a capacitor to the recent history of the contacts.

A typical fact reads: "once these contacts have been closed for 90 ms, and for up to 700 ms after
that, the relay cannot drop". Its history is a series of phases. In each, a condition on the
contacts holds for a time within a window. The evidence for a phase is an envelope, which bounds
every capacitor's voltage as time passes. `check.wiring.envelopes` proves the evidence, and
`model.conditions` says when the fact applies.
"""

from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.figures import Range
from rpbcheck.logic.gates import Lit
from rpbcheck.logic.named import Copier

Voltages = tuple[Range, ...]
"""This has a range of voltage for each capacitor of a fact."""

Envelope = tuple[tuple[Fraction, Voltages], ...]
"""This gives the voltages at some times in ms, the first of which is 0. It is linear in between."""


class Phase(NamedTuple):
    """The phase's window is open while `when` has held for `earliest_ms` but not `latest_ms`."""

    when: Lit
    earliest_ms: Fraction
    latest_ms: Fraction | None
    envelope: Envelope
    """It lasts until `latest_ms`. If that is None, its last voltages hold for ever."""


class ChargeFact(NamedTuple):
    """The claim is true whenever `when` holds and the window of the last phase is open.

    Each later phase begins as the window of the one before it closes.
    """

    claim: Claim
    when: Lit
    capacitors: tuple[str, ...]
    span: Voltages
    """The voltages never leave these ranges."""
    phases: tuple[Phase, ...]
    from_start: bool
    """If true, the first phase begins only with the run. Otherwise it begins whenever it can."""

    def converted(self, copier: Copier) -> "ChargeFact":
        """Returns the same fact with its conditions in another graph of gates."""
        phases = tuple(phase._replace(when=copier[phase.when]) for phase in self.phases)
        return self._replace(when=copier[self.when], phases=phases)

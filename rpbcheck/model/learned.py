"""What has been found out about a circuit's wiring, and goes into each new model of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.figures import Box
from rpbcheck.logic.gates import Lit
from rpbcheck.logic.named import NamedGates


class WiringFact(NamedTuple):
    """The claim is true whenever the condition holds and the figures are within the box."""

    claim: Claim
    when: Lit
    box: Box


@dataclass
class Learned:
    gates: NamedGates = field(default_factory=lambda: NamedGates(()))
    """Of the facts' conditions."""
    facts: list[WiringFact] = field(default_factory=list)
    unsolved: dict[str, str] = field(default_factory=dict)
    """The loads that are to be bounded by paths at once, each with the reason."""

"""Facts that refinement has learned about a circuit's wiring, for use in each new model of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.figures import Box
from rpbcheck.logic.gates import Lit
from rpbcheck.logic.named import NamedGates
from rpbcheck.model.charge_facts import ChargeFact


class WiringFact(NamedTuple):
    """The claim is true whenever `when` holds and the ranged values lie within the box."""

    claim: Claim
    when: Lit
    box: Box


@dataclass
class Learned:
    gates: NamedGates = field(default_factory=lambda: NamedGates(()))
    """The conditions of the facts are literals of this graph."""
    facts: list[WiringFact] = field(default_factory=list)
    charge_facts: list[ChargeFact] = field(default_factory=list)
    unsolved: dict[str, str] = field(default_factory=dict)
    """These loads get bounds from paths without another attempt at solving them. Each has a reason.
    """

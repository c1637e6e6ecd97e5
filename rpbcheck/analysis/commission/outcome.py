"""The result of `commission`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from rpbcheck.analysis.commission.errors import WiringError
from rpbcheck.analysis.commission.manual import ManualCheck
from rpbcheck.analysis.commission.routes import RouteCheck
from rpbcheck.analysis.operating import Action, Reading
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.rack import RackWire, Terminal
from rpbcheck.compare.wiring.terminals import Work, is_doubtful


@dataclass(slots=True)
class TestStep:
    """The first step has no action: the circuit is switched on. Every step has been proved."""

    action: Action
    wait_ms: Fraction
    expected: list[Reading] = field(default_factory=list)
    shows: list[RouteCheck] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Programme:
    old: Circuit | None
    new: Circuit
    under_test: Circuit
    """This is the new circuit with the faults that stand for taking a lamp out."""
    work: Work
    steps: tuple[TestStep, ...]
    errors: tuple[WiringError, ...]
    found_by: Mapping[WiringError, int]
    """This gives the step that fails, counted from 1."""
    manual: Mapping[WiringError, ManualCheck]
    """This has every other error."""
    old_fails_at: int | None
    not_shown: tuple[RouteCheck, ...]
    unobserved: tuple[str, ...]
    """These relays and lamps depend on a flasher or a capacitor, so no step reads them."""
    waits_for_rest: bool
    """Some relay has no longest time, so each wait also lasts until the relays are at rest."""
    ran_out: bool
    seconds: float
    labels: Mapping[Terminal, str]
    """These name the unused contacts that have no number."""

    @property
    def is_complete(self) -> bool:
        return bool(self.steps) and not self.ran_out and not self.doubtful_wires

    @property
    def doubtful_wires(self) -> list[RackWire]:
        """The fitter may read such a new wire differently from rpbcheck."""
        return [each for each in self.work.laid if self.old and is_doubtful(self.new, each)]

    def label(self, terminal: Terminal) -> str:
        return self.labels.get(terminal) or self.work.label(terminal)

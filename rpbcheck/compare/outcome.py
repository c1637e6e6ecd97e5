"""What a comparison answers. Every report of a diff renders these types."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from rpbcheck.circuit.source import NOWHERE, Location, Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Element
from rpbcheck.results.verdicts import FileResult, PropertyResult

Fate = Literal["kept", "added", "removed"]
AmendmentKind = Literal["added", "removed", "moved", "replaced", "changed"]
Change = Literal["fixed", "regressed", "same", "added", "removed", "unknown"]
WeakeningKind = Literal["property", "assumption", "fault", "environment", "renaming", "proof"]
Gate = Literal["passed", "regressed", "undecided"]


@dataclass(frozen=True, slots=True)
class Stroke:
    """An element of the sheet on which both circuits are drawn, between nodes of that sheet.

    `old` and `new` index the two `Circuit.wiring`s. A stroke with neither is a bare wire: removed
    where a new element is cut into the line, added where the gap left by an old one is closed.
    """

    element: Element
    fate: Fate
    old: int | None = None
    new: int | None = None


@dataclass(frozen=True, slots=True)
class Amendment:
    """One change in a bulletin's words: "front contact of НПМ now shunts ЧПМ and НОМ"."""

    kind: AmendmentKind
    text: str
    location: Location = NOWHERE
    """In the new circuit, or in the old one if `kind` is "removed"."""
    loads: tuple[str, ...] = ()
    """The coils and lamps in whose circuit it lies."""


@dataclass(frozen=True, slots=True, kw_only=True)
class WiringDiff:
    amendments: tuple[Amendment, ...] = ()
    """To the wiring, then to the declarations. Empty if the circuit is only redrawn."""
    sheet: tuple[Stroke, ...] = ()
    """Both circuits as one network.

    Without the removed strokes it is the new circuit. Without the added ones it is the old
    circuit, up to the order of series members. A moved contact is one stroke of each.
    """
    old_nodes: Mapping[str, str] = field(default_factory=dict)
    """A node of the sheet for each named node of the old circuit. New nodes keep their names."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Difference:
    """Positions in which a load is fed differently, whatever all other parts do."""

    positions: tuple[tuple[str, str], ...]
    """Parts, each with its position."""
    when: str
    """The same in words: "НПМ and Н1М up, ЧПМ down"."""
    old: str
    """What the load gets there in the old circuit, such as "not fed"."""
    new: str
    gained: bool
    """It gets more feed there than it did, and not less."""


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadDiff:
    """The logic of one relay or lamp."""

    name: str
    kind: Literal["relay", "lamp"]
    feed: Literal["same", "different", "added", "removed", "unknown"]
    """"same" is proved for every position of the contacts, while no fault is present."""
    attributes: tuple[str, ...] = ()
    """Those that differ, each in words: "drop 10ms..60ms is now 2s..3s"."""
    difference: Difference | None = None
    """Beside a `feed` that is the same, one that only a fault of both circuits brings out."""
    reach: Literal["reached", "unreachable", "unknown"] | None = None
    """Whether a run of the new circuit comes to a difference of that direction, if it was asked."""
    evidence: PropertyResult | None = None
    """The run of the new circuit that reaches `difference`."""
    reason: str = ""
    """Why `feed` or `reach` is unknown."""
    location: Location = NOWHERE
    opposite: "LoadDiff | None" = None
    """Where it has lost feed, if `difference` is a gain and there is a loss too."""

    @property
    def directions(self) -> tuple["LoadDiff", ...]:
        """One for each direction in which it differs, the gain first."""
        return (self, self.opposite) if self.opposite else (self,)

    @property
    def nearest(self) -> "LoadDiff":
        """The first direction that a run reaches, or else that one may reach."""
        return min(self.directions, key=lambda it: (it.reach != "reached", it.reach != "unknown"))

    @property
    def changed(self) -> bool:
        """A feed that could not be proved the same counts as changed."""
        return self.feed != "same" or bool(self.attributes)


@dataclass(frozen=True, slots=True)
class Divergence:
    """Where one circuit ceases to follow a run of the other."""

    index: int | None
    """The first of `Run.steps` that it cannot take; their number if it takes them all but cannot
    wait until the end; None if it follows the whole run."""
    text: str
    """What it does instead, such as "НПМ cannot drop: it is fed"."""
    time_ms: Fraction | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class PropertyDiff:
    name: str
    change: Change
    gate: Gate
    old: PropertyResult | None = None
    """The old file's property on the old circuit."""
    new: PropertyResult | None = None
    """The new file's property on the new circuit."""
    as_worded: PropertyResult | None = None
    """The old file's question put to the new circuit, if the new file asks another one."""
    notes: tuple[str, ...] = ()
    """Sentences that explain `change`."""
    witness: PropertyResult | None = None
    """The one of the three results whose run shows the change."""
    witness_circuit: Circuit | None = None
    """The circuit that makes that run."""
    parting: Divergence | None = None
    """Where the other circuit parts from that run."""
    location: Location = NOWHERE


@dataclass(frozen=True, slots=True, kw_only=True)
class Weakening:
    """A change that may make proofs easier: it asks less, or leaves runs out."""

    kind: WeakeningKind
    name: str
    text: str
    accepted: bool = False
    location: Location = NOWHERE
    blocks: bool = False
    """No proof can show it harmless, so the gate is undecided until it is accepted."""
    is_ambiguous: bool = False
    """A change of another kind has the same name."""

    @property
    def labels(self) -> tuple[str, ...]:
        """What `--accept` takes for it, the shortest first."""
        return (self.name, f"{self.kind}:{self.name}")[self.is_ambiguous :]

    @property
    def is_in_the_way(self) -> bool:
        return self.blocks and not self.accepted


@dataclass(frozen=True, slots=True)
class Versions:
    """Two versions of a circuit. An added or a deleted file is compared with `Circuit()`."""

    old: Circuit
    new: Circuit
    old_label: str
    """A path, or "REVISION:PATH"; empty if the file is new."""
    new_label: str
    """A path; empty if the file is deleted."""

    @property
    def path(self) -> str:
        return self.new.path or self.old.path


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison(Versions):
    wiring: WiringDiff
    loads: tuple[LoadDiff, ...]
    """Every relay and lamp of either circuit."""
    properties: tuple[PropertyDiff, ...] = ()
    weakenings: tuple[Weakening, ...] = ()
    old_result: FileResult | None = None
    """None if the file is new, or if the properties were not compared."""
    new_result: FileResult | None = None
    unheld: tuple[Notice, ...] = ()
    """About amended contacts that no property holds."""
    seconds: float = 0.0

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """All about the new circuit."""
        doubts = self.new_result.warnings if self.new_result else ()
        return *self.new.warnings, *doubts, *self.unheld

    @property
    def label(self) -> str:
        return self.new_label or self.old_label

    @property
    def changed(self) -> tuple[str, ...]:
        """The relays and lamps that are added, removed, declared otherwise or fed otherwise."""
        return tuple(sorted(load.name for load in self.loads if load.changed))

    @property
    def gate(self) -> Gate:
        """Without the properties, no change can be known to be harmless."""
        if self.old_result is None and self.new_result is None:
            differs = self.wiring.amendments or self.changed or self.weakenings
            return "undecided" if differs else "passed"
        is_blocked = any(each.is_in_the_way for each in self.weakenings)
        return worst(
            [*(it.gate for it in self.properties), "undecided" if is_blocked else "passed"]
        )


def worst(gates: Iterable[Gate]) -> Gate:
    found = set(gates)
    return next((gate for gate in _FAILING if gate in found), "passed")


_FAILING: tuple[Gate, ...] = ("regressed", "undecided")

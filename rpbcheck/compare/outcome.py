"""Defines the results of a comparison, which all the reports of `diff` render."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import NOWHERE, Location, Notice
from rpbcheck.circuit.wiring import Element
from rpbcheck.results.verdicts import FileResult, PropertyResult, Verdict

Presence = Literal["kept", "added", "removed"]
AmendmentKind = Literal["added", "removed", "moved", "replaced", "changed"]
Change = Literal["fixed", "regressed", "same", "added", "removed", "unknown"]
WeakeningKind = Literal["property", "assumption", "fault", "environment", "renaming", "proof"]
Gate = Literal["passed", "regressed", "undecided"]


@dataclass(frozen=True, slots=True)
class Stroke:
    """An element of the combined network in which both circuits are drawn.

    `old` and `new` are its indices in the two `Circuit.wiring`s. A stroke with neither is a bare
    wire. Such a wire is removed where a new element is inserted, and added where it closes the gap
    that a removed element leaves.
    """

    element: Element
    presence: Presence
    old: int | None = None
    new: int | None = None


@dataclass(frozen=True, slots=True)
class Amendment:
    """One change, worded as in an amendment bulletin.

    An example is "front contact of НПМ now shunts ЧПМ and НОМ".
    """

    kind: AmendmentKind
    text: str
    location: Location = NOWHERE
    """This is in the new circuit, or in the old one if `kind` is "removed"."""
    loads: tuple[str, ...] = ()
    """The change lies in the circuit of these coils and lamps."""


@dataclass(frozen=True, slots=True, kw_only=True)
class WiringDiff:
    amendments: tuple[Amendment, ...] = ()
    """The changes to the wiring come first, then those to the declarations.

    There are none if the circuit is only redrawn.
    """
    sheet: tuple[Stroke, ...] = ()
    """This is both circuits as one network.

    Without the removed strokes it is the new circuit. Without the added ones it is the old circuit,
    up to the order of series members. A moved contact is one removed and one added stroke.
    """
    old_nodes: Mapping[str, str] = field(default_factory=dict)
    """This maps each named node of the old circuit to a node of `sheet`. New nodes keep their
    names.
    """


@dataclass(frozen=True, slots=True, kw_only=True)
class Difference:
    """A set of positions in which a load is fed differently, whatever the other parts do."""

    positions: tuple[tuple[str, str], ...]
    """Each item is a part and its position."""
    when: str
    """This is `positions` in words, such as "НПМ and Н1М up, ЧПМ down"."""
    old: str
    """This says how the load is fed there in the old circuit, such as "not fed"."""
    new: str
    gained: bool
    """This is True if the load gains feed there, and False if it loses feed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadDiff:
    """Says how the logic of one relay or lamp has changed."""

    name: str
    kind: Literal["relay", "lamp"]
    feed: Literal["same", "different", "added", "removed", "unknown"]
    """The value "same" is proved for every position of the contacts while no fault is present."""
    attributes: tuple[str, ...] = ()
    """Each item describes a changed attribute, such as "drop is now 2s..3s, not 10ms..60ms"."""
    difference: Difference | None = None
    """If `feed` is "same", this is a difference that needs a fault which both circuits declare."""
    reach: Literal["reached", "unreachable", "unknown"] | None = None
    """This says whether a run of the new circuit reaches such a gain or loss. None is not asked."""
    evidence: PropertyResult | None = None
    """This holds the run of the new circuit that reaches `difference`."""
    reason: str = ""
    """This says why `feed` or `reach` is unknown, or qualifies an "unreachable"."""
    location: Location = NOWHERE
    opposite: "LoadDiff | None" = None
    """If the load both gains and loses feed, `difference` is the gain and this is the loss."""

    @property
    def directions(self) -> tuple["LoadDiff", ...]:
        """The entries for the gain and for the loss of feed, or this entry if there are not
        both.
        """
        return (self, self.opposite) if self.opposite else (self,)

    @property
    def nearest(self) -> "LoadDiff":
        """The first direction that a run reaches, or else the first that a run may reach."""
        return min(
            self.directions, key=lambda load: (load.reach != "reached", load.reach != "unknown")
        )

    @property
    def changed(self) -> bool:
        """A feed that could not be proved the same counts as changed."""
        return self.feed != "same" or bool(self.attributes)


@dataclass(frozen=True, slots=True)
class Divergence:
    """The point at which one circuit can no longer follow a run of the other."""

    index: int | None
    """This is the index in `Run.steps` of the first step that the circuit cannot take.

    It is the number of steps if the circuit takes them all but cannot wait until the end of the
    run, and None if it follows the whole run.
    """
    text: str
    """This gives the reason, such as "НПМ cannot drop: it is fed"."""
    time_ms: Fraction | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class PropertyDiff:
    name: str
    change: Change
    gate: Gate
    old: PropertyResult | None = None
    """This is the result of the old file's property on the old circuit."""
    new: PropertyResult | None = None
    """This is the result of the new file's property on the new circuit."""
    as_worded: PropertyResult | None = None
    """This is the result of the old question on the new circuit, if the new file asks another."""
    notes: tuple[str, ...] = ()
    """These sentences explain `change`."""
    witness: PropertyResult | None = None
    """This is whichever of the three results has the run that shows the change."""
    witness_circuit: Circuit | None = None
    """That run belongs to this circuit."""
    divergence: Divergence | None = None
    """The other circuit stops following that run here."""
    location: Location = NOWHERE

    @property
    def is_open(self) -> bool:
        """The new circuit has the property, and it is not proved there."""
        return self.new is not None and self.new.verdict != "proved"


@dataclass(frozen=True, slots=True, kw_only=True)
class Weakening:
    """A change that may make proofs easier, because it asks less or alters which runs count."""

    kind: WeakeningKind
    name: str
    text: str
    accepted: bool = False
    location: Location = NOWHERE
    blocks: bool = False
    """No proof can show that the change is harmless, so the gate is undecided until it is accepted.
    """
    is_ambiguous: bool = False
    """A change of another kind has the same name."""

    @property
    def labels(self) -> tuple[str, ...]:
        """The names by which `--accept` can refer to this change, the shortest first."""
        qualified = f"{self.kind}:{self.name}"
        return (qualified,) if self.is_ambiguous else (self.name, qualified)

    @property
    def is_blocking(self) -> bool:
        return self.blocks and not self.accepted


class Deviation(NamedTuple):
    """This is a wire of a list that its design lacks, or one that the design needs."""

    is_extra: bool
    one: str
    other: str
    location: Location


@dataclass(frozen=True, slots=True)
class Versions:
    """Two versions of a circuit. An added or a deleted file is compared with `Circuit()`."""

    old: Circuit
    new: Circuit
    old_label: str
    """This is a path or "REVISION:PATH". It is empty if the file is new."""
    new_label: str
    """This is a path. It is empty if the file is deleted."""

    @property
    def path(self) -> str:
        return self.new.path or self.old.path


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison(Versions):
    wiring: WiringDiff
    deviations: tuple[Deviation, ...] | None = None
    """This is None unless one version is a wiring list and the other a schematic netlist."""
    loads: tuple[LoadDiff, ...]
    """There is an entry for every relay and lamp of either circuit."""
    properties: tuple[PropertyDiff, ...] = ()
    weakenings: tuple[Weakening, ...] = ()
    old_result: FileResult | None = None
    """This is None if the file is new, or if the properties were not compared."""
    new_result: FileResult | None = None
    coverage_warnings: tuple[Notice, ...] = ()
    """These are warnings about amended contacts that no property covers."""
    seconds: float = 0.0

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """All the warnings about the new circuit."""
        vacuity_warnings = self.new_result.warnings if self.new_result else ()
        return *self.new.warnings, *vacuity_warnings, *self.coverage_warnings

    def with_verdict(self, verdict: Verdict) -> list[Property]:
        """Returns the properties that have this verdict in the new circuit, whatever the gate."""
        results = (diff.new for diff in self.properties)
        return [each.property for each in results if each and each.verdict == verdict]

    @property
    def label(self) -> str:
        return self.new_label or self.old_label

    @property
    def changed(self) -> tuple[str, ...]:
        """The relays and lamps that are added, removed, or declared or fed differently."""
        return tuple(sorted(load.name for load in self.loads if load.changed))

    @property
    def gate(self) -> Gate:
        """The gate's decision. If the properties were not compared, any change is undecided."""
        if self.old_result is None and self.new_result is None:
            differs = self.wiring.amendments or self.changed or self.weakenings
            return "undecided" if differs else "passed"
        is_blocked = any(change.is_blocking for change in self.weakenings)
        return worst(
            [*(diff.gate for diff in self.properties), "undecided" if is_blocked else "passed"]
        )


def worst(gates: Iterable[Gate]) -> Gate:
    found = set(gates)
    return next((gate for gate in _FAILING if gate in found), "passed")


_FAILING: tuple[Gate, ...] = ("regressed", "undecided")

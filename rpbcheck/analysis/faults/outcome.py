"""The results of a failure analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from rpbcheck import explain
from rpbcheck.analysis.faults.candidates import DEFAULT_DRIFT, KINDS, with_faults
from rpbcheck.analysis.faults.detection import Detection, NormalUse
from rpbcheck.analysis.faults.periodic_tests import PeriodicTest
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.runs import Run
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import Verdict, overall


@dataclass(frozen=True, slots=True)
class CutSet:
    """Faults that together break a property. The empty set means that it fails without faults."""

    faults: tuple[Fault, ...]
    run: Run
    minimal: bool
    """True if every proper subset is proved harmless, and False if one of them is undecided."""

    @property
    def intermittent(self) -> bool:
        """Whether one of the faults ends during the run."""
        names = {fault.name for fault in self.faults}
        return any(step.name in names and step.to == "absent" for step in self.run.steps)


@dataclass(frozen=True, slots=True)
class PropertyOutcome:
    """The results for one property.

    A set of faults, up to the order of the analysis, is proved harmless unless it contains a cut
    set or is undecided.
    """

    property: Property
    cut_sets: tuple[CutSet, ...]
    undecided_faults: tuple[Fault, ...]
    undecided_pairs: int
    holds_without_faults: Verdict
    reasons: tuple[str, ...]
    """The reasons why something is undecided. It is empty if everything is decided."""
    in_undecided_pairs: tuple[Fault, ...] = ()


def is_dangerous(subject: Property) -> bool:
    """An unmarked property might be a safety property. A short circuit only blows a fuse."""
    return subject.concern != "availability" and subject.name != "short_circuit"


def verdict_of(outcome: PropertyOutcome) -> Verdict:
    if outcome.cut_sets:
        return "violated"
    is_open = outcome.undecided_faults or outcome.undecided_pairs
    return "unknown" if is_open else outcome.holds_without_faults


@dataclass(frozen=True, slots=True)
class Effects:
    """The effects of one fault: a row of the failure modes and effects (FMEA) table."""

    fault: Fault
    breaks: list[Property]
    undecided: list[Property]
    partners: dict[Property, list[Fault]]
    """For each property, the second faults together with which this fault breaks it."""
    undecided_in_pairs: list[Property] = field(default_factory=list)
    """For these properties, a pair that contains the fault is undecided."""

    @property
    def can_be_dangerous(self) -> bool:
        """Whether the fault breaks a safety property, alone or with a second fault."""
        return any(map(is_dangerous, [*self.breaks, *self.partners]))

    @property
    def latent(self) -> bool:
        """Whether the fault is harmless alone, but breaks a property together with another."""
        return bool(self.partners) and not self.breaks and not self.undecided


@dataclass(frozen=True, kw_only=True)
class Analysis:
    circuit: Circuit
    order: int
    lasting: bool
    faults: tuple[Fault, ...]
    properties: tuple[PropertyOutcome, ...]
    skipped: tuple[Property, ...]
    """The `possible` properties. A fault need not occur, so it cannot break them."""
    seconds: float
    kinds: tuple[str, ...] = ()
    """These of the further kinds of fault were tried."""
    drift: Fraction = DEFAULT_DRIFT
    idle: frozenset[str] = frozenset()
    """Each of these faults joins two isolated circuits, and so has no effect by itself."""
    detections: Mapping[str, Detection] | None = None
    """If it was asked for, this says for each fault whether it reveals itself."""
    normal_use: NormalUse | None = None
    tests: Mapping[str, PeriodicTest | None] = field(default_factory=dict)
    """A dormant fault that can be dangerous has a test, or None if the search found none."""

    @property
    def kinds_not_tried(self) -> tuple[str, ...]:
        return tuple(each for each in KINDS if each not in self.kinds)

    @property
    def verdict(self) -> Verdict:
        verdicts = list(map(verdict_of, self.properties))
        if any(each.kind == "undecided" for each in (self.detections or {}).values()):
            verdicts.append("unknown")
        return overall(verdicts)

    @cached_property
    def effects(self) -> Mapping[str, Effects]:
        rows = {fault.name: Effects(fault, [], [], {}) for fault in self.faults}
        for each in self.properties:
            for fault in each.undecided_faults:
                rows[fault.name].undecided.append(each.property)
            for fault in each.in_undecided_pairs:
                rows[fault.name].undecided_in_pairs.append(each.property)
            for cut in each.cut_sets:
                if len(cut.faults) == 1:
                    rows[cut.faults[0].name].breaks.append(each.property)
                elif len(cut.faults) == 2:
                    for one, other in (cut.faults, cut.faults[::-1]):
                        rows[one.name].partners.setdefault(each.property, []).append(other)
        return rows

    def circuit_of(self, cut: CutSet) -> Circuit:
        return with_faults(self.circuit, cut.faults)

    def story_of(self, subject: Property, cut: CutSet) -> Story:
        return explain.explain_verdict(self.circuit_of(cut), cut.run, subject)

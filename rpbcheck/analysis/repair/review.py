"""Turns a proved set of edits into a proposal: minimises it, gates it, and analyses its faults."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.analysis.faults import Analysis, Campaign
from rpbcheck.analysis.repair.draft import Draft, intrusiveness
from rpbcheck.analysis.repair.outcome import (
    Hazards,
    Minimality,
    Proposal,
    Settings,
    defects_in,
    is_sound,
    is_violated,
)
from rpbcheck.analysis.repair.trials import amended_circuit, hints_in
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.wiring import Load
from rpbcheck.compare import comparison
from rpbcheck.compare.outcome import PropertyDiff, Versions
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult
from rpbcheck.verification import Options, properties_of, verify
from rpbcheck.workers.budget import TimeBudget


class _FaultKey(NamedTuple):
    """Identifies a fault across versions, by what fails and the loads in whose circuit it is."""

    text: str
    loads: frozenset[str]


class Review:
    def __init__(
        self, stated: Circuit, settings: Settings, budget: TimeBudget, observer: comparison.Observer
    ) -> None:
        self._stated, self._settings = stated, settings
        self._budget, self._observer = budget, observer

    def _options(self) -> Options:
        return replace(self._settings.options, timeout=self._budget.timeout)

    def proposal(self, draft: Draft, stated: FileResult, result: FileResult) -> Proposal | None:
        """Returns None unless the change from `stated` to `result` passes the gate of `diff`."""
        draft, result, minimality = self._minimised(draft, result)
        settings = comparison.Settings(
            options=self._options(),
            reach_timeout=tuning.COMPARE_REACH_SECONDS,
            results=(stated, result),
        )
        versions = Versions(self._stated, result.circuit, draft.path, draft.path)
        found = comparison.compare(versions, settings, self._observer)
        found = replace(found, properties=tuple(map(_passed_if_now_proved, found.properties)))
        has_passed = found.gate == "passed" and found.new_result and is_sound(found.new_result)
        return Proposal(draft, found, minimality) if has_passed else None

    def _minimised(self, draft: Draft, result: FileResult) -> tuple[Draft, FileResult, Minimality]:
        """Leaves out each edit that is not needed."""
        if len(draft.edits) == 1:
            return draft, result, "smallest"
        minimality: Minimality = "irredundant"
        for edit in draft.edits:
            self._observer.stage_begun(tr("leaving out one edit"))
            fewer = draft.with_edits(each for each in draft.edits if each != edit)
            if circuit := amended_circuit(self._stated, fewer):
                options = replace(self._options(), stories=False, proofs=None)
                other = verify(circuit, options, hints=hints_in(result), until=is_violated)
                if is_sound(other):
                    return self._minimised(fewer, other)
                if not defects_in(other):
                    minimality = "unknown"
        return draft, result, minimality

    def ranked(self, proposals: Sequence[Proposal]) -> tuple[Proposal, ...]:
        """Sorts by lifted checks, new wrong-side faults and size. Ties keep the order given."""
        chosen = sorted(proposals, key=lambda each: intrusiveness(each.draft.edits))
        chosen = chosen[: self._settings.proposals]
        if self._settings.faults:
            chosen = [
                replace(proposal, hazards=self._hazards(proposal, 1 / (len(chosen) - done)))
                for done, proposal in enumerate(chosen)
            ]

        def harm(proposal: Proposal) -> tuple[int, int]:
            lifting, _ = intrusiveness(proposal.draft.edits)
            return lifting, len(proposal.hazards.found) if proposal.hazards else 0

        return tuple(sorted(chosen, key=harm))

    def _hazards(self, proposal: Proposal, share: float) -> Hazards:
        """Finds the faults that break the new circuit, and drops those that broke the old one.

        If the old circuit violated a property even without faults, that says nothing about any
        fault. Then only faults in the amended circuits count as new.
        """
        self._observer.stage_begun(tr("new wrong-side faults"))
        old, new, amended = self._stated, proposal.comparison.new, set(proposal.comparison.changed)
        subjects = [
            each
            for each in properties_of(new)
            if each.kind != "possible" and each.concern != "availability"
        ]
        after = self._analysis(
            new, subjects, lambda _: True, share * tuning.REPAIR_NEW_FAULTS_SHARE
        )
        harmful = [effect for effect in after.effects.values() if effect.breaks]
        undecided = {name for name, effect in after.effects.items() if effect.undecided}
        if not harmful:
            return Hazards((), len(undecided))

        key_in_new, key_in_old = _fault_keys(new), _fault_keys(old)
        keys = {key_in_new(effect.fault) for effect in harmful}
        broken = list(dict.fromkeys(each for effect in harmful for each in effect.breaks))
        before = self._analysis(old, broken, lambda fault: key_in_old(fault) in keys, share)
        violated_anyway = {
            each.property.name
            for each in before.properties
            if each.holds_without_faults == "violated"
        }
        known: set[tuple[_FaultKey, str]] = set()
        unsure: set[tuple[_FaultKey, str]] = set()
        for effect in before.effects.values():
            known.update((key_in_old(effect.fault), each.name) for each in effect.breaks)
            unsure.update((key_in_old(effect.fault), each.name) for each in effect.undecided)
        found = []
        for effect in harmful:
            key = key_in_new(effect.fault)
            names = [each.name for each in effect.breaks if (key, each.name) not in known]
            if amended.isdisjoint(key.loads):
                names = [name for name in names if name not in violated_anyway]
            if sure := tuple(name for name in names if (key, name) not in unsure):
                found.append((effect.fault, sure))
            elif names:
                undecided.add(effect.fault.name)
        return Hazards(tuple(found), len(undecided))

    def _analysis(
        self,
        circuit: Circuit,
        subjects: Sequence[Property],
        wanted: Callable[[Fault], bool],
        share: float,
    ) -> Analysis:
        budget = self._budget.part(share, at_most=tuning.REPAIR_FAULT_SECONDS)
        options = replace(self._settings.options, timeout=budget.timeout)
        campaign = Campaign(circuit, subjects, options, wanted=wanted)
        return campaign.run(on_progress=lambda: self._observer.working(campaign.activity()))


def _passed_if_now_proved(diff: PropertyDiff) -> PropertyDiff:
    """Passes a property that is proved now but was undecided: it is either fixed or unchanged."""
    was_open = diff.old and diff.old.verdict == "unknown" and not diff.as_worded
    is_proved = diff.new and diff.new.verdict == "proved" and not diff.new.warnings
    return replace(diff, gate="passed") if was_open and is_proved else diff


def _fault_keys(circuit: Circuit) -> Callable[[Fault], _FaultKey]:
    loads: dict[int, frozenset[str]] = {}
    for island in DependencyGraph(circuit).islands:
        elements = (circuit.wiring[index] for index in island)
        names = frozenset(each.name for each in elements if isinstance(each, Load))
        loads |= dict.fromkeys(island, names)

    def key(fault: Fault) -> _FaultKey:
        failing = (*fault.opens, *fault.closes, *fault.dries)
        return _FaultKey(fault.text, loads[failing[0]] if failing else frozenset())

    return key

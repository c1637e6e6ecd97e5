"""What a set of edits must pass to be proposed, and what else the engineer is told of it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf
from time import monotonic

from rpbcheck.analysis.faults import Analysis, Campaign
from rpbcheck.analysis.repair.draft import Draft, burden
from rpbcheck.analysis.repair.outcome import (
    Hazards,
    Minimality,
    Proposal,
    Settings,
    defects_in,
    is_sound,
)
from rpbcheck.analysis.repair.worker import hints_in, is_fit
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.compare import comparison
from rpbcheck.compare.outcome import PropertyDiff, Versions
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Options, properties_of, verify

_FIRST_LOOK = 5.0
_FAULT_SECONDS = 20.0
"""For each failure analysis. What is undecided by then is said to be."""

_Place = tuple[str, frozenset[str]]
"""What fails, and the loads in whose circuit: the same in every version."""


class Review:
    def __init__(
        self, stated: Circuit, settings: Settings, deadline: float, observer: comparison.Observer
    ) -> None:
        self._stated, self._settings, self._deadline, self._observer = (
            stated,
            settings,
            deadline,
            observer,
        )

    def first_look(self) -> FileResult:
        """Once a violation is known, a proof that is hard is left for the amended circuit."""
        look = partial(verify, self._stated, listener=self._observer)
        stated = look(self.options(_FIRST_LOOK))
        if not any(map(_is_violated, stated.properties)) and stated.seconds >= _FIRST_LOOK:
            stated = look(self.options(), until=_is_violated)
            if any(map(_is_violated, stated.properties)):
                stated = look(self.options(_FIRST_LOOK), earlier=stated)
        return stated

    def _left(self, most: float = inf) -> float | None:
        seconds = min(self._deadline - monotonic(), most)
        return None if seconds == inf else max(seconds, 0)

    def options(self, seconds: float = inf) -> Options:
        settings = self._settings
        return Options(
            timeout=self._left(seconds),
            jobs=settings.jobs,
            seed=settings.seed,
            proofs=settings.proofs,
        )

    def proposal(self, draft: Draft, stated: FileResult, result: FileResult) -> Proposal | None:
        """None unless the gate passes, whatever the verdicts that `stated` leaves open."""
        draft, result, minimality = self._pared(draft, result)
        own = self._settings
        settings = comparison.Settings(
            timeout=self._left(),
            jobs=own.jobs,
            seed=own.seed,
            proofs=own.proofs,
            reach_timeout=comparison.REACH_SECONDS,
            results=(stated, result),
        )
        versions = Versions(self._stated, result.circuit, draft.path, draft.path)
        found = comparison.compare(versions, settings, self._observer)
        found = replace(found, properties=tuple(map(_whatever_it_was, found.properties)))
        has_passed = found.gate == "passed" and found.new_result and is_sound(found.new_result)
        return Proposal(draft, found, minimality) if has_passed else None

    def _pared(self, draft: Draft, result: FileResult) -> tuple[Draft, FileResult, Minimality]:
        """Without any edit that is not needed."""
        minimality: Minimality = "irredundant"
        for edit in draft.edits if draft.edits[1:] else ():
            self._observer.stage_begun(tr("leaving out one edit"))
            fewer = draft.with_edits(each for each in draft.edits if each != edit)
            with suppress(InputError):
                if is_fit(self._stated, circuit := fewer.circuit()):
                    options = replace(self.options(), stories=False, proofs=None)
                    other = verify(
                        circuit,
                        options,
                        hints=hints_in(result),
                        until=_is_violated,
                    )
                    if is_sound(other):
                        return self._pared(fewer, other)
                    minimality = minimality if defects_in(other) else "unknown"
        return draft, result, minimality if draft.edits[1:] else "smallest"

    def ranked(self, proposals: Sequence[Proposal]) -> tuple[Proposal, ...]:
        """By lifted checks, new wrong-side faults and size, and then in the order given."""
        chosen = sorted(proposals, key=lambda each: burden(each.draft.edits))[
            : self._settings.proposals
        ]
        if self._settings.faults:
            chosen = [
                replace(it, hazards=self._hazards(it, len(chosen) - n))
                for n, it in enumerate(chosen)
            ]

        def harm(proposal: Proposal) -> tuple[int, int]:
            lifting, _ = burden(proposal.draft.edits)
            return lifting, len(proposal.hazards.found) if proposal.hazards else 0

        return tuple(sorted(chosen, key=harm))

    def _hazards(self, proposal: Proposal, sharing: int) -> Hazards:
        """Of a property that was broken anyway, only faults in the amended circuits are new."""
        self._observer.stage_begun(tr("new wrong-side faults"))
        old, new, amended = self._stated, proposal.comparison.new, set(proposal.comparison.changed)
        subjects = [
            it
            for it in properties_of(new)
            if it.kind != "possible" and it.concern != "availability"
        ]
        after = self._analysis(new, subjects, lambda _: True, 1.5 * sharing)
        place_in_new, place_in_old = _placer(new), _placer(old)
        harmful = [each for each in after.effects.values() if each.breaks]
        places = {place_in_new(each.fault) for each in harmful}
        broken = list(dict.fromkeys(it for each in harmful for it in each.breaks))
        undecided = {name for name, each in after.effects.items() if each.undecided}
        if not harmful:
            return Hazards((), len(undecided))
        before = self._analysis(old, broken, lambda fault: place_in_old(fault) in places, sharing)
        hopeless = {
            it.property.name for it in before.properties if it.holds_without_faults == "violated"
        }
        known = {
            (place_in_old(it.fault), each.name)
            for it in before.effects.values()
            for each in it.breaks
        }
        unsure = {
            (place_in_old(it.fault), each.name)
            for it in before.effects.values()
            for each in it.undecided
        }
        found = []
        for each in harmful:
            place = place_in_new(each.fault)
            names = [
                it.name
                for it in each.breaks
                if (place, it.name) not in known and (it.name not in hopeless or amended & place[1])
            ]
            if sure := tuple(name for name in names if (place, name) not in unsure):
                found.append((each.fault, sure))
            elif names:
                undecided.add(each.fault.name)
        return Hazards(tuple(found), len(undecided))

    def _analysis(
        self,
        circuit: Circuit,
        subjects: Sequence[Property],
        wanted: Callable[[Fault], bool],
        sharing: float,
    ) -> Analysis:
        settings, seconds = (
            self._settings,
            min((self._deadline - monotonic()) / sharing, _FAULT_SECONDS),
        )
        campaign = Campaign(
            circuit, subjects, wanted=wanted, seed=settings.seed, proofs=settings.proofs
        )
        return campaign.run(
            jobs=settings.jobs,
            timeout=max(seconds, 0),
            on_progress=lambda: self._observer.working(campaign.activity()),
        )


def _whatever_it_was(diff: PropertyDiff) -> PropertyDiff:
    """What is proved now is either fixed or the same, and the gate passes both."""
    was_open = diff.old and diff.old.verdict == "unknown" and not diff.as_worded
    is_proved = diff.new and diff.new.verdict == "proved" and not diff.new.warnings
    return replace(diff, gate="passed") if was_open and is_proved else diff


def _is_violated(result: PropertyResult) -> bool:
    return result.verdict == "violated"


def _placer(circuit: Circuit) -> Callable[[Fault], _Place]:
    loads: dict[int, frozenset[str]] = {}
    for island in Reliance(circuit).islands:
        names = frozenset(
            it.name for index in island if isinstance(it := circuit.wiring[index], Load)
        )
        loads |= dict.fromkeys(island, names)

    def place(fault: Fault) -> _Place:
        struck = (*fault.opens, *fault.closes, *fault.dries)
        return fault.text, loads[struck[0]] if struck else frozenset()

    return place

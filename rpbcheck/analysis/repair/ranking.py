"""Lists the edits that might fix a defect, and gives each a cost: the lower, the likelier.

The cost is a weighted sum of the features in `Features`. The weights are in `rpbcheck.tuning`, and
the benchmark suite `repair-ranking` measures what each one is worth. The ranking only decides the
order of the trials, and never what is proposed as proved.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.analysis.repair.draft import Draft, Edit
from rpbcheck.analysis.repair.numbering import Numbering
from rpbcheck.analysis.repair.outcome import Settings, is_violated
from rpbcheck.analysis.repair.regularity import Regularity
from rpbcheck.analysis.repair.retyping import retypings
from rpbcheck.analysis.repair.sites import Site, argument_sites, lines_of
from rpbcheck.analysis.repair.spelling import Spelling
from rpbcheck.analysis.repair.states import States, changed_states
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.model.system import part_of_component
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.workers.budget import TimeBudget


class Features(NamedTuple):
    """These facts about an edit decide its cost. The weight of each one says what it means."""

    missed_share: float
    distance: float
    disturbance: float = 0
    is_simple: bool = False
    is_retyping: bool = False
    lifts_check: bool = False
    is_shared: bool = False
    uses_unused_part: bool = False
    uses_foreign_part: bool = False
    is_back_contact: bool = False
    named_share: float = 0
    regularity: float = 0

    def cost(self) -> float:
        return (
            cost_of_missed_defects(self.missed_share)
            + tuning.REPAIR_WEIGHT_DISTANCE * self.distance
            + tuning.REPAIR_WEIGHT_DISTURBANCE * self.disturbance
            + tuning.REPAIR_WEIGHT_SIMPLE * self.is_simple
            + tuning.REPAIR_RETYPING_COST * self.is_retyping
            + tuning.REPAIR_WEIGHT_LIFTED_CHECK * self.lifts_check
            + tuning.REPAIR_WEIGHT_SHARED_CONTACT * self.is_shared
            + tuning.REPAIR_WEIGHT_UNUSED_PART * self.uses_unused_part
            + tuning.REPAIR_WEIGHT_FOREIGN_PART * self.uses_foreign_part
            + tuning.REPAIR_WEIGHT_BACK_CONTACT * self.is_back_contact
            + tuning.REPAIR_WEIGHT_NAMED_PART * self.named_share
            + tuning.REPAIR_WEIGHT_REGULARITY * self.regularity
        )


def cost_of_missed_defects(share: float) -> float:
    if not share:
        return 0
    return tuning.REPAIR_WEIGHT_SECOND_MISTAKE + tuning.REPAIR_WEIGHT_MISSED_SHARE * share


class Candidate(NamedTuple):
    """A candidate is either a site with one of its spellings, or a change of a relay's type."""

    cost: float
    features: Features
    targets: frozenset[str]
    """The edit might fix these defects."""
    site: Site | None = None
    spelling: Spelling | None = None
    retyping: Edit | None = None

    def edit(self, numbering: Numbering) -> Edit:
        if self.site is None:
            assert self.retyping is not None
            return self.retyping
        return self.site.edit(self.spelling and numbering.numbered(self.site, self.spelling))


class Ranking:
    def __init__(
        self, stated: FileResult, defects: Sequence[PropertyResult], settings: Settings
    ) -> None:
        self._circuit = circuit = stated.circuit
        self._settings = settings
        switched = {each.part for each in circuit.wiring if isinstance(each, Contact)}
        self._unused_parts = {*circuit.relays, *circuit.inputs} - switched
        self._named_parts: dict[str, set[str]] = {}
        self._distances: dict[str, dict[str, int]] = {}
        graph = DependencyGraph(circuit)
        for defect in defects:
            terms = list(c.walk(defect.property.condition, circuit.defines))
            name = defect.property.name
            self._named_parts[name] = {term.part for term in terms if isinstance(term, c.At)}
            lit = [term.load for term in terms if isinstance(term, c.Current)]
            self._distances[name] = self._distances_from(defect, graph, lit)
        bad = {each.property.name: each.run for each in defects if each.run and is_violated(each)}
        good = [each.run for each in stated.properties if each.run and each.verdict == "proved"]
        self._states = States(circuit, [*bad.values(), *good])
        self._counterexamples = dict(zip(bad, self._states.by_run, strict=False))
        self._witnesses = self._states.by_run[len(bad) :]
        self._without_run = frozenset(self._distances).difference(bad)
        """A violated `possible` and a vacuous proof have no counterexample."""

    def _distances_from(
        self, defect: PropertyResult, graph: DependencyGraph, lit: Sequence[str]
    ) -> dict[str, int]:
        """Returns each load that the defect depends on, and through how many relays it does."""
        depths = graph.depths([defect.property.condition]) | dict.fromkeys(lit, 0)
        distances = {name: min(depth, tuning.REPAIR_MAX_DISTANCE) for name, depth in depths.items()}
        if defect.proof and is_violated(defect) and not defect.proof.named.whole:
            # The proof that no run exists stands whatever the relays that it leaves out do.
            named, timed = defect.proof.named, (part for part, _ in defect.proof.timings)
            used = {part_of_component(name) for name in (*named.parts, *named.calm, *timed)}
            for name in self._circuit.relays.keys() - used:
                distances.pop(name, None)
        if defect.story:
            # What the story blames comes before the loads that the property itself names, since
            # an edit at one of those may only hide the cause.
            blamed = {event.step.name for event in defect.story.events}
            distances |= {name: -1 for name in blamed if distances.get(name)}
        return distances

    def _distance(self, loads: Collection[str], targets: Collection[str]) -> int:
        far = tuning.REPAIR_MAX_DISTANCE
        distances = (self._distances[name].get(load, far) for name in targets for load in loads)
        return min(distances, default=far)

    def _is_allowed(self, loads: Collection[str], parts: Collection[str] = ()) -> bool:
        only, keep = self._settings.only, self._settings.keep
        return keep.isdisjoint([*loads, *parts]) and not (only and only.isdisjoint(loads))

    def candidates(self, draft: Draft, budget: TimeBudget) -> list[Candidate]:
        """Returns the candidates in order of cost, or none if the time runs out."""
        lines = lines_of(draft, self._circuit)
        loads = {line: [name for use in line.uses for name in line.loads(use)] for line in lines}
        nearest = [line for line in lines if self._is_allowed(loads[line])]
        nearest.sort(key=lambda line: self._distance(loads[line], self._distances))
        wiring_sites = (
            site for line in nearest[: tuning.REPAIR_MAX_LINES] for site in line.sites()
        )
        regularity, found = Regularity(self._circuit, lines), list[Candidate]()
        for site in chain(argument_sites(self._circuit, lines), wiring_sites):
            if budget.is_spent:
                return []
            found += self._candidates_at(site, regularity)
        for relays, edit in retypings(draft, self._circuit):
            targets = frozenset(name for name, near in self._distances.items() if relays[0] in near)
            if targets and self._is_allowed(relays):
                distance = self._distance(relays, targets)
                features = Features(self._missed_share(targets), distance, is_retyping=True)
                found.append(Candidate(features.cost(), features, targets, retyping=edit))
        return sorted(found, key=lambda candidate: candidate.cost)

    def _candidates_at(self, site: Site, regularity: Regularity) -> Iterator[Candidate]:
        states, wiring = self._states, self._circuit.wiring
        elements = [wiring[index] for use, _ in site.changes for index in use.region]
        loads = [each.name for each in elements if isinstance(each, Load)]
        if not self._is_allowed(loads, [each.part for each in site.taken]):
            return
        without_run = frozenset(
            name for name in self._without_run if not self._distances[name].keys().isdisjoint(loads)
        )
        sensitive = changed_states(chain.from_iterable(states.sensitivities(site)))
        if not without_run and not any(sensitive & run for run in self._counterexamples.values()):
            return
        taken = tuple((each.part, each.position, each.negated) for each in site.taken)
        local_parts = {*loads, *(each.part for each in elements if isinstance(each, Contact))}
        distances: dict[frozenset[str], int] = {}
        spellings: Sequence[Spelling | None] = site.spellings or [None]
        for spelling in spellings:
            parts = [part for part, _, _ in spelling.contacts] if spelling else []
            if (spelling and spelling.contacts == taken) or self._settings.keep.intersection(parts):
                continue
            changed = changed_states([states.effect(site, spelling)])
            targets = without_run.union(
                n for n, run in self._counterexamples.items() if changed & run
            )
            if not targets:
                continue
            if targets not in distances:
                distances[targets] = self._distance(loads, targets)
            is_simple = site.kind == "remove" or site.is_swap(spelling)
            added = set() if is_simple else set(parts)
            naming = sum(not added.isdisjoint(self._named_parts[name]) for name in targets)
            features = Features(
                self._missed_share(targets),
                distances[targets],
                self._disturbance(changed),
                is_simple=is_simple,
                lifts_check=bool(site.lifted_by(spelling)),
                is_shared=bool(
                    spelling and len(added) == 1 < len(parts) and "{" not in spelling.text
                ),
                uses_unused_part=not added.isdisjoint(self._unused_parts),
                uses_foreign_part=not added <= local_parts,
                is_back_contact=bool(added and spelling and spelling.text.startswith("!")),
                named_share=naming / len(targets),
                regularity=regularity.gain(site, spelling),
            )
            yield Candidate(features.cost(), features, targets, site, spelling)

    def _missed_share(self, targets: Collection[str]) -> float:
        return 1 - len(targets) / len(self._distances)

    def _disturbance(self, changed: int) -> float:
        """Returns the share of the witnesses that an edit changes, plus that of all states."""
        if not changed:
            return 1  # No known run shows that the edit does anything.
        witnesses = sum(bool(changed & run) for run in self._witnesses) / max(
            len(self._witnesses), 1
        )
        share = min(witnesses + changed.bit_count() / self._states.all.bit_count(), 1)
        return share if self._counterexamples else share * tuning.REPAIR_DISTURBANCE_WITHOUT_RUN

"""Prepares the questions that the gate asks, and collects the weakenings between two circuits.

`comparison.py` verifies the circuits that `Questions` builds, and hands the results back for the
further checks and for the final classification of each property.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from rpbcheck.check.positions import own_positions
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.wording import shown_claim
from rpbcheck.compare.gate.classification import Answers, Classifier
from rpbcheck.compare.gate.conditions import (
    ConditionIds,
    ConditionTranslator,
    MissingPartError,
    rewording,
)
from rpbcheck.compare.gate.environment_changes import EnvironmentChanges
from rpbcheck.compare.gate.new_dependencies import DependencyCheck
from rpbcheck.compare.gate.new_vacuity import (
    OldCircuitFacts,
    new_exclusions,
    new_file_vacuity,
    new_proof_vacuity,
)
from rpbcheck.compare.gate.relations import Relations
from rpbcheck.compare.gate.renaming import Renaming, certain_renaming, isomorphism
from rpbcheck.compare.gate.route_tables import (
    newly_unchecked,
    renamed_table_properties,
    with_property_names,
)
from rpbcheck.compare.gate.uncertain_changes import UncertainChanges
from rpbcheck.compare.outcome import PropertyDiff, Weakening
from rpbcheck.compare.wiring.amendments import compare_wiring
from rpbcheck.compare.wiring.declarations import attribute_changes
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import keyword, tr
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Options, properties_of
from rpbcheck.verification.vacuity.stalls import NEVER_SETTLES

Results = Mapping[str, PropertyResult]


def by_name(result: FileResult | None) -> dict[str, PropertyResult]:
    return {outcome.property.name: outcome for outcome in result.properties} if result else {}


class Questions:
    """Holds the old and the new questions, and the weakenings found so far.

    If the environment is unchanged, the old wordings are verified together with the new file's
    properties. Otherwise they are verified separately, on the *restored* circuit, which is the new
    circuit in the old environment.
    """

    weakenings: tuple[Weakening, ...] = ()

    def __init__(self, overlay: Overlay, accepts: Callable[[Weakening], bool]) -> None:
        as_written, self._new = overlay.old.circuit, overlay.new.circuit
        self._accepts, self._condition_ids = accepts, ConditionIds()
        self._missing_parts: dict[str, str] = {}
        """For each old property that cannot be asked, this names what the new circuit lacks."""
        self._vacuous: set[str] = set()
        """The proofs of these properties may have become vacuous, and that is not accepted."""
        self._renaming, overlay = self._find_renaming(overlay)
        self.renamed_properties = renamed_table_properties(
            overlay.old.circuit, self._new, self._condition_ids
        )
        self.old = with_property_names(as_written, self.renamed_properties)
        """This is the old circuit as written, except that route-table properties have their new
        names.
        """
        self._old = with_property_names(overlay.old.circuit, self.renamed_properties)
        """This is the old circuit with its parts under their new names too."""
        if self.renamed_properties:
            overlay = Overlay(self._old, self._new)
        self._overlay = overlay
        environment = EnvironmentChanges(overlay, self._condition_ids)
        changes = [*self._property_changes(self._old), *environment.weakenings]
        if Circuit() not in (self._old, self._new):
            changes += UncertainChanges(overlay, changes).find()
        changes += newly_unchecked(as_written, self._new)
        for was, now in (*self._renaming.changes(), *self.renamed_properties.items()):
            changes.append(
                Weakening(
                    kind="renaming", name=was, text=tr("{was} is renamed {now}", was=was, now=now)
                )
            )
        self._record(changes)
        self._changed_properties: dict[str, Weakening] = {
            change.name: change for change in self.weakenings if change.kind == "property"
        }
        undoable = {(change.kind, change.name) for change in environment.weakenings}
        self._undone: list[Weakening] = [
            change
            for change in self.weakenings
            if (change.kind, change.name) in undoable and not change.accepted
        ]
        defines = dict(self._new.defines)
        self._restored = replace(self._new, defines=defines)
        self._old_translator = ConditionTranslator(self._old, self._new, defines)
        self._new_translator: ConditionTranslator | None = None
        if self._undone:
            self._restored, self._old_translator, self._new_translator = environment.restored(
                self._undone
            )

    def _find_renaming(self, overlay: Overlay) -> tuple[Renaming, Overlay]:
        """Finds what was renamed, and returns that with the overlay of the renamed old circuit.

        A full isomorphism may swap names that both circuits have, so it is used only if it leaves
        no other difference. Otherwise only the certain pairs of a removed and a new name are used.
        """
        old, new = overlay.old.circuit, overlay.new.circuit

        def asks_the_same(candidate: Overlay) -> bool:
            names = renamed_table_properties(candidate.old.circuit, new, self._condition_ids)
            changes = self._property_changes(with_property_names(candidate.old.circuit, names))
            return (
                not any(changes)
                and not EnvironmentChanges(candidate, self._condition_ids).weakenings
            )

        keeps_all_names = own_positions(old).keys() <= own_positions(new).keys()
        if Circuit() in (old, new) or (keeps_all_names and asks_the_same(overlay)):
            return Renaming(), overlay
        before, after = Relations(old), Relations(new)
        if complete := isomorphism(before, after):
            candidate = Overlay(complete.applied(old), new)
            if asks_the_same(candidate) and not compare_wiring(candidate).amendments:
                return complete, candidate
        certain = certain_renaming(before, after)
        if any(certain.changes()):
            overlay = Overlay(certain.applied(old), new)
        return certain, overlay

    def _record(self, changes: Iterable[Weakening]) -> None:
        """Records weakenings. Those of one kind and name are merged, and are accepted together."""
        merged = {(change.kind, change.name): change for change in self.weakenings}
        for change in changes:
            known = merged.setdefault((change.kind, change.name), change)
            if change.text not in known.text:
                text, blocks = f"{known.text}; {change.text}", known.blocks or change.blocks
                merged[change.kind, change.name] = replace(known, text=text, blocks=blocks)
        kinds = Counter(name for kind, name in merged if kind != "renaming")
        already_recorded = {(change.kind, change.name) for change in self.weakenings}
        for key in merged.keys() - already_recorded:
            change = replace(merged[key], is_ambiguous=kinds[key[1]] > 1)
            merged[key] = replace(change, accepted=key[0] != "renaming" and self._accepts(change))
        self.weakenings = tuple(merged.values())

    @property
    def needs_restoring(self) -> bool:
        """Whether the environment has a change that must be undone for the old questions."""
        return bool(self._undone)

    @cached_property
    def _affected(self) -> set[str]:
        """The loads that are wired or declared differently, and the parts that they drive."""
        old, new = self._old, self._new
        changed = {
            load
            for amendment in compare_wiring(self._overlay).amendments
            for load in amendment.loads
        }
        for name, relay in new.relays.items():
            if name not in old.relays or attribute_changes(old.relays[name], relay):
                changed.add(name)
        return DependencyGraph(new, through_settled=False).driven_by(changed)

    def _property_changes(self, old: Circuit) -> Iterator[Weakening]:
        """Yields a weakening for each old property that is removed, renamed or reworded."""
        new, id_of = self._new, self._condition_ids.of_property
        added = [subject for name, subject in new.properties.items() if name not in old.properties]
        renamed = {id_of(new, subject): subject.name for subject in added}
        for name, was in old.properties.items():
            now, old_id = new.properties.get(name), id_of(old, was)
            if now is None:
                text = (
                    tr("is renamed {renamed}", renamed=renamed[old_id])
                    if old_id in renamed
                    else tr("is removed")
                )
            elif old_id != id_of(new, now):
                before = f"{keyword(was.kind)} {shown_claim(old, was)}"
                after = f"{keyword(now.kind)} {shown_claim(new, now)}"
                text = rewording(before, after)
            else:
                continue
            yield Weakening(
                kind="property",
                name=name,
                text=tr("property {name} {text}", name=name, text=text),
                location=(now or was).location,
            )

    def _old_question(self, was: Property) -> Property | None:
        """Returns the question that the new circuit must still answer, translated for that circuit.

        That is the old wording, or the new one if the rewording is accepted. It returns None if
        nothing is left to ask, or if the old wording mentions a part that is gone.
        """
        was = self._old.properties.get(was.name, was)
        change = self._changed_properties.get(was.name)
        if change and change.accepted:
            now = self._new.properties.get(was.name)
            if now is None or self._new_translator is None:
                return None
            return replace(now, condition=self._new_translator.translate(now.condition))
        try:
            return replace(was, condition=self._old_translator.translate(was.condition))
        except MissingPartError as gone:
            self._missing_parts[was.name] = str(gone)
            return None

    def with_old_wordings(self, old: Results) -> Circuit:
        """Returns the new circuit, with the old wording of each changed property as an extra
        property.

        It adds none if the old questions will be asked on the restored circuit instead.
        """
        if self.needs_restoring:
            return self._new
        extra = {}
        for name in self._changed_properties:
            matters = name in self._new.properties or old[name].verdict == "proved"
            if matters and (asked := self._old_question(old[name].property)):
                extra[_old_wording_name(name)] = replace(asked, name=_old_wording_name(name))
        return replace(self._restored, properties={**self._new.properties, **extra})

    def in_old_environment(self, old: Results, new: Results) -> tuple[Circuit, list[str]]:
        """Returns the restored circuit, and the names of the properties to verify on it.

        A property that is proved in neither file is left out, as the answer could not change the
        gate.
        """
        asked = {}
        for name, was in old.items():
            still_fails = was.verdict != "proved" and (
                name not in new or new[name].verdict != "proved"
            )
            if not still_fails and (question := self._old_question(was.property)):
                asked[name] = question
        stated = {name: subject for name, subject in asked.items() if name in self._old.properties}
        self._restored = replace(self._restored, properties=stated)
        return self._restored, list(asked)

    def check_vacuity(self, old: FileResult, later: FileResult, options: Options) -> None:
        """Records the vacuity warnings that the new or restored circuit gets and the old one did
        not.
        """
        known = {(warning.code, self._renaming.part(warning.subject)) for warning in old.warnings}
        shared = list(
            new_file_vacuity(OldCircuitFacts(self._old, known, self._affected), later, options)
        )
        self._record(shared)
        changed = {(change.kind, change.name) for change in self.weakenings}
        before = {
            key: result
            for name, result in by_name(old).items()
            for key in (name, _old_wording_name(name))
        }
        for name, now in by_name(later).items():
            if name in before and now.proof and now.verdict == "proved":
                was = before[name]
                warnings = (warning for warning in now.warnings if warning not in later.warnings)
                own = new_proof_vacuity(old.circuit, was, warnings, self._renaming, changed)
                vacuous = [was.property.name] if now.warnings else []
                self._record_vacuity([*shared, *own], vacuous)

    def check_assumptions(self, later: FileResult, options: Options) -> None:
        """Records the unchanged assumptions that exclude more runs now that the circuit has
        changed.
        """
        old, circuit = self._old, later.circuit
        was = {
            self._condition_ids.of(old, assumption.condition): name
            for name, assumption in old.assumptions.items()
        }
        proved = [result for result in later.properties if result.verdict == "proved"]
        used = {name for result in proved for name in result.assumptions}
        now = {
            name: self._condition_ids.of(circuit, circuit.assumptions[name].condition)
            for name in used
        }
        old_names = {name: was[now[name]] for name in sorted(used) if now[name] in was}
        if not old_names:
            return
        for assumption, change in new_exclusions(old, circuit, old_names, options):
            users = [result.property.name for result in proved if assumption in result.assumptions]
            self._record_vacuity([change], users)

    def check_dependencies(self, old: Results, later: FileResult, options: Options) -> None:
        """Records the amendments that a property needs now, although it was proved without them."""
        asked = by_name(later)
        names = {
            _old_wording_name(name) if _old_wording_name(name) in asked else name: name
            for name, was in old.items()
            if was.verdict == "proved"
        }
        # If the circuit newly never settles, that is already reported as a single change.
        is_reported = any(
            (change.kind, change.name) == ("proof", NEVER_SETTLES) for change in self.weakenings
        )
        affected = set() if is_reported else self._affected
        self._record(DependencyCheck(self._overlay, affected, later).changes(names, options))

    def _record_vacuity(self, changes: list[Weakening], properties: Iterable[str]) -> None:
        """Records weakenings, and marks the given properties as vacuous if one of them blocks."""
        self._record(changes)
        keys = {(change.kind, change.name) for change in changes}
        if any(
            change.is_blocking and (change.kind, change.name) in keys for change in self.weakenings
        ):
            self._vacuous.update(properties)

    def classify(self, old: Results, new: Results, restored: Results) -> Iterator[PropertyDiff]:
        """Classifies every property of either file, from the results of the three verifications."""
        classifier = Classifier(self.old, self._new, self._restored, self._undone)
        built_in = [subject.name for subject in properties_of(Circuit()) if subject.name in new]
        for name in dict.fromkeys((*self._new.properties, *self._old.properties, *built_in)):
            change = self._changed_properties.get(name)
            as_worded = restored.get(name) or new.get(_old_wording_name(name))
            if as_worded:
                as_worded = replace(as_worded, property=replace(as_worded.property, name=name))
            answers = Answers(
                name=name,
                old=old.get(name),
                new=new.get(name),
                as_worded=as_worded,
                missing_part=self._missing_parts.get(name, ""),
                reworded=bool(change and not change.accepted),
                accepted=bool(change and change.accepted),
                is_vacuous=name in self._vacuous,
            )
            yield classifier.classify(answers)


def _old_wording_name(name: str) -> str:
    """Returns the name for a property's old wording. Its spaces keep it apart from users' names."""
    return f"{name} as it was worded"

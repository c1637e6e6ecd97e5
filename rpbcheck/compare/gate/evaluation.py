"""Puts the old file's questions and the new file's to the circuits, and judges the answers."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from rpbcheck.check.positions import own_positions
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import condition_text
from rpbcheck.compare.gate.continuity import Continuity
from rpbcheck.compare.gate.dependence import Dependence
from rpbcheck.compare.gate.emptied import Before, new_cuts, newly_empty, newly_empty_proof
from rpbcheck.compare.gate.environment import Environment
from rpbcheck.compare.gate.judgement import Answers, Judge
from rpbcheck.compare.gate.meaning import Carrier, Gone, Meanings, rewording
from rpbcheck.compare.gate.relations import Relations
from rpbcheck.compare.gate.renaming import Renaming, isomorphism, sure_pairs
from rpbcheck.compare.gate.tables import new_names, newly_unchecked, with_new_names
from rpbcheck.compare.outcome import PropertyDiff, Weakening
from rpbcheck.compare.wiring.amendments import compare_wiring
from rpbcheck.compare.wiring.declarations import attribute_changes
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Options, properties_of
from rpbcheck.verification.vacuity.stalls import NEVER_SETTLES

Results = Mapping[str, PropertyResult]


def by_name(result: FileResult | None) -> dict[str, PropertyResult]:
    return {each.property.name: each for each in result.properties} if result else {}


class Questions:
    """The old questions go with the new ones, unless the environment has to be restored first."""

    weakenings: tuple[Weakening, ...] = ()

    def __init__(self, overlay: Overlay, accepts: Callable[[Weakening], bool]) -> None:
        as_written, self._new = overlay.old.circuit, overlay.new.circuit
        self._accepts, self._meanings = accepts, Meanings()
        self._lacking: dict[str, str] = {}
        self._emptied: set[str] = set()
        self._renaming, overlay = self._in_new_names(overlay)
        self.renamed_properties = new_names(overlay.old.circuit, self._new, self._meanings)
        self.old = with_new_names(as_written, self.renamed_properties)
        """As it is written, but with the new names of the properties of its tables."""
        self._old = with_new_names(overlay.old.circuit, self.renamed_properties)
        self._overlay = overlay = (
            Overlay(self._old, self._new) if self.renamed_properties else overlay
        )
        environment = Environment(overlay, self._meanings)
        changes = [*self._property_changes(self._old), *environment.weakenings]
        if Circuit() not in (self._old, self._new):
            changes += Continuity(overlay, changes).breaks()
        changes += newly_unchecked(as_written, self._new)
        for was, now in (*self._renaming.changes(), *self.renamed_properties.items()):
            changes.append(
                Weakening(
                    kind="renaming", name=was, text=tr("{was} is renamed {now}", was=was, now=now)
                )
            )
        self._note(changes)
        self._altered: dict[str, Weakening] = {
            it.name: it for it in self.weakenings if it.kind == "property"
        }
        undoable = {(each.kind, each.name) for each in environment.weakenings}
        self._undone: list[Weakening] = [
            e for e in self.weakenings if (e.kind, e.name) in undoable and not e.accepted
        ]
        defines = dict(self._new.defines)
        self._restored = replace(self._new, defines=defines)
        self._carrier = Carrier(self._old, self._new, defines)
        self._new_carrier: Carrier | None = None
        if self._undone:
            self._restored, self._carrier, self._new_carrier = environment.restored(self._undone)

    def _in_new_names(self, overlay: Overlay) -> tuple[Renaming, Overlay]:
        old, new = overlay.old.circuit, overlay.new.circuit

        def asks_the_same(laid: Overlay) -> bool:
            names = new_names(laid.old.circuit, new, self._meanings)
            changes = self._property_changes(with_new_names(laid.old.circuit, names))
            return not any(changes) and not Environment(laid, self._meanings).weakenings

        has_the_names = own_positions(old).keys() <= own_positions(new).keys()
        if Circuit() in (old, new) or (has_the_names and asks_the_same(overlay)):
            return Renaming(), overlay
        before, after = Relations(old), Relations(new)
        if whole := isomorphism(before, after):
            laid = Overlay(whole.applied(old), new)
            if asks_the_same(laid) and not compare_wiring(laid).amendments:
                return whole, laid
        some = sure_pairs(before, after)
        return some, Overlay(some.applied(old), new) if any(some.changes()) else overlay

    def _note(self, changes: Iterable[Weakening]) -> None:
        """Those of one kind and name are one change, with one acceptance."""
        merged = {(each.kind, each.name): each for each in self.weakenings}
        for change in changes:
            known = merged.setdefault((change.kind, change.name), change)
            if change.text not in known.text:
                text, blocks = f"{known.text}; {change.text}", known.blocks or change.blocks
                merged[change.kind, change.name] = replace(known, text=text, blocks=blocks)
        kinds = Counter(name for kind, name in merged if kind != "renaming")
        settled = {(each.kind, each.name) for each in self.weakenings}
        for key in merged.keys() - settled:
            change = replace(merged[key], is_ambiguous=kinds[key[1]] > 1)
            merged[key] = replace(change, accepted=key[0] != "renaming" and self._accepts(change))
        self.weakenings = tuple(merged.values())

    @property
    def needs_restoring(self) -> bool:
        return bool(self._undone)

    @cached_property
    def _affected(self) -> set[str]:
        """The loads that are wired or declared otherwise, and the parts that these drive."""
        old, new = self._old, self._new
        changed = {it for each in compare_wiring(self._overlay).amendments for it in each.loads}
        for name, relay in new.relays.items():
            if name not in old.relays or attribute_changes(old.relays[name], relay):
                changed.add(name)
        return Reliance(new, through_settled=False).driven_by(changed)

    def _property_changes(self, old: Circuit) -> Iterator[Weakening]:
        new, meaning_of = self._new, self._meanings.of_property
        added = [each for name, each in new.properties.items() if name not in old.properties]
        renamed = {meaning_of(new, each): each.name for each in added}
        for name, was in old.properties.items():
            now, meaning = new.properties.get(name), meaning_of(old, was)
            if now is None:
                text = (
                    tr("is renamed {renamed}", renamed=renamed[meaning])
                    if meaning in renamed
                    else tr("is removed")
                )
            elif meaning != meaning_of(new, now):
                before, after = (
                    condition_text(old, was.condition),
                    condition_text(new, now.condition),
                )
                text = rewording(f"{was.kind} {before}", f"{now.kind} {after}")
            else:
                continue
            yield Weakening(
                kind="property",
                name=name,
                text=tr("property {name} {text}", name=name, text=text),
                location=(now or was).location,
            )

    def _carried(self, was: Property) -> Property | None:
        """The question that the new circuit must still answer, in its terms."""
        was, change = self._old.properties.get(was.name, was), self._altered.get(was.name)
        if change and change.accepted:
            now = self._new.properties.get(was.name)
            if now is None or self._new_carrier is None:
                return None
            return replace(now, condition=self._new_carrier.carry(now.condition))
        try:
            return replace(was, condition=self._carrier.carry(was.condition))
        except Gone as gone:
            self._lacking[was.name] = str(gone)
            return None

    def with_old_wordings(self, old: Results) -> Circuit:
        """The new circuit, with the old wording of its altered properties beside the new."""
        if self.needs_restoring:
            return self._new
        extra = {}
        for name in self._altered:
            matters = name in self._new.properties or old[name].verdict == "proved"
            if matters and (asked := self._carried(old[name].property)):
                extra[_as_worded(name)] = replace(asked, name=_as_worded(name))
        return replace(self._restored, properties={**self._new.properties, **extra})

    def in_old_environment(self, old: Results, new: Results) -> tuple[Circuit, list[str]]:
        """The restored circuit, and the properties whose change depends on it."""
        asked = {}
        for name, was in old.items():
            still_fails = was.verdict != "proved" and (
                name not in new or new[name].verdict != "proved"
            )
            if not still_fails and (question := self._carried(was.property)):
                asked[name] = question
        stated = {name: each for name, each in asked.items() if name in self._old.properties}
        self._restored = replace(self._restored, properties=stated)
        return self._restored, list(asked)

    def note_empty_proofs(self, old: FileResult, later: FileResult, options: Options) -> None:
        """The new circuit's proofs, or the restored one's, may cover less than the old did."""
        known = {(each.code, self._renaming.part(each.subject)) for each in old.warnings}
        shared = list(newly_empty(Before(self._old, known, self._affected), later, options))
        self._note(shared)
        changed = {(each.kind, each.name) for each in self.weakenings}
        before = {key: it for name, it in by_name(old).items() for key in (name, _as_worded(name))}
        for name, now in by_name(later).items():
            if name in before and now.proof and now.verdict == "proved":
                was, doubts = before[name], (it for it in now.warnings if it not in later.warnings)
                own = newly_empty_proof(old.circuit, was, doubts, self._renaming, changed)
                self._note_emptied([*shared, *own], [was.property.name] * bool(now.warnings))

    def note_cuts(self, later: FileResult, options: Options) -> None:
        """An assumption that is as it was may cut more runs off a circuit that has changed."""
        old, circuit = self._old, later.circuit
        was = {self._meanings.of(old, it.condition): name for name, it in old.assumptions.items()}
        resting = [each for each in later.properties if each.verdict == "proved"]
        used = {name for each in resting for name in each.assumptions}
        now = {
            name: self._meanings.of(circuit, circuit.assumptions[name].condition) for name in used
        }
        names = {name: was[now[name]] for name in sorted(used) if now[name] in was}
        for change in new_cuts(old, circuit, names, options) if names else ():
            rests = change.name.partition(":")[2]
            self._note_emptied(
                [change], [e.property.name for e in resting if rests in e.assumptions]
            )

    def note_dependence(self, old: Results, later: FileResult, options: Options) -> None:
        """A property that was proved may have come to need a closer tolerance, or a new wait."""
        asked = by_name(later)
        names = {
            _as_worded(name) if _as_worded(name) in asked else name: name
            for name, was in old.items()
            if was.verdict == "proved"
        }
        # Relays that newly never settle are one change, which has been noted already.
        is_noted = any((it.kind, it.name) == ("proof", NEVER_SETTLES) for it in self.weakenings)
        affected = set() if is_noted else self._affected
        self._note(Dependence(self._overlay, affected, later).changes(names, options))

    def _note_emptied(self, changes: list[Weakening], properties: Iterable[str]) -> None:
        self._note(changes)
        keys = {(each.kind, each.name) for each in changes}
        if any(it.is_in_the_way and (it.kind, it.name) in keys for it in self.weakenings):
            self._emptied.update(properties)

    def judged(self, old: Results, new: Results, restored: Results) -> Iterator[PropertyDiff]:
        judge = Judge(self.old, self._new, self._restored, self._undone)
        built_in = [each.name for each in properties_of(Circuit()) if each.name in new]
        for name in dict.fromkeys((*self._new.properties, *self._old.properties, *built_in)):
            change = self._altered.get(name)
            as_worded = restored.get(name) or new.get(_as_worded(name))
            answers = Answers(
                name=name,
                old=old.get(name),
                new=new.get(name),
                as_worded=as_worded
                and replace(as_worded, property=replace(as_worded.property, name=name)),
                lacking=self._lacking.get(name, ""),
                reworded=bool(change and not change.accepted),
                accepted=bool(change and change.accepted),
                emptied=name in self._emptied,
            )
            yield judge.judge(answers)


def _as_worded(name: str) -> str:
    """With spaces, so that no property of a netlist can bear it."""
    return f"{name} as it was worded"

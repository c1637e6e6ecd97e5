"""The page for `diff`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpbcheck.circuit.conditions import Current
from rpbcheck.circuit.wording import counted, listed
from rpbcheck.compare.outcome import Amendment, Comparison, LoadDiff, PropertyDiff, Weakening
from rpbcheck.drawing.markup import Content, Markup, join, tag
from rpbcheck.drawing.sheets import amended_sheets
from rpbcheck.reports.diff_words import load_text, parting_text, sides, summary_text
from rpbcheck.reports.html.page import (
    badge,
    fold,
    link,
    notices,
    page,
    place,
    remark,
    section,
    table,
)
from rpbcheck.reports.html.player import Player
from rpbcheck.reports.html.properties import listing, named, premises, statement
from rpbcheck.reports.html.schematics import Album
from rpbcheck.results.verdicts import PropertyResult

_CONVENTION = "New wiring is drawn in a thick line, and removed wiring is crossed out."


def diff_page(comparisons: Sequence[Comparison]) -> str:
    articles = [_Article(each, f"f{n}").markup() for n, each in enumerate(comparisons, 1)]
    if len(comparisons) == 1:
        return page(f"{comparisons[0].label}: {summary_text(comparisons[0])}", articles)
    rows = (
        [badge(each.gate), link(f"f{number}", each.label), summary_text(each)]
        for number, each in enumerate(comparisons, 1)
    )
    title = f"{counted(len(comparisons), 'circuit')} compared"
    contents = tag("nav", tag("h1", title), table(["Gate", "Circuit", "Outcome"], rows))
    return page(title, contents, articles)


class _Article:
    def __init__(self, comparison: Comparison, anchor: str) -> None:
        self.comparison = comparison
        self.anchor = anchor
        self.album = Album(amended_sheets(comparison))
        self.old, self.new = Player(comparison.old), Player(comparison.new)
        self.ranked = sorted(
            comparison.properties,
            key=lambda each: (
                each.gate != "regressed",
                each.gate == "passed",
                each.change == "same",
            ),
        )

    def markup(self) -> Markup:
        comparison = self.comparison
        versions = f"{comparison.old_label or 'nothing'} → {comparison.new_label or 'deleted'}"
        others = [sheet for sheet in self.album.sheets if not sheet.amended]
        return tag(
            "article",
            tag("h1", comparison.new.title or comparison.old.title or comparison.label),
            tag("p", badge(comparison.gate), " ", summary_text(comparison)),
            remark(versions),
            notices(comparison.warnings),
            section("Properties", self._properties(), self._weakenings()),
            section("Wiring", self._wiring(), self.album.key()),
            section("Runs", self._property_runs()),
            section("Logic", self._logic(), self._load_runs()),
            section(
                "The rest of the circuit",
                premises(comparison.new),
                self.album.folded_gallery(others, "Sheets with no change", unfolded=False),
                listing(comparison.new),
            ),
            id=self.anchor,
        )

    def _properties(self) -> Markup:
        return table(["Change", "Property", "Old", "New"], map(self._property_row, self.ranked))

    def _property_row(self, each: PropertyDiff) -> list[Content]:
        result, circuit = each.new or each.old, (self.new if each.new else self.old).circuit
        anchor = self._anchor_of(each) if each.witness and each.witness.story else None
        told = [
            named(result.property, anchor) if result else each.name,
            statement(circuit, result.property) if result and each.change != "same" else None,
            [tag("div", note) for note in each.notes],
            notices(each.new.warnings if each.new else ()),
        ]
        worded = remark("as it was worded: ", _verdict(each.as_worded)) if each.as_worded else None
        return [_change(each), told, _verdict(each.old), [_verdict(each.new), worded]]

    def _anchor_of(self, each: PropertyDiff) -> str:
        return f"{self.anchor}-run{[other.name for other in self.ranked].index(each.name)}"

    def _weakenings(self) -> Markup:
        rows = (
            [each.kind, each.text, badge(word) if (word := _standing(each)) else None]
            for each in self.comparison.weakenings
        )
        return table(["", "Changes that may make proofs easier", ""], rows)

    def _wiring(self) -> Markup:
        rows = map(self._amendment_row, self.comparison.wiring.amendments)
        amendments = table(["Change", "Circuit of", "Amendment", "Where"], rows)
        amended = [sheet for sheet in self.album.sheets if sheet.amended]
        drawn = [tag("p", _CONVENTION), self.album.gallery(amended)] if amended else None
        return join([amendments or tag("p", "No change."), drawn])

    def _amendment_row(self, each: Amendment) -> list[Content]:
        removed = each.kind == "removed"
        where = place(each.location, (self.old if removed else self.new).circuit.path)
        loads = each.loads and tag("b", listed(each.loads, most=3))
        return [badge(each.kind), loads, each.text, where and remark("old " * removed, where)]

    def _logic(self) -> Markup:
        loads = self.comparison.loads
        rows = (
            [tag("b", load.name), load_text(load), self._reach_link(load, number)]
            for number, load in enumerate(loads)
            if load.changed or load.difference
        )
        same = [load.name for load in loads if not (load.changed or load.difference)]
        count = counted(len(same), "relay or lamp", "relays and lamps")
        rest = fold(f"Proved to be fed as before: {count}", remark(", ".join(same)), unfolded=False)
        return join([table(["Load", "What differs", ""], rows), rest if same else None])

    def _reach_link(self, load: LoadDiff, number: int) -> Markup | None:
        has_run = load.evidence and load.evidence.story
        return link(f"{self.anchor}-load{number}", "run") if has_run else None

    def _property_runs(self) -> Iterator[Markup]:
        for each in self.ranked:
            if each.witness and each.witness.story and each.witness_circuit:
                circuit = each.witness_circuit
                player = next((p for p in (self.old, self.new) if p.circuit is circuit), None)
                text = parting_text(self.comparison, each)
                parting = each.parting and replace(each.parting, text=text)
                yield fold(
                    [_change(each), " ", named(each.witness.property)],
                    statement(circuit, each.witness.property),
                    remark(f"A run of the {sides(self.comparison, each)[0]} circuit."),
                    (player or Player(circuit)).evidence(each.witness, parting),
                    unfolded=each.change != "same",
                    anchor=self._anchor_of(each),
                )

    def _load_runs(self) -> Iterator[Markup]:
        for number, load in enumerate(self.comparison.loads):
            if load.evidence and load.evidence.run and load.evidence.story:
                yield fold(
                    ["A run in which ", tag("b", load.name), " is fed differently"],
                    remark("A run of the new circuit."),
                    self.new.show(load.evidence.run, load.evidence.story, Current(load.name)),
                    unfolded=False,
                    anchor=f"{self.anchor}-load{number}",
                )


def _change(each: PropertyDiff) -> Markup:
    """A change that fails the gate has the gate's colour, whatever its name."""
    return badge(each.change if each.gate == "passed" else each.gate, each.change)


def _verdict(result: PropertyResult | None) -> Markup:
    if result is None:
        return join("—")
    return badge(result.verdict)


def _standing(change: Weakening) -> str:
    return "accepted" if change.accepted else "undecided" * change.blocks

"""The page for `diff`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpbcheck.circuit.conditions import Current
from rpbcheck.circuit.wording import counted, listed
from rpbcheck.compare.outcome import Comparison, LoadDiff, PropertyDiff, Weakening, worst
from rpbcheck.drawing.markup import Content, Markup, join, tag
from rpbcheck.drawing.paper import UNDATED, Imprint
from rpbcheck.drawing.sheets import amended_sheets
from rpbcheck.language import term, tr
from rpbcheck.reports.diff_words import load_text, parting_text, run_heading, summary_text
from rpbcheck.reports.html.amendments import numbered_amendments
from rpbcheck.reports.html.document import Cover, document, left_open_in, named_list
from rpbcheck.reports.html.page import (
    badge,
    fold,
    link,
    notices,
    remark,
    section,
    table,
)
from rpbcheck.reports.html.player import Player
from rpbcheck.reports.html.properties import listing, named, premises, statement
from rpbcheck.reports.html.schematics import Album
from rpbcheck.results.verdicts import PropertyResult


def diff_page(comparisons: Sequence[Comparison], imprint: Imprint = UNDATED) -> str:
    is_alone = len(comparisons) == 1
    articles = [
        _Article(it, f"f{n}").markup(is_alone=is_alone) for n, it in enumerate(comparisons, 1)
    ]
    rows = (
        [badge(each.gate), link(f"f{number}", each.label), summary_text(each)]
        for number, each in enumerate(comparisons, 1)
    )
    contents = (
        None if is_alone else tag("nav", table([tr("Gate"), tr("Circuit"), tr("Outcome")], rows))
    )
    cover = _cover(comparisons)
    title = f"{comparisons[0].label}: {summary_text(*comparisons)}" if is_alone else cover.title
    return document(title, cover, imprint, contents, articles)


def _cover(comparisons: Sequence[Comparison]) -> Cover:
    title = tr("{circuits} compared", circuits=counted(len(comparisons), "circuit"))
    if len(comparisons) == 1:
        title = comparisons[0].new.title or comparisons[0].old.title or comparisons[0].label
    diffs = [each for it in comparisons for each in it.properties]
    weakenings = [each for it in comparisons for each in it.weakenings if each.kind != "renaming"]
    return Cover(
        kind=tr("Amendments to the circuit"),
        title=title,
        checked=listed([_versions(each) for each in comparisons]),
        result=[badge(worst(each.gate for each in comparisons)), " ", summary_text(*comparisons)],
        findings=[
            *named_list(tr("Regressed"), [each.name for each in diffs if each.gate == "regressed"]),
            *named_list(tr("Mended"), [each.name for each in diffs if each.change == "fixed"]),
            *named_list(
                tr("Violated"), [it.name for it in diffs if it.new and it.new.verdict == "violated"]
            ),
        ],
        left_open=[
            *left_open_in([each.new_result for each in comparisons if each.new_result]),
            *named_list(
                tr("Undecided for the gate"), [it.name for it in diffs if it.gate == "undecided"]
            ),
            *named_list(tr("Changes to what is asked"), [each.name for each in weakenings]),
            *[tr("The properties were not compared.")] * (not diffs),
        ],
        circuits=[each.new for each in comparisons],
        earlier=[each.old for each in comparisons],
        is_folded=True,
    )


def _versions(comparison: Comparison) -> str:
    return f"{comparison.old_label or tr('nothing')} → {comparison.new_label or tr('deleted')}"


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

    def markup(self, *, is_alone: bool) -> Markup:
        comparison = self.comparison
        others = [sheet for sheet in self.album.sheets if not sheet.amended]
        heading = [
            tag("h1", comparison.new.title or comparison.old.title or comparison.label),
            tag("p", badge(comparison.gate), " ", summary_text(comparison)),
        ]
        return tag(
            "article",
            None if is_alone else heading,
            remark(_versions(comparison)),
            section(
                tr("Amendments"), numbered_amendments(comparison, self.album), self.album.key()
            ),
            notices(comparison.warnings),
            section(tr("Properties"), self._properties(), self._weakenings()),
            section(tr("Runs"), self._property_runs()),
            section(tr("Logic"), self._logic(), self._load_runs()),
            section(
                tr("The rest of the circuit"),
                premises(comparison.new),
                self.album.folded_gallery(others, tr("Sheets with no change"), unfolded=False),
                listing(comparison.new),
            ),
            id=self.anchor,
        )

    def _properties(self) -> Iterator[Markup]:
        def rows(diffs: Sequence[PropertyDiff]) -> Markup:
            return table(
                [tr("Change"), tr("Property"), tr("Old"), tr("New")], map(self._property_row, diffs)
            )

        undecided = [each for each in self.ranked if each.gate == "undecided"]
        same = [
            it for it in self.ranked if (it.change, it.gate, it.notes) == ("same", "passed", ())
        ]
        folded = {each.name for each in (*undecided, *same)}
        yield rows([each for each in self.ranked if each.name not in folded])
        for label, diffs in ((tr("Undecided"), undecided), (tr("Unchanged"), same)):
            if diffs:
                yield fold(f"{label} ({len(diffs)})", rows(diffs), unfolded=False, printed=True)

    def _property_row(self, each: PropertyDiff) -> list[Content]:
        result, circuit = each.new or each.old, (self.new if each.new else self.old).circuit
        anchor = self._anchor_of(each) if each.witness and each.witness.story else None
        told = [
            named(result.property, anchor) if result else each.name,
            statement(circuit, result.property) if result and each.change != "same" else None,
            [tag("div", note) for note in each.notes],
            notices(each.new.warnings if each.new else ()),
        ]
        worded = (
            remark(tr("as it was worded: "), _verdict(each.as_worded)) if each.as_worded else None
        )
        return [_change(each), told, _verdict(each.old), [_verdict(each.new), worded]]

    def _anchor_of(self, each: PropertyDiff) -> str:
        return f"{self.anchor}-run{[other.name for other in self.ranked].index(each.name)}"

    def _weakenings(self) -> Markup:
        rows = (
            [term(each.kind), each.text, badge(word) if (word := _standing(each)) else None]
            for each in self.comparison.weakenings
        )
        return table(["", tr("Changes that may make proofs easier"), ""], rows)

    def _logic(self) -> Markup:
        loads = self.comparison.loads
        rows = (
            [tag("b", load.name), load_text(load), self._reach_link(load, number)]
            for number, load in enumerate(loads)
            if load.changed or load.difference
        )
        same = [load.name for load in loads if not (load.changed or load.difference)]
        count = counted(len(same), "relay or lamp", "relays and lamps")
        rest = fold(
            tr("Proved to be fed as before: {count}", count=count),
            remark(", ".join(same)),
            unfolded=False,
        )
        return join([table([tr("Load"), tr("What differs"), ""], rows), rest if same else None])

    def _reach_link(self, load: LoadDiff, number: int) -> Markup | None:
        has_run = load.nearest.evidence and load.nearest.evidence.story
        return link(f"{self.anchor}-load{number}", tr("run")) if has_run else None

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
                    remark(f"{run_heading(self.comparison, each)}."),
                    (player or Player(circuit)).evidence(each.witness, parting),
                    unfolded=each.change != "same",
                    anchor=self._anchor_of(each),
                )

    def _load_runs(self) -> Iterator[Markup]:
        for number, load in enumerate(each.nearest for each in self.comparison.loads):
            if load.evidence and load.evidence.run and load.evidence.story:
                yield fold(
                    tr("A run in which {name} is fed differently", name=load.name),
                    remark(tr("A run of the new circuit.")),
                    self.new.show(load.evidence.run, load.evidence.story, Current(load.name)),
                    unfolded=False,
                    anchor=f"{self.anchor}-load{number}",
                )


def _change(each: PropertyDiff) -> Markup:
    """A change that fails the gate has the gate's colour, whatever its name."""
    return badge(each.change if each.gate == "passed" else each.gate, term(each.change))


def _verdict(result: PropertyResult | None) -> Markup:
    if result is None:
        return join("—")
    return badge(result.verdict)


def _standing(change: Weakening) -> str:
    return "accepted" if change.accepted else "undecided" * change.blocks

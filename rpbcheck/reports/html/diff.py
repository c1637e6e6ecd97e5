"""Renders the HTML page of `diff`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpbcheck.circuit.conditions import Current
from rpbcheck.circuit.wording import counted, listed
from rpbcheck.compare.outcome import Comparison, LoadDiff, PropertyDiff, Weakening
from rpbcheck.drawing.markup import Content, Markup, join, tag
from rpbcheck.drawing.paper import UNDATED, Imprint
from rpbcheck.drawing.sheets import amended_sheets
from rpbcheck.language import term, tr
from rpbcheck.reports.diff_words import (
    deviation_lines,
    divergence_text,
    load_text,
    run_heading,
    standing_of,
    summary_text,
)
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
from rpbcheck.reports.html.schematics import SheetSet
from rpbcheck.results.verdicts import PropertyResult


def diff_page(comparisons: Sequence[Comparison], imprint: Imprint = UNDATED) -> str:
    is_alone = len(comparisons) == 1
    articles = [
        _Article(comparison, f"f{n}").markup(is_alone=is_alone)
        for n, comparison in enumerate(comparisons, 1)
    ]
    rows = (
        [
            badge(*standing_of(comparison)),
            link(f"f{number}", comparison.label),
            summary_text(comparison),
        ]
        for number, comparison in enumerate(comparisons, 1)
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
    diffs = [diff for comparison in comparisons for diff in comparison.properties]
    weakenings = [
        change
        for comparison in comparisons
        for change in comparison.weakenings
        if change.kind != "renaming"
    ]
    left_open = [
        *left_open_in(
            [comparison.new_result for comparison in comparisons if comparison.new_result]
        ),
        *named_list(
            tr("Undecided for the gate"), [diff.name for diff in diffs if diff.gate == "undecided"]
        ),
        *named_list(tr("Changes to what is asked"), [change.name for change in weakenings]),
    ]
    if not diffs:
        left_open.append(tr("The properties were not compared."))
    return Cover(
        kind=tr("Amendments to the circuit"),
        title=title,
        checked=listed([_versions(comparison) for comparison in comparisons]),
        result=[
            badge(*standing_of(*comparisons)),
            " ",
            summary_text(*comparisons),
        ],
        findings=[
            *named_list(tr("Regressed"), [diff.name for diff in diffs if diff.gate == "regressed"]),
            *named_list(tr("Fixed"), [diff.name for diff in diffs if diff.change == "fixed"]),
            *named_list(
                tr("Violated"),
                [diff.name for diff in diffs if diff.new and diff.new.verdict == "violated"],
            ),
        ],
        left_open=left_open,
        circuits=[comparison.new for comparison in comparisons],
        earlier=[comparison.old for comparison in comparisons],
        is_folded=True,
    )


def _versions(comparison: Comparison) -> str:
    return f"{comparison.old_label or tr('nothing')} → {comparison.new_label or tr('deleted')}"


class _Article:
    """Renders the comparison of one circuit."""

    def __init__(self, comparison: Comparison, anchor: str) -> None:
        self.comparison = comparison
        self.anchor = anchor
        self.sheet_set = SheetSet(amended_sheets(comparison))
        self.old, self.new = Player(comparison.old), Player(comparison.new)
        self.ranked = sorted(
            comparison.properties,
            key=lambda diff: (
                diff.gate != "regressed",
                diff.gate == "passed" and not diff.is_open,
                diff.change == "same",
            ),
        )

    def markup(self, *, is_alone: bool) -> Markup:
        comparison = self.comparison
        others = [sheet for sheet in self.sheet_set.sheets if not sheet.amended]
        heading = [
            tag("h1", comparison.new.title or comparison.old.title or comparison.label),
            tag("p", badge(*standing_of(comparison)), " ", summary_text(comparison)),
        ]
        return tag(
            "article",
            None if is_alone else heading,
            remark(_versions(comparison)),
            section(tr("Wiring list"), (tag("p", it) for it in deviation_lines(comparison))),
            section(
                tr("Amendments"),
                numbered_amendments(comparison, self.sheet_set),
                self.sheet_set.key(),
            ),
            notices(comparison.warnings),
            section(tr("Properties"), self._properties(), self._weakenings()),
            section(tr("Runs"), self._property_runs()),
            section(tr("Logic"), self._logic(), self._load_runs()),
            section(
                tr("The rest of the circuit"),
                premises(comparison.new),
                self.sheet_set.folded_gallery(others, tr("Sheets with no change"), unfolded=False),
                listing(comparison.new),
            ),
            id=self.anchor,
        )

    def _properties(self) -> Iterator[Markup]:
        def rows(diffs: Sequence[PropertyDiff]) -> Markup:
            return table(
                [tr("Change"), tr("Property"), tr("Old"), tr("New")], map(self._property_row, diffs)
            )

        undecided = [diff for diff in self.ranked if diff.gate == "undecided"]
        same = [
            diff
            for diff in self.ranked
            if (diff.change, diff.gate, diff.notes) == ("same", "passed", ()) and not diff.is_open
        ]
        folded = {diff.name for diff in (*undecided, *same)}
        yield rows([diff for diff in self.ranked if diff.name not in folded])
        for label, diffs in ((tr("Undecided"), undecided), (tr("Unchanged"), same)):
            if diffs:
                yield fold(f"{label} ({len(diffs)})", rows(diffs), unfolded=False, printed=True)

    def _property_row(self, diff: PropertyDiff) -> list[Content]:
        result, circuit = diff.new or diff.old, (self.new if diff.new else self.old).circuit
        anchor = self._anchor_of(diff) if diff.witness and diff.witness.story else None
        description = [
            named(result.property, anchor) if result else diff.name,
            statement(circuit, result.property) if result and diff.change != "same" else None,
            [tag("div", note) for note in diff.notes],
            notices(diff.new.warnings if diff.new else ()),
        ]
        worded = (
            remark(tr("as it was worded: "), _verdict_badge(diff.as_worded))
            if diff.as_worded
            else None
        )
        return [
            _change_badge(diff),
            description,
            _verdict_badge(diff.old),
            [_verdict_badge(diff.new), worded],
        ]

    def _anchor_of(self, diff: PropertyDiff) -> str:
        return f"{self.anchor}-run{[other.name for other in self.ranked].index(diff.name)}"

    def _weakenings(self) -> Markup:
        rows = (
            [term(change.kind), change.text, _acceptance_badge(change)]
            for change in self.comparison.weakenings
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
        for diff in self.ranked:
            if diff.witness and diff.witness.story and diff.witness_circuit:
                circuit = diff.witness_circuit
                player = next(
                    (known for known in (self.old, self.new) if known.circuit is circuit), None
                )
                text = divergence_text(self.comparison, diff)
                divergence = diff.divergence and replace(diff.divergence, text=text)
                yield fold(
                    [_change_badge(diff), " ", named(diff.witness.property)],
                    statement(circuit, diff.witness.property),
                    remark(f"{run_heading(self.comparison, diff)}."),
                    (player or Player(circuit)).evidence(diff.witness, divergence),
                    unfolded=diff.change != "same",
                    anchor=self._anchor_of(diff),
                )

    def _load_runs(self) -> Iterator[Markup]:
        for number, load in enumerate(load.nearest for load in self.comparison.loads):
            if load.evidence and load.evidence.run and load.evidence.story:
                yield fold(
                    tr("A run in which {name} is fed differently", name=load.name),
                    remark(tr("A run of the new circuit.")),
                    self.new.show(load.evidence.run, load.evidence.story, Current(load.name)),
                    unfolded=False,
                    anchor=f"{self.anchor}-load{number}",
                )


def _change_badge(diff: PropertyDiff) -> Markup:
    """Returns the badge of a change. One that fails the gate has the gate's colour."""
    return badge(diff.change if diff.gate == "passed" else diff.gate, term(diff.change))


def _verdict_badge(result: PropertyResult | None) -> Markup:
    if result is None:
        return join("—")
    return badge(result.verdict)


def _acceptance_badge(change: Weakening) -> Markup | None:
    if change.accepted:
        return badge("accepted")
    return badge("undecided") if change.blocks else None

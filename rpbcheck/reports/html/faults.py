"""Writes the HTML page of `faults`: the verdicts, the FMEA table and the run of each cut set."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import zip_longest

from rpbcheck.analysis.faults import Analysis, CutSet, Effects, PropertyOutcome, verdict_of
from rpbcheck.analysis.faults.grouping import FaultGroup, Grouper
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.wording import shown_fault, time_text
from rpbcheck.drawing.markup import Content, Markup, join, tag
from rpbcheck.drawing.paper import UNDATED, Imprint
from rpbcheck.language import term, tr
from rpbcheck.reports import detection_words
from rpbcheck.reports import faults_words as words
from rpbcheck.reports.html.document import Cover, document, named_list, size_text
from rpbcheck.reports.html.page import (
    badge,
    fold,
    link,
    notices,
    place,
    remark,
    section,
    table,
)
from rpbcheck.reports.html.player import Player, ending
from rpbcheck.reports.html.properties import listing, named, premises, statement

_MAX_RUNS_DRAWN = 24
_MAX_RUNS_DESCRIBED = 600
_MAX_PARTNERS = 6
_EFFECTS = {
    "wrong-side": "violated",
    "breaks": "violated",
    "undecided": "unknown",
    "latent": "unknown",
    "right-side": "plain",
    "none": "proved",
}
"""The effects are in the table's order. Each maps to the verdict whose colour it takes."""


def faults_page(analysis: Analysis, imprint: Imprint = UNDATED) -> str:
    return _Page(analysis).text(imprint)


class _Page:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._circuit = analysis.circuit
        self._properties = [each for _, group in words.by_concern(analysis) for each in group]
        # Only the first runs are shown in full, so they are ranked round-robin by property.
        rows = ([self._key(p.property, cut) for cut in p.cut_sets] for p in self._properties)
        turns = (key for turn in zip_longest(*rows) for key in turn if key)
        self._ranks = {key: rank for rank, key in enumerate(turns)}

    @staticmethod
    def _key(subject: Property, cut: CutSet) -> tuple[str, ...]:
        return subject.name, *(fault.name for fault in cut.faults)

    def text(self, imprint: Imprint) -> str:
        analysis, circuit = self._analysis, self._circuit
        summary = f"{circuit.path}: {words.summary_text(analysis)}"
        names = {
            verdict: [it.property.name for it in self._properties if verdict_of(it) == verdict]
            for verdict in ("violated", "unknown")
        }
        undecided = [it.property.name for it in self._properties if it.reasons] + names["unknown"]
        dangers = detection_words.dormant_dangers(analysis)
        dormant = [words.group_text(circuit, each.group) for each in dangers]
        detections = (analysis.detections or {}).items()
        undetected = [shown_fault(name) for name, each in detections if each.kind == "undecided"]
        cover = Cover(
            kind=tr("Failure analysis"),
            title=circuit.title or circuit.path,
            checked=f"{size_text(circuit)}; {words.scope_text(analysis)}",
            result=[badge(analysis.verdict), " ", words.summary_text(analysis)],
            findings=[
                *named_list(tr("Dormant faults that are or can become dangerous"), dormant),
                *named_list(tr("Broken by a fault"), names["violated"]),
                words.minimality_text(analysis),
                *([detection_words.detection_summary(analysis)] if detections else []),
            ],
            left_open=[
                *named_list(tr("Not decided"), undecided),
                *named_list(tr("Detection is not decided"), undetected),
                *filter(None, [words.not_tried_text(analysis), words.skipped_text(analysis)]),
                *detection_words.detection_notes(analysis),
            ],
            circuits=[circuit],
        )
        return document(
            tr("Failure analysis of {summary}", summary=summary),
            cover,
            imprint,
            notices(circuit.warnings),
            self._dormant(dangers),
            (
                section(
                    heading,
                    table(
                        [tr("Verdict"), tr("Property"), tr("Finding")], map(self._verdict, group)
                    ),
                )
                for heading, group in words.by_concern(analysis)
            ),
            self._single_cut(),
            section(tr("Failure modes and effects"), self._fmea()),
            section(tr("Minimal sets and their runs"), map(self._sets, self._properties)),
            section(tr("The circuit"), premises(replace(circuit, faults={})), listing(circuit)),
        )

    def _dormant(self, dangers: list[detection_words.DormantDanger]) -> Content:
        if not dangers:
            return None
        rows: list[list[Content]] = [
            [
                tag("code", words.group_text(self._circuit, group)),
                harm,
                tag("ol", (tag("li", step) for step in test)) if len(test) > 1 else test[0],
            ]
            for group, harm, test in dangers
        ]
        return section(
            tr("Dormant faults that are or can become dangerous"),
            remark(
                tr("Each test begins in the starting state. Let the relays settle after each step.")
            ),
            table([tr("Fault"), tr("Effect"), tr("Periodic test")], rows),
        )

    def _single_cut(self) -> Content:
        if not (lines := words.single_cut_lines(self._analysis)):
            return None
        items = tag("ul", (tag("li", line) for line in lines))
        return section(tr("Circuits that need cutting on both poles"), items)

    def _verdict(self, outcome: PropertyOutcome) -> list[Content]:
        subject = outcome.property
        anchor = self._anchor(self._key(subject, outcome.cut_sets[0])) if outcome.cut_sets else None
        return [
            badge(verdict_of(outcome)),
            [named(subject, anchor), statement(self._circuit, subject)],
            words.finding_text(outcome, self._analysis.order),
        ]

    def _anchor(self, key: tuple[str, ...]) -> str:
        return f"run{self._ranks[key]}"

    def _fmea(self) -> Iterator[Markup]:
        headings = [
            tr("Effect"),
            tr("Fault"),
            tr("Where"),
            tr("Breaks"),
            tr("Undecided"),
            tr("With a second fault"),
        ]
        analysis = self._analysis
        if analysis.detections is not None:
            headings.append(tr("Detection"))
        listed_rows = [
            each
            for name, each in analysis.effects.items()
            if name not in analysis.idle or words.effect_of(each) != "none"
        ]
        groups = Grouper(self._circuit).groups((it.fault, self._result(it)) for it in listed_rows)
        rows: dict[str, list[list[Content]]] = {effect: [] for effect in _EFFECTS}
        for group in groups:
            effects = analysis.effects[group.faults[0].name]
            rows[words.effect_of(effects)].append(self._effects(group, effects))
        harmless = rows.pop("none")
        yield table(headings, (row for each in rows.values() for row in each))
        if analysis.idle:
            yield remark(
                words.idle_text(analysis), " ", tr("The harmless ones are listed only by --csv.")
            )
        if harmless:
            count = sum(words.effect_of(each) == "none" for each in listed_rows)
            summary = tr("Faults that break no property ({count})", count=count)
            yield fold(summary, table(headings, harmless), unfolded=False, printed=True)

    def _result(self, effects: Effects) -> Hashable:
        """Faults can share a row only if this is equal."""
        partners = tuple((it.name, tuple(faults)) for it, faults in effects.partners.items())
        detection = (self._analysis.detections or {}).get(effects.fault.name)
        return words.names_text(effects.breaks), words.undecided_text(effects), partners, detection

    def _effects(self, group: FaultGroup, effects: Effects) -> list[Content]:
        fault, effect = effects.fault, words.effect_of(effects)
        cells: list[Content] = [
            badge(_EFFECTS[effect], term(effect)),
            tag("code", words.group_text(self._circuit, group)),
            place(fault.location, self._circuit.path),
            [tag("div", link(self._anchor((p.name, fault.name)), p.name)) for p in effects.breaks],
            words.undecided_text(effects),
            remark(words.partners_text(effects.partners, _MAX_PARTNERS)),
        ]
        if detections := self._analysis.detections:
            how = detection_words.detection_text(self._analysis, fault)
            cells.append([term(detections[fault.name].kind), remark(how)])
        return cells

    def _sets(self, outcome: PropertyOutcome) -> Markup:
        subject = outcome.property
        runs = join(self._run(subject, cut, not n) for n, cut in enumerate(outcome.cut_sets))
        findings = Grouper(self._circuit).findings(outcome)
        names = (tag("p", tag("code", words.groups_text(self._circuit, it))) for it in findings)
        on_paper = tag("div", names, class_="on-paper")
        return join([tag("h3", named(subject)), on_paper, runs]) if runs else runs

    def _run(self, subject: Property, cut: CutSet, printed: bool) -> Markup:
        key = self._key(subject, cut)
        remarks = words.cut_remarks(cut)
        summary = [tag("code", words.cut_text(cut)), remarks and f" ({remarks})"]
        details = self._run_details(subject, cut, self._ranks[key])
        return fold(summary, details, unfolded=False, anchor=self._anchor(key), printed=printed)

    def _run_details(self, subject: Property, cut: CutSet, rank: int) -> Content:
        if rank >= _MAX_RUNS_DESCRIBED:
            return remark(tr("This run is left out here; --format json has every one."))
        story = self._analysis.story_of(subject, cut)
        if rank < _MAX_RUNS_DRAWN:
            return Player(self._analysis.circuit_of(cut)).show(cut.run, story, subject.condition)
        rows: list[list[Content]] = [
            [
                time_text(event.step.time_ms),
                tag("b", event.action),
                [event.reason, " ", place(event.location, self._circuit.path)],
            ]
            for event in story.events
        ]
        return [
            table([tr("Time"), tr("Move"), tr("Why")], rows),
            ending(story, self._circuit.path),
        ]

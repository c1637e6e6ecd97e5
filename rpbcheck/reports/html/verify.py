"""Renders the HTML page of `verify`."""

from collections.abc import Iterator, Mapping, Sequence

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import counted, listed, seconds_text
from rpbcheck.drawing.markup import Content, Markup, tag
from rpbcheck.drawing.paper import UNDATED, Imprint
from rpbcheck.language import term, tr
from rpbcheck.reports.html.document import Cover, document, left_open_in, named_list, size_text
from rpbcheck.reports.html.page import badge, fold, link, notices, remark, section, table
from rpbcheck.reports.html.player import Player
from rpbcheck.reports.html.properties import listing, named, premises, statement
from rpbcheck.reports.routes import KEY, MARKS, VerdictGrid, grids_of
from rpbcheck.reports.terminal import evidence_text, rest_of_group, summary_text
from rpbcheck.results.causes import Group, groups_of
from rpbcheck.results.verdicts import FileResult, PropertyResult, overall

_MAX_UNFOLDED_RUNS = 10
_WORST_FIRST = ("violated", "unknown", "proved")


def verify_page(results: Sequence[FileResult], imprint: Imprint = UNDATED) -> str:
    articles = [
        _article(result, f"f{number}", is_alone=len(results) == 1)
        for number, result in enumerate(results, 1)
    ]
    circuits = [result.circuit for result in results]
    outcomes = [outcome for result in results for outcome in result.properties]
    has_several = len(circuits) > 1
    if has_several:
        title = name = counted(len(results), "circuit")
        checked = listed([circuit.path for circuit in circuits])
    else:
        name, checked = circuits[0].path, size_text(circuits[0])
        title = circuits[0].title or name
    cover = Cover(
        kind=tr("Verification report"),
        title=title,
        checked=f"{checked}; {counted(len(outcomes), 'property', 'properties')}",
        result=[
            badge(overall(outcome.verdict for outcome in outcomes)),
            " ",
            summary_text(results),
        ],
        findings=named_list(
            tr("Violated"),
            [outcome.property.name for outcome in outcomes if outcome.verdict == "violated"],
        ),
        left_open=left_open_in(results),
        circuits=circuits,
    )
    rows = (
        [_overall(result), link(f"f{number}", result.circuit.path), summary_text([result])]
        for number, result in enumerate(results, 1)
    )
    contents = (
        tag("nav", table([tr("Verdict"), tr("Circuit"), tr("Properties")], rows))
        if has_several
        else None
    )
    return document(f"{name}: {summary_text(results)}", cover, imprint, contents, articles)


def _overall(result: FileResult) -> Markup:
    return badge(overall(outcome.verdict for outcome in result.properties))


def _article(result: FileResult, anchor: str, *, is_alone: bool) -> Markup:
    circuit = result.circuit
    player = Player(circuit)
    ranked = sorted(result.properties, key=lambda outcome: _WORST_FIRST.index(outcome.verdict))
    pairs = [
        (outcome, f"{anchor}-run{number}" if outcome.story else None)
        for number, outcome in enumerate(ranked)
    ]
    anchors = {outcome.property.name: run_anchor for outcome, run_anchor in pairs}
    headings = [tr("Verdict"), tr("Property"), tr("Grounds"), tr("Time")]
    rows = table(headings, (_row(circuit, *pair) for pair in pairs))
    attention = None
    if circuit.tables:
        doubtful = (it for it in pairs if it[0].verdict != "proved" or it[0].warnings)
        attention = table(headings, (_row(circuit, *pair) for pair in doubtful))
    heading = [
        tag("h1", circuit.title or circuit.path),
        tag("p", _overall(result), f" {circuit.path}: {summary_text([result])}"),
    ]
    return tag(
        "article",
        None if is_alone else heading,
        notices([*circuit.warnings, *result.warnings]),
        section(tr("What needs attention"), attention),
        (section(grid.title, _grid(grid, anchors)) for grid in grids_of(result)),
        fold(tr("Every property"), rows, unfolded=False, printed=True) if circuit.tables else rows,
        section(tr("Runs"), _runs(player, result, anchors)),
        section(
            tr("The circuit"),
            premises(circuit),
            player.sheet_set.key(),
            player.sheet_set.folded_gallery(
                player.sheet_set.sheets, tr("Schematics"), unfolded=True
            ),
            listing(circuit),
        ),
        id=anchor,
    )


def _grid(grid: VerdictGrid, anchors: Mapping[str, str | None]) -> Markup:
    """Returns a route table's grid of verdicts. A cell that has a run links to it."""

    def cell(result: PropertyResult | None) -> Markup:
        if result is None:
            return tag("td")
        asked, mark = result.property, badge(result.verdict, MARKS[result.verdict])
        return tag("td", link(anchors[asked.name], mark), title=f"{asked.name}: {asked.text}")

    head = tag("tr", tag("td"), (tag("th", heading, scope="col") for heading in grid.headings))
    body = (tag("tr", tag("th", name, scope="row"), map(cell, row)) for name, row in grid.rows)
    whole = tag("table", tag("thead", head), tag("tbody", body))
    return tag("div", whole, remark(tr(KEY)), class_="table grid")


def _row(circuit: Circuit, result: PropertyResult, anchor: str | None) -> list[Content]:
    asked = result.property
    return [
        badge(result.verdict),
        [named(asked, anchor), statement(circuit, asked), notices(result.warnings)],
        remark(evidence_text(result)),
        remark(seconds_text(result.seconds, 2)),
    ]


def _runs(
    player: Player, result: FileResult, anchors: Mapping[str, str | None]
) -> Iterator[Markup]:
    """Yields one run for each group of violations, and then all the other runs, folded."""
    groups = [group for group in groups_of(result) if group.first.story]
    for number, group in enumerate(groups):
        yield _run(player, group, anchors, unfolded=number < _MAX_UNFOLDED_RUNS)
    shown = {group.first.property.name for group in groups}
    others = [each for each in result.properties if each.story and each.property.name not in shown]
    for outcome in sorted(others, key=lambda each: _WORST_FIRST.index(each.verdict)):
        yield _run(player, Group(outcome), anchors, unfolded=False)


def _run(
    player: Player, group: Group, anchors: Mapping[str, str | None], *, unfolded: bool
) -> Markup:
    result = group.first
    violated = result.verdict == "violated"
    rest = []
    for label, members in rest_of_group(group):
        names = [each.property.name for each in members]
        rest.append(tag("p", tag("b", label), ([" ", link(anchors[name], name)] for name in names)))
    return fold(
        [badge(result.verdict, "" if violated else term("possible")), " ", named(result.property)],
        statement(player.circuit, result.property),
        rest,
        player.evidence(result),
        unfolded=unfolded,
        anchor=anchors[result.property.name],
    )

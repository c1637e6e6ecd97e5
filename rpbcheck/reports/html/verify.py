"""The page for `verify`."""

from collections.abc import Mapping, Sequence

from rpbcheck.circuit.whole import Circuit
from rpbcheck.drawing.markup import Content, Markup, tag
from rpbcheck.reports.html.page import badge, fold, link, notices, page, remark, section, table
from rpbcheck.reports.html.player import Player
from rpbcheck.reports.html.properties import listing, named, premises, statement
from rpbcheck.reports.routes import KEY, MARKS, VerdictGrid, grids_of
from rpbcheck.reports.terminal import grounds_text, summary_text
from rpbcheck.results.verdicts import FileResult, PropertyResult, overall

_UNFOLDED_RUNS = 10
_WORST_FIRST = ("violated", "unknown", "proved")


def verify_page(results: Sequence[FileResult]) -> str:
    articles = [_article(result, f"f{number}") for number, result in enumerate(results, 1)]
    if len(results) == 1:
        return page(f"{results[0].circuit.path}: {summary_text(results)}", articles)
    rows = (
        [_overall(result), link(f"f{number}", result.circuit.path), summary_text([result])]
        for number, result in enumerate(results, 1)
    )
    title = f"{len(results)} circuits: {summary_text(results)}"
    contents = tag("nav", tag("h1", title), table(["Verdict", "Circuit", "Properties"], rows))
    return page(title, contents, articles)


def _overall(result: FileResult) -> Markup:
    return badge(overall(each.verdict for each in result.properties))


def _article(result: FileResult, anchor: str) -> Markup:
    circuit = result.circuit
    player = Player(circuit)
    ranked = sorted(result.properties, key=lambda each: _WORST_FIRST.index(each.verdict))
    pairs = [(each, f"{anchor}-run{n}" if each.story else None) for n, each in enumerate(ranked)]
    told = [pair for pair in pairs if pair[1]]
    anchors = {each.property.name: own for each, own in pairs}
    rows = table(["Verdict", "Property", "Grounds", "Time"], (_row(circuit, *p) for p in pairs))
    return tag(
        "article",
        tag("h1", circuit.title or circuit.path),
        tag("p", _overall(result), f" {circuit.path}: {summary_text([result])}"),
        notices([*circuit.warnings, *result.warnings]),
        (section(grid.title, _grid(grid, anchors)) for grid in grids_of(result)),
        fold("Every property", rows, unfolded=False) if circuit.tables else rows,
        section("Runs", (_run(player, *pair, number) for number, pair in enumerate(told))),
        section(
            "The circuit",
            premises(circuit),
            player.album.key(),
            player.album.folded_gallery(player.album.sheets, "Schematics", unfolded=True),
            listing(circuit),
        ),
        id=anchor,
    )


def _grid(grid: VerdictGrid, anchors: Mapping[str, str | None]) -> Markup:
    """A cell that has a run leads to it."""

    def cell(result: PropertyResult | None) -> Markup:
        if result is None:
            return tag("td")
        asked, mark = result.property, badge(result.verdict, MARKS[result.verdict])
        return tag("td", link(anchors[asked.name], mark), title=f"{asked.name}: {asked.text}")

    head = tag("tr", tag("td"), (tag("th", each, scope="col") for each in grid.headings))
    body = (tag("tr", tag("th", name, scope="row"), map(cell, row)) for name, row in grid.rows)
    whole = tag("table", tag("thead", head), tag("tbody", body))
    return tag("div", whole, remark(KEY), class_="table grid")


def _row(circuit: Circuit, result: PropertyResult, anchor: str | None) -> list[Content]:
    asked = result.property
    return [
        badge(result.verdict),
        [named(asked, anchor), statement(circuit, asked), notices(result.warnings)],
        remark(grounds_text(result)),
        remark(f"{result.seconds:.2f}s"),
    ]


def _run(player: Player, result: PropertyResult, anchor: str | None, number: int) -> Markup:
    violated = result.verdict == "violated"
    return fold(
        [badge(result.verdict, "" if violated else "possible"), " ", named(result.property)],
        statement(player.circuit, result.property),
        player.evidence(result),
        unfolded=violated and number < _UNFOLDED_RUNS,
        anchor=anchor,
    )

"""Reads one `routes` statement and its spreadsheet, and builds their properties."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.routes import Route, RouteTable
from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.conditions import ConditionReader
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.names import suggestion
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.sheets import Grid
from rpbcheck.netlist.table.bindings import Bindings
from rpbcheck.netlist.table.block import Block
from rpbcheck.netlist.table.claims import Claim, pair_claim, route_claims, signal_properties
from rpbcheck.netlist.table.completeness import CompletenessCheck
from rpbcheck.netlist.table.conflicts import conflicting_pairs
from rpbcheck.netlist.table.layout import Layout
from rpbcheck.netlist.table.locating import tables_in
from rpbcheck.netlist.table.principles import Passage, point_claims, unchecked_principles
from rpbcheck.netlist.table.roles import RoleAssigner
from rpbcheck.netlist.table.routes import Resolver
from rpbcheck.netlist.table.rows import RowReader

_REQUIRED_LINES = {
    "release": "locked",
    "approach": "locked",
    "request": "ordered",
    "loss": "ordered",
}
"""Each of these lines can check nothing unless the block has the other line too."""


class ParsedTable(NamedTuple):
    table: RouteTable
    properties: list[Property]
    defines: dict[str, Condition]


def read_table(
    block: Block,
    grids: Sequence[Grid],
    quote: Callable[[Sequence[Grid]], None],
    directory: Directory,
    conditions: ConditionReader,
) -> ParsedTable:
    """Reads the table. `quote` is called with the grids in use, so messages can show their rows."""
    notices, bindings = directory.notices, Bindings(block, directory, conditions)
    _check_required_lines(block)
    chosen = tables_in(grids, block)
    quote([grid for grid, _ in chosen])
    layouts = [Layout(grid, row, block, bindings) for grid, row in chosen]
    for layout in layouts:
        RoleAssigner(layout, block, bindings).assign()
    _check_layouts(block, layouts)
    readers = [RowReader(each, block, bindings, notices) for each in layouts]
    names = Resolver(block, bindings, notices)
    withdrawn = [name for each in readers for name in each.withdrawn.values()]
    routes = names.routes([row for each in readers for row in each.routes], withdrawn)
    first = layouts[0]
    if not routes:
        place = first.grid.locate(first.heading_rows.start, 0)
        raise error("bad-table", tr("The table has no routes."), place)
    if names.occupied and not block.has("within"):
        message = tr("The block does not say how long a signal may take to close.")
        raise error("bad-table", message, block.location, tr("Add a line such as: within 1s"))

    completeness = CompletenessCheck(block, bindings, routes, notices)
    for layout, reader in zip(layouts, readers, strict=True):
        completeness.check_sheet(layout, reader)
    for grid in grids:
        if grid.sheet and all(grid is not each.grid for each in layouts):
            completeness.check_other_sheet(grid)
    completeness.check_routes(layouts)
    completeness.check_block(layouts, [each.sheet for each in grids])

    table = RouteTable(
        path=first.grid.path,
        routes=tuple(routes),
        within_ms=block.time("within") or Fraction(0),
        clear=names.clear,
        other_signals=names.other_signals,
        lies=names.lies,
        occupied=names.occupied,
        sheets=tuple(each.reading() for each in layouts),
        unchecked=unchecked_principles(block, has_points=bool(names.lies)),
    )
    return _PropertyBuilder(table, block, names, notices).build()


def _check_required_lines(block: Block) -> None:
    for keyword, required in _REQUIRED_LINES.items():
        if not block.has(keyword) or block.has(required):
            continue
        if required == "locked":
            message = tr("A release time needs a line that says when a section is locked.")
            raise error("bad-table", message, block.location, tr("Add: locked T = CONDITION"))
        message = tr('The "{keyword}" line needs the order of the sections.', keyword=keyword)
        hint = tr("If each row lists them as the train meets them, add the line: ordered")
        raise error("bad-table", message, block.location, hint)


def _check_layouts(block: Block, layouts: Sequence[Layout]) -> None:
    for stated, role in block.columns.items():
        if role != "ignored" and not any(stated in layout.matched for layout in layouts):
            titles = [column.last_title for layout in layouts for column in layout.columns]
            message = tr('The table has no column "{name}".', name=stated.text)
            raise error("bad-table", message, stated.location, suggestion(stated.text, titles))
    for layout in layouts:
        mark_columns = [column for column in layout.with_role("sections") if column.subject]
        if mark_columns and block.has("ordered"):
            cause = tr("columns of marks do not give the order of a route's sections.")
            hint = tr('List the sections in one cell, or take the "ordered" line out.')
            raise layout.grid.error(
                "bad-table", max(mark_columns[0].titles), mark_columns[0].index, cause, hint
            )


class _PropertyBuilder:
    def __init__(self, table: RouteTable, block: Block, names: Resolver, notices: Notices) -> None:
        self._table, self._block, self._names = table, block, names
        self._pairs = conflicting_pairs(table.routes, notices)
        self._properties: list[Property] = []
        self._cells: dict[tuple[str, str], str] = {}
        self._defines: dict[str, Condition] = {}

    def _add(self, subject: str, claim: Claim, location: Location) -> None:
        self._properties.append(claim.about(subject, location))
        self._cells[subject, claim.check] = self._properties[-1].name

    def build(self) -> ParsedTable:
        table, pairs = self._table, {}
        for route in table.routes:
            for claim in route_claims(table, route, self._names.locked, self._block):
                self._add(route.name, claim, route.location)
            if not route.points:
                # This property then holds whatever the circuit does, so the grid leaves it blank.
                del self._cells[route.name, "points"]
        is_set = {route.name: table.is_set(route) for route in table.routes}
        for one, other in self._pairs:
            self._properties.append(pair_claim(one, other, is_set).about(one.name, one.location))
            pairs[one.name, other.name] = pairs[other.name, one.name] = self._properties[-1].name
        self._properties += signal_properties(table)
        self._add_points()
        if self._block.has("ordered"):
            self._add_passages()
        return ParsedTable(
            replace(table, cells=self._cells, pairs=pairs), self._properties, self._defines
        )

    def _add_points(self) -> None:
        routes = self._table.routes
        places = {
            lie.points: route.location
            for route in routes[::-1]
            for lie in route.points + route.flank
        }
        for points in self._names.sections_of:
            for claim in point_claims(self._table, points, self._names):
                self._add(points, claim, places.get(points, routes[0].location))

    def _add_passages(self) -> None:
        conflicting = defaultdict[str, list[Route]](list)
        for one, other in self._pairs:
            conflicting[one.name].append(other)
            conflicting[other.name].append(one)
        for route in self._table.routes:
            if len(route.sections) > limits.ROUTE_SECTIONS:
                what = tr("This route has too many sections")
                raise limits.exceeded(what, limits.ROUTE_SECTIONS, route.location)
            if route.sections:
                passage = Passage(self._table, route, conflicting[route.name], self._names)
                for claim in passage.claims(self._block.time("loss")):
                    self._add(route.name, claim, route.location)
                self._defines |= passage.defines

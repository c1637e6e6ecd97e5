"""Reads one `routes` statement with its spreadsheet, and makes its properties."""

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
from rpbcheck.netlist.table.accounting import Accounts
from rpbcheck.netlist.table.block import Block
from rpbcheck.netlist.table.claims import Claim, pair_claim, route_claims, signal_properties
from rpbcheck.netlist.table.conflicts import conflicting_pairs
from rpbcheck.netlist.table.layout import Layout
from rpbcheck.netlist.table.locating import tables_in
from rpbcheck.netlist.table.meanings import Meanings
from rpbcheck.netlist.table.principles import Passage, point_claims, unchecked_principles
from rpbcheck.netlist.table.roles import Roles
from rpbcheck.netlist.table.routes import Resolver
from rpbcheck.netlist.table.rows import RowReader

_COMPANIONS = {"release": "locked", "approach": "locked", "request": "ordered", "loss": "ordered"}
"""A line that can check nothing without another."""


class ReadTable(NamedTuple):
    table: RouteTable
    properties: list[Property]
    defines: dict[str, Condition]


def read_table(
    block: Block,
    grids: Sequence[Grid],
    quote: Callable[[Sequence[Grid]], None],
    directory: Directory,
    conditions: ConditionReader,
) -> ReadTable:
    """`quote` is given the grids that are read, so that messages can show their rows."""
    notices, meanings = directory.notices, Meanings(block, directory, conditions)
    _check_companions(block)
    chosen = tables_in(grids, block)
    quote([grid for grid, _ in chosen])
    layouts = [Layout(grid, row, block, meanings) for grid, row in chosen]
    for layout in layouts:
        Roles(layout, block, meanings).assign()
    _check_layouts(block, layouts)
    readers = [RowReader(each, block, meanings, notices) for each in layouts]
    names = Resolver(block, meanings, notices)
    withdrawn = [name for each in readers for name in each.withdrawn.values()]
    routes = names.routes([row for each in readers for row in each.routes], withdrawn)
    first = layouts[0]
    if not routes:
        place = first.grid.locate(first.heading_rows.start, 0)
        raise error("bad-table", tr("The table has no routes."), place)
    if names.occupied and not block.has("within"):
        message = tr("The block does not say how long a signal may take to close.")
        raise error("bad-table", message, block.location, tr("Add a line such as: within 1s"))

    accounts = Accounts(block, meanings, routes, notices)
    for layout, reader in zip(layouts, readers, strict=True):
        accounts.check_sheet(layout, reader)
    for grid in grids:
        if grid.sheet and all(grid is not each.grid for each in layouts):
            accounts.check_other_sheet(grid)
    accounts.check_routes(layouts)
    accounts.check_block(layouts, [each.sheet for each in grids])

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
    return _Properties(table, block, names, notices).made()


def _check_companions(block: Block) -> None:
    for keyword, companion in _COMPANIONS.items():
        if not block.has(keyword) or block.has(companion):
            continue
        if companion == "locked":
            message = tr("A release time needs a line that says when a section is locked.")
            raise error("bad-table", message, block.location, tr("Add: locked T = CONDITION"))
        message = tr('The "{keyword}" line needs the order of the sections.', keyword=keyword)
        hint = tr("If each row lists them as the train meets them, add the line: ordered")
        raise error("bad-table", message, block.location, hint)


def _check_layouts(block: Block, layouts: Sequence[Layout]) -> None:
    for stated, role in block.columns.items():
        if role != "ignored" and not any(stated in each.matched for each in layouts):
            titles = [it.last_title for each in layouts for it in each.columns]
            message = tr('The table has no column "{name}".', name=stated.text)
            raise error("bad-table", message, stated.location, suggestion(stated.text, titles))
    for layout in layouts:
        marked = [each for each in layout.with_role("sections") if each.subject]
        if marked and block.has("ordered"):
            cause = tr("columns of marks do not give the order of a route's sections.")
            hint = tr('List the sections in one cell, or take the "ordered" line out.')
            raise layout.grid.error(
                "bad-table", max(marked[0].titles), marked[0].index, cause, hint
            )


class _Properties:
    def __init__(self, table: RouteTable, block: Block, names: Resolver, notices: Notices) -> None:
        self._table, self._block, self._names = table, block, names
        self._pairs = conflicting_pairs(table.routes, notices)
        self._made: list[Property] = []
        self._cells: dict[tuple[str, str], str] = {}
        self._defines: dict[str, Condition] = {}

    def _add(self, subject: str, claim: Claim, location: Location) -> None:
        self._made.append(claim.about(subject, location))
        self._cells[subject, claim.check] = self._made[-1].name

    def made(self) -> ReadTable:
        table, pairs = self._table, {}
        for route in table.routes:
            for claim in route_claims(table, route, self._names.locked, self._block):
                self._add(route.name, claim, route.location)
        is_set = {route.name: table.is_set(route) for route in table.routes}
        for one, other in self._pairs:
            self._made.append(pair_claim(one, other, is_set).about(one.name, one.location))
            pairs[one.name, other.name] = pairs[other.name, one.name] = self._made[-1].name
        self._made += signal_properties(table)
        self._add_points()
        if self._block.has("ordered"):
            self._add_passages()
        return ReadTable(replace(table, cells=self._cells, pairs=pairs), self._made, self._defines)

    def _add_points(self) -> None:
        routes = self._table.routes
        places = {
            it.points: each.location for each in routes[::-1] for it in each.points + each.flank
        }
        for points in self._names.sections_of:
            for claim in point_claims(self._table, points, self._names):
                self._add(points, claim, places.get(points, routes[0].location))

    def _add_passages(self) -> None:
        rivals = defaultdict[str, list[Route]](list)
        for one, other in self._pairs:
            rivals[one.name].append(other)
            rivals[other.name].append(one)
        for route in self._table.routes:
            if len(route.sections) > limits.ROUTE_SECTIONS:
                what = tr("This route has too many sections")
                raise limits.exceeded(what, limits.ROUTE_SECTIONS, route.location)
            if route.sections:
                passage = Passage(self._table, route, rivals[route.name], self._names)
                for claim in passage.claims(self._block.time("loss")):
                    self._add(route.name, claim, route.location)
                self._defines |= passage.defines

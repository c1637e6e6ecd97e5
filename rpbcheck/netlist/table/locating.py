"""Finds the sheets that hold a route table, and the main row of its heading."""

from collections.abc import Sequence

from rpbcheck.circuit.wording import either
from rpbcheck.language import tr
from rpbcheck.netlist.names import suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.sheets import Grid
from rpbcheck.netlist.table.block import Block, Quoted
from rpbcheck.netlist.table.headings import may_name_signal, topics_of
from rpbcheck.netlist.table.layout import LIST_ROLES, stated_or_guessed_role


def _heading_row(grid: Grid, block: Block, *, names_routes: bool) -> int | None:
    """Returns the first row that can be the heading.

    It must have a signal column. It must also have a route column if `names_routes`, and otherwise
    a column of lists.
    """
    is_stated = "signal" in block.columns.values()
    for row, cells in enumerate(grid.rows):
        if is_stated or may_name_signal(" ".join(cells)):
            titles = [title for title in set(cells) if title and "title" not in topics_of(title)]
            roles = {stated_or_guessed_role(block, title) for title in titles}
            has_route = "route" in roles or any(
                topics_of(title) >= {"route", "number"} for title in titles
            )
            if "signal" in roles and (
                has_route if names_routes else roles.intersection(LIST_ROLES)
            ):
                return row
    return None


def tables_in(grids: Sequence[Grid], block: Block) -> list[tuple[Grid, int]]:
    """Returns the grids to read, each with the main row of its heading."""
    if not (block.sheets and grids and grids[0].sheet):
        return [_only_table(grids, block, Quoted("", block.location))]
    found = []
    for name in block.sheets:
        named = [each for each in grids if name.matches(each.sheet)]
        if not named:
            message = tr('The workbook has no sheet "{sheet}".', sheet=name.text)
            hint = suggestion(name.text, [each.sheet for each in grids])
            raise error("bad-table", message, name.location, hint)
        found.append(_only_table(named, block, name))
    return list(dict.fromkeys(found))


def _only_table(grids: Sequence[Grid], block: Block, sheet: Quoted) -> tuple[Grid, int]:
    """Returns the one grid that holds a table, preferring visible sheets and named routes."""
    path = grids[0].path if grids else ""
    wanted = [each for each in grids if block.role_of(each.sheet) != "ignored"]
    for is_hidden, names_routes in ((False, True), (True, True), (False, False), (True, False)):
        found = [
            (grid, row)
            for grid in wanted
            if grid.is_hidden == is_hidden
            and (row := _heading_row(grid, block, names_routes=names_routes)) is not None
        ]
        if len(found) > 1 and found[0][0].sheet:
            names = either([tr('sheet "{sheet}"', sheet=grid.sheet) for grid, _ in found])
            message = tr("Several sheets of {path} hold a route table.", path=path)
            hint = tr("Add {names} to the block.", names=names)
            raise error("bad-table", message, block.location, hint)
        if found:
            found[0][0].check()
            return found[0]
    if grids and all(each.failure for each in grids):
        grids[0].check()
    where = tr('The sheet "{sheets}" of {path}', sheets=sheet.text, path=path)
    message = tr(
        "{where} has no row with the headings маршрут and сигнал, or route and signal.",
        where=where if sheet.text else path,
    )
    hint = tr('Name them in the block, as in: column signal = "Heading"')
    raise error("bad-table", message, sheet.location, hint)

"""Reads all the `wiring` statements of a netlist: first their components, and later their wires.

The other modules of this package are imported only if there is such a statement, to save start-up
time.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.netlist.declarations import declared_by
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.scope import Statement
from rpbcheck.netlist.wiring import WiringBuilder

if TYPE_CHECKING:
    from rpbcheck.netlist.lists.block import ListBlock
    from rpbcheck.netlist.lists.components import Components
    from rpbcheck.netlist.lists.rows import Sheet
    from rpbcheck.netlist.sheets import Grid


class WiringLists:
    def __init__(self, files: Files) -> None:
        self._files = files
        self._sheets: list[Sheet] = []
        self._others: dict[Grid, ListBlock] = {}
        """These are all the sheets of the workbooks, each with a block that names its file."""
        self._components: Components | None = None

    def declarations(self, written: Sequence[Statement]) -> list[Statement]:
        """Finds the sheets to read, and returns the declarations of their components."""
        stated = [(node, scope) for node, scope in written if node.rule == "wiring_list"]
        if not stated:
            return []
        from rpbcheck.netlist.lists.block import ListBlock
        from rpbcheck.netlist.lists.components import Components
        from rpbcheck.netlist.lists.rows import sheets_in

        files, ignored = self._files, set["Grid"]()
        for node, scope in stated:
            block, grids = ListBlock(node, scope), files.grids(node)
            self._sheets += sheets_in(grids, block, files.tables[node][0])
            self._others |= {grid: block for grid in grids if grid.sheet}
            ignored.update(grid for grid in grids if block.ignores(grid.sheet))
        for grid in ignored.union(each.grid for each in self._sheets):
            self._others.pop(grid, None)
        files.quote([each.grid for each in self._sheets])
        declared = {scope.name(token) for node, scope in written for _, token in declared_by(node)}
        self._components = Components(files.notices)
        return list(self._components.statements(self._sheets, written, declared))

    def wired(self, circuit: Circuit, directory: Directory, network: WiringBuilder) -> Circuit:
        if self._components is None:
            return circuit
        from rpbcheck.netlist.lists.assembly import Assembly

        assembly = Assembly(circuit, directory, self._components, network)
        return assembly.build(self._sheets, list(self._others.items()))

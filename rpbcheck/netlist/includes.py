"""Reads a file and everything that it includes as one list of statements."""

import os
from collections.abc import Callable, Iterator, Sequence
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.decoding import decode, fetch, read_bytes
from rpbcheck.netlist.names import resolve_name
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.syntax import Node, parse_file

if TYPE_CHECKING:
    from rpbcheck.netlist.sheets import Grid

_LIBRARY = Path(__file__).with_name("library")
SHEET_STATEMENTS = ("routes", "wiring_list")


class Files:
    """This reads the files of one netlist, and records their texts and checksums.

    If `read` is given, it replaces the file system, as when the files come from a git revision.
    """

    def __init__(self, encoding: str | None, read: Callable[[str], bytes] | None) -> None:
        self.notices = Notices()
        self.sources: dict[str, str] = {}
        self.checksums: dict[str, str] = {}
        self.tables: dict[Node, tuple[str, bytes]] = {}
        """This maps each `routes` and `wiring` statement to the path and contents of its file."""
        self._grids: dict[str, list[Grid]] = {}
        self._quoted: set[Grid] = set()
        self._encoding = encoding
        self._fetch = read or read_bytes
        self._identity: Callable[[str], str] = os.path.normpath if read else os.path.realpath
        self._seen: set[str] = set()
        self._being_included: dict[str, str] = {}

    def _read(self, path: str) -> bytes:
        data = self._fetch(path)
        self.checksums[path] = sha256(data).hexdigest()
        return data

    def text_of(self, path: str, asked_at: Location) -> str:
        return decode(fetch(path, self._read, asked_at), path, self._encoding, self.notices)

    def statements(self, path: str, text: str) -> Iterator[tuple[Node, str]]:
        """Yields each statement with its file's path. A file is expanded at its first `include`."""
        identity = self._identity(path)
        self.sources[path] = text
        self.checksums.setdefault(path, sha256(text.encode(errors="replace")).hexdigest())
        self._seen.add(identity)
        self._being_included[identity] = path
        for statement in parse_file(text, path).children:
            if statement.rule == "include":
                yield from self._include(statement, path)
                continue
            if statement.rule in SHEET_STATEMENTS:
                token = statement.children[0]
                place = Location(path, token.line, token.column)
                name = self._resolve_path(path, token[1:-1], place)
                self.tables[statement] = name, fetch(name, self._read, place)
            yield statement, path
        del self._being_included[identity]

    def grids(self, statement: Node) -> list["Grid"]:
        """Returns the sheets of the file that a `routes` or `wiring` statement names."""
        # This import is here to save start-up time, since it loads the XML and zip modules and most
        # netlists have no route table.
        from rpbcheck.netlist.sheets import grids_of

        path, data = self.tables[statement]
        if path not in self._grids:
            self._grids[path] = list(grids_of(data, path, self._encoding))
        return self._grids[path]

    def quote(self, grids: Sequence["Grid"]) -> None:
        """Adds the sheets to `sources` as CSV, one below another, for messages to quote."""
        for grid in grids:
            if grid not in self._quoted:
                self._quoted.add(grid)
                text = self.sources.get(grid.path, "")
                grid.lines_before, self.sources[grid.path] = text.count("\n"), text + grid.text

    def _include(self, statement: Node, includer: str) -> Iterator[tuple[Node, str]]:
        (token,) = statement.children
        place = Location(includer, token.line, token.column)
        if token.type == "NAME":
            name = resolve_name(
                token, [file.stem for file in _LIBRARY.glob("*.net")], tr("library"), place
            )
            if f"<{name}>" not in self.sources:
                text = (_LIBRARY / f"{name}.net").read_text(encoding="utf-8")
                yield from self.statements(f"<{name}>", text)
            return
        path = self._resolve_path(includer, token[1:-1], place)
        identity = self._identity(path)
        if identity in self._being_included:
            chain = list(self._being_included.values())[
                list(self._being_included).index(identity) :
            ]
            message = tr(
                "These files include each other in a cycle: {names}.",
                names=" -> ".join([*chain, path]),
            )
            raise error("include-cycle", message, place)
        if identity in self._seen:
            return
        if len(self._being_included) >= limits.REFERENCE_DEPTH:
            raise limits.exceeded(
                tr("Includes are nested too deeply"), limits.REFERENCE_DEPTH, place
            )
        if len(self._seen) >= limits.FILES:
            raise limits.exceeded(tr("Too many files are included"), limits.FILES, place)
        yield from self.statements(path, self.text_of(path, place))

    def _resolve_path(self, includer: str, name: str, place: Location) -> str:
        if not name.strip() or "\0" in name:
            raise error("unreadable-file", tr("This is not the name of a file."), place)
        path = os.path.join(os.path.dirname(includer), name.replace("\\", "/"))
        # Normalising a/../b changes its meaning if a is a symbolic link.
        short = os.path.normpath(path)
        return short if self._identity(short) == self._identity(path) else path

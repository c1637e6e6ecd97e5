"""Declares the parts that a sheet of components lists, by making a statement for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rpbcheck.circuit.routes import UNREAD
from rpbcheck.circuit.wording import number_text
from rpbcheck.language import tr
from rpbcheck.netlist.keywords import KEYWORDS
from rpbcheck.netlist.lists.rows import Row, Sheet
from rpbcheck.netlist.names import loose_form, suggestion
from rpbcheck.netlist.notices import Notices
from rpbcheck.netlist.scope import Statement
from rpbcheck.netlist.syntax import parse_file

_KINDS = ("relay", "lamp", "resistor", "diode", "fuse", "input", "bus", "strip")
_RUSSIAN_KINDS = {**KEYWORDS, "колодка": "strip"}


class Component(NamedTuple):
    name: str
    """This is the name that it has in the netlist."""
    place: str = ""
    is_bus: bool = False


def as_name(text: str) -> str:
    """Returns text as a netlist can write it. Spaces and other signs become underscores."""
    text = re.sub(r"-$", " minus", text.replace("+", " plus "))
    return re.sub(r"(?:(?!(?<=\w)[-/]\w)\W)+", "_", text.strip()) or "_"


class Components:
    """Holds the parts and buses of all the lists, by the loose form of their own names."""

    def __init__(self, notices: Notices) -> None:
        self.by_name: defaultdict[str, list[Component]] = defaultdict(list)
        self._notices = notices

    def statements(
        self, sheets: Sequence[Sheet], written: Sequence[Statement], declared: Collection[str]
    ) -> Iterator[Statement]:
        """Yields a declaration for each component that the netlist does not declare itself."""
        rows = [
            row
            for sheet in sheets
            if sheet.has_components
            for row in sheet.rows(self._notices, "type" if sheet.has_wires else "name")
        ]
        uses = Counter(loose_form(as_name(row.text("name"))) for row in rows)
        types = [scope.name(it.children[0]) for it, scope in written if it.rule == "type"]
        modules = {
            scope.name(it.children[0]): len(it.children[1].children)
            for it, scope in written
            if it.rule == "module"
        }
        for row in rows:
            with self._notices.collecting_errors():
                if not row.text("name"):
                    raise row.error("name", tr("This component has no name."))
                name, place = as_name(row.text("name")), row.place_of("from")
                key = loose_form(name)
                if any(loose_form(it.place) == loose_form(place) for it in self.by_name[key]):
                    raise row.error(
                        "name", tr("{name} is listed twice in one place.", name=row.text("name"))
                    )
                if uses[key] > 1:
                    name = f"{name}/{as_name(place)}"
                kind = "" if name in declared else _kind_of(row, types, modules)
                self.by_name[key].append(Component(name, place, kind == "bus"))
                if kind not in ("", "bus", "strip"):
                    yield self._declaration(row, name, kind, modules)
        for bus in {each.text for sheet in sheets for each in sheet.block.buses}:
            known = self.by_name[loose_form(as_name(bus))]
            known[:] = [it._replace(is_bus=True) for it in known or [Component(as_name(bus))]]

    def _declaration(self, row: Row, name: str, kind: str, modules: dict[str, int]) -> Statement:
        ohms = None if row.sheet.has_wires else row.ohms()
        figure = f"{number_text(ohms)}ohm" if ohms else ""
        if modules.get(kind) == 2 and not figure:
            raise row.error("type", tr("The module {name} needs a resistance.", name=kind))
        if kind in modules:
            text = f"use {kind}({name}, {figure})" if modules[kind] == 2 else f"use {kind}({name})"
        elif kind in ("lamp", "resistor"):
            text = f"{kind} {name} {figure}"
        elif kind in _KINDS and kind != "relay":
            text = f"{kind} {name}"
        else:
            text = f"relay {name}" if kind == "relay" else f"relay {name} : {kind}"
            text += f" coil {figure}" if figure else ""
        if figure and figure not in text:
            message = tr("The resistance of {name} is not used.", name=name)
            self._notices.warn(UNREAD, message, row.locate("resistance"))
        place = row.locate("name")
        (statement,) = parse_file(text, place.path).children
        return statement, replace(row.sheet.block.scope, path=place.path, cell=place)


def _kind_of(row: Row, types: Collection[str], modules: Collection[str]) -> str:
    """Returns a relay type, a module or one of `_KINDS`."""
    block, written = row.sheet.block, row.text("type")
    token = block.types.get(loose_form(written))
    word = block.scope.name(token) if token else written
    known = {loose_form(each): each for each in (*_KINDS, *types, *modules)}
    word = word if loose_form(word) in known else _RUSSIAN_KINDS.get(word.lower(), word)
    if kind := known.get(loose_form(word)):
        return kind
    hint = tr('Say what it is in the block, as in: type "{text}" = lamp', text=written)
    cause = tr('"{text}" is not a relay type, a module or a kind of part.', text=word)
    raise row.error("type", cause, suggestion(word, known.values()) or hint)

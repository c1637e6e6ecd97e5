"""Parses the block of a `wiring` statement."""

import re

from lark import Token

from rpbcheck.language import tr
from rpbcheck.netlist.names import loose_form, resolve_name
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node
from rpbcheck.netlist.table.block import Quoted

HEADINGS = {
    "from": ("from", "откуда"),
    "to": ("to", "куда"),
    "place": ("place", "место"),
    "from_place": ("from place", "место откуда"),
    "to_place": ("to place", "место куда"),
    "resistance": ("resistance", "сопротивление"),
    "cable": ("cable", "кабель"),
    "name": ("name", "имя", "component", "part", "прибор", "обозначение"),
    "type": ("type", "тип"),
    "lever": ("lever", "рукоятка", "switch"),
    "position": ("position", "положение", "state"),
}
"""Each role of a column has these usual headings. A `column` line may name it by the second."""
_USUAL_WIRES = 2


class ListBlock:
    def __init__(self, statement: Node, scope: Scope) -> None:
        self.scope, self.location = scope, scope.locate(statement.children[0])
        self.sheets: dict[Quoted, str] = {}
        """Each sheet to read has the place that its wires are in, or ""."""
        self.columns: dict[str, list[Quoted]] = {}
        self.ignored: list[Quoted] = []
        self.buses: list[Quoted] = []
        self.terminals: list[tuple[str, str]] = []
        """Each pair is a marking or a whole end as the list writes it, and what it stands for."""
        self.types: dict[str, Token] = {}
        """This is keyed by the loose form of a component's type."""
        self.most_wires = _USUAL_WIRES
        for line in statement.children[1:]:
            self._add(line)

    def _add(self, line: Node) -> None:
        keyword, *rest = line.children
        tokens = [each for each in rest if isinstance(each, Token)]
        texts = [self._quoted(each) for each in tokens if each.type == "STRING"]
        if keyword == "sheet":
            place = texts.pop().text if "at" in tokens else ""
            self.sheets |= dict.fromkeys(texts, place)
        elif keyword == "column":
            self.columns.setdefault(self._role(rest[0]), []).extend(texts)
        elif keyword == "ignore":
            self.ignored += texts
        elif keyword == "bus":
            self.buses += texts
        elif keyword == "terminal":
            self.terminals.append((texts[0].text, texts[1].text))
        elif keyword == "type":
            self.types |= {loose_form(each.text): rest[-1] for each in texts}
        else:
            self.most_wires = self.scope.count(rest[0])

    def _quoted(self, token: Token) -> Quoted:
        return Quoted(" ".join(self.scope.text(token).split()), self.scope.locate(token))

    def _role(self, word: Token) -> str:
        russian = {re.sub(" ", "_", each[1]): role for role, each in HEADINGS.items()}
        if word.lower() in russian:
            return russian[word.lower()]
        return resolve_name(word.lower(), HEADINGS, tr("role of a column"), self.scope.locate(word))

    def ignores(self, title: str) -> bool:
        return any(each.matches(title) for each in self.ignored)

"""The lines of a `routes` statement."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.routes import Side
from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist.names import loose_form, resolve_name
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node

_TEMPLATES = ("clear", "shunt", "plus", "minus", "occupied", "locked", "request", "section")
_ROLES = {
    "route": "маршрут", "number": "номер", "signal": "сигнал", "exit": "конец", "kind": "вид",
    "points": "стрелки", "normal": "плюс", "reverse": "минус", "position": "положение",
    "flank": "охранные", "sections": "секции", "track": "путь", "overlap": "защитные",
    "fouling": "негабаритные", "approach": "приближение", "time": "выдержка",
    "conflicts": "враждебные",
}  # fmt: skip
_BRACKETS = {"flank": "охранные", "normal": "плюс", "reverse": "минус"}
SIDES: dict[str, Side] = {"normal": "plus", "reverse": "minus"}


class Quoted(NamedTuple):
    """A heading or a sheet that the block names."""

    text: str
    location: Location

    def matches(self, title: str) -> bool:
        return loose_form(self.text) == loose_form(title)


class Block:
    def __init__(self, statement: Node, scope: Scope) -> None:
        self.scope, self.location = scope, scope.locate(statement)
        self.sheets: list[Quoted] = []
        self.columns: dict[Quoted, str] = {}
        """The role that the block gives each heading. That of an ignored one is "ignored"."""
        self.lines: dict[tuple[str, str], Node] = {}
        """The others, by the keyword and the one name that the line is for, if there is one."""
        for line in statement.children[1:]:
            self._add(line)
        self._keywords = {keyword for keyword, _ in self.lines}
        self.brackets = "flank"
        if brackets := self.lines.get(("brackets", "")):
            self.brackets = self._choice(brackets, _BRACKETS, tr("meaning of brackets"))

    def _add(self, line: Node) -> None:
        keyword = str(line.children[0])
        if keyword == "sheet":
            self.sheets += self._quoted(line)
        elif keyword == "ignore":
            self.columns |= dict.fromkeys(self._quoted(line), "ignored")
        elif keyword == "column":
            role = self._choice(line, _ROLES, tr("role of a column"))
            self.columns |= dict.fromkeys(self._quoted(line), role.replace("fouling", "overlap"))
        else:
            is_for_one = keyword in _TEMPLATES and line.children[1].type == "STRING"
            key = keyword, loose_form(line.children[1][1:-1]) if is_for_one else ""
            if self.lines.setdefault(key, line) is not line:
                message = tr('The block says "{keyword}" twice.', keyword=keyword)
                raise error("repeated-statement", message, self.scope.locate(line))

    def _quoted(self, line: Node) -> Iterator[Quoted]:
        for token in line.children:
            if token.type == "STRING":
                yield Quoted(" ".join(self.scope.text(token).split()), self.scope.locate(token))

    def _choice(self, line: Node, choices: dict[str, str], what: str) -> str:
        """The line's second word, in English or in Russian."""
        word = line.children[1]
        for english, russian in choices.items():
            if word.lower() == russian:
                return english
        return resolve_name(word.lower(), choices, what, self.scope.locate(word))

    def role_of(self, title: str) -> str:
        """The role that the block gives a heading or a sheet, if it gives one."""
        return next((role for each, role in self.columns.items() if each.matches(title)), "")

    def has(self, keyword: str) -> bool:
        return keyword in self._keywords

    def time(self, keyword: str, *, is_shunting: bool = False) -> Fraction | None:
        """A line may end in a second time, for shunting routes."""
        if not (line := self.lines.get((keyword, ""))):
            return None
        return self.scope.amount(line.children[-1 if is_shunting else 1], "ms")

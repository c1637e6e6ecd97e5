"""Parses the block of a `routes` statement, whose lines say how to interpret the table."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple, TypeVar

from rpbcheck.circuit.routes import ColumnRole, Side
from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist.names import loose_form, resolve_name
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node

_Choice = TypeVar("_Choice", bound=str)

_TEMPLATES = ("clear", "shunt", "plus", "minus", "occupied", "locked", "request", "section")
"""These lines give a meaning to one quoted name, or to any name through a parameter."""
_COLUMN_WORDS: dict[ColumnRole | Literal["fouling"], str] = {
    "route": "маршрут", "number": "номер", "signal": "сигнал", "exit": "конец", "kind": "вид",
    "points": "стрелки", "normal": "плюс", "reverse": "минус", "position": "положение",
    "flank": "охранные", "sections": "секции", "track": "путь", "overlap": "защитные",
    "fouling": "негабаритные", "approach": "приближение", "time": "выдержка",
    "conflicts": "враждебные",
}  # fmt: skip
"""A `column` line accepts these words, in English or Russian. "fouling" means "overlap"."""
_BRACKETS = {"flank": "охранные", "normal": "плюс", "reverse": "минус"}
SIDES: dict[str, Side] = {"normal": "plus", "reverse": "minus"}


class Quoted(NamedTuple):
    """This is the name of a heading or a sheet, as quoted in the block."""

    text: str
    location: Location

    def matches(self, title: str) -> bool:
        return loose_form(self.text) == loose_form(title)


class Block:
    def __init__(self, statement: Node, scope: Scope) -> None:
        self.scope, self.location = scope, scope.locate(statement)
        self.sheets: list[Quoted] = []
        self.columns: dict[Quoted, ColumnRole] = {}
        """This is the role that the block gives each heading, with "ignored" for `ignore`."""
        self.lines: dict[tuple[str, str], Node] = {}
        """These are all other lines, keyed by keyword and quoted name ("" if it has none)."""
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
            word = self._choice(line, _COLUMN_WORDS, tr("role of a column"))
            role: ColumnRole = "overlap" if word == "fouling" else word
            self.columns |= dict.fromkeys(self._quoted(line), role)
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

    def _choice(self, line: Node, choices: dict[_Choice, str], what: str) -> _Choice:
        """Returns the English form of the line's second word, which may be in Russian."""
        word = line.children[1]
        for english, russian in choices.items():
            if word.lower() == russian:
                return english
        name = resolve_name(word.lower(), choices, what, self.scope.locate(word))
        return next(english for english in choices if english == name)

    def role_of(self, title: str) -> ColumnRole | None:
        """Returns the role that the block gives a heading or a sheet, if it gives one."""
        return next((role for quoted, role in self.columns.items() if quoted.matches(title)), None)

    def has(self, keyword: str) -> bool:
        return keyword in self._keywords

    def time(self, keyword: str, *, is_shunting: bool = False) -> Fraction | None:
        """Returns the time on a line, if there is one. A second time applies to shunting routes."""
        if not (line := self.lines.get((keyword, ""))):
            return None
        return self.scope.amount(line.children[-1 if is_shunting else 1], "ms")

"""The `routes` statement: its table, and the conditions that the table's names stand for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from lark import Token

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.routes import Lie, Route, RouteTable
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.wording import either
from rpbcheck.language import term, tr
from rpbcheck.netlist.conditions import ConditionReader
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.names import in_cyrillic, loose_form, shape_of, suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node
from rpbcheck.netlist.table.claims import Claims
from rpbcheck.netlist.table.grid import Grid
from rpbcheck.netlist.table.rows import RowReader, Word, WrittenRoute, heading_of, lie_of

_NOUNS = {"clear": "signal", "shunt": "signal", "plus": "points", "minus": "points"}
_TIMES = ("within", "release", "approach")


def chosen_grid(grids: Sequence[Grid], statement: Node, path: str, scope: Scope) -> Grid:
    sheets = [it.children[1][1:-1] for it in statement.children[1:] if it.children[0] == "sheet"]
    found = [it for it in grids if not (sheets and it.sheet) or it.sheet == sheets[0]]
    found = [each for each in found if heading_of(each) is not None]
    if not found:
        where = (
            tr('The sheet "{sheets}" of {path}', sheets=sheets[0], path=path) if sheets else path
        )
        message = tr(
            "{where} has no row with the headings маршрут and сигнал, or route and signal.",
            where=where,
        )
        raise error("bad-table", message, scope.locate(statement))
    if found[1:] and found[0].sheet:
        names = either([tr('sheet "{sheet}"', sheet=each.sheet) for each in found])
        message = tr("Several sheets of {path} hold a route table.", path=path)
        raise error(
            "bad-table",
            message,
            scope.locate(statement),
            tr("Add {names} to the block.", names=names),
        )
    return found[0]


class BlockReader:
    def __init__(
        self,
        statement: Node,
        scope: Scope,
        grid: Grid,
        directory: Directory,
        reader: ConditionReader,
    ) -> None:
        self._statement, self._scope, self._grid = statement, scope, grid
        self._directory, self._reader, self._notices = directory, reader, directory.notices
        self._clauses: dict[tuple[str, str], Node] = {}
        """By the keyword, and the one name that the clause is for, if it is not for all."""
        for clause in statement.children[1:]:
            keyword, subject = clause.children[:2]
            is_own = len(clause.children) > 2 and subject.type == "STRING"
            key = str(keyword), loose_form(subject[1:-1]) if is_own else ""
            if self._clauses.setdefault(key, clause) is not clause:
                message = tr('The block says "{keyword}" twice.', keyword=keyword)
                raise error("repeated-statement", message, scope.locate(clause))
        self._times = {
            key: scope.amount(self._clauses[key, ""].children[1], "ms")
            for key in _TIMES
            if (key, "") in self._clauses
        }
        self._clear: dict[str, Condition] = {}
        self._lies: dict[Lie, Condition] = {}
        self._occupied: dict[str, Condition] = {}
        self._locked: dict[str, Condition] = {}

    def _has(self, keyword: str) -> bool:
        return any(each == keyword for each, _ in self._clauses)

    def read(self) -> tuple[RouteTable, list[Property]]:
        grid, place = self._grid, self._scope.locate(self._statement)
        if self._times.keys() - {"within"} and not self._has("locked"):
            message = tr("A release time needs a line that says when a section is locked.")
            raise error("bad-table", message, place, tr("Add: locked T = CONDITION"))
        rows = RowReader(grid, heading := heading_of(grid) or 0, self._notices)
        for key in sorted({"points", "sections", "conflicts"} - rows.keys):
            message = tr(
                "The table has no column for the {key}, so none are checked from it.", key=term(key)
            )
            self._notices.warn("table-column", message, grid.locate(heading, 0))
        routes: dict[str, tuple[Route, WrittenRoute]] = {}
        for written in rows.routes():
            with self._notices.gathering():
                route = self._route(written)
                if (
                    other := routes.setdefault(loose_form(route.name), (route, written))[0]
                ) is not route:
                    cause = tr(
                        "row {line} is for the route {name} too.",
                        line=other.location.line,
                        name=other.name,
                    )
                    raise grid.error("duplicate-name", *written.first("route")[1:], cause)
        self._notices.stop_on_errors()
        if not routes:
            raise error("bad-table", tr("The table has no routes."), grid.locate(heading, 0))
        for key in sorted({"points", "sections"} & rows.keys):
            if not any(written.words[key] for _, written in routes.values()):
                message = tr(
                    "The column for the {key} is empty, so none are checked.", key=term(key)
                )
                self._notices.warn("table-column", message, grid.locate(heading, 0))
        if self._occupied and "within" not in self._times:
            message = tr("The block does not say how long a signal may take to close.")
            raise error("bad-table", message, place, tr("Add a line such as: within 1s"))
        names = {form: route.name for form, (route, _) in routes.items()}
        whole = [replace(it, conflicts=self._conflicts(row, names)) for it, row in routes.values()]
        self._notices.stop_on_errors()
        table = RouteTable(
            path=grid.path,
            routes=tuple(whole),
            within_ms=self._times.get("within", Fraction(0)),
            clear=self._clear,
            lies=self._lies,
            occupied=self._occupied,
        )
        return Claims(table, self._locked, self._times, self._notices).made()

    def _route(self, written: WrittenRoute) -> Route:
        words = written.words
        kind = "".join(each.text for each in words["kind"]).lower()
        is_shunting = self._has("shunt") and (kind.startswith(("ман", "shunt")) or kind == "м")
        signal, clear = self._meaning("shunt" if is_shunting else "clear", written.first("signal"))
        name = _route_name(written.first("route").text, signal)
        self._clear[name] = clear
        lies = [(word, lie) for word in words["points"] for lie in self._lies_of(word)]
        for word, lie in lies:
            if any(other.points == lie.points and other != lie for _, other in lies):
                cause = tr("the points {points} are listed both ways.", points=lie.points)
                raise self._grid.error("bad-points", word.row, word.column, cause)
        sections = tuple(map(self._section, words["sections"]))
        for word, section in zip(words["sections"] * self._has("locked"), sections, strict=False):
            self._locked[section] = self._meaning("locked", word)[1]
        return Route(
            name=name,
            signal=signal,
            points=tuple(dict.fromkeys(lie for _, lie in lies)),
            flank=tuple(lie for word in words["flank"] for lie in self._lies_of(word)),
            sections=sections,
            tracks=tuple(map(self._section, words["track"])),
            approach=tuple(map(self._section, words["approach"] * ("approach" in self._times))),
            is_shunting=is_shunting,
            location=self._grid.locate(*written.first("route")[1:]),
        )

    def _section(self, word: Word) -> str:
        name, self._occupied[name] = self._meaning("occupied", word)
        return name

    def _lies_of(self, word: Word) -> Iterator[Lie]:
        """A pair, 1/3, is one set of points if the netlist has it so, and otherwise two."""
        whole, side = lie_of(word)
        names = [whole] if self._spelling(side, whole) else whole.split("/")
        for each in names:
            name, condition = self._meaning(side, word._replace(text=each))
            self._lies[Lie(name, side)] = condition
            other = Lie(name, "minus" if side == "plus" else "plus")
            if self._spelling(other.side, name):
                self._lies[other] = self._meaning(other.side, word._replace(text=name))[1]
            yield Lie(name, side)

    def _template(self, keyword: str, name: str) -> tuple[Node, Scope] | None:
        if clause := self._clauses.get((keyword, loose_form(name))):
            return clause.children[3], self._scope
        if clause := self._clauses.get((keyword, "")):
            return clause.children[3], replace(self._scope, arguments={clause.children[1]: name})
        return None

    def _spelling(self, keyword: str, name: str) -> str:
        """As the netlist has it, whichever look-alike letters the table was typed in."""
        for each in (name, in_cyrillic(name), shape_of(name), in_cyrillic(name.upper())):
            if own := self._clauses.get((keyword, loose_form(each))):
                return str(own.children[1][1:-1])
            if found := self._template(keyword, each):
                words = (found[1].word(token) for token in _parts_in(found[0]))
                if all(it in self._directory.kinds or it in ("true", "false") for it in words):
                    return each
        return ""

    def _meaning(self, keyword: str, word: Word) -> tuple[str, Condition]:
        name = self._spelling(keyword, word.text) or word.text
        noun = term(_NOUNS.get(keyword, "section"))
        if not (found := self._template(keyword, name)):
            cause = tr(
                'the block has no "{keyword}" line for the {noun} {name}.',
                keyword=keyword,
                noun=noun,
                name=name,
            )
            raise self._grid.error("unknown-name", word.row, word.column, cause)
        try:
            return name, self._reader.read(*found)
        except InputError as failure:
            first = failure.notices[0]
            cause = tr(
                'the {noun} {name} is not known. By "{keyword}" on line {line}: ',
                noun=noun,
                name=name,
                keyword=keyword,
                line=first.location.line,
            )
            cell = word.row, word.column
            raise self._grid.error(
                "unknown-name", *cell, cause + first.message, first.hint
            ) from None

    def _conflicts(self, written: WrittenRoute, names: dict[str, str]) -> tuple[str, ...]:
        found = []
        for word in written.words["conflicts"]:
            for piece in re.split("[,;]", word.text):
                is_one = loose_form(_plain(piece)) in names
                for each in map(_plain, [piece] if is_one else piece.split()):
                    with self._notices.gathering():
                        if loose_form(each) not in names:
                            cause = tr("the table has no route {each}.", each=each)
                            hint = suggestion(each, names.values())
                            raise self._grid.error("unknown-name", *word[1:], cause, hint)
                        found.append(names[loose_form(each)])
        return tuple(dict.fromkeys(found))


def _parts_in(node: Node) -> Iterator[Token]:
    if node.rule in ("contact", "load"):
        yield node.children[1 if node.rule == "contact" else 2]
    else:
        yield from (
            it for each in node.children if isinstance(each, Node) for it in _parts_in(each)
        )


def _plain(name: str) -> str:
    """Fit to begin a property's name."""
    return re.sub(r"[^\w/-]+", "_", name.strip())


def _route_name(written: str, signal: str) -> str:
    name = _plain(written)
    is_russian = re.search("[а-я]", name, re.IGNORECASE) or (
        not signal.isascii() and loose_form(name).startswith(loose_form(signal))
    )
    changed = in_cyrillic(name)
    return changed if is_russian and not re.search("[a-z]", changed, re.IGNORECASE) else name

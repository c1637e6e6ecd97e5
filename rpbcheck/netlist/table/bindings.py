"""Binds the names in a table to conditions on the circuit, using the lines of its block.

For example, the line `occupied T = not r{T}` binds the section 1 to the condition `not r1`.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from lark import Token

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.source import InputError
from rpbcheck.language import term, tr
from rpbcheck.netlist.conditions import ConditionReader
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.names import in_cyrillic, in_latin, loose_form
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node
from rpbcheck.netlist.table.block import Block
from rpbcheck.netlist.table.notation import Word

SIGNALS, POINTS, SECTIONS = ("clear", "shunt"), ("plus", "minus"), ("occupied", "locked")
"""These are the keywords of the lines that describe signals, points and sections."""
_PLACEHOLDER = "\0"


class Bindings:
    def __init__(self, block: Block, directory: Directory, reader: ConditionReader) -> None:
        self._block, self._directory, self._reader = block, directory, reader
        self._parts = [name for name, kind in directory.kinds.items() if kind != "pole"]
        self._cache: dict[tuple[str, str], tuple[str, Condition]] = {}
        self.used: set[Node] = set()
        """These lines of the block have been applied to some name."""
        self.spelling = cache(self._spelling)
        self.forms = cache(self._forms)

    def _template(self, keyword: str, name: str) -> tuple[Node, Scope] | None:
        """Returns the line that applies to a name, and the scope in which to read it."""
        lines, scope = self._block.lines, self._block.scope
        if line := lines.get((keyword, loose_form(name))):
            return line, scope
        if line := lines.get((keyword, "")):
            return line, replace(scope, arguments={line.children[1]: name})
        return None

    def _spelling(self, keyword: str, name: str) -> str:
        """Returns the name as the netlist spells it, whichever look-alike letters were typed.

        The result is "" if the line with this keyword does not apply to the name.
        """
        for candidate in (name, in_cyrillic(name), in_latin(name), in_cyrillic(name.upper())):
            if own := self._block.lines.get((keyword, loose_form(candidate))):
                return str(own.children[1][1:-1])
            if found := self._template(keyword, candidate):
                line, scope = found
                with suppress(InputError):
                    words = [scope.word(token) for token in _parts_in(line.children[3])]
                    if all(
                        word in self._directory.kinds or word in ("true", "false") for word in words
                    ):
                        return candidate
        return ""

    def is_known(self, keywords: tuple[str, ...], name: str) -> bool:
        return any(self.spelling(keyword, name) for keyword in keywords)

    def _forms(self, keywords: tuple[str, ...]) -> frozenset[str]:
        """Returns the loose form of every name to which lines with these keywords apply."""
        found = set()
        for (keyword, quoted_name), line in self._block.lines.items():
            if keyword in keywords and quoted_name:
                found.add(quoted_name)
            elif keyword in keywords:
                names = self._names_that_fit(line)
                found |= {loose_form(name) for name in names if self.spelling(keyword, name)}
        return frozenset(found)

    def _names_that_fit(self, line: Node) -> Iterator[str]:
        """Yields the names that fit a line: `not r{T}` fits 1 if the netlist has a part r1."""
        scope = replace(self._block.scope, arguments={line.children[1]: _PLACEHOLDER})
        for token in _parts_in(line.children[3]):
            with suppress(InputError):
                pieces = scope.word(token).split(_PLACEHOLDER)
                if len(pieces) > 1:
                    pattern = re.compile("(.+)".join(map(re.escape, pieces)))
                    matches = map(pattern.fullmatch, self._parts)
                    yield from (match[1] for match in matches if match)

    @property
    def part_forms(self) -> set[str]:
        """Returns the loose form of every name that refers to the circuit, except for poles."""
        return set(map(loose_form, self._parts)) | self.forms(SIGNALS + POINTS + SECTIONS)

    def of(self, keyword: str, word: Word) -> tuple[str, Condition]:
        """Returns the name as the netlist spells it, and its condition."""
        if (keyword, word.text) not in self._cache:
            name = self.spelling(keyword, word.text) or word.text
            line, scope = self._use_line(keyword, name, word)
            try:
                self._cache[keyword, word.text] = name, self._reader.read(line.children[3], scope)
            except InputError as failure:
                first = failure.notices[0]
                cause = tr(
                    'the {noun} {name} is not known. By "{keyword}" on line {line}: ',
                    noun=_noun(keyword),
                    name=name,
                    keyword=keyword,
                    line=first.location.line,
                )
                raise word.error("unknown-name", cause + first.message, first.hint) from None
        return self._cache[keyword, word.text]

    def sections_of(self, points: Word) -> list[Word]:
        """Returns the sections in which the points lie, according to the `section` line."""
        line, scope = self._use_line("section", points.text, points)
        names = [scope.word(token) for token in line.children[3].children]
        for name in names:
            if not self.spelling("occupied", name):
                cause = tr(
                    "by line {line}, the points {points} lie in {name}, which is not a section.",
                    line=scope.locate(line).line,
                    points=points.text,
                    name=name,
                )
                hint = tr('Add a line such as: section "{points}" = SECTION', points=points.text)
                raise points.error("unknown-name", cause, hint)
        return [points._replace(text=name) for name in names]

    def _use_line(self, keyword: str, name: str, word: Word) -> tuple[Node, Scope]:
        if not (found := self._template(keyword, name)):
            cause = tr(
                'the block has no "{keyword}" line for the {noun} {name}.',
                keyword=keyword,
                noun=_noun(keyword),
                name=name,
            )
            raise word.error("unknown-name", cause)
        self.used.add(found[0])
        return found


def _noun(keyword: str) -> str:
    if keyword in SECTIONS:
        return term("section")
    return term("points" if keyword in (*POINTS, "section") else "signal")


def _parts_in(node: Node) -> Iterator[Token]:
    if node.rule in ("contact", "load"):
        yield node.children[1 if node.rule == "contact" else 2]
    else:
        for child in node.children:
            if isinstance(child, Node):
                yield from _parts_in(child)

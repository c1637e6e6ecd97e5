"""Parses text into a syntax tree, and explains syntax errors in the user's terms."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from typing import Any, Literal

from lark import Lark, Token, UnexpectedToken

from rpbcheck.circuit.source import InputError, Location
from rpbcheck.circuit.wording import either
from rpbcheck.files import packaged
from rpbcheck.language import marked, tr
from rpbcheck.netlist.keywords import spellings_in
from rpbcheck.netlist.lexer import Lexer, place_of
from rpbcheck.netlist.names import suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.quantities import UNITS_HINT

_MAX_CACHED_LENGTH = 100_000
_TOKEN_DESCRIPTIONS = {
    "NUMBER": marked("a quantity"),
    "NAME": marked("a name"),
    "STRING": marked("a text in quotes"),
    "_NL": marked("the end of the line"),
    "$END": marked("the end of the line"),
}
_SYMBOL_HINTS = {
    "&": marked('Write "and" in a condition, and -- in the wiring.'),
    "|": marked('In a condition write "or". In the wiring, parallel branches stand in brackets.'),
    "~": marked('Write "not" in a condition, and ! for a back contact.'),
    "-": marked("Elements in series are joined by --, and a range is written 50ms..200ms."),
    "->": marked('Write -- in the wiring, and "implies" in a condition.'),
    ";": marked("Write one statement on each line. A comment starts with #."),
    "/": marked("A comment starts with #."),
    "'": marked("A text stands in double quotes."),
    "--": marked("A statement goes on to the next line only while a bracket is open."),
}

_FOREIGN_OPERATOR_HINTS = {
    "eventually": marked("Give it a time limit: always NAME: A leads to B within 2s."),
    "finally": marked("Give it a time limit: always NAME: A leads to B within 2s."),
    "iff": marked("Write (A implies B) and (B implies A)."),
    "xor": marked("Write A and not B or B and not A."),
    "until": marked("Write A since B, or use StaysUntil from: include <rules>"),
    "unless": marked("Write A or B, or use StaysUntil from: include <rules>"),
    "before": marked("Write rises A implies once B, or use OnlyAfter from: include <rules>"),
    "globally": marked("A property that begins with always holds in every state."),
    "next": marked("Write rises A or falls A for the state just after a move."),
    "previously": marked("Write once A, or falls A for the state just before."),
    "if": marked("Write A implies B."),
    "then": marked("Write A implies B."),
    "during": marked("Write A for 2s."),
}
"""These hints are for operators of other temporal logics, which this language lacks."""


class Node:
    """A node matches one rule of grammars/netlist.lark.

    Its children are nodes and tokens, with None for an optional part that is absent.
    """

    __slots__ = ("children", "rule")

    def __init__(self, rule: str, children: list[Any]) -> None:
        self.rule = str(rule)
        self.children = children

    def size(self) -> int:
        return sum(each.size() if isinstance(each, Node) else 1 for each in self.children if each)


@cache
def _parser() -> Lark:
    grammar = (packaged("grammars") / "netlist.lark").read_text(encoding="utf-8")
    starts = ["file", "condition", "sum", "failures"]
    return Lark(grammar, parser="lalr", lexer="basic", start=starts, tree_class=Node)


@cache
def _terminals() -> Mapping[str, str]:
    return {terminal.pattern.value: terminal.name for terminal in _parser().terminals}


def _start(rule: str) -> Any:
    """Returns a parser to which tokens can be fed one at a time."""
    return _parser().parse_interactive("", start=rule)


@cache
def _statement_words() -> list[str]:
    first = _start("file").accepts()
    return [text for text, name in _terminals().items() if name in first and text.isalpha()]


def parse(
    text: str, path: str, start: Literal["file", "condition", "sum", "failures"] = "file"
) -> Any:
    """Returns a `Node`, or a `Token` if a sum consists of a single word or number."""
    parser = _start(start)
    lexer = Lexer(text, path, _terminals())
    line: list[Token] = []
    try:
        for token in lexer.tokens(parser.choices):
            parser.feed_token(token)
            if token.type == "_NL":
                line.clear()
            else:
                line.append(token)
        last = text.rpartition("\n")[2]
        token = Token("$END", "", len(text), text.count("\n") + 1, len(last) + 1)
        return parser.feed_token(token)
    except UnexpectedToken:
        opener = _unclosed_bracket(token, line, lexer, text)
        if opener is not None:
            message = tr("This {opener} is never closed.", opener=opener)
            raise error("unclosed-bracket", message, place_of(opener, path)) from None
        raise _syntax_error(token, line, parser.accepts(), path, text) from None


def parse_file(text: str, path: str) -> Node:
    """Parses a file. Small ones are cached, because `repair` reads the same few many times."""
    tree: Node = (_cached_parse if len(text) < _MAX_CACHED_LENGTH else parse)(text, path)
    return tree


_cached_parse = lru_cache(maxsize=16)(parse)


def first_token(node: Node | Token) -> Token:
    while isinstance(node, Node):
        node = next(filter(None, node.children))
    return node


def _unclosed_bracket(token: Token, line: list[Token], lexer: Lexer, text: str) -> Token | None:
    """Returns the open bracket to blame if the unexpected token is really in the next statement."""
    brackets = [bracket for bracket in lexer.open_brackets if bracket is not token]
    if not brackets:
        return None
    if token.type == "$END":
        return brackets[-1]
    if token.type != "NAME" or not line:
        return None
    if len(line) == 1 and line[0].type == "NAME" and line[0].lower() in _statement_words():
        return brackets[-1]
    begins_line = line[-1].line != token.line
    return brackets[-1] if begins_line and _never_closed(text[token.start_pos :]) else None


def _never_closed(rest: str) -> bool:
    depth = 0
    for bracket in re.findall(r"[()\[\]]", re.sub(r'"[^"\n]*"|#.*', "", rest)):
        depth += 1 if bracket in "([" else -1
        if depth < 0:
            return False
    return True


def _syntax_error(
    token: Token, line: list[Token], accepted: Collection[str], path: str, source: str
) -> InputError:
    place = place_of(token, path)
    spelling = {name: text for text, name in _terminals().items()}
    if token.type == "UNKNOWN":
        return _unexpected_character(token, place)
    if (
        len(line) == 1
        and line[0].type == "NAME"
        and _terminals()["--"] in accepted
        and token != "-"
    ):
        message = tr("No statement begins with {line}.", line=line[0])
        hint = suggestion(line[0], spellings_in(source, _statement_words()))
        hint = hint or tr("If it is a pole, put -- after it. A comment starts with #.")
        return error("unknown-statement", message, place_of(line[0], path), hint)
    literals = sorted(spelling[name] for name in accepted if name in spelling)
    if line and line[-1].type == "FAULTS":
        literals = ["at most"]
    classes = list(
        dict.fromkeys(tr(words) for name, words in _TOKEN_DESCRIPTIONS.items() if name in accepted)
    )
    wanted = either([f'"{text}"' for text in literals] + classes) if line else tr("a statement")
    found = (
        tr("the line ends")
        if token.type in ("_NL", "$END")
        else tr('found "{token}"', token=token[:40])
    )
    is_condition = any(
        each.type in ("ALWAYS", "NEVER", "POSSIBLE", "DEFINE", "ASSUME") for each in line[:1]
    )
    forms = (
        _FOREIGN_OPERATOR_HINTS.get(each.lower()) for each in (token, *line[-1:]) if is_condition
    )
    hint = next((tr(each) for each in forms if each), "") or _advice(
        token, line, spellings_in(source, literals)
    )
    return error(
        "syntax", tr("Expected {wanted}, but {found}.", wanted=wanted, found=found), place, hint
    )


def _advice(token: Token, line: list[Token], literals: list[str]) -> str:
    if token.type != "NAME":
        return "" if token == "--" and line else _symbol_hint(token)
    if line and line[-1].type == "NUMBER" and line[-1][-1].isdigit():
        return tr(UNITS_HINT)
    close = suggestion(token, filter(str.isalpha, literals))
    commas = tr("Names are separated by commas.") if _in_list_of_names(line) else ""
    if close and len(token) > 2:
        return close
    return commas or close


def _symbol_hint(token: Token) -> str:
    return tr(_SYMBOL_HINTS[token]) if token in _SYMBOL_HINTS else ""


def _in_list_of_names(line: list[Token]) -> bool:
    listing_words = ("RELAY", "INPUT", "LAMP", "RESISTOR", "DIODE")
    kinds = [token.type for token in line]
    return bool(kinds) and kinds[0] in listing_words and {*kinds[1:]} <= {"NAME", "COMMA"}


def _unexpected_character(token: Token, place: Location) -> InputError:
    if token in '"“”„«':
        return error("syntax", tr("This text has no closing quote on its line."), place)
    shown = f'"{token}"'
    if not (token.isascii() and token.isprintable()):
        name = unicodedata.name(token, "").lower() or tr("a control character")
        shown = f"U+{ord(token):04X} ({name})"
    return error(
        "syntax",
        tr("The character {shown} cannot stand here.", shown=shown),
        place,
        _symbol_hint(token),
    )

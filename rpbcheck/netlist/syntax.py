"""Text to a syntax tree, with slips told in the engineer's words."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, Literal

from lark import Lark, Token, UnexpectedToken

from rpbcheck.circuit.source import InputError, Location
from rpbcheck.circuit.wording import either
from rpbcheck.files import packaged
from rpbcheck.netlist.lexer import Lexer, place_of
from rpbcheck.netlist.names import suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.quantities import UNITS_HINT

_CLASSES = {
    "NUMBER": "a quantity",
    "NAME": "a name",
    "STRING": "a text in quotes",
    "_NL": "the end of the line",
    "$END": "the end of the line",
}
_HABITS = {
    "&": 'Write "and" in a condition, and -- in the wiring.',
    "|": 'In a condition write "or". In the wiring, parallel branches stand in brackets.',
    "~": 'Write "not" in a condition, and ! for a back contact.',
    "-": "Elements in series are joined by --, and a range is written 50ms..200ms.",
    "->": 'Write -- in the wiring, and "implies" in a condition.',
    ";": "Write one statement on each line. A comment starts with #.",
    "/": "A comment starts with #.",
    "'": "A text stands in double quotes.",
    "--": "A statement goes on to the next line only while a bracket is open.",
}

_FORMS = {
    "eventually": "Give it a time limit: always NAME: A leads to B within 2s.",
    "finally": "Give it a time limit: always NAME: A leads to B within 2s.",
    "iff": "Write (A implies B) and (B implies A).",
    "xor": "Write A and not B or B and not A.",
    "until": "Write A since B, or use StaysUntil from: include <rules>",
    "unless": "Write A or B, or use StaysUntil from: include <rules>",
    "before": "Write rises A implies once B, or use OnlyAfter from: include <rules>",
    "globally": "A property that begins with always holds in every state.",
    "next": "Write rises A or falls A for the state just after a move.",
    "previously": "Write once A, or falls A for the state just before.",
    "if": "Write A implies B.",
    "then": "Write A implies B.",
    "during": "Write A for 2s.",
}
"""For the words of other logics."""


class Node:
    """A rule of grammars/netlist.lark. Its children are nodes, tokens, and None where absent."""

    __slots__ = ("children", "rule")

    def __init__(self, rule: str, children: list[Any]) -> None:
        self.rule = str(rule)
        self.children = children

    def size(self) -> int:
        return sum(each.size() if isinstance(each, Node) else 1 for each in self.children if each)


@cache
def _parser() -> Lark:
    grammar = (packaged("grammars") / "netlist.lark").read_text(encoding="utf-8")
    starts = ["file", "condition", "sum"]
    return Lark(grammar, parser="lalr", lexer="basic", start=starts, tree_class=Node)


@cache
def _terminals() -> Mapping[str, str]:
    return {terminal.pattern.value: terminal.name for terminal in _parser().terminals}


def _start(rule: str) -> Any:
    """A parser that waits to be fed tokens."""
    return _parser().parse_interactive("", start=rule)


@cache
def _statement_words() -> list[str]:
    first = _start("file").accepts()
    return [text for text, name in _terminals().items() if name in first and text.isalpha()]


def parse(text: str, path: str, start: Literal["file", "condition", "sum"] = "file") -> Any:
    """A `Node`; a lone word or number parsed as a sum is a `Token`."""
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
        opener = _left_open(token, line, lexer)
        if opener is not None:
            message = f"This {opener} is never closed."
            raise error("unclosed-bracket", message, place_of(opener, path)) from None
        raise _explain(token, line, parser.accepts(), path) from None


def first_token(node: Node | Token) -> Token:
    while isinstance(node, Node):
        node = next(filter(None, node.children))
    return node


def _left_open(token: Token, line: list[Token], lexer: Lexer) -> Token | None:
    """The bracket to blame when the parser stumbles over what is really the next statement."""
    brackets = [bracket for bracket in lexer.open_brackets if bracket is not token]
    if token.type == "$END":
        return brackets[-1] if brackets else None
    if len(line) == 1 and line[0].type == "NAME" and line[0].lower() in _statement_words():
        return brackets[-1] if brackets and token.type == "NAME" else None
    begins_line = bool(line) and line[-1].line != token.line and token.type == "NAME"
    return brackets[-1] if brackets and begins_line and _never_closed(lexer, token) else None


def _never_closed(lexer: Lexer, token: Token) -> bool:
    depth = 0
    for bracket in re.findall(r"[()\[\]]", re.sub(r'"[^"\n]*"|#.*', "", lexer.text_from(token))):
        depth += 1 if bracket in "([" else -1
        if depth < 0:
            return False
    return True


def _explain(token: Token, line: list[Token], accepted: Collection[str], path: str) -> InputError:
    place = place_of(token, path)
    spelling = {name: text for text, name in _terminals().items()}
    if token.type == "UNKNOWN":
        return _strange_character(token, place)
    if (
        len(line) == 1
        and line[0].type == "NAME"
        and _terminals()["--"] in accepted
        and token != "-"
    ):
        message = f"No statement begins with {line[0]}."
        hint = suggestion(line[0], _statement_words())
        hint = hint or "If it is a pole, put -- after it. A comment starts with #."
        return error("unknown-statement", message, place_of(line[0], path), hint)
    literals = sorted(spelling[name] for name in accepted if name in spelling)
    classes = list(dict.fromkeys(words for name, words in _CLASSES.items() if name in accepted))
    wanted = either([f'"{text}"' for text in literals] + classes) if line else "a statement"
    found = "the line ends" if token.type in ("_NL", "$END") else f'found "{token[:40]}"'
    is_condition = any(
        each.type in ("ALWAYS", "NEVER", "POSSIBLE", "DEFINE", "ASSUME") for each in line[:1]
    )
    forms = (_FORMS.get(each.lower()) for each in (token, *line[-1:]) if is_condition)
    hint = next(filter(None, forms), "") or _advice(token, line, literals)
    return error("syntax", f"Expected {wanted}, but {found}.", place, hint)


def _advice(token: Token, line: list[Token], literals: list[str]) -> str:
    if token.type != "NAME":
        return "" if token == "--" and line else _HABITS.get(token, "")
    if line and line[-1].type == "NUMBER" and line[-1][-1].isdigit():
        return UNITS_HINT
    close = suggestion(token, filter(str.isalpha, literals))
    commas = "Names are separated by commas." if _in_list_of_names(line) else ""
    return (close if len(token) > 2 else "") or commas or close


def _in_list_of_names(line: list[Token]) -> bool:
    listing_words = ("RELAY", "INPUT", "LAMP", "RESISTOR", "DIODE")
    kinds = [token.type for token in line]
    return bool(kinds) and kinds[0] in listing_words and {*kinds[1:]} <= {"NAME", "COMMA"}


def _strange_character(token: Token, place: Location) -> InputError:
    if token in '"“”„«':
        return error("syntax", "This text has no closing quote on its line.", place)
    shown = f'"{token}"'
    if not (token.isascii() and token.isprintable()):
        shown = f"U+{ord(token):04X} ({unicodedata.name(token, 'a control character').lower()})"
    return error(
        "syntax", f"The character {shown} cannot stand here.", place, _HABITS.get(token, "")
    )

"""Evaluates the names and values in a statement, given the constants and module arguments."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

from lark import Token

from rpbcheck.circuit.parts import TimeRange
from rpbcheck.circuit.source import InputError, Instance, Location
from rpbcheck.circuit.wording import counted, number_text, time_text, written_value
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.lexer import SPLICE, WORD
from rpbcheck.netlist.names import suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.quantities import Quantity, calculate, can_be_a_name, literal
from rpbcheck.netlist.syntax import Node, first_token, parse


@dataclass(frozen=True, slots=True)
class Span:
    """A span is a range such as `1s..2s`. Either end may be missing."""

    low: Quantity | None
    high: Quantity | None


@dataclass(frozen=True, slots=True)
class Phrase:
    """This argument is a contact or a condition. It is read in the scope where it was written."""

    node: Node
    scope: "Scope"
    text: str


@dataclass(frozen=True, slots=True)
class Listed:
    """This argument is a list in brackets."""

    items: tuple["Argument", ...]


Argument = str | Quantity | Span | Phrase | Listed
"""A word stays a string until it is used, because `2s` may be a name as well as a time."""

_SPLICE_TERMS = re.compile(r"\w+")


def argument_text(argument: Argument | None) -> str:
    if isinstance(argument, Phrase):
        return argument.text
    if isinstance(argument, Listed):
        return f"({', '.join(map(argument_text, argument.items))})"
    if isinstance(argument, Span):
        return f"{argument_text(argument.low)}..{argument_text(argument.high)}"
    if isinstance(argument, Quantity):
        if argument.unit == "m/ms":
            return number_text(argument.value) + argument.unit
        return written_value(argument.value, argument.unit)
    return argument or ""


@lru_cache(maxsize=1024)
def _splice_sum(text: str) -> Any:
    return parse(re.sub("[-/]", r" \g<0> ", text), "", "sum")


@dataclass(frozen=True, slots=True)
class Scope:
    """A scope holds the file and the module arguments with which a statement is read."""

    path: str
    constant: Callable[[str, Location], Quantity]
    arguments: Mapping[str, Argument] = field(default_factory=dict)
    instance: Instance | None = None
    private_suffix: str = ""
    """This is appended to `@_private` nodes, so that each use of a module has its own."""
    cell: Location | None = None
    """The statement was made from this cell of a sheet of components."""

    def locate(self, node: Node | Token) -> Location:
        token = first_token(node)
        return self.cell or Location(self.path, token.line or 0, token.column or 0, self.instance)

    def word(self, token: Token) -> str:
        """Returns the word with the arguments substituted: a name, a node or a quantity's text."""
        if token in self.arguments:
            return argument_text(self.arguments[token])
        if "{" in token:
            return SPLICE.sub(lambda splice: self._splice(splice[1], token), token)
        return str(token.value)

    def name(self, token: Token) -> str:
        """Returns the word with the arguments substituted, and checks that it is a valid name."""
        name = self.word(token)
        if len(name) > limits.NAME_LENGTH:
            limit = counted(limits.NAME_LENGTH, "character")
            raise limits.exceeded(tr("This name is too long"), limit, self.locate(token))
        if token.value != name and ("{" in name or not WORD.fullmatch(name)):
            message = tr(
                '{token} stands for "{name}" here, which is not a name.', token=token, name=name
            )
            raise error("bad-argument", message, self.locate(token))
        return name

    def node(self, point: Node | Token) -> str | None:
        """Returns the node that `@a` or a parameter stands for, or None for any other word."""
        token = first_token(point)
        argument = self.arguments.get(token)
        if isinstance(argument, str) and argument.startswith("@"):
            return argument
        if isinstance(point, Token):
            return None
        return f"@{self.name(token)}{self.private_suffix if token.startswith('_') else ''}"

    def text(self, token: Token | None) -> str:
        """Returns a string's contents with parameters substituted. Other braces are left alone."""

        def fill(splice: re.Match[str]) -> str:
            terms = [splice[1], *_SPLICE_TERMS.findall(splice[1])]
            if token is not None and any(term in self.arguments for term in terms):
                return self._splice(splice[1], token)
            return splice[0]

        return SPLICE.sub(fill, token[1:-1].replace('\\"', '"')) if token else ""

    def _splice(self, content: str, token: Token) -> str:
        if content in self.arguments:
            return argument_text(self.arguments[content]).removeprefix("@")
        try:
            return str(self.count(_splice_sum(content)))
        except InputError as failure:
            cause = failure.notices[0]
            message = tr(
                "{{{content}}} is neither a parameter nor a whole number.", content=content
            )
            hint = suggestion(content, self.arguments) or f"{cause.message} {cause.hint}".strip()
            raise error("bad-splice", message, self.locate(token), hint) from None

    def argument(self, node: Node | Token) -> Argument:
        """Evaluates an argument of a `use` or a `repeat`."""
        if isinstance(node, Token):
            if node.type == "STRING":
                return self.text(node)
            return self.arguments[node] if node in self.arguments else self.word(node)
        if node.rule == "listed":
            return Listed(tuple(self.argument(item) for item in node.children[1:] if item != "("))
        if node.rule == "phrase":
            marker, condition = node.children
            return Phrase(condition, self, WORD.sub(self._substitute_word, marker))
        if node.rule == "span":
            low, _, high = node.children
            return Span(low and self.quantity(low), high and self.quantity(high))
        if node.rule == "node" and (name := self.node(node)):
            return name
        return self.quantity(node)

    def _substitute_word(self, word: re.Match[str]) -> str:
        argument = self.arguments.get(word[0])
        if isinstance(argument, Phrase) and " " in argument.text:
            return f"({argument.text})"
        return self.word(Token("NAME", word[0]))

    def phrase(self, contact: Node) -> Phrase | None:
        """Returns the contact or condition that a bare parameter stands for, if it is one."""
        back, token, position, group = contact.children
        found = self.arguments.get(token)
        return found if isinstance(found, Phrase) and not (back or position or group) else None

    def quantity(self, node: Node | Token) -> Quantity:
        if isinstance(node, Token):
            value, place = self.argument(node), self.locate(node)
            if isinstance(value, Span | Phrase | Listed):
                what = argument_text(value)
                what = tr("the range {what}", what=what) if isinstance(value, Span) else what
                message = tr("{node} is {what}, but one figure is needed.", node=node, what=what)
                raise error("bad-argument", message, place)
            if isinstance(value, Quantity):
                return value
            if (number := literal(value, place)) and can_be_a_name(value):
                with suppress(InputError):
                    return self.constant(value, place)
            return number or self.constant(value, place)
        if node.rule == "signed":
            positive = self.quantity(node.children[1])
            return Quantity(-positive.value, positive.powers)
        total = self.quantity(node.children[0])
        for sign, operand in zip(node.children[1::2], node.children[2::2], strict=True):
            total = calculate(total, sign, self.quantity(operand), self.locate(sign))
        return total

    def amount(self, node: Node | Token, unit: str, *, above_zero: bool = False) -> Fraction:
        """Returns a non-negative value, which must be in `unit`."""
        return self._checked_value(self.quantity(node), unit, node, above_zero)

    def _checked_value(
        self, quantity: Quantity, unit: str, node: Node | Token, above_zero: bool = False
    ) -> Fraction:
        value = quantity.measured_in(unit, self.locate(node))
        if value < 0 or (above_zero and value == 0):
            written = argument_text(quantity)
            message = (
                tr("This is {value}, but it must be above zero.", value=written)
                if above_zero
                else tr("This is {value}, but it must not be negative.", value=written)
            )
            raise error("bad-value", message, self.locate(node))
        return value

    def count(self, node: Node | Token, quantity: Quantity | None = None) -> int:
        """Returns the whole number that `quantity`, or else the node, is.

        Errors point at the node.
        """
        value = self._checked_value(quantity or self.quantity(node), "", node)
        if value.denominator != 1:
            message = tr(
                "This is {number}, but a whole number is needed.", number=number_text(value)
            )
            raise error("bad-value", message, self.locate(node))
        return int(value)

    def ends(self, node: Node | Token) -> tuple[Quantity, Quantity]:
        """Returns the two ends of a range. A single value is both ends."""
        span = self.argument(node)
        if not isinstance(span, Span):
            return (self.quantity(node),) * 2
        if span.low is None or span.high is None:
            raise error("bad-range", tr("This range needs both its ends."), self.locate(node))
        if span.low.value > span.high.value:
            message = tr("The range {value} is reversed.", value=argument_text(span))
            raise error("reversed-range", message, self.locate(node))
        return span.low, span.high

    def figure(
        self, node: Node | Token, unit: str, *, above_zero: bool = True
    ) -> tuple[Fraction, Fraction | None]:
        """Returns a single value and None, or the two ends of a range."""
        low, high = (self._checked_value(each, unit, node, above_zero) for each in self.ends(node))
        return low, None if low == high else high

    def time_range(self, node: Node | Token) -> TimeRange:
        span = self.argument(node)
        if not isinstance(span, Span):
            exactly = self.amount(node, "ms")
            return TimeRange(exactly, exactly)
        if span.low is None and span.high is None:
            raise error("bad-range", tr("This range has no ends."), self.locate(node))
        low = Fraction(0) if span.low is None else self._checked_value(span.low, "ms", node)
        high = None if span.high is None else self._checked_value(span.high, "ms", node)
        if high is not None and low > high:
            message = tr(
                "The range {time}..{other} is reversed.", time=time_text(low), other=time_text(high)
            )
            hint = tr("Did you mean {time}..{other}?", time=time_text(high), other=time_text(low))
            raise error("reversed-range", message, self.locate(node), hint)
        return TimeRange(low, high)


Statement = tuple[Node, Scope]

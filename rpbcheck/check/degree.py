"""Bounds the degree of the formulas by which a netlist's figures depend on one constant.

The netlist language can only add, subtract, multiply and divide, so each figure is a quotient of
two polynomials in the constant. Its degree is the larger of their degrees. Each of the four
operations gives a result whose degree is at most the sum of those of its operands.

The netlist is read once with the constant replaced by a number that carries this bound through all
arithmetic. A value that leaves the arithmetic, to be used as a count or spliced into a word, can no
longer be followed. There is then no bound.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lark import Token

from rpbcheck.circuit.source import InputError, Location
from rpbcheck.netlist.builder import Builder
from rpbcheck.netlist.constants import Constants
from rpbcheck.netlist.expansion import expand
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.lists.reader import WiringLists
from rpbcheck.netlist.quantities import Quantity
from rpbcheck.netlist.scope import Argument, Listed, Scope, Span


def max_degree(
    path: str, read: Callable[[str], bytes], overrides: Mapping[str, str], constant: str
) -> int | None:
    """Returns a bound on the degree of every figure in the constant, or None if there is none."""
    files, degrees = Files("utf-8", read), [1]

    class TracingConstants(Constants):
        def value(self, word: str, location: Location) -> Quantity:
            quantity = super().value(word, location)
            # A constant has several spellings, but they all give the same object.
            if quantity is self._values.get(constant):
                return replace(quantity, value=_traced(quantity.value, 1, degrees))
            return quantity

    constants = TracingConstants(files.notices, overrides)
    try:
        statements = files.statements(path, files.text_of(path, Location(path)))
        scoped = [(node, _TracingScope(file, constants.value)) for node, file in statements]
        lists = WiringLists(files)
        unrolled = expand(scoped, constants, files.notices, lists.declarations)
        Builder(unrolled, constants, files.notices).build(path, files, lists)
    except (InputError, _UsedAsCount):
        return None
    return max(degrees)


class _UsedAsCount(Exception):
    pass


def _binary(operation: Callable[[Any, Any], Any]) -> Any:
    def traced_operation(self: "_Traced", other: object) -> "_Traced":
        degree = self.degree + (other.degree if isinstance(other, _Traced) else 0)
        return _traced(operation(self, other), degree, self.all_degrees)

    return traced_operation


class _Traced(Fraction):
    """A number that was calculated from the constant."""

    degree: int
    all_degrees: list[int]
    """The degree of every such number is appended to this shared list."""

    __add__, __radd__ = _binary(Fraction.__add__), _binary(Fraction.__radd__)
    __sub__, __rsub__ = _binary(Fraction.__sub__), _binary(Fraction.__rsub__)
    __mul__, __rmul__ = _binary(Fraction.__mul__), _binary(Fraction.__rmul__)
    __truediv__, __rtruediv__ = _binary(Fraction.__truediv__), _binary(Fraction.__rtruediv__)

    def __neg__(self) -> "_Traced":
        return _traced(-Fraction(self), self.degree, self.all_degrees)

    def __pow__(self, power: Any) -> Any:
        return _traced(Fraction(self) ** power, self.degree * abs(power), self.all_degrees)

    def __int__(self, *_: object) -> int:
        raise _UsedAsCount


def _traced(value: Fraction, degree: int, all_degrees: list[int]) -> _Traced:
    number = _Traced(value)
    number.degree, number.all_degrees = degree, all_degrees
    all_degrees.append(degree)
    return number


class _TracingScope(Scope):
    """Spells a traced argument as "?". A description can contain that, but a word cannot."""

    def word(self, token: Token) -> str:
        return Scope.word(self._masked(), token)

    def text(self, token: Token | None) -> str:
        return Scope.text(self._masked(), token)

    def _masked(self) -> Scope:
        masks = {name: "?" for name, value in self.arguments.items() if _is_traced(value)}
        return replace(self, arguments={**self.arguments, **masks}) if masks else self


def _is_traced(argument: Argument | None) -> bool:
    if isinstance(argument, Span):
        return _is_traced(argument.low) or _is_traced(argument.high)
    if isinstance(argument, Listed):
        return any(map(_is_traced, argument.items))
    return isinstance(argument, Quantity) and isinstance(argument.value, _Traced)

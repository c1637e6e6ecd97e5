"""Parses and calculates with exact quantities that have units."""

import re
from dataclasses import dataclass
from fractions import Fraction

from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import counted, either
from rpbcheck.language import marked, tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.notices import error

_BASE_UNITS = ("ms", "V", "ohm", "m")
_KINDS = {
    "": marked("a plain number"),
    "ms": marked("a time"),
    "V": marked("a voltage"),
    "ohm": marked("a resistance"),
    "m": marked("a length"),
    "m/ms": marked("a speed"),
    "ms/ohm": marked("a capacitance"),
    "V/ohm": marked("a current"),
    "V*V/ohm": marked("a power"),
}
_EXAMPLES = {
    "": "2",
    "ms": "50ms 2s",
    "V": "24V",
    "ohm": "400ohm",
    "m": "187m",
    "m/ms": "20km/h",
    "ms/ohm": "500uF",
    "V/ohm": "3A 55mA",
    "V*V/ohm": "15W",
}

# Latin c and B are accepted for the Cyrillic letters that look the same.
_SPELLINGS = (
    ("ms мс мc", Fraction(1), "ms"),
    ("s с c сек", Fraction(1000), "ms"),
    ("min мин", Fraction(60_000), "ms"),
    ("h ч", Fraction(3_600_000), "ms"),
    ("v в b", Fraction(1), "V"),
    ("ohm ohms ом oм ω", Fraction(1), "ohm"),
    ("kohm ком kω", Fraction(1000), "ohm"),
    ("m м", Fraction(1), "m"),
    ("km км", Fraction(1000), "m"),
    ("m/s м/с м/c", Fraction(1, 1000), "m/ms"),
    ("km/h км/ч", Fraction(1, 3600), "m/ms"),
)
# A constant may have a name such as 1A, and then takes priority over a value in these units.
_SPELLINGS_ALLOWED_AS_NAMES = (
    ("f ф", Fraction(1000), "ms/ohm"),
    ("uf µf μf мкф", Fraction(1, 1000), "ms/ohm"),
    ("a а", Fraction(1), "V/ohm"),
    ("ma ма мa", Fraction(1, 1000), "V/ohm"),
    ("w вт", Fraction(1), "V*V/ohm"),
)
_UNITS = {
    word: (scale, unit)
    for words, scale, unit in (*_SPELLINGS, *_SPELLINGS_ALLOWED_AS_NAMES)
    for word in words.split()
}
UNITS_HINT = marked(
    "The units are ms, s, min, h, V, ohm, kohm, F, uF, A, mA, W, m, km, m/s and km/h."
)
_ANY_UNIT = "|".join(sorted(_UNITS, key=len, reverse=True))
LITERAL = re.compile(
    rf"(?P<digits>[0-9]+(?:[.,][0-9]+)?)(?:[^\S\n]*(?P<unit>{_ANY_UNIT}))?(?![\w{{])", re.IGNORECASE
)
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True, slots=True)
class Quantity:
    value: Fraction
    powers: tuple[int, ...] = (0, 0, 0, 0)
    """These are the exponents of the base units ms, V, ohm and m."""

    @staticmethod
    def of(value: Fraction, unit: str) -> "Quantity":
        above, _, below = (side.split("*") for side in unit.partition("/"))
        return Quantity(value, tuple(above.count(base) - below.count(base) for base in _BASE_UNITS))

    @property
    def unit(self) -> str:
        def product(sign: int) -> str:
            pairs = zip(_BASE_UNITS, self.powers, strict=True)
            return "*".join(base for base, power in pairs for _ in range(sign * power))

        return f"{product(1) or 1}/{product(-1)}" if product(-1) else product(1)

    @property
    def kind(self) -> str:
        return _kind_of(self.unit)

    def measured_in(self, unit: str, location: Location) -> Fraction:
        """Returns the value, or raises an error if it is not in `unit`. Zero needs no unit."""
        if self.unit == unit or (self.value == 0 and not self.unit):
            return self.value
        example = (
            tr("Write it like {choices}.", choices=either(_EXAMPLES[unit].split()))
            if unit in _EXAMPLES
            else ""
        )
        message = tr(
            "This is {kind}, but {kind_of} is needed.", kind=self.kind, kind_of=_kind_of(unit)
        )
        raise error("wrong-unit", message, location, example)


def _kind_of(unit: str) -> str:
    return tr(_KINDS[unit]) if unit in _KINDS else tr("a quantity in {unit}", unit=unit)


def can_be_a_name(text: str) -> bool:
    """Returns whether a constant may have this name without being mistaken for a quantity."""
    match = LITERAL.fullmatch(text)
    unit = (match["unit"] or "").casefold() if match else ""
    return not match or any(unit in words.split() for words, _, _ in _SPELLINGS_ALLOWED_AS_NAMES)


def literal(text: str, location: Location) -> Quantity | None:
    """Returns the quantity that a word such as `1,5 с` spells, or None if it spells none."""
    match = LITERAL.fullmatch(text)
    if match is None:
        return None
    digits = match["digits"]
    if len(digits) > limits.NAME_LENGTH:
        raise limits.exceeded(
            tr("This number is too long"), counted(limits.NAME_LENGTH, "digit"), location
        )
    if _THOUSANDS_OR_DECIMAL.fullmatch(digits):
        hint = tr(
            "Write {digits} or {other}.",
            digits=digits.replace(",", ""),
            other=digits.replace(",", "."),
        )
        message = tr("The comma in {digits} may mark thousands or decimals.", digits=digits)
        raise error("ambiguous-number", message, location, hint)
    scale, unit = _UNITS.get((match["unit"] or "").casefold(), (Fraction(1), ""))
    return _within_limits(Quantity.of(Fraction(digits.replace(",", ".")) * scale, unit), location)


def calculate(left: Quantity, operator: str, right: Quantity, location: Location) -> Quantity:
    if operator in "+-":
        if left.powers != right.powers:
            message = tr(
                "{kind} and {other} cannot be added or subtracted.",
                kind=left.kind.capitalize(),
                other=right.kind,
            )
            raise error("wrong-unit", message, location)
        value = left.value + right.value if operator == "+" else left.value - right.value
        return _within_limits(Quantity(value, left.powers), location)
    if operator == "/" and right.value == 0:
        raise error("division-by-zero", tr("This divides by zero."), location)
    sign = 1 if operator == "*" else -1
    powers = tuple(a + sign * b for a, b in zip(left.powers, right.powers, strict=True))
    return _within_limits(Quantity(left.value * right.value**sign, powers), location)


def _within_limits(quantity: Quantity, location: Location) -> Quantity:
    if max(abs(quantity.value.numerator), quantity.value.denominator) > limits.MAGNITUDE:
        raise limits.exceeded(
            tr("This figure is too large or too fine"), counted(15, "digit"), location
        )
    if max(map(abs, quantity.powers)) > limits.UNIT_POWER:
        raise limits.exceeded(
            tr("A unit is raised to too high a power"), limits.UNIT_POWER, location
        )
    return quantity

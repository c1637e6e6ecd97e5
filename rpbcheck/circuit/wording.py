"""Formats lists, values and places for messages, and circuit elements as netlist text."""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import PurePath

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import figure_of, figured_parts
from rpbcheck.circuit.parts import Device, Property, Relay, Supply, TimeRange
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Contact, Element, Fuse, Load
from rpbcheck.language import catalogue, joined, keyword, term, tr, tr_plural
from rpbcheck.language.terms import QUOTED_WORDS

_IMPLIES, _OR, _AND, _SINCE, _FOR, _PREFIX = range(6)
"""These are the precedence levels of conditions, from the loosest to the tightest."""
_DISPLAY_UNITS = {
    "m/ms": (Fraction(1, 3600), "km/h"),
    "ms/ohm": (Fraction(1, 1000), "uF"),
    "V/ohm": (Fraction(1), "A"),
    "V*V/ohm": (Fraction(1), "W"),
}
"""This maps a base unit to the size and name of the unit in which its values are displayed."""


def listed(items: Sequence[str], most: int = 6, conjunction: str = "and") -> str:
    """Returns text such as "A, B and C". Beyond `most` items, it ends like "and 4 more"."""
    if len(items) > most:
        items = [*items[: most - 1], tr("{number} more", number=len(items) - most + 1)]
    if len(items) < 2:
        return joined("", items)
    first, last = joined(", ", items[:-1]), items[-1]
    if conjunction == "and":
        return tr("{first} and {last}", first=first, last=last)
    return tr("{first} or {last}", first=first, last=last)


def either(choices: Sequence[str]) -> str:
    """Returns text such as "A, B or C", with no item left out."""
    return listed(choices, len(choices), "or")


def counted(count: int, singular: str, plural: str = "") -> str:
    """Returns text such as "1 move" or "3 moves"."""
    return tr_plural("{count} " + singular, "{count} " + (plural or singular + "s"), count)


def part_text(kind: str, name: str) -> str:
    """Returns text such as "lamp Зел"."""
    return tr("{kind} {name}", kind=term(kind), name=name)


def tallied(count: int, what: str) -> str:
    """Returns text such as "3 proved"."""
    return tr("{count} {what}", count=count, what=what)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def place_text(location: Location, home_path: str) -> str:
    """Returns text such as "line 41", or "throat.net line 7 in Ч" outside `home_path`."""
    place = tr("line {line}", line=location.line)
    if location.row:
        sheet, number = location.row
        place = tr("row {number}", number=number)
        if sheet:
            return tr('sheet "{sheet}" {row}', sheet=sheet, row=place)
    if location.path != home_path:
        file = PurePath(location.path).name
        place = tr("{file} {line}", file=file, line=place)
    if location.instance:
        return tr("{place} in {label}", place=place, label=location.instance.label)
    return place


def number_text(value: Fraction) -> str:
    """Returns the value as a decimal with at most six places."""
    whole, millionths = divmod(round(abs(value) * 10**6), 10**6)
    return f"{'-' if value < 0 else ''}{whole}.{millionths:06d}".rstrip("0").rstrip(".")


def time_text(milliseconds: Fraction) -> str:
    return value_text(milliseconds, "ms")


def shown_unit(unit: str) -> Fraction:
    """Returns the size, in base units, of the unit in which such values are displayed."""
    return _DISPLAY_UNITS.get(unit, (Fraction(1), unit))[0]


def value_text(value: Fraction, unit: str) -> str:
    """Formats a value in base units for the current language, as in "1.5s" or "20km/h"."""
    number, shown = _in_display_unit(value, unit)
    number = number.replace(".", catalogue().pgettext("decimal sign", "."))
    return tr("{number}{unit}", number=number, unit=term(shown)) if shown else number


def written_value(value: Fraction, unit: str) -> str:
    """Formats a value in base units as netlist text, which is the same in every language."""
    return "".join(_in_display_unit(value, unit))


def _in_display_unit(value: Fraction, unit: str) -> tuple[str, str]:
    scale, shown = _DISPLAY_UNITS.get(unit, (Fraction(1), unit))
    if unit == "ms" and value >= 1000:
        scale, shown = Fraction(1000), "s"
    return number_text(value / scale), shown


def seconds_text(seconds: float, places: int = 1) -> str:
    """Formats the time that some work took."""
    number = f"{seconds:.{places}f}".replace(".", catalogue().pgettext("decimal sign", "."))
    return tr("{number}{unit}", number=number, unit=term("s"))


def figure_text(part: Supply | Relay | Device) -> str:
    """Returns a part's value or range, such as "400ohm" or "21.6V..26.4V"."""
    low, unit = figure_of(part)
    return "..".join(value_text(each, unit) for each in (low, part.high) if each is not None)


def values_text(circuit: Circuit) -> str:
    """Lists the values at which a run fixes the ranges: "П/М at 21.6V and К1 at 800uF"."""
    parts = figured_parts(circuit)
    return listed(
        [
            tr("{name} at {figure}", name=name, figure=figure_text(parts[name]))
            for name, _ in circuit.values
        ]
    )


def range_text(times: TimeRange) -> str:
    if times.high == times.low:
        return time_text(times.low)
    return f"{time_text(times.low)}..{'' if times.high is None else time_text(times.high)}"


def position_text(circuit: Circuit, part: str, position: str) -> str:
    """Returns `X`, `!X` or `X.pos`."""
    switch = part in circuit.inputs and circuit.inputs[part].positions == ("off", "on")
    if part in circuit.relays or part in circuit.faults or switch:
        if position in ("up", "on", "present"):
            return part
        if position in ("down", "off", "absent"):
            return f"!{part}"
    return f"{part}.{position}"


def element_text(circuit: Circuit, element: Element) -> str:
    if isinstance(element, Contact):
        text = position_text(circuit, element.part, element.position)
        if element.negated:
            text = f"!{element.part}.{element.position}"
        return text if element.group is None else f"{text}:{element.group}"
    if isinstance(element, Load):
        return f"[{'<' if element.turned else ''}{winding_text(element.name, element.winding)}]"
    return (
        f"[{element.name}]" if isinstance(element, Fuse) else f"{element.left} -- {element.right}"
    )


def winding_text(name: str, winding: int) -> str:
    """Returns `X` for a first winding and `X.2` for a second."""
    return name if winding == 1 else f"{name}.{winding}"


def terminals_text(element: Element) -> str:
    """Returns the terminals as the engineer wrote them, such as "11-12"."""
    return "-".join(map(str, element.markings or element.terminals or ()))


def written_text(circuit: Circuit, element: Element) -> str:
    """Returns an element with its terminals, if the netlist or the wiring list gives them."""
    if isinstance(element, Contact) and element.terminals:
        return f"{element.part}:{terminals_text(element)}"
    return shown_element(circuit, element)


def condition_text(circuit: Circuit, condition: c.Condition) -> str:
    """Returns the condition as netlist text, which is the same in every language."""
    return _condition_text(circuit, condition, _IMPLIES, shown=False)


def shown_condition(circuit: Circuit, condition: c.Condition) -> str:
    """Returns the condition for a reader, with the keywords of the current language."""
    return _condition_text(circuit, condition, _IMPLIES, shown=True)


def _condition_text(circuit: Circuit, condition: c.Condition, context: int, *, shown: bool) -> str:
    """The text is bracketed if the condition binds more loosely than `context`."""

    def inner(operand: c.Condition, level: int) -> str:
        return _condition_text(circuit, operand, level, shown=shown)

    def word(english: str) -> str:
        return keyword(english) if shown else english

    level = _PREFIX
    match condition:
        case c.Truth(value):
            text = word("true" if value else "false")
        case c.At(part, position):
            text = position_text(circuit, part, position)
            if shown:
                text = shown_dotted(text)
        case c.Current(load, winding):
            text = f"[{winding_text(load, winding)}]"
        case c.Named(name):
            text = name
        case c.Settled() | c.Short():
            text = word(type(condition).__name__.lower())
        case c.Not(operand) | c.Once(operand) | c.Rises(operand) | c.Falls(operand):
            text = f"{word(type(condition).__name__.lower())} {inner(operand, _PREFIX)}"
        case c.For(operand, duration):
            time = shown_value(duration, "ms") if shown else written_value(duration, "ms")
            level, text = _SINCE, f"{inner(operand, _PREFIX)} {word('for')} {time}"
        case c.Since(kept, trigger):
            level, text = _AND, f"{inner(kept, _FOR)} {word('since')} {inner(trigger, _FOR)}"
        case c.And(operands):
            parts = (inner(each, _SINCE) for each in operands)
            level, text = _AND, f" {word('and')} ".join(parts) or word("true")
        case c.Or(operands):
            parts = (inner(each, _AND) for each in operands)
            level, text = _OR, f" {word('or')} ".join(parts) or word("false")
        case c.Implies(premise, conclusion):
            level = _IMPLIES
            text = f"{inner(premise, _OR)} {word('implies')} {inner(conclusion, _IMPLIES)}"
    return f"({text})" if level < context else text


def shown_claim(circuit: Circuit, subject: Property) -> str:
    """Returns what follows the colon of a property, for a reader."""
    if not subject.response:
        return shown_condition(circuit, subject.condition)
    cause, effect = (shown_condition(circuit, each) for each in subject.response[:2])
    time = shown_value(subject.response.within_ms, "ms")
    return f"{cause} {keyword('leads to')} {effect} {keyword('within')} {time}"


def shown_value(value: Fraction, unit: str) -> str:
    """Formats a value as a netlist in the current language would write it."""
    return value_text(value, unit).replace(" ", "").replace("\N{NO-BREAK SPACE}", "")


def shown_position(position: str) -> str:
    """Translates a position that has a built-in name, and returns any other unchanged."""
    if position in QUOTED_WORDS["positions"] or position in QUOTED_WORDS["transits"]:
        return keyword(position)
    return position


def shown_element(circuit: Circuit, element: Element) -> str:
    """Returns `element_text` for a reader."""
    text = element_text(circuit, element)
    return shown_dotted(text) if isinstance(element, Contact) else text


def shown_dotted(contact: str) -> str:
    """Translates the position in text such as "X.n" or "!X.r:2"."""
    return re.sub(r"(?<=\.)[^.:]+", lambda position: shown_position(position[0]), contact)


def shown_fault(name: str) -> str:
    """Translates a generated fault name, or a failure in netlist syntax, for a reader.

    The name of a declared fault has no spaces, and is returned unchanged.
    """
    if " " not in name:
        return name
    return f" {keyword('and')} ".join(map(_shown_failure, name.split(" and ")))


def _shown_failure(failure: str) -> str:
    """A keyword is recognised by its place, because a part may have the same name."""
    kind, *words = failure.split(" ")
    words = [each if each.startswith("@") else shown_dotted(each) for each in words]
    match kind, [each for each in words if not each.startswith("#")]:
        case "open" | "reversed", ["supply", _, _]:
            words[0] = keyword("supply")
        case "bridge", [_, "after", _, *_]:
            words[1] = keyword("after")
        case "earth", ["after", _, *_]:
            words[0] = keyword("after")
        case "swap", [_, _, "at", *_]:
            words[2] = keyword("at")
        case "stuck", [_, position]:
            words[1] = shown_position(position)
        case "leak", [_, _, figure]:
            words[2] = figure.replace("ohm", term("ohm"))
    return " ".join([keyword(kind), *words])

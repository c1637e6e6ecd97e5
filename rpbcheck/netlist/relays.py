"""Reads relay declarations, and the types from which they inherit attributes."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from rpbcheck.circuit.parts import DEFAULT_OHMS, NarrowedFigure, Relay, SecondWinding, Thresholds
from rpbcheck.circuit.source import InputError, Location
from rpbcheck.circuit.wording import value_text
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.names import Namespace, loose_form, resolve_name
from rpbcheck.netlist.narrowing import narrowed_figures
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.scope import Scope, Span, Statement
from rpbcheck.netlist.syntax import Node

_Attributes = dict[str, Any]
"""This holds fields of `Relay`, and attributes that become its thresholds and second winding."""

_LIBRARY = "<relays>"
_STARTS = {
    "up": ("starts_up", True),
    "down": ("starts_up", False),
    "n": ("starts_reversed", False),
    "r": ("starts_reversed", True),
}


class _Threshold(NamedTuple):
    low: Fraction
    high: Fraction
    unit: str
    is_range: bool


class RelayTypes:
    def __init__(self, statements: Sequence[Statement], notices: Notices) -> None:
        self._names = Namespace(tr("a declared relay type"), notices)
        self._notices = notices
        self._statements: dict[str, Statement] = {}
        replaced = _replaced_types(statements)
        for statement, scope in statements:
            if scope.path == _LIBRARY and scope.name(statement.children[0]) in replaced:
                continue
            with notices.collecting_errors():
                token = statement.children[0]
                self._names.declare(scope.name(token), scope.locate(token))
                self._statements[scope.name(token)] = (statement, scope)
        for name, (statement, scope) in self._statements.items():
            # The library's types are known to be valid, unless the file has replaced one of them.
            if scope.path != _LIBRARY or len(self._statements) < len(statements):
                with notices.collecting_errors():
                    self._attributes(statement, scope, (name,))

    def relays(self, statement: Node, scope: Scope) -> list[Relay]:
        names, _, *written = statement.children
        place = scope.locate(names)
        fields = self._attributes(statement, scope, ())
        fields["thresholds"] = _thresholds(fields, place)
        fields["second_winding"] = _second_winding(fields, place)
        self._check_armatures(fields, _own_attributes(written, scope), place)
        fields["narrowed"] = self._narrowed(Relay(name="", **fields), bool(written))
        return [
            Relay(name=scope.name(token), location=scope.locate(token), **fields)
            for token in names.children
        ]

    def _narrowed(self, relay: Relay, has_own_figures: bool) -> tuple[NarrowedFigure, ...]:
        """Compares a relay with its type, and with the library's type that that derives from."""
        names, name = [], relay.type_name
        while name is not None:
            statement, scope = self._statements[name]
            is_own_type = name == relay.type_name
            if has_own_figures if is_own_type else scope.path == _LIBRARY:
                names.append(name)
            if scope.path == _LIBRARY:
                break
            name = self._attributes(statement, scope, (name,)).get("type_name")
        found = {
            it.attribute: it for name in names for it in narrowed_figures(relay, self._usual(name))
        }
        return tuple(found.values())

    def _usual(self, name: str) -> Relay:
        """Returns a relay with the figures of a type. A type may leave its limits incomplete."""
        statement, scope = self._statements[name]
        fields = self._attributes(statement, scope, (name,))
        limits = None
        with suppress(InputError):
            limits = _thresholds(fields, scope.locate(statement.children[0]))
        kept = {key: it for key, it in fields.items() if key not in ("coil.2", "pickup.2")}
        return Relay(name=name, thresholds=limits, **kept)

    def _attributes(self, statement: Node, scope: Scope, derived: tuple[str, ...]) -> _Attributes:
        """Returns the attributes of a relay or type, merged over those that it inherits.

        `derived` names the types already on the inheritance chain, in order to detect a cycle.
        """
        _, base, *written = statement.children
        own = _own_attributes(written, scope)
        if base is None:
            return own
        place = scope.locate(base)
        advice = "" if self._statements else tr("The packaged types come with: include <relays>")
        name = self._names.resolve(scope.name(base), place, advice)
        if name in derived:
            raise error("cycle", tr("The type {name} is built on itself.", name=name), place)
        if len(derived) >= limits.REFERENCE_DEPTH:
            raise limits.exceeded(tr("Types are nested too deeply"), limits.REFERENCE_DEPTH, place)
        return {
            **self._attributes(*self._statements[name], (*derived, name)),
            **own,
            "type_name": name,
        }

    def _check_armatures(self, fields: _Attributes, own: _Attributes, place: Location) -> None:
        """Rejects attributes of an armature that the relay lacks. Inherited ones are dropped."""
        if not fields.get("has_polar"):
            if "starts_reversed" in own:
                message = tr("Only a polar or combined relay starts in n or r.")
                raise error("bad-attribute", message, place)
            if "throw" in own:
                message = tr("Only a polar or combined relay has a polar armature to throw.")
                raise error("bad-attribute", message, place)
            fields.pop("starts_reversed", None)
            fields.pop("throw", None)
        if not fields.get("has_neutral", True):
            if "starts_up" in own:
                message = tr("A polar relay has no neutral armature to start up or down.")
                raise error("bad-attribute", message, place, tr("Write starts n or starts r."))
            fields.pop("starts_up", None)
            unused = ["drop", "biased", "timer"]
            hint = tr("Its armature is thrown either way in the time of a pick.")
            if "throw" in fields:
                unused.append("pick")
                hint = tr('Its armature is thrown either way in the time of "throw".')
            if idle := [word for word in unused if word in own]:
                message = tr('"{idle}" means nothing for a polar relay.', idle=idle[0])
                self._notices.warn("idle-attribute", message, place, hint)


def _replaced_types(statements: Sequence[Statement]) -> set[str]:
    """Returns the names of the library types that the file's own types replace.

    A file's type replaces a library type of the same name, so that additions to the library cannot
    break the file. It also replaces one that differs only in case or look-alike letters, unless the
    file derives a type from that one.
    """
    packaged, own, bases = set(), set(), set()
    for statement, scope in statements:
        name, base = statement.children[:2]
        if scope.path == _LIBRARY:
            packaged.add(scope.name(name))
        else:
            own.add(scope.name(name))
            if base is not None:
                bases.add(scope.word(base))
    forms = set(map(loose_form, own))
    return own | {name for name in packaged - bases if loose_form(name) in forms}


def _own_attributes(written: Sequence[Node], scope: Scope) -> _Attributes:
    attributes: _Attributes = {}
    for attribute in written:
        keyword, value = attribute.children[0], attribute.children[-1]
        if keyword == "terminal":
            marking = scope.text(attribute.children[1]), scope.text(value)
            attributes["markings"] = (*attributes.get("markings", ()), marking)
            continue
        word = _keyword_with_winding(attribute, scope)
        fields = _fields(word, value, scope)
        if fields.keys() & attributes.keys():
            message = tr('"{keyword}" repeats or contradicts an earlier attribute.', keyword=word)
            raise error("repeated-attribute", message, scope.locate(keyword))
        attributes |= fields
    return attributes


def _keyword_with_winding(attribute: Node, scope: Scope) -> str:
    """Returns the attribute's keyword, with ".2" added if it refers to the second winding."""
    keyword, *rest = attribute.children
    if rest[:1] != ["."] or scope.name(rest[1]) == "1":
        return str(keyword)
    if scope.name(rest[1]) != "2":
        message = tr("A relay has no winding {winding}.", winding=scope.name(rest[1]))
        hint = tr("The second winding has the attributes coil.2 and pickup.2.")
        raise error("unknown-winding", message, scope.locate(rest[1]), hint)
    if keyword == "release":
        message = tr("The second winding has no release of its own.")
        hint = tr("It follows from release, in the proportion of pickup.2 to pickup.")
        raise error("bad-attribute", message, scope.locate(keyword), hint)
    return f"{keyword}.2"


def _fields(word: str, value: Any, scope: Scope) -> _Attributes:
    match word:
        case "pick" | "drop" | "throw" | "transit":
            return {word: scope.time_range(value)}
        case "coil":
            return dict(zip(("ohms", "high"), scope.figure(value, "ohm"), strict=True))
        case "pickup" | "release":
            unit = _threshold_unit(value, scope)
            low, high = scope.figure(value, unit, above_zero=False)
            is_range = isinstance(scope.argument(value), Span)
            return {word: _Threshold(low, high or low, unit, is_range)}
        case "coil.2":
            ohms, high = scope.figure(value, "ohm")
            if high is not None:
                raise _resistance_range_error(scope.locate(value))
            return {word: ohms}
        case "pickup.2":
            unit = _threshold_unit(value, scope)
            low, high = scope.figure(value, unit)
            if high is not None:
                message = tr("pickup.2 is one figure: that at which the relay must pick.")
                hint = tr("A range of pickup applies to the second winding in proportion.")
                raise error("bad-thresholds", message, scope.locate(value), hint)
            return {word: _Threshold(low, low, unit, is_range=False)}
        case "contacts":
            return {"contact_groups": scope.count(value)}
        case "starts":
            what = tr("start for a relay")
            field, state = _STARTS[
                resolve_name(scope.name(value), _STARTS, what, scope.locate(value))
            ]
            return {field: state}
        case "polar" | "combined":
            return {"has_polar": True, "has_neutral": word == "combined"}
    return {word: True}


def _threshold_unit(value: Any, scope: Scope) -> str:
    return "V/ohm" if scope.ends(value)[1].unit == "V/ohm" else "V"


def _thresholds(fields: _Attributes, place: Location) -> Thresholds | None:
    pickup, release = fields.pop("pickup", None), fields.pop("release", None)
    if pickup is None and release is None:
        return None
    if pickup is None or release is None:
        message = tr("A relay needs both pickup and release, or neither.")
        raise error(
            "bad-thresholds", message, place, tr("Write them like pickup 7.3V release 2.3V.")
        )
    if release.unit != pickup.unit and release.high:
        message = tr("Pickup and release must both be voltages, or both currents.")
        raise error("bad-thresholds", message, place)
    if release.high >= pickup.low:
        below, above = (value_text(each, pickup.unit) for each in (release.high, pickup.low))
        raise error(
            "bad-thresholds",
            tr("Release ({below}) must be below pickup ({above}).", below=below, above=above),
            place,
        )
    thresholds = Thresholds(
        pickup.high,
        release.low,
        pickup.low if pickup.is_range else None,
        release.high if release.is_range else None,
        in_amperes=pickup.unit != "V",
    )
    return (
        thresholds.scaled(fields.get("ohms", DEFAULT_OHMS)) if thresholds.in_amperes else thresholds
    )


def _second_winding(fields: _Attributes, place: Location) -> SecondWinding | None:
    """Returns the second winding, or None if it is the same as the first.

    Its declared values stay fixed when those of the first winding are overridden.
    """
    stated_ohms, pickup = fields.pop("coil.2", None), fields.pop("pickup.2", None)
    if stated_ohms is None and pickup is None:
        return None
    if fields.get("high") is not None:
        raise _resistance_range_error(place)
    first_ohms, thresholds = fields.get("ohms", DEFAULT_OHMS), fields["thresholds"]
    if pickup and not thresholds:
        message = tr("A relay with pickup.2 needs pickup and release for its first winding.")
        hint = tr("Write them like pickup 7.3V release 2.3V.")
        raise error("bad-thresholds", message, place, hint)
    if thresholds and not pickup:
        message = tr("A relay with coil.2 and pickup needs pickup.2 as well.")
        hint = tr("State the voltage or current at which the second winding alone must pick it.")
        raise error("bad-thresholds", message, place, hint)
    ohms, weight = stated_ohms or first_ohms, Fraction(1)
    if pickup:
        volts = pickup.high if pickup.unit == "V" else pickup.high * ohms
        weight = thresholds.pickup / volts
    return None if ohms == first_ohms and weight == 1 else SecondWinding(ohms, weight)


def _resistance_range_error(place: Location) -> InputError:
    message = tr("A relay with coil.2 or pickup.2 cannot have a range of resistance.")
    return error("bad-range", message, place, tr("Give each winding one value."))

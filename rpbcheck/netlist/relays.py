"""Relays and their types."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from lark import Token

from rpbcheck.circuit.parts import DEFAULT_OHMS, Relay, Thresholds
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import value_text
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.names import Namespace, resolve_name
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.scope import Scope, Span, Statement
from rpbcheck.netlist.syntax import Node

_Attributes = dict[str, Any]
"""Fields of `Relay`, and `pickup` and `release`, which become its thresholds."""

_LIBRARY = "<relays>"
_STARTS = {
    "up": ("starts_up", True),
    "down": ("starts_up", False),
    "n": ("starts_reversed", False),
    "r": ("starts_reversed", True),
}


class _Limit(NamedTuple):
    low: Fraction
    high: Fraction
    unit: str
    is_range: bool


class RelayTypes:
    def __init__(self, statements: Sequence[Statement], notices: Notices) -> None:
        self._names = Namespace(tr("a declared relay type"), notices)
        self._notices = notices
        self._statements: dict[str, Statement] = {}
        # The library may grow, so a file's own type takes the place of a packaged one.
        own = {scope.name(it.children[0]) for it, scope in statements if scope.path != _LIBRARY}
        for statement, scope in statements:
            if scope.path == _LIBRARY and scope.name(statement.children[0]) in own:
                continue
            with notices.gathering():
                token = statement.children[0]
                self._names.declare(scope.name(token), scope.locate(token))
                self._statements[scope.name(token)] = (statement, scope)
        for name, (statement, scope) in self._statements.items():
            # The library's own are known to be sound, unless they are now built on the file's.
            if scope.path != _LIBRARY or len(self._statements) < len(statements):
                with notices.gathering():
                    self._attributes(statement, scope, (name,))

    def relays(self, statement: Node, scope: Scope) -> list[Relay]:
        names, _, *written = statement.children
        place = scope.locate(names)
        fields = self._attributes(statement, scope, ())
        fields["thresholds"] = _thresholds(fields, place)
        self._fit_armatures(fields, _own_attributes(written, scope), place)
        return [
            Relay(name=scope.name(token), location=scope.locate(token), **fields)
            for token in names.children
        ]

    def _attributes(self, statement: Node, scope: Scope, heirs: tuple[str, ...]) -> _Attributes:
        """A relay's or a type's own attributes, over those of its type."""
        _, base, *written = statement.children
        own = _own_attributes(written, scope)
        if base is None:
            return own
        place = scope.locate(base)
        advice = "" if self._statements else tr("The packaged types come with: include <relays>")
        name = self._names.resolve(scope.name(base), place, advice)
        if name in heirs:
            raise error("cycle", tr("The type {name} is built on itself.", name=name), place)
        if len(heirs) >= limits.REFERENCE_DEPTH:
            raise limits.exceeded(tr("Types are nested too deeply"), limits.REFERENCE_DEPTH, place)
        return {
            **self._attributes(*self._statements[name], (*heirs, name)),
            **own,
            "type_name": name,
        }

    def _fit_armatures(self, fields: _Attributes, own: _Attributes, place: Location) -> None:
        """Refuse a start for an armature that is not there, unless it only came with the type."""
        if not fields.get("has_polar"):
            if "starts_reversed" in own:
                message = tr("Only a polar or combined relay starts in n or r.")
                raise error("bad-attribute", message, place)
            fields.pop("starts_reversed", None)
        if not fields.get("has_neutral", True):
            if "starts_up" in own:
                message = tr("A polar relay has no neutral armature to start up or down.")
                raise error("bad-attribute", message, place, tr("Write starts n or starts r."))
            fields.pop("starts_up", None)
            if idle := [word for word in ("drop", "biased", "timer") if word in own]:
                message = tr('"{idle}" means nothing for a polar relay.', idle=idle[0])
                hint = tr("Its armature is thrown either way in the time of a pick.")
                self._notices.warn("idle-attribute", message, place, hint)


def _own_attributes(written: Sequence[Node], scope: Scope) -> _Attributes:
    attributes: _Attributes = {}
    for attribute in written:
        keyword = attribute.children[0]
        fields = _fields(keyword, attribute.children[-1], scope)
        if fields.keys() & attributes.keys():
            message = tr(
                '"{keyword}" repeats or contradicts an earlier attribute.', keyword=keyword
            )
            raise error("repeated-attribute", message, scope.locate(keyword))
        attributes |= fields
    return attributes


def _fields(keyword: Token, value: Any, scope: Scope) -> _Attributes:
    match word := str(keyword):
        case "pick" | "drop" | "transit":
            return {word: scope.time_range(value)}
        case "coil":
            return dict(zip(("ohms", "high"), scope.figure(value, "ohm"), strict=True))
        case "pickup" | "release":
            unit = "V/ohm" if scope.ends(value)[1].unit == "V/ohm" else "V"
            low, high = scope.figure(value, unit, above_zero=False)
            is_range = isinstance(scope.argument(value), Span)
            return {word: _Limit(low, high or low, unit, is_range)}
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
    limits = Thresholds(
        pickup.high,
        release.low,
        pickup.low if pickup.is_range else None,
        release.high if release.is_range else None,
        in_amperes=pickup.unit != "V",
    )
    return limits.scaled(fields.get("ohms", DEFAULT_OHMS)) if limits.in_amperes else limits

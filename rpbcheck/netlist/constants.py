"""Evaluates named constants lazily, so that they can be declared in any order."""

import re
from collections.abc import Mapping

from lark import Token

from rpbcheck.circuit.parts import Constant
from rpbcheck.circuit.source import NOWHERE, InputError, Location
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.decoding import tidy
from rpbcheck.netlist.names import Namespace
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.quantities import UNITS_HINT, Quantity, can_be_a_name
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node, parse

# After `2s..`, a constant with one of these names would be read as the next attribute.
_BARE_ATTRIBUTES = ("ac", "biased", "combined", "permanent", "polar", "timer")


def check_constant_name(name: str, location: Location) -> None:
    if name.lower() in _BARE_ATTRIBUTES or not can_be_a_name(name):
        message = tr(
            "{name} cannot name a constant or a parameter: it has a meaning beside figures.",
            name=name,
        )
        raise error("reserved-name", message, location)


def _advice(word: str) -> str:
    """Returns a hint for a word that is not a constant, but may be a mistyped quantity."""
    if re.fullmatch(r"[0-9].*[^\W\d]-[0-9].*", word):
        return tr("A range is written 50ms..200ms, and a difference (200ms - 50ms).")
    if "-" in word or "/" in word:
        return tr("Put spaces round - and / to calculate with them.")
    if word[:1].isdigit():
        return tr(UNITS_HINT)
    return ""


class Constants:
    def __init__(self, notices: Notices, overrides: Mapping[str, str]) -> None:
        self._names = Namespace(tr("a quantity or a declared constant"), notices)
        self._notices = notices
        self._overrides = {tidy(name).strip(): text for name, text in overrides.items()}
        self._formulas: dict[str, tuple[Node | Token, Scope]] = {}
        self._values: dict[str, Quantity] = {}
        self._being_evaluated: list[str] = []
        self._overridden_names: dict[str, str] = {}

    def declare(self, statement: Node, scope: Scope) -> None:
        token, formula = statement.children
        name = scope.name(token)
        check_constant_name(name, scope.locate(token))
        self._names.declare(name, scope.locate(token))
        self._formulas[name] = (formula, scope)

    def value(self, word: str, location: Location) -> Quantity:
        name = self._names.resolve(word, location, _advice(word))
        if name in self._values:
            return self._values[name]
        if name in self._being_evaluated:
            cycle = " -> ".join([*self._being_evaluated[self._being_evaluated.index(name) :], name])
            raise error(
                "cycle",
                tr("The constant {name} depends on itself: {cycle}.", name=name, cycle=cycle),
                location,
            )
        if len(self._being_evaluated) >= limits.REFERENCE_DEPTH:
            what = tr("Too many constants wait for later ones")
            raise limits.exceeded(what, limits.REFERENCE_DEPTH, location)
        self._being_evaluated.append(name)
        try:
            formula, scope = self._formulas[name]
            self._values[name] = self._apply_override(name, scope.quantity(formula))
        finally:
            self._being_evaluated.pop()
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return bool(self._names.similar(str(name)))

    def _apply_override(self, name: str, stated: Quantity) -> Quantity:
        keys = [
            key
            for key in self._overrides
            if key == name or (key not in self._names and self._names.similar(key) == [name])
        ]
        if not keys:
            return stated
        key = keys[-1]
        self._overridden_names.update(dict.fromkeys(keys, name))
        try:
            given = Scope("", self.value).quantity(parse(tidy(self._overrides[key]), "", "sum"))
            return Quantity(given.measured_in(stated.unit, NOWHERE), stated.powers)
        except InputError as failure:
            raise self._bad_override(key, failure, self._names.places[name]) from None

    def _bad_override(self, key: str, failure: InputError, location: Location) -> InputError:
        cause = failure.notices[0]
        message = tr(
            "--set {key}={overrides}: {message}",
            key=key,
            overrides=self._overrides[key],
            message=cause.message,
        )
        return error("bad-override", message, location, cause.hint)

    def all(self, path: str) -> dict[str, Constant]:
        """Returns every constant with its value.

        An override that names none of them is an error.
        """
        constants = {}
        for name, place in self._names.places.items():
            with self._notices.collecting_errors():
                value = self.value(name, place)
                constants[name] = Constant(
                    name=name, value=value.value, unit=value.unit, location=place
                )
        self._notices.stop_on_errors()
        for key in self._overrides:
            try:
                known = Namespace(tr("a constant of this file"), Notices(), constants)
                if known.resolve(key, NOWHERE) != self._overridden_names.get(key):
                    raise error("ambiguous-name", tr("Spell the name exactly."), NOWHERE)
            except InputError as failure:
                raise self._bad_override(key, failure, Location(path)) from None
        return constants

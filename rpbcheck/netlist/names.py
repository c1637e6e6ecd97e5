"""Resolves names: exactly, or ignoring case and look-alike letters, or with a suggestion."""

import difflib
from collections.abc import Collection, Iterable

from rpbcheck.circuit.source import NOWHERE, Location
from rpbcheck.circuit.wording import either
from rpbcheck.language import tr
from rpbcheck.netlist.notices import Notices, error

_TO_LATIN = str.maketrans("АВЕКМНОРСТУХІЈЅаекорсухіјѕ", "ABEKMHOPCTYXIJSaekopcyxijs")
_TO_CYRILLIC = str.maketrans("ABEKMHOPCTYXaekopcyx", "АВЕКМНОРСТУХаекорсух")
_MAX_CHOICES_LISTED = 8


def in_latin(name: str) -> str:
    """Replaces each Cyrillic letter that looks like a Latin one with that Latin letter."""
    return name.translate(_TO_LATIN)


def in_cyrillic(name: str) -> str:
    """Replaces each Latin letter that looks like a Cyrillic one with that Cyrillic letter."""
    return name.translate(_TO_CYRILLIC)


def loose_form(name: str) -> str:
    """Returns a key that is equal for names that differ only by case and look-alike letters."""
    return in_latin(name.upper())


def suggestion(name: str, known: Iterable[str]) -> str:
    """Returns a "Did you mean" sentence, or "" if no known name is close."""
    by_form = {loose_form(each): each for each in known}
    close = difflib.get_close_matches(loose_form(name), by_form, n=3, cutoff=0.6)
    return (
        tr("Did you mean {choices}?", choices=either([by_form[form] for form in close]))
        if close
        else ""
    )


def _alphabet_difference(name: str, other: str) -> str:
    for mine, theirs in zip(name, other, strict=False):
        if mine.isascii() != theirs.isascii():
            if mine.isascii():
                return tr("Its {mine} is Latin here and Cyrillic there.", mine=mine)
            return tr("Its {mine} is Cyrillic here and Latin there.", mine=mine)
    return ""


def first_place_text(first: Location, second: Location) -> str:
    """Says where something was first written, for a message that points at its second place."""
    if first.path == second.path and first.instance is None:
        return tr("on line {line}", line=first.line)
    return tr("at {first}", first=first)


class Namespace:
    """A namespace holds the names of one kind, such as properties or the positions of an input.

    `what` completes the error message "X is not ...".
    """

    def __init__(self, what: str, notices: Notices, names: Iterable[str] = ()) -> None:
        self.places: dict[str, Location] = {}
        self._what = what
        self._notices = notices
        self._by_loose_form: dict[str, list[str]] = {}
        for name in names:
            self._add(name, NOWHERE)

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def _add(self, name: str, location: Location) -> None:
        self.places[name] = location
        self._by_loose_form.setdefault(loose_form(name), []).append(name)

    def similar(self, name: str) -> list[str]:
        """Returns the declared names that equal this one, ignoring case and look-alike letters."""
        return self._by_loose_form.get(loose_form(name), [])

    def declare(self, name: str, location: Location) -> None:
        for other in self.similar(name):
            where = first_place_text(self.places[other], location)
            if other == name:
                raise error(
                    "duplicate-name",
                    tr("{name} is already declared {where}.", name=name, where=where),
                    location,
                )
            if in_latin(other) == in_latin(name):
                message = tr(
                    "{name} differs only by look-alike letters from {other} {where}.",
                    name=name,
                    other=other,
                    where=where,
                )
                raise error(
                    "look-alike-names", message, location, _alphabet_difference(name, other)
                )
        self._add(name, location)

    def resolve(self, name: str, location: Location, advice: str = "") -> str:
        """Returns the declared spelling of a name. `advice` is the hint if no name is close."""
        if name in self.places:
            return name
        matches = self.similar(name)
        if len(matches) == 1:
            hint = _alphabet_difference(name, matches[0]) or tr("They differ in case.")
            self._notices.warn(
                "inexact-name",
                tr("{name} is read as {matches}.", name=name, matches=matches[0]),
                location,
                hint,
            )
            return matches[0]
        if matches:
            message = tr("{name} could be {choices}.", name=name, choices=either(matches))
            raise error("ambiguous-name", message, location, tr("Spell it exactly."))
        hint = suggestion(name, self.places) or advice
        if not hint and 0 < len(self.places) <= _MAX_CHOICES_LISTED:
            hint = tr("Choose from {choices}.", choices=either(list(self.places)))
        raise error(
            "unknown-name", tr("{name} is not {what}.", name=name, what=self._what), location, hint
        )


def resolve_name(
    name: str,
    known: Collection[str],
    what: str = "",
    location: Location = NOWHERE,
    advice: str = "",
) -> str:
    """Returns the member of `known` that `name` refers to, or raises an error with a suggestion.

    `what` is the kind of thing sought, such as "property" or "relay or input".
    """
    return Namespace(tr("a known {what}", what=what or tr("name")), Notices(), known).resolve(
        name, location, advice
    )

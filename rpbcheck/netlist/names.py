"""Finding the name that was meant: exactly, up to case and look-alikes, or by a suggestion."""

import difflib
from collections.abc import Collection, Iterable

from rpbcheck.circuit.source import NOWHERE, Location
from rpbcheck.circuit.wording import either
from rpbcheck.language import tr
from rpbcheck.netlist.notices import Notices, error

_TO_LATIN = str.maketrans("АВЕКМНОРСТУХІЈЅаекорсухіјѕ", "ABEKMHOPCTYXIJSaekopcyxijs")
_TO_CYRILLIC = str.maketrans("ABEKMHOPCTYXaekopcyx", "АВЕКМНОРСТУХаекорсух")
_SHORT_LIST = 8


def shape_of(name: str) -> str:
    """Equal for names that differ only by Cyrillic and Latin look-alikes."""
    return name.translate(_TO_LATIN)


def in_cyrillic(name: str) -> str:
    return name.translate(_TO_CYRILLIC)


def loose_form(name: str) -> str:
    """Equal for names that differ only by case and look-alikes."""
    return shape_of(name.upper())


def suggestion(name: str, known: Iterable[str]) -> str:
    """A "Did you mean" sentence, or nothing when no known name is close."""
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


def second_place(first: Location, second: Location) -> str:
    """Where something was first written, for a message that stands at its second place."""
    if first.path == second.path and first.instance is None:
        return tr("on line {line}", line=first.line)
    return tr("at {first}", first=first)


class Namespace:
    """The names of one sort, such as properties or the positions of one input."""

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
        return self._by_loose_form.get(loose_form(name), [])

    def declare(self, name: str, location: Location) -> None:
        for other in self.similar(name):
            where = second_place(self.places[other], location)
            if other == name:
                raise error(
                    "duplicate-name",
                    tr("{name} is already declared {where}.", name=name, where=where),
                    location,
                )
            if shape_of(other) == shape_of(name):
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
        """The declared spelling. `advice` is the hint when no declared name is close."""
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
        if not hint and 0 < len(self.places) <= _SHORT_LIST:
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
    """The one of `known` that `name` stands for, or an InputError with "did you mean".

    `what` is the sort of thing sought, such as "property" or "relay or input".
    """
    return Namespace(tr("a known {what}", what=what or tr("name")), Notices(), known).resolve(
        name, location, advice
    )

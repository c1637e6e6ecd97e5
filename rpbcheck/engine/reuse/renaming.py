"""Replaces the names in a named invariant."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from rpbcheck.results.named_invariant import (
    Atom,
    NamedDifference,
    NamedFact,
    NamedInvariant,
    Statement,
)

_WORD = re.compile(r"([^\s()\[\].]+)(\.[^\s()\[\].]+)?")


class Renaming:
    def __init__(
        self, names: Mapping[str, str], positions: Mapping[tuple[str, str], str] | None = None
    ) -> None:
        """`names` maps the old names of parts, components, clocks and conditions to new ones.

        `positions` maps a component and one of its old positions to the new position.
        """
        self._names, self._positions = names, positions or {}

    def invariant(self, named: NamedInvariant) -> NamedInvariant:
        def renamed(names: frozenset[str], rename: Callable[[str], str]) -> frozenset[str]:
            return frozenset(map(rename, names))

        return replace(
            named,
            lemmas=tuple(tuple(map(self._fact, lemma)) for lemma in named.lemmas),
            parts=renamed(named.parts, self._name),
            calm=renamed(named.calm, self._name),
            clocks=renamed(named.clocks, self._clock),
        )

    def _name(self, name: str) -> str:
        return self._names.get(name, name)

    def _condition_text(self, text: str) -> str:
        def word(found: re.Match[str]) -> str:
            return self._names.get(found[0]) or self._name(found[1]) + (found[2] or "")

        return self._names.get(text) or _WORD.sub(word, text)

    def _clock(self, name: str) -> str:
        if name.startswith("for "):
            return self._condition_text(name)
        part, colon, move = name.partition(": ")
        return self._names.get(name) or self._name(part) + colon + move

    def _fact(self, fact: NamedFact) -> NamedFact:
        if isinstance(fact, NamedDifference):
            return fact._replace(first=self._clock(fact.first), second=self._clock(fact.second))
        kind, name, detail = fact.atom
        if kind == "at":
            atom = Atom(kind, self._name(name), self._positions.get((name, detail), detail))
        else:
            atom = Atom(
                kind, self._condition_text(name) if kind == "holds" else self._clock(name), detail
            )
        return Statement(atom, fact.holds)

"""A proof with other names in it."""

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

_WORD = re.compile(r"[^\s()\[\].]+")


class Renaming:
    def __init__(self, names: Mapping[str, str]) -> None:
        """Of parts, components, and the wordings of conditions."""
        self._names = names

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

    def _clock(self, name: str) -> str:
        if name not in self._names and name.startswith("for "):
            return _WORD.sub(lambda word: self._name(word[0]), name)
        part, colon, move = name.partition(": ")
        return self._names.get(name) or self._name(part) + colon + move

    def _fact(self, fact: NamedFact) -> NamedFact:
        if isinstance(fact, NamedDifference):
            return fact._replace(first=self._clock(fact.first), second=self._clock(fact.second))
        kind, name, detail = fact.atom
        return Statement(Atom(kind, self._clock(name), detail), fact.holds)

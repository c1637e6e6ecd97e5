"""Relay circuits repeat themselves, so an edit is likelier if it makes a statement like another.

Statements are compared as bags of contacts and loads. Parts that one line declares are of a kind.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cache

from rpbcheck.analysis.repair.sites import Line, Site, Use
from rpbcheck.analysis.repair.spelling import Kind, Spelling
from rpbcheck.circuit.whole import Circuit, declaration_of
from rpbcheck.circuit.wiring import Contact, Load

_LOST_LIKENESS = 0.3
"""What it counts to lose a likeness, if gaining one counts 1: an amendment is often irregular."""


class Regularity:
    def __init__(self, circuit: Circuit, lines: Sequence[Line]) -> None:
        self._circuit = circuit
        self._line_of = {use: line for line in lines for use in line.uses}
        self._bags = {line: self._bag(line.members(line.uses[0])) for line in lines}
        self._having: defaultdict[Hashable, list[Line]] = defaultdict(list)
        for line, bag in self._bags.items():
            for kind in bag:
                self._having[kind].append(line)
        self._gain_of = cache(self._gain)

    def gain(self, site: Site, spelling: Spelling | None) -> float:
        """Up to 1, for a statement that becomes the twin of one that it was not like at all."""
        if site.kind == "move":
            return 0
        taken = [self._kind((it.part, it.position, it.negated)) for it in site.taken[:1]]
        put = [self._kind(spelling.contacts[0])] if spelling else []
        return self._gain_of(site.changes[0][0], tuple(taken), tuple(put))

    def _gain(self, use: Use, taken: tuple[Hashable, ...], put: tuple[Hashable, ...]) -> float:
        line = self._line_of[use]
        before = self._bags[line]
        after = before - Counter(taken) + Counter(put)
        others = {other for kind in after for other in self._having[kind]} - {line}
        pairs = [[_likeness(bag, self._bags[it]) for bag in (before, after)] for it in others]
        were, are = zip((0.0, 0.0), *pairs, strict=True)
        best: float = max(now - was for was, now in zip(were, are, strict=True))
        lost: float = max(max(were) - max(are), 0)
        return best - _LOST_LIKENESS * lost

    def _bag(self, members: Sequence[Contact | Load]) -> Counter[Hashable]:
        return Counter(
            self._kind((it.name, "fed", False))
            if isinstance(it, Load)
            else self._kind((it.part, it.position, it.negated))
            for it in members
        )

    def _kind(self, contact: Kind) -> Hashable:
        part, position, negated = contact
        place = declaration_of(self._circuit, part)
        sense = position if position in ("up", "down", "on", "off", "fed") else ""
        return place.path, place.line, sense, negated


def _likeness(one: Counter[Hashable], other: Counter[Hashable]) -> float:
    """Dice's coefficient, bent so that only near twins count. Short statements agree by chance."""
    common = (one & other).total()
    return (
        (2 * common / (one.total() + other.total())) ** 4 * min((common - 1) / 2, 1)
        if common
        else 0
    )

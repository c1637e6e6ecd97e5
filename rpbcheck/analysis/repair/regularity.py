"""Measures how much an edit makes one wiring statement resemble another.

Relay circuits repeat themselves, so such an edit is likelier to be right. A statement is compared
as a multiset of contacts and loads, in which parts declared on one line count as the same part.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cache

from rpbcheck import tuning
from rpbcheck.analysis.repair.sites import Line, Site, Use
from rpbcheck.analysis.repair.spelling import ContactKind, Spelling
from rpbcheck.circuit.circuit import Circuit, declaration_of
from rpbcheck.circuit.wiring import Contact, Load


class Regularity:
    def __init__(self, circuit: Circuit, lines: Sequence[Line]) -> None:
        self._circuit = circuit
        self._line_of = {use: line for line in lines for use in line.uses}
        self._bags = {
            line: Counter(map(self._kind_of, line.members(line.uses[0]))) for line in lines
        }
        self._lines_with: defaultdict[Hashable, list[Line]] = defaultdict(list)
        for line, bag in self._bags.items():
            for kind in bag:
                self._lines_with[kind].append(line)
        self._cached_gain = cache(self._gain)

    def gain(self, site: Site, spelling: Spelling | None) -> float:
        """Returns 1 if the statement comes to equal one that it had nothing in common with."""
        if site.kind == "move":
            return 0
        removed = tuple(map(self._kind_of, site.taken[:1]))
        added = (self._kind(spelling.contacts[0]),) if spelling else ()
        return self._cached_gain(site.changes[0][0], removed, added)

    def _gain(self, use: Use, removed: tuple[Hashable, ...], added: tuple[Hashable, ...]) -> float:
        line = self._line_of[use]
        before = self._bags[line]
        after = before - Counter(removed) + Counter(added)
        others = {other for kind in after for other in self._lines_with[kind]} - {line}
        old = [0.0, *(_similarity(before, self._bags[other]) for other in others)]
        new = [0.0, *(_similarity(after, self._bags[other]) for other in others)]
        gained = max(now - was for was, now in zip(old, new, strict=True))
        return gained - tuning.REPAIR_LOST_SIMILARITY_SHARE * max(max(old) - max(new), 0)

    def _kind_of(self, element: Contact | Load) -> Hashable:
        if isinstance(element, Load):
            return self._kind((element.name, "fed", False))
        return self._kind((element.part, element.position, element.negated))

    def _kind(self, contact: ContactKind) -> Hashable:
        part, position, negated = contact
        place = declaration_of(self._circuit, part)
        sense = position if position in ("up", "down", "on", "off", "fed") else ""
        return place.path, place.line, sense, negated


def _similarity(one: Counter[Hashable], other: Counter[Hashable]) -> float:
    """Returns Dice's coefficient, raised to a power so that only close matches count."""
    common = (one & other).total()
    if common < 2:
        return 0
    dice = 2 * common / (one.total() + other.total())
    # Two items in common may be chance, and count half.
    return float(dice**tuning.REPAIR_SIMILARITY_POWER) * min((common - 1) / 2, 1)

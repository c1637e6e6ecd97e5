"""Bounds the voltage across a load while some switches are known and the others are free.

Closed switches merge their nodes. All nodes except the poles and the ends of the load are then
eliminated (see `elimination`). Each group of poles becomes one node, with the supplies as EMFs, and
those nodes are eliminated too. What remains bounds the Thévenin equivalent that the load sees. The
caller must make sure that no supply is shorted.

A diode counts as a free switch, unless the voltage across its place, with the diode removed, has a
certain sign. It is then a closed switch or an open one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

from rpbcheck.check.wiring.elimination import FREE_CONTACT, Edge, Elimination, Number
from rpbcheck.check.wiring.network import Branch
from rpbcheck.circuit.figures import Range
from rpbcheck.circuit.graphs import Classes, blocks

Interval = tuple[Number, Number]
Link = tuple[str, str]

_ZERO: Interval = (0, 0)


class Source(NamedTuple):
    plus: str
    minus: str
    volts: Range


class _Pole(NamedTuple):
    group: str
    lowest: Number
    highest: Number
    """`lowest` and `highest` bound the pole's potential above the node that names the group."""


def _product(one: Interval, other: Interval) -> Interval:
    corners = [first * second for first in one for second in other]
    return min(corners), max(corners)


class Intervals:
    def __init__(
        self,
        closed: Iterable[Link],
        free: Iterable[Link],
        ohms: Mapping[Branch, Range],
        diodes: Iterable[Branch],
        sources: Sequence[Source],
        number: Callable[[Fraction], Number] = Fraction,
    ) -> None:
        self._nodes: Classes[str] = Classes()
        for link in closed:
            self._nodes.join(*link)
        self._free, self._diodes = list(free), list(diodes)
        self._ohms = {branch: (number(low), number(high)) for branch, (low, high) in ohms.items()}
        self._sources = [
            (plus, minus, number(low), number(high)) for plus, minus, (low, high) in sources
        ]
        self._scale: Interval = (1, 1)
        if len(sources) == 1:
            # All voltages are in proportion to a single supply, so its range enters only once.
            plus, minus, low, high = self._sources[0]
            sign = number(Fraction(1 if high > 0 else -1))
            self._sources = [(plus, minus, sign, sign)]
            self._scale = (low, high) if high > 0 else (-high, -low)

    def volts(self, load: Branch, *, from_current: bool = False) -> Interval:
        """Bounds the load's voltage, or with `from_current` its current times its lowest
        resistance.
        """
        self._decide_diodes(load)
        thevenin = self._thevenin(load)
        if thevenin is None:
            return _ZERO
        low, high = self._ohms[load]
        min_siemens, max_siemens, *emf = thevenin

        def share(siemens: Number, ohms: Number) -> Number:
            whole = 1 if siemens == inf else siemens * ohms / (1 + siemens * ohms)
            return whole * low / ohms if from_current else whole

        if from_current:
            shares = share(min_siemens, high), share(max_siemens, low)
        else:
            shares = share(min_siemens, low), share(max_siemens, high)
        return _product(_product((emf[0], emf[1]), shares), self._scale)

    def _decide_diodes(self, load: Branch) -> None:
        """Replaces diodes by open or closed switches where it can. It looks only near the load."""
        while self._diodes:
            near = {branch for branch, _, _ in self._block_of(load)}
            undecided = len(self._diodes)
            for diode in [each for each in self._diodes if each in near]:
                thevenin = self._thevenin(diode)
                if thevenin is None or thevenin.max_emf <= 0:
                    self._diodes.remove(diode)
                elif thevenin.min_emf >= 0:
                    self._diodes.remove(diode)
                    self._nodes.join(diode.start, diode.end)
            if len(self._diodes) == undecided:
                return

    def _poles(self) -> dict[str, _Pole]:
        find = self._nodes.find
        rises: defaultdict[str, list[tuple[str, Number, Number]]] = defaultdict(list)
        for plus, minus, low, high in self._sources:
            rises[find(minus)].append((find(plus), low, high))
            rises[find(plus)].append((find(minus), -high, -low))
        poles: dict[str, _Pole] = {}
        # The pole that most supplies share names the group, so that few ranges are added up.
        for group in sorted(rises, key=lambda node: -len(rises[node])):
            pending: list[tuple[str, Number, Number]] = [(group, 0, 0)]
            for node, lowest, highest in pending:
                if node not in poles:
                    poles[node] = _Pole(group, lowest, highest)
                    pending += [(to, lowest + low, highest + high) for to, low, high in rises[node]]
        return poles

    def _block_of(self, load: Branch) -> list[tuple[Branch | None, str, str]]:
        """Returns the branches and free switches that can share a loop with the load, the load
        first.
        """
        find, poles = self._nodes.find, self._poles()
        edges: list[tuple[Branch | None, str, str]] = [(load, find(load.start), find(load.end))]
        edges += [(None, find(start), find(end)) for start, end in self._free]
        edges += [
            (each, find(each.start), find(each.end))
            for each in (*self._ohms, *self._diodes)
            if each != load
        ]
        groups = {node: pole.group for node, pole in poles.items()}
        links = [(groups.get(start, start), groups.get(end, end)) for _, start, end in edges]
        (block,) = (each for each in blocks(links) if each[0] == 0)
        return [edges[index] for index in block]

    def _thevenin(self, load: Branch) -> Edge | None:
        """Returns the Thévenin equivalent that the load sees, or None if it is cut off."""
        (_, start, end), *others = self._block_of(load)
        if start == end:
            return None
        poles = self._poles()
        passive = Elimination((one, other, self._edge(branch)) for branch, one, other in others)
        passive.keep_only({start, end, *poles})

        def pole_at(node: str) -> _Pole:
            return poles.get(node) or _Pole(node, 0, 0)

        def between_groups(one: str, other: str, edge: Edge) -> tuple[str, str, Edge]:
            first, second = pole_at(one), pole_at(other)
            emf = first.lowest - second.highest, first.highest - second.lowest
            return first.group, second.group, Edge(edge.min_siemens, edge.max_siemens, *emf)

        entry, exit, own = between_groups(start, end, Edge(inf, inf))
        if entry == exit:
            return own
        active = Elimination(
            between_groups(one, other, edge)
            for one, star in passive.around.items()
            for other, edge in star.items()
            if one < other
        )
        active.keep_only({entry, exit})
        if (rest := active.around[exit].get(entry)) is None:
            return None
        emf = own.min_emf + rest.min_emf, own.max_emf + rest.max_emf
        return Edge(rest.min_siemens, rest.max_siemens, *emf)

    def _edge(self, branch: Branch | None) -> Edge:
        if branch is None or branch.kind == "diode":
            return FREE_CONTACT
        low, high = self._ohms[branch]
        return Edge(1 / high, 1 / low)

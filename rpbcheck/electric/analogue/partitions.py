"""Lists the ways in which switches can join some nodes, and gives the condition for any set of
them.

A condition is built as a reduced ordered decision diagram over the switches, so it reads no switch
that makes no difference. That keeps the engines' lemmas short.
"""

from collections.abc import Callable, Iterable, Sequence

from rpbcheck import tuning
from rpbcheck.electric.budget import TooComplex
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate

Partition = tuple[int, ...]
"""A partition gives, for each node, the lowest node that it is joined to."""
Union = Callable[[Iterable[Lit]], Lit]


class Partitions:
    def __init__(self, gates: Gates, nodes: int, switches: Sequence[tuple[int, int, Lit]]) -> None:
        self._gates = gates
        self._members: dict[Lit, frozenset[Partition]] = {}
        self._conditions: dict[frozenset[Partition], Lit] = {}
        self._layers: list[tuple[Lit, list[tuple[int, int]]]] = []
        """Each switch has a layer, which maps a partition to the next one if it is open, and if
        closed.
        """
        self.all = [tuple(range(nodes))]
        for start, end, closed in switches:
            places: dict[Partition, int] = {}
            edges = []
            for roots in self.all:
                low, high = sorted((roots[start], roots[end]))
                merged = tuple(low if each == high else each for each in roots)
                ends = (merged if closed == TRUE else roots, roots if closed == FALSE else merged)
                if_open, if_closed = (places.setdefault(each, len(places)) for each in ends)
                edges.append((if_open, if_closed))
            if len(places) > tuning.ELECTRIC_REGION_MAX_CASES:
                raise TooComplex(tr("too many electrical cases"))
            self._layers.append((closed, edges))
            self.all = list(places)

    def condition(self, members: Iterable[Partition]) -> Lit:
        if (chosen := frozenset(members)) not in self._conditions:
            values = [TRUE if each in chosen else FALSE for each in self.all]
            for closed, edges in reversed(self._layers):
                values = [self._choice(closed, values[no], values[yes]) for no, yes in edges]
            self._conditions[chosen], self._members[values[0]] = values[0], chosen
        return self._conditions[chosen]

    def union(self, conditions: Iterable[Lit]) -> Lit:
        """Returns the OR of conditions that `condition` returned, again as a decision diagram."""
        return self.condition(partition for each in conditions for partition in self._members[each])

    def _choice(self, closed: Lit, if_open: Lit, if_closed: Lit) -> Lit:
        gates = self._gates
        if if_open == if_closed:
            return if_open
        if TRUE in (if_open, if_closed):
            return gates.either(
                closed ^ (if_open == TRUE), if_closed if if_open == TRUE else if_open
            )
        return gates.either(gates.both(closed, if_closed), gates.both(negate(closed), if_open))

"""Difference logic: can constraints of the form a - b <= w all hold?

They can unless the graph with an edge from b to a for each has a cycle of negative weight. A
solution is kept at all times, and a new edge lowers only the values that it must (incremental
Bellman-Ford). A solution stays valid when edges are removed, so backtracking costs nothing.
"""

from typing import Final

from rpbcheck.engine.kernel.arrays import pop
from rpbcheck.engine.kernel.primitives import INFINITY, Ints

EPSILONS_PER_TICK: Final = 4096
"""A strict bound a - b < w is stored as a - b <= w - ε. That is exact as long as no cycle has this
many strict edges.
"""


def weight_of(bound: int) -> int:
    """Returns the weight in ε of a bound, which is encoded as `system.py` describes."""
    return (bound >> 1) * EPSILONS_PER_TICK + (bound & 1) - 1


class Differences:
    """The constraint graph. An edge has the number of the solver variable that stands for it."""

    source: Ints
    """The source of each edge is stored here, or -1 for a variable that is not an edge."""
    target: Ints
    weight: Ints
    value: Ints
    """The current solution gives each vertex this value."""
    cycle: Ints
    _first: Ints
    _next: Ints
    _cause: Ints
    _queue: Ints
    _undo: Ints
    _lowest: int

    def __init__(self, points: int) -> None:
        self.source, self.target, self.weight, self._next = Ints(), Ints(), Ints(), Ints()
        self.value, self._first, self._cause = Ints(points), Ints(points, -1), Ints(points)
        self.cycle, self._queue, self._undo = Ints(), Ints(), Ints()
        self._lowest = 0

    def make_room(self) -> None:
        """Makes room for one more solver variable."""
        self.source.push(-1)
        self.target.push(0)
        self.weight.push(0)
        self._next.push(-1)

    def holds(self, edge: int) -> bool:
        value = self.value.at
        return value[self.target.at[edge]] <= value[self.source.at[edge]] + self.weight.at[edge]

    def add(self, edge: int) -> bool:
        """Adds an edge. Returns False if that closes a negative cycle, which is then in `cycle`."""
        if not self.holds(edge) and not self._relax(edge):
            return False
        source = self.source.at[edge]
        self._next.at[edge] = self._first.at[source]
        self._first.at[source] = edge
        return True

    def remove(self, edge: int) -> None:
        """Removes an edge. Edges must be removed in the reverse order of their addition."""
        self._first.at[self.source.at[edge]] = self._next.at[edge]

    def recentre(self) -> None:
        """Resets the values before they overflow, since they only fall. There must be no edges."""
        if self._lowest < -(INFINITY >> 10):
            self.value, self._lowest = Ints(self.value.size), 0

    def _relax(self, added: int) -> bool:
        origin = self.source.at[added]
        self._queue.size = self._undo.size = 0
        self._lower(added)
        head = 0
        while head < self._queue.size:
            edge = self._first.at[self._queue.at[head]]
            head += 1
            while edge >= 0:
                if not self.holds(edge):
                    if self.target.at[edge] == origin:
                        self._explain(edge, added)
                        return False
                    self._lower(edge)
                edge = self._next.at[edge]
        return True

    def _lower(self, edge: int) -> None:
        target = self.target.at[edge]
        self._queue.push(target)
        self._undo.push(self.value.at[target])
        self.value.at[target] = self.value.at[self.source.at[edge]] + self.weight.at[edge]
        self._cause.at[target], self._lowest = edge, min(self._lowest, self.value.at[target])

    def _explain(self, edge: int, added: int) -> None:
        """Records the negative cycle, and restores the values that `_relax` has lowered."""
        self.cycle.size = 0
        self.cycle.push(edge)
        while edge != added:
            edge = self._cause.at[self.source.at[edge]]
            self.cycle.push(edge)
        while self._queue.size:
            point = pop(self._queue)
            self.value.at[point] = pop(self._undo)

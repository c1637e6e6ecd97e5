"""Orders a sheet's nodes from left to right, and its spans from top to bottom.

Each node is drawn as a vertical wire, and each span as a horizontal row between two of them. Any
order can be drawn, because a row may cross a vertical wire. A local search looks for an order with
few crossings.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import heapify, heappop, heappush
from itertools import accumulate
from operator import or_
from typing import TypeVar

from rpbcheck import tuning
from rpbcheck.drawing.blocks import Span, name_cell, series

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Arrangement:
    """An order in which each span runs from an earlier node to a later one. Poles are not nodes."""

    nodes: Sequence[str]
    spans: Sequence[Span]

    def verticals(self) -> list[int]:
        """Returns for each span a bit mask of the `nodes` whose vertical wire reaches its row."""
        bit = {node: 1 << rank for rank, node in enumerate(self.nodes)}
        ends = [bit.get(span.left, 0) | bit.get(span.right, 0) for span in self.spans]
        below = list(accumulate(reversed(ends), or_))
        return [a & b for a, b in zip(accumulate(ends, or_), reversed(below), strict=True)]

    def cost(self) -> int:
        rank = {node: rank for rank, node in enumerate(self.nodes)}
        crossing, enclosed_pole = tuning.DRAWING_CROSSING_COST, tuning.DRAWING_ENCLOSED_POLE_COST
        total = 0
        for span, verticals in zip(self.spans, self.verticals(), strict=True):
            left, right = rank.get(span.left, -1), rank.get(span.right, len(rank))
            passed = (verticals & ((1 << right) - 1)) >> (left + 1)
            # Each span has its own copy of a pole, which can stand before a vertical wire.
            penalty = crossing if span.left in rank and span.right in rank else enclosed_pole
            total += penalty * passed.bit_count() + verticals.bit_count()
        return total


def arrange(spans: Sequence[Span], poles: Container[str]) -> Arrangement:
    nodes = _left_to_right(spans, poles)
    spans = _spread_poles(_oriented(spans, nodes), nodes)
    best = Arrangement(nodes, spans)
    if tuning.DRAWING_REDUCE_CROSSINGS:
        best = _improved(best)
    return replace(best, spans=_with_names(best))


def _left_to_right(spans: Sequence[Span], poles: Container[str]) -> list[str]:
    """Sorts the nodes topologically. In a cycle, the node that is written first goes first."""
    nodes = list(dict.fromkeys(n for s in spans for n in (s.left, s.right) if n not in poles))
    place = {node: index for index, node in enumerate(nodes)}
    waiting = [0] * len(nodes)
    following = defaultdict(list)
    for span in spans:
        if span.left in place and span.right in place:
            waiting[place[span.right]] += 1
            following[place[span.left]].append(place[span.right])
    queue = [(count > 0, index) for index, count in enumerate(waiting)]
    heapify(queue)
    order: dict[int, str] = {}
    while queue:
        _, index = heappop(queue)
        order.setdefault(index, nodes[index])
        for later in following.pop(index, ()):
            waiting[later] -= 1
            if not waiting[later]:
                heappush(queue, (False, later))
    return list(order.values())


def _oriented(spans: Sequence[Span], nodes: Sequence[str]) -> list[Span]:
    """Points spans rightwards, and splits parallel ones so that they share vertical wires."""
    rank = {node: rank for rank, node in enumerate(nodes)}
    oriented = []
    for span in spans:
        if span.left in rank and span.right in rank:
            forward = span.starting_at(min(span.left, span.right, key=rank.__getitem__))
            oriented += [replace(forward, paths=(path,)) for path in forward.paths]
        else:
            oriented.append(span)
    return sorted(oriented, key=lambda span: span.place)


def _spread_poles(spans: Sequence[Span], nodes: Sequence[str]) -> list[Span]:
    """Moves a node's feeds to the side on which it has nothing else, as in a pole changer."""
    inner = set(nodes)
    links = [span for span in spans if span.left in inner and span.right in inner]
    last = {span.right for span in links} - {span.left for span in spans}
    first = {span.left for span in links} - {span.right for span in spans}
    return [
        span.starting_at(span.right)
        if (span.left not in inner and span.right in last)
        or (span.right not in inner and span.left in first)
        else span
        for span in spans
    ]


def _improved(best: Arrangement) -> Arrangement:
    """Takes the first cheaper neighbour repeatedly, until there is none or the effort is spent."""
    best_cost = best.cost()
    trials = tuning.DRAWING_SEARCH_ROWS // len(best.spans)
    while True:
        for trial in _neighbours(best):
            trials -= 1
            if trials < 0:
                return best
            if (cost := trial.cost()) < best_cost:
                best, best_cost = trial, cost
                break
        else:
            return best


def _neighbours(arrangement: Arrangement) -> Iterator[Arrangement]:
    nodes, spans = arrangement.nodes, arrangement.spans
    for order in _reorderings(spans):
        yield Arrangement(nodes, order)
    for ranks in _reorderings(nodes):
        rank = {node: rank for rank, node in enumerate(ranks)}
        if all(rank.get(span.left, -1) < rank.get(span.right, len(rank)) for span in spans):
            yield Arrangement(ranks, spans)
        else:
            # An invalid order is charged as a trial too, so that the effort stays bounded.
            yield arrangement


def _reorderings(items: Sequence[_Item]) -> Iterator[list[_Item]]:
    """Yields the orders in which two adjacent groups of items swap, the smallest change first."""
    for reach in range(2, len(items) + 1):
        for start in range(len(items) - reach + 1):
            end = start + reach
            for cut in sorted({start + 1, start + 2, end - 2, end - 1} - {start, end}):
                yield [*items[:start], *items[cut:end], *items[start:cut], *items[end:]]


def _with_names(arrangement: Arrangement) -> list[Span]:
    """Puts each node's name on the first span that leaves it, or else on the first to reach it."""
    spans = list(arrangement.spans)
    leaving = {span.left: row for row, span in reversed(list(enumerate(spans)))}
    reaching = {span.right: row for row, span in reversed(list(enumerate(spans)))}
    for node in arrangement.nodes:
        if name := name_cell(node):
            row = leaving[node] if node in leaving else reaching[node]
            block = spans[row].block
            named = series(*name, block) if node in leaving else series(block, *name)
            spans[row] = replace(spans[row], paths=((spans[row].place, named),))
    return spans

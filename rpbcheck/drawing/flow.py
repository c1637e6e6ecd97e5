"""Finds which wire segments carry current, or belong to the old or the new version.

The wires of one node form a tree. A segment carries current when a live symbol lies on each side of
it. A set of frames, or of versions, is held as the bits of an integer, so that all are computed at
once.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from rpbcheck.drawing.layout import Point, Segment

ALWAYS = -1
"""The bit mask with every bit set."""


def neighbours_of(wires: Iterable[Segment]) -> dict[Point, list[Point]]:
    neighbours = defaultdict(list)
    for one, other in wires:
        neighbours[one].append(other)
        neighbours[other].append(one)
    return neighbours


def carried(wires: Iterable[Segment], pins: Mapping[Point, int]) -> dict[Segment, int]:
    """Returns for each wire the bits that are set at some pin on each side of it."""
    neighbours = neighbours_of(wires)
    found = {}
    seen: set[Point] = set()
    for root in neighbours:
        if root in seen:
            continue
        tree, children = [root], {}
        seen.add(root)
        for point in tree:
            children[point] = [each for each in neighbours[point] if each not in seen]
            seen.update(children[point])
            tree += children[point]
        below = {point: pins.get(point, 0) for point in tree}
        for point in reversed(tree):
            for child in children[point]:
                below[point] |= below[child]
        above = {root: 0}
        for point in tree:
            for child in children[point]:
                above[child] = above[point] | pins.get(point, 0)
                for sibling in children[point]:
                    above[child] |= below[sibling] if sibling != child else 0
                found[min(point, child), max(point, child)] = above[child] & below[child]
    return found

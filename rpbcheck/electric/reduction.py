"""Merges edges in series and in parallel, and drops loops and dead ends, in linear time."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rpbcheck.circuit.series_parallel import series_parallel
from rpbcheck.electric.branches import BACKWARD, FORWARD, Branch, Branches, Edge, Kind, Part
from rpbcheck.logic.gates import FALSE


class _Pair(NamedTuple):
    """This is a merge that is not built yet, so that a chain of merges can become one gate."""

    kind: Kind
    first: "_Draft"
    second: "_Draft"


_Draft = tuple[Branch | _Pair, int]


def reduced(branches: Branches, edges: Iterable[Edge], groups: Mapping[int, int]) -> list[Edge]:
    """Returns an equivalent network that keeps the poles, which are the keys of `groups`.

    Edges between poles of one group are not merged, because the supply alone sets their voltage.
    """
    finished: list[tuple[int, int, _Draft]] = series_parallel(
        ((start, end, (branch, FORWARD)) for start, end, branch in edges if start != end),
        groups,
        in_series=lambda first, _, second: (_Pair(Kind.SERIES, first, second), FORWARD),
        in_parallel=lambda first, second: (_Pair(Kind.PARALLEL, first, second), FORWARD),
        turned=lambda draft: (draft[0], -draft[1]),
        stays_apart=lambda start, end: start in groups and groups[start] == groups.get(end),
        prune=True,
    )
    built = (_edge(start, end, _built(branches, draft)) for start, end, draft in finished)
    return [edge for edge in built if _can_conduct(edge.branch)]


def _can_conduct(branch: Branch) -> bool:
    return branch.forward.conducts != FALSE or branch.backward.conducts != FALSE


def _edge(start: int, end: int, part: Part) -> Edge:
    branch, direction = part
    turn = direction == BACKWARD if branch.loads else start > end
    return Edge(end, start, branch) if turn else Edge(start, end, branch)


def _built(branches: Branches, draft: _Draft) -> Part:
    """Builds the branch for a draft. It keeps its own stack, because a long chain nests deeply."""
    whole: list[Part] = []
    open_joins = [(Kind.FIXED, [draft], whole)]
    while True:
        kind, waiting, parts = open_joins[-1]
        if waiting:
            item, direction = waiting.pop()
            if isinstance(item, Branch):
                parts.append((item, direction))
                continue
            halves = [
                (half, orientation * direction) for half, orientation in (item.first, item.second)
            ]
            if item.kind is kind:
                waiting += halves
            else:
                open_joins.append((item.kind, halves, []))
        elif parts is whole:
            return whole[0]
        else:
            open_joins.pop()
            open_joins[-1][2].append(branches.join(kind, parts))

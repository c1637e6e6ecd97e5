"""Reduces a sheet to blocks in series and in parallel, keeping the order in which it is written.

Most sheets become one span from pole to pole. Bridges and shared nodes leave several.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from rpbcheck.drawing.sheets import Branch, Sheet
from rpbcheck.drawing.symbols import Symbol

FORK = 12
"""The distance from the edge of a parallel block to the vertical wire that joins its branches."""
_MAX_DEPTH = 40
"""Blocks are traversed by recursion, so a more deeply nested ladder is left as separate spans."""


@dataclass(frozen=True)
class Cell:
    """One symbol. It has no branch if it is a pole or the name of a node."""

    symbol: Symbol
    branch: Branch | None = None
    flipped: bool = False
    """Whether the branch's `left` node is on the right, or the pole at the right end of its wire.
    """

    rows = 1
    depth = 0

    @property
    def width(self) -> int:
        return self.symbol.width

    @property
    def has_output(self) -> bool:
        return self.branch is not None and self.branch.is_output

    def reversed(self) -> "Cell":
        return replace(self, flipped=not self.flipped)


@dataclass(frozen=True)
class Compound:
    kind: Literal["series", "parallel"]
    parts: tuple["Cell | Compound", ...]

    @cached_property
    def width(self) -> int:
        widths = [part.width for part in self.parts]
        return sum(widths) if self.kind == "series" else max(widths) + 2 * FORK

    @cached_property
    def rows(self) -> int:
        rows = [part.rows for part in self.parts]
        return max(rows) if self.kind == "series" else sum(rows)

    @cached_property
    def depth(self) -> int:
        return 1 + max(part.depth for part in self.parts)

    @cached_property
    def has_output(self) -> bool:
        return any(part.has_output for part in self.parts)

    def reversed(self) -> "Compound":
        parts = tuple(part.reversed() for part in self.parts)
        return Compound(self.kind, parts[::-1] if self.kind == "series" else parts)


Block = Cell | Compound


def members(kind: str, block: Block) -> tuple[Block, ...]:
    return block.parts if isinstance(block, Compound) and block.kind == kind else (block,)


def series(*blocks: Block) -> Block:
    parts = tuple(part for block in blocks for part in members("series", block))
    return Compound("series", parts) if len(parts) > 1 else parts[0]


def name_cell(node: str) -> tuple[Cell, ...]:
    """Returns the label of a node, or an empty tuple if the netlist gives the node no name."""
    return (Cell(Symbol("name", node)),) if node.startswith("@") else ()


@dataclass(frozen=True, eq=False)
class Span:
    """One or more blocks in parallel between two nodes."""

    left: str
    right: str
    paths: tuple[tuple[int, Block], ...]
    """Each block, with the index in the sheet of its first branch."""
    size: int = 1
    """The number of branches in the span."""

    @property
    def place(self) -> int:
        return self.paths[0][0]

    @cached_property
    def block(self) -> Block:
        blocks = tuple(block for _, block in self.paths)
        return Compound("parallel", blocks) if len(blocks) > 1 else blocks[0]

    def other(self, node: str) -> str:
        return self.right if self.left == node else self.left

    def starting_at(self, node: str) -> "Span":
        if self.left == node:
            return self
        paths = tuple((place, block.reversed()) for place, block in self.paths)
        return Span(self.right, self.left, paths, self.size)


def spans_of(sheet: Sheet) -> list[Span]:
    """Returns the reduced spans. None begins and ends at the same node, unless that is a pole."""
    network = _Network(sheet)
    pending = deque(network.spans_at)
    while pending:
        node = pending.popleft()
        if node not in sheet.poles:
            pending += network.reduce_at(node)
    spans = {span for spans in network.spans_at.values() for span in spans}
    return sorted(spans, key=lambda span: span.place)


class _Network:
    def __init__(self, sheet: Sheet) -> None:
        self.poles = sheet.poles
        self.spans_at: dict[str, dict[Span, None]] = defaultdict(dict)
        for place, branch in enumerate(sheet.branches):
            left, right = branch.ends
            paths = [(place, Cell(branch.symbol, branch))]
            if left == right and left not in self.poles:
                # An element from a node to itself is drawn with a wire across it and a loose end.
                right = f"#loop{place}"
                paths.append((place, Cell(Symbol("name"))))
            self._replace_spans([], Span(left, right, tuple(paths)))

    def reduce_at(self, node: str) -> list[str]:
        """Joins the spans that can be joined at a node, and returns the nodes to look at again."""
        spans = [span for span in self.spans_at[node] if span.block.depth < _MAX_DEPTH]
        if len(spans) == len(self.spans_at[node]) == 2 and self._in_series(node, *spans):
            return self._replace_spans(spans, _join_in_series(node, *spans))
        towards = defaultdict(list)
        for span in spans:
            towards[span.other(node)].append(span)
        bundles = [bundle for bundle in towards.values() if len(bundle) > 1]
        return [
            end
            for bundle in bundles
            for end in self._replace_spans(bundle, _join_in_parallel(bundle))
        ]

    def _in_series(self, node: str, one: Span, two: Span) -> bool:
        if one.other(node) != two.other(node):
            return True
        return one.other(node) in self.poles and one.left != two.left

    def _replace_spans(self, old: list[Span], new: Span) -> list[str]:
        for span in old:
            for end in {span.left, span.right}:
                del self.spans_at[end][span]
        self.spans_at[new.left][new] = self.spans_at[new.right][new] = None
        return [new.left, new.right]


def _join_in_series(node: str, one: Span, two: Span) -> Span:
    """Joins two spans that meet at a node. The larger of the two keeps its direction."""
    major, minor = sorted((one, two), key=lambda span: (-span.size, span.place))
    if major.right == node:
        first, second = major, minor.starting_at(node)
    else:
        first, second = minor.starting_at(minor.other(node)), major
    block = series(first.block, *name_cell(node), second.block)
    path = (min(one.place, two.place), block)
    return Span(first.left, second.right, (path,), one.size + two.size)


def _join_in_parallel(spans: list[Span]) -> Span:
    first = min(spans, key=lambda span: span.place)
    paths = [path for span in spans for path in span.starting_at(first.left).paths]
    paths.sort(key=lambda path: path[0])
    return Span(first.left, first.right, tuple(paths), sum(span.size for span in spans))

"""A sheet reduced to blocks in series and in parallel, in the order written.

Most sheets become one span from pole to pole. Bridges and shared nodes leave several.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from rpbcheck.drawing.sheets import Branch, Sheet
from rpbcheck.drawing.symbols import Symbol

FORK = 12
"""From the edge of a parallel block to the upright wire that joins its branches."""
_DEEPEST = 40
"""Blocks are walked by recursion, so a longer ladder is left as separate spans."""


@dataclass(frozen=True)
class Cell:
    """One symbol. A pole or the name of a node has no branch."""

    symbol: Symbol
    branch: Branch | None = None
    flipped: bool = False
    """The branch's `left` node is on the right; a pole stands at the right end of its wire."""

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
    """The label of a node, if the netlist gives it a name."""
    return (Cell(Symbol("name", node)),) if node.startswith("@") else ()


@dataclass(frozen=True, eq=False)
class Span:
    """Blocks in parallel between two nodes, each with the place of its first branch."""

    left: str
    right: str
    strands: tuple[tuple[int, Block], ...]
    size: int = 1

    @property
    def place(self) -> int:
        return self.strands[0][0]

    @cached_property
    def block(self) -> Block:
        blocks = tuple(block for _, block in self.strands)
        return Compound("parallel", blocks) if len(blocks) > 1 else blocks[0]

    def other(self, node: str) -> str:
        return self.right if self.left == node else self.left

    def starting_at(self, node: str) -> "Span":
        if self.left == node:
            return self
        strands = tuple((place, block.reversed()) for place, block in self.strands)
        return Span(self.right, self.left, strands, self.size)


def spans_of(sheet: Sheet) -> list[Span]:
    """No span begins and ends at the same node, unless that is a pole."""
    network = _Network(sheet)
    pending = deque(network.meeting)
    while pending:
        node = pending.popleft()
        if node not in sheet.poles:
            pending += network.reduce_at(node)
    spans = {span for spans in network.meeting.values() for span in spans}
    return sorted(spans, key=lambda span: span.place)


class _Network:
    def __init__(self, sheet: Sheet) -> None:
        self.poles = sheet.poles
        self.meeting: dict[str, dict[Span, None]] = defaultdict(dict)
        for place, branch in enumerate(sheet.branches):
            left, right = branch.ends
            strands = [(place, Cell(branch.symbol, branch))]
            if left == right and left not in self.poles:
                # An element from a node to itself is one shunted by a wire, with a loose end.
                right = f"#loop{place}"
                strands.append((place, Cell(Symbol("name"))))
            self._swap([], Span(left, right, tuple(strands)))

    def reduce_at(self, node: str) -> list[str]:
        """Join what can be joined at a node; the result is the nodes to look at again."""
        spans = [span for span in self.meeting[node] if span.block.depth < _DEEPEST]
        if len(spans) == len(self.meeting[node]) == 2 and self._in_series(node, *spans):
            return self._swap(spans, _chain(node, *spans))
        towards = defaultdict(list)
        for span in spans:
            towards[span.other(node)].append(span)
        bundles = [bundle for bundle in towards.values() if len(bundle) > 1]
        return [end for bundle in bundles for end in self._swap(bundle, _bundle(bundle))]

    def _in_series(self, node: str, one: Span, two: Span) -> bool:
        if one.other(node) != two.other(node):
            return True
        return one.other(node) in self.poles and one.left != two.left

    def _swap(self, old: list[Span], new: Span) -> list[str]:
        for span in old:
            for end in {span.left, span.right}:
                del self.meeting[end][span]
        self.meeting[new.left][new] = self.meeting[new.right][new] = None
        return [new.left, new.right]


def _chain(node: str, one: Span, two: Span) -> Span:
    """The larger of the two keeps its direction."""
    major, minor = sorted((one, two), key=lambda span: (-span.size, span.place))
    if major.right == node:
        first, second = major, minor.starting_at(node)
    else:
        first, second = minor.starting_at(minor.other(node)), major
    block = series(first.block, *name_cell(node), second.block)
    strand = (min(one.place, two.place), block)
    return Span(first.left, second.right, (strand,), one.size + two.size)


def _bundle(spans: list[Span]) -> Span:
    first = min(spans, key=lambda span: span.place)
    strands = [strand for span in spans for strand in span.starting_at(first.left).strands]
    strands.sort(key=lambda strand: strand[0])
    return Span(first.left, first.right, tuple(strands), sum(span.size for span in spans))

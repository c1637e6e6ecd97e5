"""Gives coordinates to the symbols and the wires of a sheet.

Every symbol has a cell of its own that holds its texts, so nothing can overlap. Wires are
horizontal or vertical, and join only at their ends: two that pass through each other are not
connected.
"""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from rpbcheck.drawing.arrangement import Arrangement, arrange
from rpbcheck.drawing.blocks import FORK, Block, Cell, Span, members, series, spans_of
from rpbcheck.drawing.sheets import Sheet
from rpbcheck.drawing.symbols import PIN

SHEET_WIDTH = 800
"""Narrower sheets are stretched to this width, so that the coils of a page line up."""
_LINE_HEIGHT = 58
_MAX_UNFOLDED_WIDTH = SHEET_WIDTH * 5 // 4
_FOLD_GAP = 14
_CLEARANCE = 12
_POLE_PIN = 4

Point = tuple[int, int]
Segment = tuple[Point, Point]


@dataclass(frozen=True)
class Placed:
    cell: Cell
    centre: Point
    pins: tuple[Point, ...]
    """The ends of the symbol, from left to right. A pole has one, and a node's name has none."""


@dataclass
class Layout:
    width: int = 0
    height: int = 0
    cells: list[Placed] = field(default_factory=list)
    wires: list[Segment] = field(default_factory=list)

    def add_wire(self, *corners: Point) -> None:
        self.wires += [(a, b) for a, b in pairwise(corners) if a != b]


@dataclass
class _Row:
    """A span that is being positioned. Each end is the column of a node, or of its own pole."""

    span: Span
    lines: list[Block]
    """There is more than one line if the span is too wide and has been folded."""
    columns: list[int]
    """All the columns that reach this row."""
    stops: list[int]
    """The columns of the row's two ends, and of the vertical wires that it crosses between them."""
    y: int = 0

    @property
    def slot(self) -> tuple[int, int]:
        """The two stops between which the row's symbols are drawn."""
        first = len(self.stops) - 2 if self.span.block.has_output else 0
        return self.stops[first], self.stops[first + 1]

    @property
    def width(self) -> int:
        return max(line.width for line in self.lines) + (4 * FORK if self.lines[1:] else 0)

    @property
    def height(self) -> int:
        return sum(line.rows * _LINE_HEIGHT + _FOLD_GAP for line in self.lines) - _FOLD_GAP


def lay_out(sheet: Sheet) -> Layout:
    rows = list(_rows(sheet, arrange(spans_of(sheet), sheet.poles)))
    x, width = _position_columns(rows, sheet.poles)
    _position_rows(rows, x)
    layout = Layout(width, max(row.y + row.height for row in rows) - _LINE_HEIGHT // 2)
    taps = defaultdict(set)
    for row in rows:
        exit_y = _place_row(layout, row, x)
        taps[row.stops[0]].add(row.y)
        taps[row.stops[-1]].add(exit_y)
    for column, levels in taps.items():
        layout.add_wire(*((x[column], y) for y in sorted(levels)))
    return layout


def _rows(sheet: Sheet, arrangement: Arrangement) -> Iterator[_Row]:
    """Yields the rows. Columns are numbered from the left, with room beside each node for poles."""
    pitch = 2 * len(arrangement.spans) + 2
    column_of = {node: rank * pitch for rank, node in enumerate(arrangement.nodes)}
    for index, (span, bits) in enumerate(
        zip(arrangement.spans, arrangement.verticals(), strict=True)
    ):
        left = column_of.get(span.left, column_of.get(span.right, 0) - index - 1)
        right = column_of.get(span.right, column_of.get(span.left, 0) + index + 1)
        verticals = (rank * pitch for rank in range(bits.bit_length()) if bits >> rank & 1)
        columns = sorted({left, right, *verticals})
        before = [Cell(sheet.poles[span.left])] if span.left in sheet.poles else []
        after = [Cell(sheet.poles[span.right], flipped=True)] if span.right in sheet.poles else []
        stops = [column for column in columns if left <= column <= right]
        yield _Row(span, _folded(series(*before, span.block, *after)), columns, stops)


def _position_columns(rows: list[_Row], poles: Container[str]) -> tuple[dict[int, int], int]:
    """Returns the x of each column, and the width of the sheet.

    Columns are pushed to the left, except that those after a coil or a lamp are pushed to the
    right.
    """
    gaps: dict[int, dict[int, int]] = {column: {} for row in rows for column in row.stops}
    x = dict.fromkeys(sorted(gaps), 0)
    margins: dict[int, int] = {}
    right_aligned = set()
    for row in rows:
        for near, far in pairwise(row.columns):
            gap = row.width if (near, far) == row.slot else _CLEARANCE
            gaps[near][far] = max(gap, gaps[near].get(far, 0))
        for node, column in ((row.span.left, row.stops[0]), (row.span.right, row.stops[-1])):
            x[column] = margins[column] = 0 if node in poles else _CLEARANCE
        if row.span.block.has_output or row.span.right in poles:
            right_aligned.add(row.stops[-1])
    for near in x:
        for far, gap in gaps[near].items():
            x[far] = max(x[far], x[near] + gap)
            if near in right_aligned:
                right_aligned.add(far)
    width = max(SHEET_WIDTH, *(x[column] + margins[column] for column in x))
    for near in sorted(right_aligned, reverse=True):
        x[near] = min([width - margins[near], *(x[far] - gap for far, gap in gaps[near].items())])
    return x, width


def _folded(block: Block) -> list[Block]:
    """Breaks a long series chain into lines, like a paragraph."""
    if block.width <= _MAX_UNFOLDED_WIDTH:
        return [block]
    room = SHEET_WIDTH - 4 * FORK
    lines: list[list[Block]] = []
    used = 0
    for part in reversed(members("series", block)):
        alone = len(lines) == 1 and len(lines[0]) == 1
        is_pole = isinstance(part, Cell) and part.symbol.shape == "pole"
        if not lines or (used + part.width > room and not alone and not is_pole):
            lines.append([])
            used = 0
        lines[-1].append(part)
        used += part.width
    return [series(*reversed(line)) for line in reversed(lines)]


def _position_rows(rows: list[_Row], x: dict[int, int]) -> None:
    """Moves each row up until it meets an earlier one, or the top of one of its vertical wires.

    What was written as one line of the netlist stays at one height if it can.
    """
    tops: dict[int, int] = {}
    for index, row in enumerate(rows):
        left, right = row.stops[0], row.stops[-1]
        row.y = max(tops.get(left, _LINE_HEIGHT // 2), tops.get(right, 0))
        for other in rows[:index]:
            start, end = other.stops[0], other.stops[-1]
            apart = x[end] + _CLEARANCE <= x[left] or x[right] + _CLEARANCE <= x[start]
            if not apart and end != left and start != right:
                row.y = max(row.y, other.y + other.height)
            elif end == left and other.span.place + other.span.size == row.span.place:
                row.y = max(row.y, other.y)
        tops.setdefault(left, row.y)
        tops.setdefault(right, row.y)


def _place_row(layout: Layout, row: _Row, x: dict[int, int]) -> int:
    """Places a row, and returns the y at which it reaches its right end."""
    start, end = (x[column] for column in row.slot)
    y = row.y
    layout.add_wire((x[row.stops[0]], y), (start, y))
    for number, line in enumerate(row.lines):
        folds = number < len(row.lines) - 1
        left, right = start + (2 * FORK if number else 0), end - (2 * FORK if folds else 0)
        _place(layout, line, left, right, y)
        if folds:
            below = y + line.rows * _LINE_HEIGHT + _FOLD_GAP
            back = below - (_LINE_HEIGHT + _FOLD_GAP) // 2
            corners = (end - FORK, y), (end - FORK, back), (start + FORK, back)
            layout.add_wire((right, y), *corners, (start + FORK, below), (start + 2 * FORK, below))
            y = below
    layout.add_wire((end, y), (x[row.stops[-1]], y))
    return y


def _place(layout: Layout, block: Block, left: int, right: int, y: int) -> None:
    """Places a block, with contacts aligned to the left, and coils and lamps to the right."""
    if isinstance(block, Cell):
        _place_cell(layout, block, left, right, y)
    elif block.kind == "series":
        stretched = next(
            (index for index, part in enumerate(block.parts) if part.has_output),
            len(block.parts) - 1,
        )
        slack = right - left - block.width
        for index, part in enumerate(block.parts):
            width = part.width + (slack if index == stretched else 0)
            _place(layout, part, left, left + width, y)
            left += width
    else:
        if not block.has_output:
            layout.add_wire((left + block.width, y), (right, y))
            right = left + block.width
        levels = []
        for part in block.parts:
            _place(layout, part, left + FORK, right - FORK, y)
            levels.append(y)
            y += part.rows * _LINE_HEIGHT
        for edge, fork in ((left, left + FORK), (right, right - FORK)):
            layout.add_wire((edge, levels[0]), *((fork, level) for level in levels))


def _place_cell(layout: Layout, cell: Cell, left: int, right: int, y: int) -> None:
    shape = cell.symbol.shape
    ends_line = shape == "pole" and cell.flipped
    x = right - cell.width // 2 if cell.has_output or ends_line else left + cell.width // 2
    pins: tuple[Point, ...]
    if shape == "name":
        pins = ()
        layout.add_wire((left, y), (right, y))
    elif shape == "pole":
        pins = ((x - _POLE_PIN if ends_line else x + _POLE_PIN, y),)
        layout.add_wire(pins[0], (left if ends_line else right, y))
    else:
        pins = ((x - PIN, y), (x + PIN, y))
        layout.add_wire((left, y), pins[0])
        layout.add_wire(pins[1], (right, y))
    layout.cells.append(Placed(cell, (x, y), pins))

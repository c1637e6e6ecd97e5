"""Writes a sheet as SVG: in its starting state, with its amendments marked, or during a run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import ceil, sqrt

from rpbcheck.circuit.wiring import Fuse, Load
from rpbcheck.circuit.wording import shown_fault
from rpbcheck.drawing.flow import ALWAYS, carried, neighbours_of
from rpbcheck.drawing.history import BranchHistory, History
from rpbcheck.drawing.layout import Layout, Placed, Point, Segment, lay_out
from rpbcheck.drawing.markup import Markup, classes, join, resource, svg, tag, text_width
from rpbcheck.drawing.sheets import Branch, Sheet
from rpbcheck.drawing.symbols import bolt, outline
from rpbcheck.language import tr

_OLD, _NEW = 1, 2
_VERSIONS = {"removed": _OLD, "added": _NEW, "kept": _OLD | _NEW}
_CHANGE_CLASSES = {_OLD: "removed", _NEW: "added"}
_CROSS_SPACING = 90
_MARGIN, _HEADING_SIZE, _HEADING_HEIGHT = 16, 14, 30


def sheet_svg(sheet: Sheet, layout: Layout, history: History | None = None) -> Markup:
    content = drawing_of(sheet, layout, history)
    return svg(
        layout.width,
        layout.height,
        tr("Circuit of {title}", title=sheet.title),
        content,
        kind="schematic",
    )


def svg_file(title: str, sheets: Sequence[Sheet]) -> str:
    """Returns a standalone SVG file with the sheets one under another."""
    content = [tag("text", title, x=_MARGIN, y=_HEADING_HEIGHT, class_="heading")]
    width, y = text_width(title, _HEADING_SIZE), _HEADING_HEIGHT + _MARGIN
    for sheet in sheets:
        layout = lay_out(sheet)
        content.append(tag("g", drawing_of(sheet, layout), transform=f"translate({_MARGIN} {y})"))
        width, y = max(width, layout.width), y + layout.height + _MARGIN
    return _standalone(width + 2 * _MARGIN, y, title, content)


def pages_file(title: str, pages: Sequence[Markup], width: int, height: int) -> str:
    """Returns a standalone SVG file with the pages side by side in rows."""
    across = ceil(sqrt(len(pages)))
    content = [
        tag("g", page, transform=f"translate({at % across * width} {at // across * height})")
        for at, page in enumerate(pages)
    ]
    return _standalone(across * width, ceil(len(pages) / across) * height, title, content)


def _standalone(width: int, height: int, title: str, content: Sequence[Markup]) -> str:
    style = tag("style", resource(__package__, "schematic.css"))
    paper = tag("rect", width="100%", height="100%", fill="#fff")
    picture = svg(
        width, height, title, tag("title", title), style, paper, content, kind="schematic"
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{picture}\n'


def drawing_of(sheet: Sheet, layout: Layout, history: History | None = None) -> Markup:
    if history:
        bits = {branch: history.branches[branch].live for branch in sheet.branches}
    else:
        bits = {branch: _VERSIONS[branch.presence] for branch in sheet.branches}
    return join(
        [_wires(layout, bits, history), (_symbol(placed, history) for placed in layout.cells)]
    )


def _wires(layout: Layout, bits: Mapping[Branch, int], history: History | None) -> Iterator[Markup]:
    """Yields one path for each group of wires that always look alike, then the junction dots."""
    pins = {
        pin: bits[placed.cell.branch] if placed.cell.branch else ALWAYS
        for placed in layout.cells
        for pin in placed.pins
    }
    alike = defaultdict(list)
    for wire, shared in carried(layout.wires, pins).items():
        alike[shared].append(wire)
    for shared, wires in alike.items():
        lines = _straightened(wires)
        path = "".join(
            f"M{x} {y}{f'H{to_x}' if y == to_y else f'V{to_y}'}" for (x, y), (to_x, to_y) in lines
        )
        if history:
            style = classes("wires", history.at_end(shared) and "live")
            yield tag("path", d=path, class_=style, data_live=history.flips(shared))
        else:
            yield tag("path", d=path, class_=classes("wires", _CHANGE_CLASSES.get(shared)))
            if shared == _OLD and (crosses := _crosses(lines)):
                yield tag("path", d=crosses, class_="cross")
    for (x, y), neighbours in neighbours_of(layout.wires).items():
        if len(neighbours) > 2:
            yield tag("circle", cx=x, cy=y, r=3)


def _straightened(wires: Iterable[Segment]) -> list[Segment]:
    """Merges the wires that continue each other. Each must run rightwards or downwards."""
    starts: dict[tuple[Point, bool], Point] = {}
    for start, end in sorted(wires):
        level = start[1] == end[1]
        starts[end, level] = starts.pop((start, level), start)
    return [(start, end) for (end, _), start in starts.items()]


def _crosses(lines: Iterable[Segment]) -> str:
    """Returns the path of the crosses that mark wires as removed."""
    path = ""
    for (x, y), (to_x, to_y) in lines:
        count = (to_x - x + _CROSS_SPACING // 2) // _CROSS_SPACING
        for step in range(count):
            path += f"M{x + (to_x - x) * (2 * step + 1) // (2 * count) - 4} {y - 4}l8 8m0-8l-8 8"
        if to_y - y >= _CROSS_SPACING // 2:
            path += f"M{x - 4} {(y + to_y) // 2 - 4}l8 8m0-8l-8 8"
    return path


def _symbol(placed: Placed, history: History | None) -> Markup:
    symbol, branch = placed.cell.symbol, placed.cell.branch
    position = "translate({} {})".format(*placed.centre)
    if branch is None:
        return tag("g", outline(symbol), class_=symbol.shape, transform=position)
    if history is None:
        history = History(1, {branch: BranchHistory(closed=branch.closed)})
    branch_history = history.branches[branch]
    closed = history.at_end(branch_history.closed)
    element = branch.element
    mirrored = isinstance(element, Fuse) and placed.cell.flipped
    if isinstance(element, Load):
        mirrored = element.turned != placed.cell.flipped
    content = [outline(symbol, closed=closed, mirrored=mirrored)]
    if branch.faults:
        style = classes("bolt", history.at_end(branch_history.faulty) and "faulty")
        names = tag(
            "title", tr("Fault: "), ", ".join(shown_fault(fault.name) for fault in branch.faults)
        )
        flips = history.flips(branch_history.faulty)
        content.append(tag("path", names, d=bolt(symbol), class_=style, data_faulty=flips))
    if branch.mark:
        style, meaning = branch.mark
        frame = {"x": 2 - symbol.width // 2, "y": -31, "width": symbol.width - 4, "height": 47}
        content.insert(0, tag("rect", tag("title", meaning), class_=f"mark {style}", rx=4, **frame))
    if branch.presence == "removed":
        size = 6 if symbol.shape == "wire" else 13
        cross = f"M-{size}-{size}L{size} {size}M-{size} {size}L{size}-{size}"
        content.append(tag("path", d=cross, class_="cross"))
    return tag(
        "g",
        content,
        class_=classes(
            symbol.shape,
            closed and "closed",
            history.at_end(branch_history.live) and "live",
            branch.presence != "kept" and branch.presence,
            branch.altered and "altered",
        ),
        transform=position,
        data_closed=history.flips(branch_history.closed),
        data_live=history.flips(branch_history.live),
    )

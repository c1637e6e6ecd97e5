"""What the symbols mean. A page explains only those that it uses."""

from collections.abc import Iterable, Iterator

from rpbcheck.drawing.markup import Markup, svg, tag
from rpbcheck.drawing.sheets import Sheet
from rpbcheck.drawing.symbols import SLOW_DROP_MS, SLOW_PICK_MS, Symbol, bolt, outline

_SHAPES = {
    "front": "front contact, open",
    "back": "back contact, closed",
    "break": "contact that an input or a process opens, closed",
    "coil": "relay coil",
    "lamp": "lamp",
    "resistor": "resistor",
    "diode": "diode",
    "capacitor": "capacitor",
    "fuse": "fuse",
    "bridge": "fault that may join two wires",
}
_MARKS = {
    "armature": ("front", "polar contact"),
    "button": ("make", "button, or other on/off input"),
    "handle": ("make", "handle with several positions"),
    "moved": ("make", "contact worked by a process"),
    "slow-drop": ("coil", f"slow to drop ({SLOW_DROP_MS} ms or more)"),
    "slow-pick": ("coil", f"slow to pick ({SLOW_PICK_MS} ms or more)"),
    "timer": ("coil", "timer"),
    "polar": ("coil", "polar relay"),
    "combined": ("coil", "combined relay"),
    "biased": ("coil", "biased relay"),
    "ac": ("coil", "AC relay"),
    "forward": ("coil", "forward current enters at +"),
}


def legend(sheets: Iterable[Sheet]) -> Iterator[tuple[Markup, str]]:
    """Small pictures, each with its meaning."""
    branches = [branch for sheet in sheets for branch in sheet.branches]
    used = {name for branch in branches for name in (branch.symbol.shape, *branch.symbol.marks)}
    for shape, meaning in _SHAPES.items():
        if shape in used:
            yield (
                _sample(
                    Symbol(shape, marks=("button",) * (shape == "break")), faulty=shape == "bridge"
                ),
                meaning,
            )
    for mark, (shape, meaning) in _MARKS.items():
        if mark in used:
            yield _sample(Symbol(shape, marks=(mark,))), meaning
    if any(branch.faults and branch.index is not None for branch in branches):
        yield _sample(Symbol("front"), faulty=True), "has a declared fault"


def _sample(symbol: Symbol, *, faulty: bool = False) -> Markup:
    shapes = [outline(symbol, closed=symbol.shape in ("back", "break"))]
    if faulty:
        shapes.append(tag("path", d=bolt(symbol), class_="bolt"))
    centred = tag("g", shapes, transform="translate(24 15)")
    return svg(48, 30, "Symbol", centred, kind="schematic")

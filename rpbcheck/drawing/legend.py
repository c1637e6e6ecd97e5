"""Builds the legend of a page, which explains only the symbols that the page uses."""

from collections.abc import Iterable, Iterator

from rpbcheck.drawing.markup import Markup, svg, tag
from rpbcheck.drawing.sheets import Sheet
from rpbcheck.drawing.symbols import SLOW_DROP_MS, SLOW_PICK_MS, Symbol, bolt, outline
from rpbcheck.language import marked, tr

_SHAPES = {
    "front": marked("front contact, open"),
    "back": marked("back contact, closed"),
    "break": marked("contact that an input or a process opens, closed"),
    "coil": marked("relay coil"),
    "lamp": marked("lamp"),
    "resistor": marked("resistor"),
    "diode": marked("diode"),
    "capacitor": marked("capacitor"),
    "fuse": marked("fuse"),
    "bridge": marked("fault that may join two wires"),
}
_MARKS = {
    "armature": ("front", marked("polar contact")),
    "button": ("make", marked("button, or other on/off input")),
    "handle": ("make", marked("handle with several positions")),
    "moved": ("make", marked("contact worked by a process")),
    "slow-drop": ("coil", marked("slow to drop ({drop} ms or more)")),
    "slow-pick": ("coil", marked("slow to pick ({pick} ms or more)")),
    "timer": ("coil", marked("timer")),
    "polar": ("coil", marked("polar relay")),
    "combined": ("coil", marked("combined relay")),
    "biased": ("coil", marked("biased relay")),
    "ac": ("coil", marked("AC relay")),
    "forward": ("coil", marked("forward current enters at +")),
}


def legend(sheets: Iterable[Sheet]) -> Iterator[tuple[Markup, str]]:
    """Yields a small picture of each symbol, with its meaning."""
    branches = [branch for sheet in sheets for branch in sheet.branches]
    used = {name for branch in branches for name in (branch.symbol.shape, *branch.symbol.marks)}
    for shape, meaning in _SHAPES.items():
        if shape in used:
            marks = ("button",) if shape == "break" else ()
            yield _sample(Symbol(shape, marks=marks), faulty=shape == "bridge"), tr(meaning)
    for mark, (shape, meaning) in _MARKS.items():
        if mark in used:
            yield (
                _sample(Symbol(shape, marks=(mark,))),
                tr(meaning, drop=SLOW_DROP_MS, pick=SLOW_PICK_MS),
            )
    if any(branch.faults and branch.index is not None for branch in branches):
        yield _sample(Symbol("front"), faulty=True), tr("has a declared fault")


def _sample(symbol: Symbol, *, faulty: bool = False) -> Markup:
    shapes = [outline(symbol, closed=symbol.shape in ("back", "break"))]
    if faulty:
        shapes.append(tag("path", d=bolt(symbol), class_="bolt"))
    centred = tag("g", shapes, transform="translate(24 15)")
    return svg(48, 30, tr("Symbol"), centred, kind="schematic")

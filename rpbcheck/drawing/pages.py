"""Packs a circuit's sheets onto numbered pages of paper, with cross-references and an index."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from textwrap import shorten, wrap
from typing import NamedTuple

from rpbcheck import __version__
from rpbcheck.circuit.circuit import Circuit, checksum_of
from rpbcheck.circuit.wiring import Contact
from rpbcheck.drawing.index import index_rows
from rpbcheck.drawing.layout import Layout, lay_out
from rpbcheck.drawing.markup import Markup, join, tag, text_width
from rpbcheck.drawing.paper import Imprint
from rpbcheck.drawing.schematic import drawing_of
from rpbcheck.drawing.sheets import Branch, Sheet
from rpbcheck.language import tr

PIXELS_IN_A_MM = 4
_BINDING, _MARGIN, _TITLE_BLOCK, _GAP = 80, 20, 60, 16
_MIN_SCALE = 0.8
"""A sheet is shrunk down to this scale if that lets two columns fit on the page."""
_ZOOMS = (1.0, 0.95, 0.9, 0.85)
"""All the sheets are shrunk by one of these factors if that saves a page."""
_MAX_ENLARGEMENT = 1.6
"""A page that has room left is enlarged by up to this factor."""
_FONT, _LINE = 12, 16
_INDEX_COLUMN_SHARES = (0.14, 0.16, 0.08, 0.48, 0.14)


class _Placement(NamedTuple):
    page: int
    x: int
    y: int
    scale: float
    right: int
    bottom: int


class Booklet:
    def __init__(
        self, circuit: Circuit, sheets: Sequence[Sheet], title: str, imprint: Imprint
    ) -> None:
        self._circuit, self._sheets, self._title, self._imprint = circuit, sheets, title, imprint
        self.width, self.height = (PIXELS_IN_A_MM * each for each in imprint.paper)
        self._room = (
            self.width - _BINDING - _MARGIN - 2 * _GAP,
            self.height - 2 * _MARGIN - _TITLE_BLOCK - 2 * _GAP,
        )
        # Page references need room before their numbers are known, so the widest is assumed.
        digits = len(str(len(sheets) + imprint.first_sheet - 1))
        widest = {name: 10**digits - 1 for each in sheets for name in each.loads}
        layouts = [lay_out(_with_references(each, widest, 0)) for each in sheets]
        packings = (list(self._packed(layouts, zoom)) for zoom in _ZOOMS)
        self._placements = min(packings, key=lambda each: [it.page for it in each[-1:]])

    def pages(self) -> list[Markup]:
        """Returns the drawing of each page. The pages of the index come last."""
        placed = list(zip(self._sheets, self._placements, strict=True))
        coil_pages = {
            name: placement.page for sheet, placement in reversed(placed) for name in sheet.loads
        }
        drawn: dict[int, list[Markup]] = {}
        for sheet, (page, x, y, scale, _, _) in placed:
            noted = _with_references(sheet, coil_pages, page)
            where = f"translate({x} {y}) scale({scale:.3g})"
            drawn.setdefault(page, []).append(
                tag("g", drawing_of(noted, lay_out(noted)), transform=where)
            )
        rows = list(
            index_rows(self._circuit, [(sheet, placement.page) for sheet, placement in placed])
        )
        bodies = [
            (
                tr("Schematics. The number after / is the sheet of a contact's coil."),
                tag("g", drawings, transform=f"scale({self._enlargement(page):.3g})"),
            )
            for page, drawings in drawn.items()
        ]
        bodies += [(tr("Index of coils and contacts"), each) for each in self._index(rows)]
        numbered = enumerate(bodies, self._imprint.first_sheet)
        return [self._framed(*each, number, len(bodies)) for number, each in numbered]

    def _enlargement(self, page: int) -> float:
        own = [each for each in self._placements if each.page == page]
        right, bottom = max(each.right for each in own), max(each.bottom for each in own)
        return max(
            1, int(100 * min(_MAX_ENLARGEMENT, self._room[0] / right, self._room[1] / bottom)) / 100
        )

    def _packed(self, layouts: Sequence[Layout], zoom: float) -> Iterator[_Placement]:
        """Places the sheets in the order written, down one column and then down the next."""
        (width, height), page, x, y, column = self._room, self._imprint.first_sheet, 0, 0, 0
        for layout in layouts:
            half = (width - _GAP) // 2
            room = half if layout.width * _MIN_SCALE <= half else width
            scale = min(zoom, room / layout.width, height / layout.height)
            wide, tall = int(layout.width * scale), int(layout.height * scale)
            if y + tall > height:
                x, y, column = x + column + _GAP, 0, 0
            if x + wide > width:
                page, x, y, column = page + 1, 0, 0, 0
            yield _Placement(page, x, y, scale, x + wide, y + tall)
            y, column = y + tall + _GAP, max(column, wide)

    def _index(self, rows: Sequence[Sequence[str]]) -> Iterator[Markup]:
        width, height = self._room
        lefts = [
            int(width * sum(_INDEX_COLUMN_SHARES[:at])) for at in range(len(_INDEX_COLUMN_SHARES))
        ]
        letters = [_letters_in(int(width * share) - 8) for share in _INDEX_COLUMN_SHARES]

        def lines_of(row: Sequence[str], style: str) -> list[tuple[str, tuple[str, ...]]]:
            cells = (
                wrap(text, most, break_on_hyphens=False)
                for text, most in zip(row, letters, strict=True)
            )
            return [(style, each) for each in zip_longest(*cells, fillvalue="")]

        heading = lines_of(
            [
                tr("Relay"),
                tr("Type"),
                tr("Coil on sheet"),
                tr("Contacts, each with its sheet"),
                tr("Spare groups"),
            ],
            "cell bold",
        )
        lines = [line for row in rows for line in lines_of(row, "cell")]
        room = height // _LINE - len(heading)
        for start in range(0, len(lines), room):
            content = []
            for number, (style, cells) in enumerate([*heading, *lines[start : start + room]], 1):
                y = number * _LINE
                if cells[0] and style == "cell":
                    content.append(tag("path", d=f"M0 {y - _LINE + 4}h{width}", class_="rule"))
                for x, text in zip(lefts, cells, strict=True):
                    if text:
                        content.append(tag("text", text, x=x, y=y, class_=style))
            yield join(content)

    def _framed(self, subject: str, body: Markup, number: int, count: int) -> Markup:
        right, bottom = self.width - _MARGIN, self.height - _MARGIN
        top, rules = bottom - _TITLE_BLOCK, (right - 330, right - 130)
        frame = f"M{_BINDING} {_MARGIN}H{right}V{bottom}H{_BINDING}zM{_BINDING} {top}H{right}"
        frame += "".join(f"M{x} {top}V{bottom}" for x in rules)
        letters = _letters_in(rules[0] - _BINDING - 16)
        names = filter(None, (self._imprint.owner, self._title))
        lines = [*(shorten(it, letters, placeholder="…") for it in names), *wrap(subject, letters)]
        columns = {
            _BINDING: lines[:3],
            rules[0]: [
                f"rpbcheck {__version__}",
                self._imprint.date,
                "SHA-256 " + checksum_of([self._circuit]),
            ],
            rules[1]: ["", self._imprint.sheet_text(number, count)],
        }
        texts = (
            tag("text", text, x=x + 8, y=top + 18 + _LINE * line, class_="cell")
            for x, column in columns.items()
            for line, text in enumerate(column)
        )
        inner = tag("g", body, transform=f"translate({_BINDING + _GAP} {_MARGIN + _GAP})")
        return join([tag("path", d=frame, class_="frame"), texts, inner])


def _letters_in(width: int) -> int:
    return 100 * width // text_width("m" * 100, _FONT)


def _with_references(sheet: Sheet, coil_pages: Mapping[str, int], page: int) -> Sheet:
    """Notes under each contact the page of its coil, if that is not this page."""

    def noted(branch: Branch) -> Branch:
        if (
            not isinstance(branch.element, Contact)
            or coil_pages.get(branch.element.part, page) == page
        ):
            return branch
        note = f"{branch.symbol.note} /{coil_pages[branch.element.part]}".strip()
        return replace(branch, symbol=replace(branch.symbol, note=note))

    return replace(sheet, branches=tuple(map(noted, sheet.branches)))

"""A circuit's sheets on numbered pages of paper, with references between them and an index."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from textwrap import shorten, wrap
from typing import NamedTuple

from rpbcheck import __version__
from rpbcheck.circuit.whole import Circuit, checksum_of
from rpbcheck.circuit.wiring import Contact
from rpbcheck.drawing.index import index_rows
from rpbcheck.drawing.layout import lay_out
from rpbcheck.drawing.markup import Markup, join, tag, text_width
from rpbcheck.drawing.paper import Imprint
from rpbcheck.drawing.schematic import drawing_of
from rpbcheck.drawing.sheets import Branch, Sheet
from rpbcheck.language import tr

PIXELS_IN_A_MM = 4
_BINDING, _MARGIN, _BLOCK, _GAP = 80, 20, 60, 16
_LEAST_SCALE = 0.8
"""A circuit is shrunk so far, if two columns then fit."""
_FONT, _LINE = 12, 16
_INDEX_SHARES = (0.14, 0.16, 0.08, 0.48, 0.14)


class _Spot(NamedTuple):
    page: int
    x: int
    y: int
    scale: float


class Booklet:
    def __init__(
        self, circuit: Circuit, sheets: Sequence[Sheet], title: str, imprint: Imprint
    ) -> None:
        self._circuit, self._sheets, self._title, self._imprint = circuit, sheets, title, imprint
        self.width, self.height = (PIXELS_IN_A_MM * each for each in imprint.paper)
        self._room = (
            self.width - _BINDING - _MARGIN - 2 * _GAP,
            self.height - 2 * _MARGIN - _BLOCK - 2 * _GAP,
        )
        # A reference takes room before its number is known.
        widest = {name: 10 ** len(str(len(sheets))) - 1 for each in sheets for name in each.loads}
        self._spots = list(self._packed([_with_references(each, widest, 0) for each in sheets]))

    def pages(self) -> list[Markup]:
        """What is drawn on each, the index last."""
        placed = list(zip(self._sheets, self._spots, strict=True))
        homes = {name: spot.page for sheet, spot in reversed(placed) for name in sheet.loads}
        drawn: dict[int, list[Markup]] = {}
        for sheet, (page, x, y, scale) in placed:
            noted = _with_references(sheet, homes, page)
            where = f"translate({x} {y}) scale({scale:.3g})"
            drawn.setdefault(page, []).append(
                tag("g", drawing_of(noted, lay_out(noted)), transform=where)
            )
        rows = list(index_rows(self._circuit, [(sheet, spot.page) for sheet, spot in placed]))
        bodies = [
            (tr("Schematics. After / stands the sheet of a contact's coil."), join(it))
            for it in drawn.values()
        ]
        bodies += [(tr("Index of coils and contacts"), each) for each in self._index(rows)]
        return [self._framed(*each, number, len(bodies)) for number, each in enumerate(bodies, 1)]

    def _packed(self, sheets: Sequence[Sheet]) -> Iterator[_Spot]:
        """In the order written: down a column, and then across."""
        (width, height), page, x, y, column = self._room, 1, 0, 0, 0
        for layout in map(lay_out, sheets):
            half = (width - _GAP) // 2
            room = half if layout.width * _LEAST_SCALE <= half else width
            scale = min(1, room / layout.width, height / layout.height)
            wide, tall = int(layout.width * scale), int(layout.height * scale)
            if y + tall > height:
                x, y, column = x + column + _GAP, 0, 0
            if x + wide > width:
                page, x, y, column = page + 1, 0, 0, 0
            yield _Spot(page, x, y, scale)
            y, column = y + tall + _GAP, max(column, wide)

    def _index(self, rows: Sequence[Sequence[str]]) -> Iterator[Markup]:
        width, height = self._room
        lefts = [int(width * sum(_INDEX_SHARES[:at])) for at in range(len(_INDEX_SHARES))]
        letters = [_letters_in(int(width * share) - 8) for share in _INDEX_SHARES]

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
            yield join(
                [
                    tag("path", d=f"M0 {y - _LINE + 4}h{width}", class_="rule")
                    if cells[0] and style == "cell"
                    else None,
                    [
                        tag("text", it, x=x, y=y, class_=style)
                        for x, it in zip(lefts, cells, strict=True)
                        if it
                    ],
                ]
                for number, (style, cells) in enumerate([*heading, *lines[start : start + room]], 1)
                for y in [number * _LINE]
            )

    def _framed(self, subject: str, body: Markup, number: int, count: int) -> Markup:
        right, bottom = self.width - _MARGIN, self.height - _MARGIN
        top, rules = bottom - _BLOCK, (right - 330, right - 130)
        frame = f"M{_BINDING} {_MARGIN}H{right}V{bottom}H{_BINDING}zM{_BINDING} {top}H{right}"
        frame += "".join(f"M{x} {top}V{bottom}" for x in rules)
        letters = _letters_in(rules[0] - _BINDING - 16)
        columns = {
            _BINDING: [shorten(self._title, letters, placeholder="…"), *wrap(subject, letters)[:2]],
            rules[0]: [
                f"rpbcheck {__version__}",
                self._imprint.date,
                "SHA-256 " + checksum_of([self._circuit]),
            ],
            rules[1]: ["", tr("Sheet {number} of {count}", number=number, count=count)],
        }
        texts = (
            tag("text", text, x=x + 8, y=top + 18 + _LINE * line, class_="cell")
            for x, lines in columns.items()
            for line, text in enumerate(lines)
        )
        inner = tag("g", body, transform=f"translate({_BINDING + _GAP} {_MARGIN + _GAP})")
        return join([tag("path", d=frame, class_="frame"), texts, inner])


def _letters_in(width: int) -> int:
    return 100 * width // text_width("m" * 100, _FONT)


def _with_references(sheet: Sheet, homes: Mapping[str, int], page: int) -> Sheet:
    def noted(branch: Branch) -> Branch:
        if not isinstance(branch.element, Contact) or homes.get(branch.element.part, page) == page:
            return branch
        note = f"{branch.symbol.note} /{homes[branch.element.part]}".strip()
        return replace(branch, symbol=replace(branch.symbol, note=note))

    return replace(sheet, branches=tuple(map(noted, sheet.branches)))

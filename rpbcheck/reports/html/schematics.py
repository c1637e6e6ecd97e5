"""Renders schematic sheets as the figures of a page."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from rpbcheck.circuit.wording import part_text, shown_fault
from rpbcheck.drawing.history import History
from rpbcheck.drawing.layout import lay_out
from rpbcheck.drawing.legend import legend
from rpbcheck.drawing.markup import Markup, classes, join, tag
from rpbcheck.drawing.schematic import sheet_svg
from rpbcheck.drawing.sheets import Sheet
from rpbcheck.language import tr
from rpbcheck.reports.html.page import fold, remark

_MAX_UNFOLDED_SHEETS = 120
_MIN_SHEETS_FOR_SEARCH = 12


class SheetSet:
    """Holds the sheets of one drawing, and lays each out only once however many runs show it."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.sheets = sheets
        self._layout = cache(lay_out)
        self.feeding: dict[str, list[Sheet]] = defaultdict(list)
        """This lists the sheets on which each relay's coil, each device or each fault is drawn."""
        self.switched_by: dict[str, list[Sheet]] = defaultdict(list)
        """This lists the sheets on which each part's contacts are drawn."""
        for sheet in sheets:
            for name in (*sheet.loads, *sheet.faults):
                self.feeding[name].append(sheet)
            for name in sheet.contacts:
                self.switched_by[name].append(sheet)

    def figure(self, sheet: Sheet, history: History | None = None, label: str = "") -> Markup:
        layout = self._layout(sheet)
        faults = "; ".join(
            f"{part_text('fault', shown_fault(name))}: {shown_fault(fault.text)}"
            for name, fault in sheet.faults.items()
        )
        caption = tag("figcaption", label, tag("b", sheet.title), faults and tag("span", faults))
        size = f"--width:{layout.width}px;--height:{layout.height}px"
        picture = tag("div", sheet_svg(sheet, layout, history), class_="sheet", style=size)
        return tag("figure", caption, picture)

    def gallery(self, sheets: Sequence[Sheet]) -> Markup:
        """Returns the sheets in their starting state, with a search box if there are many."""
        if not sheets:
            return Markup()
        prompt = tr("Find a coil or a contact")
        search = tag("input", type="search", placeholder=prompt, aria_label=prompt, hidden=True)
        box = search if len(sheets) >= _MIN_SHEETS_FOR_SEARCH else None
        style = classes("gallery", len(sheets) > _MAX_UNFOLDED_SHEETS and "large")
        return tag("div", box, map(self.figure, sheets), class_=style)

    def folded_gallery(self, sheets: Sequence[Sheet], summary: str, *, unfolded: bool) -> Markup:
        if not sheets:
            return Markup()
        return fold(
            f"{summary} ({len(sheets)})",
            remark(tr("Contacts are drawn as they stand at the start.")),
            self.gallery(sheets),
            unfolded=unfolded and len(sheets) <= _MAX_UNFOLDED_SHEETS,
        )

    def key(self) -> Markup:
        """Returns the legend of the symbols that the sheets use."""
        entries = join(tag("li", picture, meaning) for picture, meaning in legend(self.sheets))
        return tag("ul", entries, class_="legend") if entries else entries

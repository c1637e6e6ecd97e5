"""Renders amendments as a bulletin does: as a numbered list, with a figure for each circuit."""

from collections.abc import Iterator

from rpbcheck.compare.outcome import Amendment, Comparison
from rpbcheck.drawing.markup import Markup, join, tag
from rpbcheck.drawing.sheets import Sheet
from rpbcheck.language import tr
from rpbcheck.reports.diff_words import amendment_text
from rpbcheck.reports.html.page import place, remark
from rpbcheck.reports.html.schematics import SheetSet


def numbered_amendments(comparison: Comparison, sheet_set: SheetSet) -> Markup:
    """Returns the list of amendments. Those in the circuit of one load share a figure."""
    groups: dict[Sheet | None, list[Amendment]] = {
        sheet: [] for sheet in sheet_set.sheets if sheet.amended
    }
    for amendment in comparison.wiring.amendments:
        groups.setdefault(_sheet_of(comparison, amendment, sheet_set), []).append(amendment)
    if not groups:
        return tag("p", tr("No change."))
    convention = remark(
        tr("New wiring is drawn in a thick line, and removed wiring is crossed out.")
    )
    return join([_items(comparison, sheet_set, groups), convention])


def _sheet_of(comparison: Comparison, amendment: Amendment, sheet_set: SheetSet) -> Sheet | None:
    declared = {**comparison.new.relays, **comparison.new.devices}
    loads = amendment.loads or [
        name for name, part in declared.items() if part.location == amendment.location
    ]
    sheets = (sheet for load in loads for sheet in sheet_set.feeding.get(load, ()))
    return next((sheet for sheet in sheets if sheet.amended), None)


def _items(
    comparison: Comparison, sheet_set: SheetSet, groups: dict[Sheet | None, list[Amendment]]
) -> Iterator[Markup]:
    count = 0
    for figure, (sheet, amendments) in enumerate(groups.items(), 1):
        items = tag(
            "ol", (_item(comparison, amendment) for amendment in amendments), start=count + 1
        )
        drawn = (
            sheet_set.figure(sheet, label=tr("Figure {figure}. ", figure=figure)) if sheet else None
        )
        yield tag("div", items, drawn, class_="amendment gallery")
        count += len(amendments)


def _item(comparison: Comparison, amendment: Amendment) -> Markup:
    is_old = amendment.kind == "removed"
    where = place(amendment.location, (comparison.old if is_old else comparison.new).path)
    old_mark = tag("span", tr(" (old file)"), class_="place") if where and is_old else None
    return tag("li", amendment_text(amendment), " ", where, old_mark)

"""Amendments as a bulletin sets them out: numbered, each with its figure."""

from collections.abc import Iterator

from rpbcheck.compare.outcome import Amendment, Comparison
from rpbcheck.drawing.markup import Markup, join, tag
from rpbcheck.drawing.sheets import Sheet
from rpbcheck.language import tr
from rpbcheck.reports.diff_words import amendment_text
from rpbcheck.reports.html.page import place, remark
from rpbcheck.reports.html.schematics import Album


def numbered_amendments(comparison: Comparison, album: Album) -> Markup:
    """Those in one circuit share a figure."""
    groups: dict[Sheet | None, list[Amendment]] = {it: [] for it in album.sheets if it.amended}
    for each in comparison.wiring.amendments:
        groups.setdefault(_sheet_of(comparison, each, album), []).append(each)
    if not groups:
        return tag("p", tr("No change."))
    convention = remark(
        tr("New wiring is drawn in a thick line, and removed wiring is crossed out.")
    )
    return join([_items(comparison, album, groups), convention])


def _sheet_of(comparison: Comparison, amendment: Amendment, album: Album) -> Sheet | None:
    declared = {**comparison.new.relays, **comparison.new.devices}
    loads = amendment.loads or [
        it for it, part in declared.items() if part.location == amendment.location
    ]
    return next((it for load in loads for it in album.feeding.get(load, ()) if it.amended), None)


def _items(
    comparison: Comparison, album: Album, groups: dict[Sheet | None, list[Amendment]]
) -> Iterator[Markup]:
    told = 0
    for figure, (sheet, amendments) in enumerate(groups.items(), 1):
        items = tag("ol", (_item(comparison, each) for each in amendments), start=told + 1)
        drawn = album.figure(sheet, label=tr("Figure {figure}. ", figure=figure)) if sheet else None
        yield tag("div", items, drawn, class_="amendment gallery")
        told += len(amendments)


def _item(comparison: Comparison, amendment: Amendment) -> Markup:
    is_old = amendment.kind == "removed"
    where = place(amendment.location, (comparison.old if is_old else comparison.new).path)
    return tag(
        "li",
        amendment_text(amendment),
        " ",
        where,
        (where and is_old and tag("span", tr(" (old file)"), class_="place")) or None,
    )

"""Defines the command `rpbcheck draw`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import counted
from rpbcheck.cli import console, options
from rpbcheck.cli.imprint import imprint_on, paper_option
from rpbcheck.cli.outputs import OUTPUT_FILE, OUTPUT_FOLDER, not_an_output
from rpbcheck.drawing.pages import Booklet
from rpbcheck.drawing.schematic import pages_file, svg_file
from rpbcheck.drawing.sheets import Sheet, sheets_of
from rpbcheck.files import distinct_file_names, write_whole
from rpbcheck.language import tr
from rpbcheck.netlist import load, resolve_name

_MAX_UNPAGED_PAGES = 2
"""A circuit that fits on one page and an index page is drawn with no page frames by default."""


@click.command()
@click.argument("file", callback=not_an_output)
@click.option("--output", "-o", type=OUTPUT_FILE, help="Write all the sheets as one SVG file.")
@click.option(
    "--sheets",
    "folder",
    type=OUTPUT_FOLDER,
    metavar="DIR",
    help="Write an SVG file for each sheet.",
)
@click.option(
    "--only",
    metavar="NAME",
    multiple=True,
    help="Draw only the sheets that feed this load, or that this input works. May be repeated.",
)
@click.option("--html", type=OUTPUT_FILE, help="Write the numbered sheets as a page to print.")
@paper_option
@options.set_option
@options.encoding_option
def command(
    file: str,
    output: Path | None,
    folder: Path | None,
    only: Sequence[str],
    html: Path | None,
    paper: str | None,
    overrides: Mapping[str, str],
    encoding: str | None,
) -> None:
    """Draw a netlist's schematics as SVG.

    A large circuit is broken into numbered sheets of paper, with an index of coils and contacts.
    Without --output, --sheets or --html, the drawing goes to standard output.
    """
    circuit = load(file, encoding=encoding, overrides=overrides)
    console.warn(circuit.warnings)
    sheets = _select_sheets(sheets_of(circuit), only)
    if not sheets:
        raise InputError(Notice("no-wiring", tr("There is no wiring to draw."), Location(file)))
    title = circuit.title or Path(file).name
    imprint = imprint_on(paper or "A3")
    booklet = Booklet(circuit, sheets, title, imprint)
    pages, size = booklet.pages(), (booklet.width, booklet.height)
    is_paged = bool(paper) or len(pages) > _MAX_UNPAGED_PAGES

    def single_file() -> str:
        return pages_file(title, pages, *size) if is_paged else svg_file(title, sheets)

    if folder and paper:
        for number, page in enumerate(pages, imprint.first_sheet):
            write_whole(folder / f"{number:03}.svg", pages_file(title, [page], *size))
    elif folder:
        names = distinct_file_names("_".join(sheet.title.split(", ")) for sheet in sheets)
        for name, sheet in zip(names, sheets, strict=True):
            write_whole(folder / f"{name}.svg", svg_file(f"{title}: {sheet.title}", [sheet]))
    if output:
        write_whole(output, single_file())
    if html:
        # The HTML reports take time to import, and only this option needs them.
        from rpbcheck.reports.html.document import booklet_page

        write_whole(html, booklet_page(title, pages, imprint))
    for target, on_paper in ((folder, paper), (output, is_paged), (html, True)):
        if target:
            drawn = counted(len(pages if on_paper else sheets), "sheet")
            console.stderr().line(tr("Drew {sheets} in {target}.", sheets=drawn, target=target))
    if not (folder or output or html):
        console.print_document(single_file())


def _select_sheets(sheets: list[Sheet], only: Sequence[str]) -> list[Sheet]:
    if not only:
        return sheets
    fed = dict.fromkeys(name for sheet in sheets for name in sheet.loads)
    known = fed | dict.fromkeys(name for sheet in sheets for name in sheet.contacts)
    names = {resolve_name(name, known, tr("part of the wiring")) for name in only}
    without_coil = names - fed.keys()
    return [
        s for s in sheets if names.intersection(s.loads) or without_coil.intersection(s.contacts)
    ]

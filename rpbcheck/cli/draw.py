"""`rpbcheck draw`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import counted
from rpbcheck.cli import console, options
from rpbcheck.cli.outputs import OUTPUT_FILE, OUTPUT_FOLDER, not_an_output
from rpbcheck.drawing.schematic import svg_file
from rpbcheck.drawing.sheets import Sheet, sheets_of
from rpbcheck.files import distinct_file_names, write_whole
from rpbcheck.netlist import load, resolve_name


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
@options.set_option
@options.encoding_option
def command(
    file: str,
    output: Path | None,
    folder: Path | None,
    only: Sequence[str],
    overrides: Mapping[str, str],
    encoding: str | None,
) -> None:
    """Draw a netlist's schematics as SVG.

    Without --output or --sheets, the drawing goes to standard output.
    """
    circuit = load(file, encoding=encoding, overrides=overrides)
    console.warn(circuit.warnings)
    sheets = _chosen(sheets_of(circuit), only)
    if not sheets:
        raise InputError(Notice("no-wiring", "There is no wiring to draw.", Location(file)))
    title = circuit.title or Path(file).name
    if folder:
        names = distinct_file_names("_".join(sheet.title.split(", ")) for sheet in sheets)
        for name, sheet in zip(names, sheets, strict=True):
            write_whole(folder / f"{name}.svg", svg_file(f"{title}: {sheet.title}", [sheet]))
    if output:
        write_whole(output, svg_file(title, sheets))
    for target in filter(None, (folder, output)):
        console.stderr().line(f"Drew {counted(len(sheets), 'sheet')} in {target}.")
    if not folder and not output:
        console.print_document(svg_file(title, sheets))


def _chosen(sheets: list[Sheet], only: Sequence[str]) -> list[Sheet]:
    if not only:
        return sheets
    fed = dict.fromkeys(name for sheet in sheets for name in sheet.loads)
    known = fed | dict.fromkeys(name for sheet in sheets for name in sheet.contacts)
    names = {resolve_name(name, known, "part of the wiring") for name in only}
    coilless = names - fed.keys()
    return [s for s in sheets if names.intersection(s.loads) or coilless.intersection(s.contacts)]

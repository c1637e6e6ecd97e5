"""Implements `rpbcheck examples`."""

from pathlib import Path

import click

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import counted
from rpbcheck.cli import console
from rpbcheck.cli.outputs import OUTPUT_FOLDER
from rpbcheck.files import packaged, write_whole
from rpbcheck.language import tr


@click.command()
@click.argument("folder", metavar="DIR", type=OUTPUT_FOLDER)
@click.option("--force", is_flag=True, help="Replace files in DIR that differ from the examples.")
def command(folder: Path, force: bool) -> None:
    """Copy the circuits that come with rpbcheck into DIR.

    If a file there differs from its example, nothing is copied without --force.
    """
    source = packaged("circuits")
    examples = {
        folder / path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.is_file()
    }
    wanted = [path for path, content in examples.items() if not _has_content(path, content)]
    conflicts = [path for path in wanted if path.exists() or path.is_symlink()]
    if conflicts and not force:
        raise InputError(*map(_overwrite_error, conflicts))
    screen = console.stdout()
    for path in wanted:
        write_whole(path, examples[path])
        screen.line(str(path), (" (replaced)" if path in conflicts else "", "yellow"), indent=2)
    same = len(examples) - len(wanted)
    rest = tr("; {same} already there", same=same) if same else ""
    screen.line(
        tr(
            "Copied {files} to {folder}{rest}.",
            files=counted(len(wanted), "file"),
            folder=folder,
            rest=rest,
        )
    )


def _has_content(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.read_bytes() == content
    except OSError:
        return False


def _overwrite_error(path: Path) -> Notice:
    return Notice(
        "would-overwrite",
        tr("This differs from the example of the same name, so nothing was copied."),
        Location(str(path)),
        hint=tr("Choose another folder, or replace it with --force."),
    )

"""Defines the options for a printed report, and collects the details for its title block."""

import os
from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Any

import click

from rpbcheck.cli.options import ARGUMENTS
from rpbcheck.drawing.paper import PAPERS, Imprint
from rpbcheck.reports.text import shell_word

_TITLE_BLOCK = "rpbcheck.title_block"


def _remember(context: click.Context, option: click.Parameter, value: str | int) -> None:
    context.meta.setdefault(_TITLE_BLOCK, {})[option.name] = value


_OPTIONS = (
    click.option(
        "--paper",
        type=click.Choice(list(PAPERS), case_sensitive=False),
        metavar="SIZE",
        help="The size of a printed sheet: A4 upright, or A3 on its side.",
    ),
    click.option(
        "--organisation",
        default="",
        metavar="NAME",
        callback=_remember,
        expose_value=False,
        help="Your organisation, for the title block.",
    ),
    click.option(
        "--project",
        default="",
        metavar="NAME",
        callback=_remember,
        expose_value=False,
        help="The project's name or number, for the title block.",
    ),
    click.option(
        "--first-sheet",
        type=click.IntRange(1, 99_999),
        default=1,
        metavar="N",
        callback=_remember,
        expose_value=False,
        help="The number of the first printed sheet.",
    ),
)


def paper_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds `--paper`, and the options of the title block, which `imprint_on` reads."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def imprint_on(paper: str | None) -> Imprint:
    """Returns the details that a printed report shows about how it was made.

    The command is shown without `--html`, so that running it again does not overwrite the report.
    """
    meta = click.get_current_context().meta
    words = meta.get(ARGUMENTS, [])
    pairs = zip(["", *words], words, strict=False)
    kept = [word for before, word in pairs if "--html" not in (before, word.partition("=")[0])]
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    is_fixed = epoch.isdecimal() and len(epoch) <= 11
    day = datetime.fromtimestamp(int(epoch), UTC).date() if is_fixed else date.today()
    command = " ".join(["rpbcheck", *map(shell_word, kept)])
    return Imprint(day.isoformat(), command, PAPERS[paper or "A4"], **meta.get(_TITLE_BLOCK, {}))

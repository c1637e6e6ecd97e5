"""Defines `--paper`, and collects the date, the command and the paper size for a printed report."""

import os
from datetime import UTC, date, datetime

import click

from rpbcheck.cli.options import ARGUMENTS, Decorator
from rpbcheck.drawing.paper import PAPERS, Imprint
from rpbcheck.reports.text import shell_word

paper_option: Decorator = click.option(
    "--paper",
    type=click.Choice(list(PAPERS), case_sensitive=False),
    metavar="SIZE",
    help="The size of a printed sheet: A4 upright, or A3 on its side.",
)


def imprint_on(paper: str | None) -> Imprint:
    """Returns the details that a printed report shows about how it was made.

    The command is shown without `--html`, so that running it again does not overwrite the report.
    """
    words = click.get_current_context().meta.get(ARGUMENTS, [])
    pairs = zip(["", *words], words, strict=False)
    kept = [word for before, word in pairs if "--html" not in (before, word.partition("=")[0])]
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    is_fixed = epoch.isdecimal() and len(epoch) <= 11
    day = datetime.fromtimestamp(int(epoch), UTC).date() if is_fixed else date.today()
    command = " ".join(["rpbcheck", *map(shell_word, kept)])
    return Imprint(day.isoformat(), command, PAPERS[paper or "A4"])

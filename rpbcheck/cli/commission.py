"""Defines the command `rpbcheck commission`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from rpbcheck.analysis.commission import Planner
from rpbcheck.cli import console, options
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.exits import ExitCode
from rpbcheck.cli.imprint import imprint_on, paper_option
from rpbcheck.cli.outputs import OUTPUT_FILE, not_an_output
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.tasks import read_tasks
from rpbcheck.files import write_whole
from rpbcheck.language import tr
from rpbcheck.reports.commission import programme_json, script_text, show_programme
from rpbcheck.workers.budget import TimeBudget


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="[OLD] NEW", callback=not_an_output)
@click.option("--script", type=OUTPUT_FILE, help="Write the tests as a script for `simulate`.")
@click.option("--html", type=OUTPUT_FILE, help="Write the document to sign.")
@click.option("--xlsx", type=OUTPUT_FILE, help="Write the tables as a workbook.")
@paper_option
@options.set_option
@options.encoding_option
@options.timeout_option
@options.format_option()
def command(
    files: Sequence[str],
    script: Path | None,
    html: Path | None,
    xlsx: Path | None,
    paper: str | None,
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    output_format: str,
) -> ExitCode:
    """List the wires to remove and to lay, and write the tests that find errors in that work.

    Without OLD, all the wiring is new. Exits with 0 if every wiring error is found by a step or has
    a check by hand, and with 3 if the tests are not complete.
    """
    if len(files) > 2:
        raise click.UsageError(tr("Give one netlist, or the old one and the new one."))
    budget = command_budget(timeout)
    with Progress(tr("Reading")) as progress:
        # The list of work needs the whole circuit, however short the time is.
        tasks = read_tasks(files, (), encoding, overrides, TimeBudget(), need_properties=False)
        *olds, new = (each.circuit for each in tasks)
        progress.title = Path(new.path).name

        def show_progress(done: int, total: int) -> None:
            progress.done, progress.total = done, total

        programme = Planner(olds[0] if olds else None, new, budget, show_progress).run()
        progress.title = tr("Writing the reports")
        if script:
            write_whole(script, script_text(programme))
        # These reports are slow to import.
        if html:
            from rpbcheck.reports.html.commission import programme_page

            write_whole(html, programme_page(programme, imprint_on(paper)))
        if xlsx:
            from rpbcheck.reports.commission_xlsx import programme_xlsx

            write_whole(xlsx, programme_xlsx(programme))
    if output_format == "json":
        console.print_json(programme_json(programme))
    else:
        show_programme(console.stdout(), programme)
    return ExitCode.OK if programme.is_complete else ExitCode.UNDECIDED

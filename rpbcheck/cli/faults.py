"""The command `rpbcheck faults`."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path

import click

from rpbcheck.analysis.faults import KINDS, Analysis, Campaign
from rpbcheck.analysis.faults.candidates import DEFAULT_DRIFT
from rpbcheck.analysis.faults.detection import can_detect
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import either
from rpbcheck.cli import campaigns, console, options, proving
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.exits import ExitCode, exit_code_of
from rpbcheck.cli.imprint import imprint_on, paper_option
from rpbcheck.cli.outputs import OUTPUT_FILE, html_option, not_an_output
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.tasks import read_tasks
from rpbcheck.files import write_whole
from rpbcheck.language import keyword, tr
from rpbcheck.netlist.keywords import in_words_of
from rpbcheck.reports.faults_csv import fmea_csv
from rpbcheck.reports.faults_json import faults_json
from rpbcheck.reports.faults_terminal import show_analysis
from rpbcheck.reports.open_psa import open_psa_text
from rpbcheck.reports.terminal import show_heading
from rpbcheck.verification import Options


def _kinds(_context: click.Context, _option: click.Parameter, given: Sequence[str]) -> set[str]:
    kinds = {word.strip().lower() for text in given for word in text.split(",")}
    by_shown_name = {keyword(kind): kind for kind in KINDS}
    kinds = {by_shown_name.get(word, word) for word in kinds}
    if unknown := kinds - {*KINDS, "all"}:
        choices = either([*by_shown_name, "all"])
        raise click.BadParameter(
            tr(
                "There is no kind '{kind}'. Choose from {choices}.",
                kind=min(unknown),
                choices=choices,
            )
        )
    return set(KINDS) if "all" in kinds else kinds


def _factor(
    _context: click.Context, _option: click.Parameter, given: str | None
) -> Fraction | None:
    if given is None:
        return None
    if (
        not re.fullmatch(r"[0-9]{1,3}([.,][0-9]{1,3})?", given)
        or (factor := Fraction(given.replace(",", "."))) <= 1
    ):
        raise click.BadParameter(tr("Give a number above 1 and below 1000, such as 1.5."))
    return factor


@click.command()
@click.argument("file", callback=not_an_output)
@click.option(
    "--order",
    type=click.IntRange(1, 2),
    default=1,
    metavar="N",
    help="1 tries each fault alone (the default). 2 tries pairs too, and names latent faults.",
)
@click.option("--lasting", is_flag=True, help="Try only faults that stay once they have come.")
@click.option(
    "--kinds",
    multiple=True,
    callback=_kinds,
    metavar="LIST",
    help="Also try these kinds: cross, earth, swap, reversed, stuck, drift, or all.",
)
@click.option(
    "--drift",
    callback=_factor,
    metavar="FACTOR",
    help="How far the kind drift widens a relay's times and limits. The default is 2.",
)
@click.option(
    "--detection",
    is_flag=True,
    help="Say whether each fault raises an alarm, shows in use or stays dormant.",
)
@options.property_option
@options.run_options
@proving.seed_option
@proving.proofs_option
@campaigns.scheduler_option
@campaigns.resume_option
@click.option("--runs", "every_run", is_flag=True, help="Tell the run of every set, not just one.")
@options.format_option("csv")
@click.option("--csv", type=OUTPUT_FILE, help="Also write the FMEA table, for a spreadsheet.")
@click.option(
    "--semicolons", is_flag=True, help="Part the CSV's cells with ; as Excel does in Russian."
)
@click.option(
    "--open-psa", type=OUTPUT_FILE, help="Also write the cut sets, for a fault-tree tool."
)
@html_option
@paper_option
def command(
    file: str,
    order: int,
    lasting: bool,
    kinds: set[str],
    drift: Fraction | None,
    detection: bool,
    property_names: Sequence[str],
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    seed: int,
    proofs: Path | None,
    scheduler: str | None,
    resume: Path | None,
    every_run: bool,
    output_format: str,
    csv: Path | None,
    semicolons: bool,
    open_psa: Path | None,
    html: Path | None,
    paper: str | None,
) -> ExitCode:
    """Find the faults that break each property, with no fault declared by hand.

    Exits with 0 if none does, 1 if one does, and 3 if none is found but some are undecided.
    """
    campaigns.check_options(jobs, scheduler, resume)
    if drift and "drift" not in kinds:
        raise click.UsageError(tr("--drift needs the kind drift in --kinds."))
    budget = command_budget(timeout)
    with Progress(tr("Reading")) as progress:
        (task,) = read_tasks([file], property_names, encoding, overrides, budget)
        if not detection and all(each.kind == "possible" for each in task.properties):
            message = tr("A fault that may never come cannot break a `possible` property.")
            hint = tr("Name a `never` or an `always`.")
            raise InputError(Notice("no-property", message, Location(file), hint=hint))
        if detection and not task.unread and not can_detect(task.circuit):
            message = tr(
                "The file has no `possible` and no `alarm`, so nothing could reveal a fault."
            )
            hint = tr("Say what the circuit must be able to do, or declare: alarm NAME: E within T")
            hint = in_words_of(task.circuit.sources.get(task.circuit.path, ""), hint)
            raise InputError(Notice("no-detection", message, Location(file), hint=hint))
        search = Options(jobs=jobs, seed=seed, proofs=proofs, scheduler=scheduler)
        campaign = Campaign(
            task.circuit,
            task.properties,
            search,
            order=order,
            lasting=lasting,
            kinds=kinds,
            drift=drift or DEFAULT_DRIFT,
            detection=detection,
        )
        progress.title = Path(file).name
        # If the time ran out while the netlist was read, saved results cannot be matched to it.
        resume = None if task.unread else resume
        analysis = campaigns.run_campaign(campaign, search, budget, progress, resume)
        progress.title, progress.activity = tr("Writing the reports"), ""
        table = partial(fmea_csv, analysis, ";" if semicolons else ",")
        _write_files(analysis, table, csv, html, paper)
        if open_psa:
            write_whole(open_psa, open_psa_text(analysis))
    _show(analysis, table, output_format, every_run)
    return exit_code_of([analysis.verdict])


def _write_files(
    analysis: Analysis,
    table: Callable[[], str],
    csv: Path | None,
    html: Path | None,
    paper: str | None,
) -> None:
    if csv:
        write_whole(csv, table())
    if html:
        # The HTML reports are slow to import.
        from rpbcheck.reports.html.faults import faults_page

        write_whole(html, faults_page(analysis, imprint_on(paper)))


def _show(
    analysis: Analysis, table: Callable[[], str], output_format: str, every_run: bool
) -> None:
    if output_format == "json":
        console.print_json(faults_json(analysis))
    elif output_format == "csv":
        console.warn(analysis.circuit.warnings)
        console.print_document(table())
    else:
        show_heading(console.stdout(), analysis.circuit)
        show_analysis(console.stdout(), analysis, every_run=every_run)

"""The command `rpbcheck coverage`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import click

from rpbcheck.analysis.coverage import CoverageCampaign
from rpbcheck.analysis.coverage.amended import amended_mutants
from rpbcheck.cli import campaigns, console, options, proving
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.exits import ExitCode, exit_code_of
from rpbcheck.cli.outputs import Outputs, html_option, not_an_output, report_options
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.tasks import read_tasks
from rpbcheck.files import write_whole
from rpbcheck.language import tr
from rpbcheck.reports.coverage import coverage_json, coverage_report, show_coverage
from rpbcheck.verification import Options, verify


@click.command()
@click.argument("file", callback=not_an_output)
@click.option(
    "--all", "every_contact", is_flag=True, help="Also list the contacts that are covered."
)
@click.option(
    "--against",
    metavar="OLD",
    help="Only the contacts that were added or moved since this netlist.",
)
@options.property_option
@options.run_options
@proving.seed_option
@proving.proofs_option
@campaigns.scheduler_option
@campaigns.resume_option
@report_options
@html_option
def command(
    file: str,
    every_contact: bool,
    against: str | None,
    property_names: Sequence[str],
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    seed: int,
    proofs: Path | None,
    scheduler: str | None,
    resume: Path | None,
    outputs: Outputs,
    html: Path | None,
) -> ExitCode:
    """Cut out, bridge and swap each contact, and list those for which no verdict changes.

    Exits with 0 if every contact is covered by a property, 1 if one is not, and 3 if that is
    undecided.
    """
    campaigns.check_options(jobs, scheduler, resume)
    budget = command_budget(timeout)
    with Progress(tr("Reading")) as progress:
        (task,) = read_tasks([file], property_names, encoding, overrides, budget)
        olds = read_tasks(
            [against] if against else [], (), encoding, overrides, budget, need_properties=False
        )
        is_read = not any(each.unread for each in (task, *olds))
        mutants = amended_mutants(olds[0].circuit, task.circuit) if olds and is_read else None
        progress.title = Path(file).name
        search = Options(timeout=budget.timeout, jobs=jobs, vacuity=False, seed=seed, proofs=proofs)
        names = None if task.unread else [each.name for each in task.properties]
        stated = verify(task.circuit, search, only=names, listener=progress)
        # Only the mutants go to the cluster.
        search = replace(search, scheduler=scheduler)
        campaign = CoverageCampaign(stated, search, mutants)
        resume = resume if is_read else None
        found = campaigns.run_campaign(campaign, search, budget, progress, resume)
        found = replace(found, is_read=is_read)
        progress.title, progress.activity = tr("Writing the reports"), ""
        if html:
            # The HTML reports are slow to import.
            from rpbcheck.reports.html.coverage import coverage_page

            write_whole(html, coverage_page(found))
    if outputs.is_text:
        show_coverage(console.stdout(), found, every_contact=every_contact)
    outputs.deliver(lambda: coverage_report(found), lambda: coverage_json(found))
    return exit_code_of([found.verdict])

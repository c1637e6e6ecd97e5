"""`rpbcheck faults`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

import click

from rpbcheck.analysis.faults import Analysis, Campaign
from rpbcheck.analysis.faults.saved import SavedResults
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import counted
from rpbcheck.cli import console, options, proving
from rpbcheck.cli.deadline import Deadline
from rpbcheck.cli.exits import ExitCode, exit_code_of
from rpbcheck.cli.outputs import OUTPUT_FILE, html_option, not_an_output
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.tasks import read_tasks
from rpbcheck.files import is_stream, write_whole
from rpbcheck.reports.faults_csv import fmea_csv
from rpbcheck.reports.faults_json import faults_json
from rpbcheck.reports.faults_terminal import show_analysis
from rpbcheck.reports.terminal import show_heading

_SECONDS_BETWEEN_SAVES = 1.0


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
@options.property_option
@options.set_option
@options.encoding_option
@options.timeout_option
@options.jobs_option
@proving.seed_option
@proving.proofs_option
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
@click.option(
    "--resume",
    type=OUTPUT_FILE,
    help="Save the results here as they come, and go on from those that are there.",
)
@click.option("--runs", "every_run", is_flag=True, help="Tell the run of every set, not just one.")
@options.format_option("csv")
@click.option("--csv", type=OUTPUT_FILE, help="Also write the FMEA table, for a spreadsheet.")
@html_option
def command(
    file: str,
    order: int,
    lasting: bool,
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
    html: Path | None,
) -> ExitCode:
    """Find the faults that break each property, with no fault declared by hand.

    Exits with 0 if none does, 1 if one does, and 3 if none is found but some are undecided.
    """
    if scheduler is not None and jobs is not None:
        raise click.UsageError("--jobs is for this machine; a cluster uses all its workers.")
    if resume and is_stream(resume):
        raise click.UsageError("--resume needs a file, not a pipe or a device.")
    deadline = Deadline(timeout)
    with Progress("Reading") as progress:
        (task,) = read_tasks([file], property_names, encoding, overrides, deadline)
        if all(each.kind == "possible" for each in task.properties):
            message = "A fault that may never come cannot break a `possible` property."
            hint = "Name a `never` or an `always`."
            raise InputError(Notice("no-property", message, Location(file), hint=hint))
        campaign = Campaign(
            task.circuit, task.properties, order=order, lasting=lasting, seed=seed, proofs=proofs
        )
        progress.title = Path(file).name
        # With no time left nothing is tried, least of all on a file that was not read.
        with _books(campaign, progress, None if task.unread else resume) as books:
            analysis = _run(campaign, books, jobs, scheduler, deadline)
        progress.title, progress.activity = "Writing the reports", ""
        _write_files(analysis, csv, html)
    _show(analysis, output_format, every_run)
    return exit_code_of([analysis.verdict])


class _Books:
    """Keeps the progress line and the saved results up to date."""

    def __init__(self, campaign: Campaign, progress: Progress, path: Path | None) -> None:
        self.progress = progress
        self._campaign = campaign
        self._saved = SavedResults(path, campaign.job) if path else None
        self._next_save = 0.0
        if self._saved:
            self._saved.read_into(campaign.tables)

    def update(self) -> None:
        progress, campaign = self.progress, self._campaign
        progress.done, progress.total = campaign.progress()
        sets = sum(len(s) <= campaign.order for each in campaign.tables.values() for s in each.runs)
        progress.activity = f"{counted(sets, 'failure')} found"
        if (began := monotonic()) >= self._next_save:
            self.save()
            # However large the results grow, writing them takes a small share of the time.
            self._next_save = began + max(_SECONDS_BETWEEN_SAVES, 20 * (monotonic() - began))

    def save(self) -> None:
        if self._saved:
            self._saved.write(self._campaign.tables)


@contextmanager
def _books(campaign: Campaign, progress: Progress, path: Path | None) -> Iterator[_Books]:
    books = _Books(campaign, progress, path)
    try:
        yield books
    finally:
        books.save()


def _run(
    campaign: Campaign, books: _Books, jobs: int | None, scheduler: str | None, deadline: Deadline
) -> Analysis:
    books.progress.done, books.progress.total = campaign.progress()
    if scheduler is None:
        return campaign.run(jobs=jobs, timeout=deadline.share(), on_progress=books.update)
    from rpbcheck.analysis.faults.cluster import ClusterPool

    pool = ClusterPool(scheduler, campaign.job, deadline.share())

    def workers() -> int:
        """With none, one trial waits in the scheduler's queue for the first to join."""
        threads = pool.threads()
        if not threads:
            books.progress.activity = "waiting for a worker to join the cluster"
        return max(threads, 1)

    return campaign.run_on(pool, workers, deadline.share(), books.update)


def _write_files(analysis: Analysis, csv: Path | None, html: Path | None) -> None:
    if csv:
        write_whole(csv, fmea_csv(analysis))
    if html:
        from rpbcheck.reports.html.faults import faults_page

        write_whole(html, faults_page(analysis))


def _show(analysis: Analysis, output_format: str, every_run: bool) -> None:
    if output_format == "json":
        console.print_json(faults_json(analysis))
    elif output_format == "csv":
        console.warn(analysis.circuit.warnings)
        console.print_document(fmea_csv(analysis))
    else:
        show_heading(console.stdout(), analysis.circuit)
        show_analysis(console.stdout(), analysis, every_run=every_run)

"""Implements `rpbcheck verify`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from rpbcheck.circuit.wording import counted
from rpbcheck.cli import campaigns, console, options, proving
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.evidence import write_certificates, write_waveforms
from rpbcheck.cli.exits import ExitCode, exit_code_of
from rpbcheck.cli.imprint import imprint_on, paper_option
from rpbcheck.cli.outputs import (
    OUTPUT_FILE,
    OUTPUT_FOLDER,
    Outputs,
    html_option,
    not_an_output,
    report_options,
    vcd_option,
)
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.tasks import FileTask, read_tasks
from rpbcheck.cli.turns import Watcher, verify_in_turns
from rpbcheck.engine.names import ACCEPTED_NAMES, AcceptedName
from rpbcheck.files import write_whole
from rpbcheck.language import term, tr
from rpbcheck.reports import effort, routes, terminal
from rpbcheck.reports.documents import verify_json
from rpbcheck.reports.screen import Screen
from rpbcheck.reports.verify_checks import verify_report
from rpbcheck.results.verdicts import FileResult, PropertyResult, has_strict_warnings
from rpbcheck.verification import Options

_MAX_UNKNOWN_ROWS = 30
"""At most this many unknown properties of a route table get a row. Its grids show the rest."""
_MAX_ROWS_IN_ORDER = 50
"""With more properties than this, the proved ones are listed after all that needs attention."""


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, callback=not_an_output)
@options.property_option
@options.run_options
@campaigns.scheduler_option
@proving.seed_option
@proving.proofs_option
@click.option(
    "--engine",
    "engines",
    type=click.Choice(list(ACCEPTED_NAMES)),
    multiple=True,
    help="Use only this engine. May be repeated.",
)
@click.option(
    "--strict",
    is_flag=True,
    help="Exit with 3 if a proof may be empty, terminals conflict, or a table is not read in full.",
)
@click.option("--stats", is_flag=True, help="Also show what each engine did.")
@click.option(
    "--witnesses", is_flag=True, help="Tell every run, including those that prove a `possible`."
)
@report_options
@html_option
@paper_option
@click.option("--xlsx", type=OUTPUT_FILE, help="Write the verdicts as a workbook, by routes.")
@vcd_option
@click.option(
    "--certificate",
    type=OUTPUT_FOLDER,
    metavar="DIR",
    help="Write each proof as SMT-LIB and each run as JSON, for outside checking.",
)
def command(
    files: Sequence[str],
    property_names: Sequence[str],
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    scheduler: str | None,
    seed: int,
    proofs: Path | None,
    engines: tuple[AcceptedName, ...],
    strict: bool,
    stats: bool,
    witnesses: bool,
    outputs: Outputs,
    html: Path | None,
    paper: str | None,
    xlsx: Path | None,
    vcd: Path | None,
    certificate: Path | None,
) -> ExitCode:
    """Prove each property of each netlist, or show the run that breaks it.

    Exits with 0 if all are proved, 1 if one is violated, and 3 if one is left undecided.
    """
    campaigns.check_options(jobs, scheduler, None)
    budget = command_budget(timeout)
    search = Options(jobs=jobs, seed=seed, engines=engines, proofs=proofs, scheduler=scheduler)
    screen = console.stdout() if outputs.is_text else None
    with Progress(tr("Reading")) as progress:
        tasks = read_tasks(files, property_names, encoding, overrides, budget)
        progress.total = sum(len(task.properties) for task in tasks)
        live_output = _LiveOutput(progress, screen, witnesses, stats)
        try:
            results = verify_in_turns(tasks, search, budget, live_output)
        except KeyboardInterrupt:
            live_output.interrupted()
            raise
        progress.title, progress.activity = tr("Writing the reports"), ""
        _write_evidence(results, html, paper, vcd, certificate)
        if xlsx:
            write_whole(xlsx, routes.workbook(results))
    if screen:
        terminal.show_summary(screen, results, budget.elapsed)
    outputs.deliver(
        lambda: verify_report(results, strict=strict),
        lambda: verify_json(results, statistics=stats),
    )
    verdicts = [outcome.verdict for result in results for outcome in result.properties]
    if strict and any(map(has_strict_warnings, results)):
        verdicts.append("unknown")
    return exit_code_of(verdicts)


def _write_evidence(
    results: Sequence[FileResult],
    html: Path | None,
    paper: str | None,
    vcd: Path | None,
    certificate: Path | None,
) -> None:
    if certificate:
        write_certificates(certificate, results)
    if vcd:
        pairs = [(result.circuit, outcome) for result in results for outcome in result.properties]
        write_waveforms(
            vcd, [(circuit, outcome.property.name, outcome.run) for circuit, outcome in pairs]
        )
    if html:
        # Imported here, as the drawing code is slow to load.
        from rpbcheck.reports.html.verify import verify_page

        write_whole(html, verify_page(results, imprint_on(paper)))


class _LiveOutput(Watcher):
    """Updates the progress line and, if it has a screen, prints each verdict as soon as it is
    known.
    """

    def __init__(
        self, progress: Progress, screen: Screen | None, witnesses: bool, stats: bool
    ) -> None:
        self._progress = progress
        self._screen = screen
        self._witnesses, self._stats = witnesses, stats
        self._begun = False
        self._task: FileTask | None = None
        self._reported: dict[str, PropertyResult] = {}
        self._in_grids: set[str] = set()
        self._put_off: list[PropertyResult] = []
        self._name_width = 0

    def turn_begun(self, task: FileTask, *, first: bool) -> None:
        self._task, self._reported = task, {}
        self._in_grids = routes.names_in_grids(task.circuit)
        self._progress.title, self._progress.activity = Path(task.circuit.path).name, ""
        if self._screen:
            self._name_width = terminal.width_of_names(self._screen, task.properties)
            if self._begun:
                self._screen.line()
            if first:
                terminal.show_heading(self._screen, task.circuit)
                terminal.show_faults(self._screen, task.circuit)
            else:
                self._screen.line((task.circuit.path, "bold"), tr(": continued"))
        self._begun = True

    def working(self, activity: str) -> None:
        self._progress.working(activity)

    def decided(self, result: PropertyResult) -> None:
        if result.verdict != "unknown":
            self._report(result)

    def turn_ended(self, result: FileResult, *, last: bool) -> None:
        final = tuple(
            outcome for outcome in result.properties if last or outcome.verdict != "unknown"
        )
        unknown = [
            outcome
            for outcome in final
            if outcome.verdict == "unknown" and outcome.property.name in self._in_grids
        ]
        unlisted = unknown[_MAX_UNKNOWN_ROWS:]
        self._reported |= {outcome.property.name: outcome for outcome in unlisted}
        for outcome in final:
            self._report(outcome)
        self._task = None
        if self._screen:
            for reason, count in Counter(outcome.reason for outcome in unlisted).items():
                more = tr("{count} more of the route table: {reason}", count=count, reason=reason)
                self._screen.line((term("unknown"), "bold yellow"), f"   {more}", indent=2)
            if not last:
                waiting = counted(len(result.properties) - len(final), "property", "properties")
                self._screen.line(
                    (tr("({waiting} put off until later)", waiting=waiting), "dim"), indent=2
                )
            terminal.show_details(self._screen, result, witnesses=self._witnesses)
            self._show_put_off(self._screen)
            if last:
                routes.show_grids(self._screen, result)
                effort.show_advice(self._screen, result)
            if self._stats:
                effort.show_statistics(self._screen, result)

    def interrupted(self) -> None:
        """Prints the counterexamples that were found before the interruption."""
        if self._screen and self._task:
            known = tuple(self._reported.values())
            so_far = FileResult(circuit=self._task.circuit, properties=known, seconds=0)
            terminal.show_details(self._screen, so_far)
            self._show_put_off(self._screen)

    def _report(self, result: PropertyResult) -> None:
        if self._task and result.property.name not in self._reported:
            self._reported[result.property.name] = result
            self._progress.decided(result)
            # A route table's proved properties appear in its grids, and need a row only to name
            # their assumptions.
            is_in_grid = result.verdict == "proved" and result.property.name in self._in_grids
            if self._screen and (result.assumptions or not is_in_grid):
                if result.verdict == "proved" and len(self._task.properties) > _MAX_ROWS_IN_ORDER:
                    self._put_off.append(result)
                else:
                    terminal.show_verdict(self._screen, result, self._name_width)

    def _show_put_off(self, screen: Screen) -> None:
        if self._put_off:
            screen.line()
        for result in self._put_off:
            terminal.show_verdict(screen, result, self._name_width)
        self._put_off = []

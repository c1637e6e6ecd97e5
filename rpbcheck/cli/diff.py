"""Implements `rpbcheck diff`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from rpbcheck.analysis.coverage.amended import with_unheld
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.cli import console, options, proving
from rpbcheck.cli.acceptance import Acceptance
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.evidence import write_waveforms
from rpbcheck.cli.exits import ExitCode
from rpbcheck.cli.imprint import imprint_on, paper_option
from rpbcheck.cli.outputs import Outputs, html_option, not_an_output, report_options, vcd_option
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.stages import Stages
from rpbcheck.compare.comparison import Settings, compare, renamed_properties
from rpbcheck.compare.git.history import Repository
from rpbcheck.compare.git.revision import Snapshot, has_tracked_files
from rpbcheck.compare.outcome import Comparison, Gate, Versions, worst
from rpbcheck.files import write_whole
from rpbcheck.language import tr
from rpbcheck.netlist import load, resolve_name
from rpbcheck.reports import diff_terminal
from rpbcheck.reports.diff_checks import diff_report
from rpbcheck.reports.diff_json import diff_json, history_json
from rpbcheck.reports.screen import Screen
from rpbcheck.verification import Options, properties_of, with_helpers

_EXIT_CODES: dict[Gate, ExitCode] = {
    "passed": ExitCode.OK,
    "regressed": ExitCode.VIOLATED,
    "undecided": ExitCode.UNDECIDED,
}


@click.command()
@click.argument("paths", metavar="OLD NEW | --git REF [PATHS]...", nargs=-1, callback=not_an_output)
@click.option("--git", "ref", metavar="REF", help="Compare each circuit that changed since REF.")
@click.option("--staged", is_flag=True, help="With --git, judge the index and not the work tree.")
@click.option(
    "--accept",
    "accepted",
    metavar="NAME",
    multiple=True,
    help="Accept one change to what is asked as meant, by the name that diff gives; "
    "a netlist's path accepts all of its own. May be repeated.",
)
@click.option("--accept-all", is_flag=True, help="Accept every such change.")
@click.option("--no-coverage", is_flag=True, help="Do not ask what covers the amended contacts.")
@click.option("--no-properties", is_flag=True, help="Compare the wiring and the logic alone.")
@click.option(
    "--reach-timeout",
    type=click.IntRange(0, 1_000_000),
    metavar="SECONDS",
    help="How long to look for runs to the positions that differ; 0 for not at all.",
)
@options.property_option
@options.run_options
@proving.seed_option
@proving.proofs_option
@report_options
@html_option
@paper_option
@vcd_option
def command(
    paths: Sequence[str],
    ref: str | None,
    staged: bool,
    accepted: Sequence[str],
    accept_all: bool,
    no_coverage: bool,
    no_properties: bool,
    reach_timeout: int | None,
    property_names: Sequence[str],
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    seed: int,
    proofs: Path | None,
    outputs: Outputs,
    html: Path | None,
    paper: str | None,
    vcd: Path | None,
) -> ExitCode:
    """Show what an amendment changes, what it fixes and what it breaks.

    The old properties are also checked on the new circuit, as they were worded and under the old
    assumptions and faults. Exits with 0 if nothing regressed, 1 if a property did, and 3 if one is
    left undecided.
    """
    if staged and ref is None:
        raise click.UsageError(tr("--staged goes with --git REF."))
    budget, unguarded = command_budget(timeout), list[str]()
    acceptance = Acceptance(tuple(accepted), accept_all)
    # A commit hook fails if it changes a file that git tracks.
    saves_proofs = not (staged and proofs and has_tracked_files(proofs))
    search = Options(jobs=jobs, seed=seed, proofs=proofs, saves_proofs=saves_proofs)
    screen = console.stdout() if outputs.is_text else None
    with Progress(tr("Reading")) as progress:
        if ref is None:
            pairs = [_read_pair(paths, encoding, overrides, needs_property=not no_properties)]
        else:
            old = Snapshot.of_revision(ref)
            new = Snapshot.of_index() if staged else Snapshot.of_work_tree()
            history = Repository(old, new, ref, encoding, overrides, acceptance.covers_file)
            pairs, unguarded = history.changed_circuits(paths), history.unguarded
        pairs = _only_properties(pairs, property_names) if property_names else pairs
        comparisons = []
        for done, pair in enumerate(pairs):
            share = 1 / (len(pairs) - done)
            settings = Settings(
                options=replace(search, timeout=budget.part(share).seconds),
                properties=not no_properties,
                reach_timeout=reach_timeout,
                accepts=partial(acceptance.covers, pair),
            )
            if screen and done:
                screen.line()
            live_output = _LiveOutput(progress, screen, pair)
            found = compare(pair, settings, live_output)
            if not no_coverage:
                live_output.stage_begun(tr("what covers the amended contacts"))
                rest = replace(search, timeout=budget.part(share).seconds, proofs=None)
                found = with_unheld(found, rest)
            comparisons.append(found)
            if screen:
                diff_terminal.show_property_changes(screen, found)
        progress.title, progress.activity = tr("Writing the reports"), ""
        _write_evidence(comparisons, html, paper, vcd)
    console.warn(acceptance.unused(comparisons))
    message = tr("This netlist has changed, but states no property, so nothing guards it.")
    console.warn(Notice("no-property", message, Location(path)) for path in unguarded)
    if screen and comparisons:
        diff_terminal.show_summary(screen, comparisons, budget.elapsed)
    elif screen:
        screen.line(
            tr("No circuit with a property has changed since {ref}.", ref=ref)
            if unguarded
            else tr("No circuit has changed since {ref}.", ref=ref)
        )
    outputs.deliver(
        lambda: diff_report(comparisons),
        lambda: diff_json(comparisons[0]) if ref is None else history_json(comparisons),
    )
    return _EXIT_CODES[worst(comparison.gate for comparison in comparisons)]


def _only_properties(pairs: Sequence[Versions], names: Sequence[str]) -> list[Versions]:
    """Keeps only the named properties and their helpers. `short_circuit` is always checked."""
    circuits = [circuit for pair in pairs for circuit in (pair.old, pair.new)]
    known = dict.fromkeys(
        subject.name for circuit in circuits for subject in properties_of(circuit)
    )
    wanted = {resolve_name(name, known, tr("property")) for name in names if pairs}
    for pair in pairs:
        for was, now in renamed_properties(pair).items():
            if was in wanted or now in wanted:
                wanted.update((was, now))
    for circuit in circuits:
        named = [subject for name, subject in circuit.properties.items() if name in wanted]
        wanted.update(subject.name for subject in with_helpers(circuit, named))

    def narrow(circuit: Circuit) -> Circuit:
        kept = {name: subject for name, subject in circuit.properties.items() if name in wanted}
        return replace(circuit, properties=kept)

    return [replace(pair, old=narrow(pair.old), new=narrow(pair.new)) for pair in pairs]


def _read_pair(
    paths: Sequence[str],
    encoding: str | None,
    overrides: Mapping[str, str],
    *,
    needs_property: bool,
) -> Versions:
    if len(paths) != 2:
        raise click.UsageError(tr("Give two netlists, OLD and NEW, or --git REF."))
    circuits: list[Circuit] = []
    errors: list[Notice] = []
    for path in paths:
        try:
            # Git names the null device for the version of a file that does not exist.
            absent = path == os.devnull
            circuits.append(
                Circuit() if absent else load(path, encoding=encoding, overrides=overrides)
            )
        except InputError as failure:
            errors += failure.notices
    if not errors and needs_property and not any(circuit.properties for circuit in circuits):
        message = tr("Neither file states a property, so there is nothing to guard.")
        hint = tr("To compare the wiring and the logic alone, add --no-properties.")
        errors.append(Notice("no-property", message, Location(paths[1]), hint=hint))
    if errors:
        raise InputError(*dict.fromkeys(errors))
    old, new = circuits
    return Versions(old, new, old.path, new.path)


class _LiveOutput(Stages):
    """Updates the progress line and, if it has a screen, prints the wiring and the logic early."""

    def __init__(self, progress: Progress, screen: Screen | None, pair: Versions) -> None:
        super().__init__(progress, pair.path)
        self._screen = screen

    def logic_compared(self, comparison: Comparison) -> None:
        if self._screen:
            diff_terminal.show_circuit_changes(self._screen, comparison)


def _write_evidence(
    comparisons: Sequence[Comparison], html: Path | None, paper: str | None, vcd: Path | None
) -> None:
    if vcd:
        write_waveforms(vcd, [run for comparison in comparisons for run in _runs(comparison)])
    if html:
        # Imported here, as the drawing code is slow to load.
        from rpbcheck.reports.html.diff import diff_page

        write_whole(html, diff_page(comparisons, imprint_on(paper)))


def _runs(comparison: Comparison) -> Iterator[tuple[Circuit, str, Run | None]]:
    """Yields each run with its circuit and its name, or None for a property that has no run.

    All are filed under the new file's path, so that a later comparison replaces or removes them.
    """
    for diff in comparison.properties:
        circuit = replace(diff.witness_circuit or comparison.new, path=comparison.path)
        yield circuit, diff.name, diff.witness.run if diff.witness else None
    for load_diff in comparison.loads:
        if evidence := load_diff.nearest.evidence:
            yield comparison.new, f"feed-{load_diff.name}", evidence.run

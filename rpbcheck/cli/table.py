"""The command `rpbcheck table`."""

from collections.abc import Mapping
from pathlib import Path

import click

from rpbcheck.analysis.table import derive
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.cli import campaigns, console, options, proving
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.exits import ExitCode, exit_code_of
from rpbcheck.cli.progress import Progress
from rpbcheck.language import tr
from rpbcheck.netlist import load
from rpbcheck.netlist.keywords import in_words_of
from rpbcheck.reports.derived_table import derivation_json, show_derivation
from rpbcheck.verification import Options


@click.command()
@click.argument("file")
@options.run_options
@campaigns.scheduler_option
@proving.seed_option
@proving.proofs_option
@options.format_option()
def command(
    file: str,
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    scheduler: str | None,
    seed: int,
    proofs: Path | None,
    output_format: str,
) -> ExitCode:
    """Derive from the circuit what each route checks and excludes, beside what its table says.

    Exits with 0 if the circuit keeps all that the table lists, 1 if it does not, and 3 if
    something is left undecided.
    """
    campaigns.check_options(jobs, scheduler, None)
    budget, circuit = command_budget(timeout), load(file, encoding=encoding, overrides=overrides)
    if not circuit.tables:
        hint = tr('Add a block such as: routes "table.csv" { … }')
        hint = in_words_of(circuit.sources.get(circuit.path, ""), hint)
        raise InputError(
            Notice("no-table", tr("The file has no route table."), Location(file), hint=hint)
        )
    search = Options(
        timeout=budget.timeout, jobs=jobs, seed=seed, proofs=proofs, scheduler=scheduler
    )
    with Progress(Path(file).name) as progress:
        found = derive(circuit, search, progress)
    if output_format == "json":
        console.print_json(derivation_json(found))
    else:
        show_derivation(console.stdout(), found)
    return exit_code_of([found.verdict])

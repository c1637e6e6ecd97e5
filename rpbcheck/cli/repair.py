"""Defines the command `rpbcheck repair`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from rpbcheck.analysis.repair import Draft, Settings, repair
from rpbcheck.analysis.repair.writing import netlist_text, patch_bytes
from rpbcheck.cli import console, options, proving
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.exits import ExitCode
from rpbcheck.cli.imprint import imprint_on, paper_option
from rpbcheck.cli.outputs import OUTPUT_FILE, OUTPUT_NETLIST, html_option, not_an_output
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.stages import Stages
from rpbcheck.cli.tasks import check_has_property
from rpbcheck.files import write_whole
from rpbcheck.language import tr
from rpbcheck.netlist import resolve_name
from rpbcheck.reports.repair import repair_json, show_repair
from rpbcheck.verification import Options

_EXIT_CODES = {
    "mended": ExitCode.OK,
    "sound": ExitCode.OK,
    "none": ExitCode.VIOLATED,
    "undecided": ExitCode.UNDECIDED,
}


@click.command()
@click.argument("file", callback=not_an_output)
@click.option("--output", "-o", type=OUTPUT_NETLIST, help="Write the best amended netlist here.")
@click.option(
    "--patch", type=OUTPUT_FILE, help="Write the best amendment as a patch to the source."
)
@click.option(
    "--only",
    metavar="RELAY",
    multiple=True,
    help="Edit only the circuit of this relay or lamp. May be repeated.",
)
@click.option(
    "--keep",
    metavar="RELAY",
    multiple=True,
    help="Leave this relay's circuit, contacts and type alone. May be repeated.",
)
@click.option(
    "--size",
    type=click.IntRange(1, 20),
    default=Settings.size,
    metavar="N",
    help="The most edits in one amendment; 4 by default.",
)
@click.option(
    "--proposals",
    type=click.IntRange(1, 20),
    default=Settings.proposals,
    metavar="N",
    help="The most amendments to propose; 3 by default.",
)
@click.option("--no-faults", is_flag=True, help="Do not look for new wrong-side faults.")
@options.run_options
@proving.seed_option
@proving.proofs_option
@options.format_option()
@html_option
@paper_option
def command(
    file: str,
    output: Path | None,
    patch: Path | None,
    only: Sequence[str],
    keep: Sequence[str],
    size: int,
    proposals: int,
    no_faults: bool,
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    seed: int,
    proofs: Path | None,
    output_format: str,
    html: Path | None,
    paper: str | None,
) -> ExitCode:
    """Propose the smallest changes to the wiring after which every property is proved.

    Exits with 0 if it has a proved amendment or none is needed, 1 if there is none within the size
    searched, and 3 if the time ran out.
    """
    budget = command_budget(timeout)
    with Progress(tr("Reading")) as progress:
        draft, circuit = Draft.read(file, encoding, overrides)
        check_has_property(circuit)
        known = [*circuit.relays, *circuit.devices]
        chosen, kept = (
            frozenset(resolve_name(name, known, tr("relay or lamp")) for name in names)
            for names in (only, keep)
        )
        settings = Settings(
            only=chosen,
            keep=kept,
            size=size,
            proposals=proposals,
            faults=not no_faults,
            options=Options(timeout=budget.timeout, jobs=jobs, seed=seed, proofs=proofs),
        )
        found = repair(draft, circuit, settings, Stages(progress, file))
        progress.title, progress.activity = tr("Writing the reports"), ""
        best = found.proposals[0].draft if found.proposals else draft
        if output and _EXIT_CODES[found.outcome] == ExitCode.OK:
            write_whole(output, netlist_text(best, str(output)))
        if html:
            # The HTML reports are slow to import, and most runs do not need them.
            from rpbcheck.reports.html.repair import repair_page

            write_whole(html, repair_page(found, imprint_on(paper)))
    # The proposals are shown first, so that they are not lost if no patch can be written.
    if output_format != "json":
        show_repair(console.stdout(), found)
    if patch and _EXIT_CODES[found.outcome] == ExitCode.OK:
        write_whole(patch, patch_bytes(best))
    if output_format == "json":
        console.print_json(repair_json(found))
    return _EXIT_CODES[found.outcome]

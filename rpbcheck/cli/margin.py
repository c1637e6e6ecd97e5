"""The command `rpbcheck margin`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import click

from rpbcheck.analysis.margin import parameters_named, survey
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.wording import shown_unit, value_text
from rpbcheck.cli import console, options, proving
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.exits import ExitCode, exit_code_of
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.tasks import read_tasks
from rpbcheck.language import tr
from rpbcheck.netlist import parse_quantity
from rpbcheck.reports.margin_json import margin_json
from rpbcheck.reports.margin_terminal import show_survey
from rpbcheck.verification import Options

_MIN_RESOLUTION = Fraction(1, 1000)


@click.command()
@click.argument("file")
@click.argument("name", required=False)
@click.option(
    "--resolution",
    metavar="STEP",
    help="How closely to find the ends, such as 5ms. By default, to three digits, or two "
    "with no NAME.",
)
@options.property_option
@options.run_options
@proving.seed_option
@proving.proofs_option
@options.format_option()
def command(
    file: str,
    name: str | None,
    resolution: str | None,
    property_names: Sequence[str],
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    seed: int,
    proofs: Path | None,
    output_format: str,
) -> ExitCode:
    """Find over what range of a constant, a time or a figure the properties hold.

    NAME is a constant, a time such as X.drop, a figure such as X.pickup, or a part. Without it,
    every time that the proofs depend on is listed, tightest first.

    Exits with 0 if the margins are found, 1 if a property is violated as the netlist stands, and 3
    if something is left undecided.
    """
    budget = command_budget(timeout)
    with Progress(tr("Reading")) as progress:

        def show_progress(done: int, total: int) -> None:
            progress.done, progress.total, progress.activity = done, total, tr("finding the ends")

        (task,) = read_tasks([file], property_names, encoding, overrides, budget)
        circuit, named = task.circuit, None
        if name is not None:
            named = [] if task.unread else parameters_named(circuit, name, overrides)
        progress.title = Path(file).name
        found = survey(
            circuit,
            named,
            Options(timeout=budget.timeout, jobs=jobs, seed=seed, proofs=proofs),
            only=None if task.unread else [each.name for each in task.properties],
            resolution=_parse_resolution(resolution, named[0].unit if named else "ms"),
            listener=progress,
            on_progress=show_progress,
        )
    if output_format == "json":
        console.print_json(margin_json(found))
    else:
        show_survey(console.stdout(), found)
    return exit_code_of([found.verdict])


def _parse_resolution(text: str | None, unit: str) -> Fraction | None:
    if text is None:
        return None
    try:
        step, given_unit = parse_quantity(text)
    except InputError:
        step, given_unit = Fraction(0), ""
    minimum = _MIN_RESOLUTION * shown_unit(unit)
    if given_unit != unit or step < minimum:
        example = value_text(5 * shown_unit(unit), unit)
        message = tr(
            "give a step such as {example}, of {value} or more, not '{text}'.",
            example=example,
            value=value_text(minimum, unit),
            text=text,
        )
        raise click.BadParameter(message, param_hint="--resolution")
    return step

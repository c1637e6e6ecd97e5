"""`rpbcheck export`."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import counted
from rpbcheck.cli import console, options
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.outputs import OUTPUT_FILE, not_an_output
from rpbcheck.cli.tasks import read_tasks
from rpbcheck.export.aiger import WITHOUT_TIME, aiger_bytes
from rpbcheck.export.horn import horn_text
from rpbcheck.export.problem import ExportedGoal, problem_of
from rpbcheck.files import write_whole
from rpbcheck.language import tr

_FORMAT_OF_SUFFIX = {".smt2": "smtlib", ".aig": "aiger", ".aag": "aiger-ascii"}


@click.command()
@click.argument("file", callback=not_an_output)
@click.option("--output", "-o", type=OUTPUT_FILE, help="Write here, not to standard output.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_FORMAT_OF_SUFFIX.values())),
    metavar="FORMAT",
    help="smtlib, aiger or aiger-ascii. By default the output's suffix tells "
    "(.smt2, .aig, .aag), or else it is smtlib.",
)
@click.option(
    "--property",
    "-p",
    "property_names",
    metavar="NAME",
    multiple=True,
    help="Export only this property. May be repeated.",
)
@click.option(
    "--without-time",
    is_flag=True,
    help="For AIGER: leave the times out. Only 'no run reaches it' then carries over.",
)
@options.set_option
@options.encoding_option
def command(
    file: str,
    output: Path | None,
    form: str | None,
    property_names: Sequence[str],
    without_time: bool,
    overrides: Mapping[str, str],
    encoding: str | None,
) -> None:
    """Write the model for another checker: as Horn clauses in SMT-LIB, or as AIGER.

    SMT-LIB keeps time exactly. AIGER has no time, so a circuit with times is refused, unless
    --without-time is given.
    """
    form = form or _FORMAT_OF_SUFFIX.get(output.suffix.lower() if output else "", "smtlib")
    _check_usage(output, form, without_time)
    (task,) = read_tasks(
        [file], property_names, encoding, overrides, command_budget(None), need_properties=False
    )
    console.warn(task.circuit.warnings)
    subjects: Sequence[Property] = task.properties
    if form == "smtlib" and not property_names:
        subjects = _without_possible(subjects)
    problem = problem_of(task.circuit, subjects)
    if form == "smtlib":
        data, reading = horn_text(problem).encode(), _horn_reading(subjects)
    else:
        reading = _aiger_reading(problem, without_time)
        data = aiger_bytes(problem, binary=form == "aiger")
    if output:
        write_whole(output, data)
        written = counted(len(subjects), "property", "properties")
        reading = [
            tr("Wrote the model with {written} to {output}.", written=written, output=output),
            *reading,
        ]
    else:
        console.print_document(data)
    for line in reading:
        console.stderr().line(line)


def _check_usage(output: Path | None, form: str, without_time: bool) -> None:
    if without_time and form == "smtlib":
        raise click.UsageError(tr("--without-time is for AIGER. SMT-LIB keeps time exactly."))
    if form == "aiger" and not output and sys.stdout.isatty():
        raise click.UsageError(tr("Binary AIGER is not for a terminal. Name a file with --output."))


def _without_possible(subjects: Sequence[Property]) -> list[Property]:
    """A Horn solver gives one answer for all the goals, so one that is to be reached hides them."""
    if names := [each.name for each in subjects if each.kind == "possible"]:
        message = tr(
            "Left out, as a `possible` needs an answer of its own: {names}.", names=", ".join(names)
        )
        hint = tr("Export each by itself, with --property NAME.")
        console.warn([Notice("possible-left-out", message, hint=hint)])
    return [each for each in subjects if each.kind != "possible"]


def _horn_reading(subjects: Sequence[Property]) -> list[str]:
    is_possible = any(each.kind == "possible" for each in subjects)
    if len(subjects) == 1:
        holds, fails = ("unsat", "sat") if is_possible else ("sat", "unsat")
        return [
            tr(
                "A Horn solver answers {holds} if {name} holds, and {fails} if not.",
                holds=holds,
                name=subjects[0].name,
                fails=fails,
            )
        ]
    if is_possible:
        return [tr("A Horn solver answers unsat if a run reaches any one of the goals, else sat.")]
    return [tr("A Horn solver answers sat if all the properties hold, and unsat if one does not.")]


def _aiger_reading(problem: ExportedGoal, without_time: bool) -> list[str]:
    if not problem.is_timed:
        return [
            tr(
                "The export is exact. An output that can be true violates its `never` or "
                "`always`, or proves its `possible`."
            )
        ]
    if without_time:
        return list(WITHOUT_TIME)
    mark = next(iter(problem.model.mark_of.values()))
    example = tr(
        "{name}, {milliseconds} ms",
        name=problem.model.clocks[mark.clock].name,
        milliseconds=problem.model.milliseconds(mark.ticks),
    )
    message = tr(
        "AIGER has no time, and this model counts it (for one: {example}).", example=example
    )
    hint = tr(
        "Use --format smtlib, which is exact, or --without-time, from which only "
        "'no run reaches it' carries over."
    )
    raise InputError(Notice("timed-model", message, Location(problem.circuit.path), hint=hint))

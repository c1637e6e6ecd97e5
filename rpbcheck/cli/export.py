"""Implements `rpbcheck export`."""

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
    "export_format",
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
    export_format: str | None,
    property_names: Sequence[str],
    without_time: bool,
    overrides: Mapping[str, str],
    encoding: str | None,
) -> None:
    """Write the model for another checker: as Horn clauses in SMT-LIB, or as AIGER.

    SMT-LIB keeps time exactly. AIGER has no time, so a circuit with times is refused, unless
    --without-time is given.
    """
    export_format = export_format or _FORMAT_OF_SUFFIX.get(
        output.suffix.lower() if output else "", "smtlib"
    )
    _check_usage(output, export_format, without_time)
    (task,) = read_tasks(
        [file], property_names, encoding, overrides, command_budget(None), need_properties=False
    )
    console.warn(task.circuit.warnings)
    subjects: Sequence[Property] = task.properties
    if export_format == "smtlib" and not property_names:
        subjects = _without_possible(subjects)
    problem = problem_of(task.circuit, subjects)
    if export_format == "smtlib":
        data, explanation = horn_text(problem).encode(), _horn_explanation(subjects)
    else:
        explanation = _aiger_explanation(problem, without_time)
        data = aiger_bytes(problem, binary=export_format == "aiger")
    if output:
        write_whole(output, data)
        written = counted(len(subjects), "property", "properties")
        explanation = [
            tr("Wrote the model with {written} to {output}.", written=written, output=output),
            *explanation,
        ]
    else:
        console.print_document(data)
    for line in explanation:
        console.stderr().line(line)


def _check_usage(output: Path | None, export_format: str, without_time: bool) -> None:
    if without_time and export_format == "smtlib":
        raise click.UsageError(tr("--without-time is for AIGER. SMT-LIB keeps time exactly."))
    if export_format == "aiger" and not output and sys.stdout.isatty():
        raise click.UsageError(tr("Binary AIGER is not for a terminal. Name a file with --output."))


def _without_possible(subjects: Sequence[Property]) -> list[Property]:
    """Leaves out the `possible` properties, with a warning.

    A Horn solver gives one answer for all the goals, so a goal that is meant to be reachable would
    hide the others.
    """
    if names := [subject.name for subject in subjects if subject.kind == "possible"]:
        message = tr(
            "Left out, as a `possible` needs an answer of its own: {names}.", names=", ".join(names)
        )
        hint = tr("Export each by itself, with --property NAME.")
        console.warn([Notice("possible-left-out", message, hint=hint)])
    return [subject for subject in subjects if subject.kind != "possible"]


def _horn_explanation(subjects: Sequence[Property]) -> list[str]:
    """Returns the sentences that tell the user how to interpret a Horn solver's answer."""
    is_possible = any(subject.kind == "possible" for subject in subjects)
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


def _aiger_explanation(problem: ExportedGoal, without_time: bool) -> list[str]:
    """Returns the sentences that tell the user how to interpret an AIGER model, or refuses it."""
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

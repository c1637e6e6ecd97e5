"""Defines the command `rpbcheck simulate`."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import click

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import counted, listed, time_text, values_text
from rpbcheck.cli import console, options
from rpbcheck.cli.exits import ExitCode
from rpbcheck.cli.outputs import OUTPUT_FILE, not_an_output
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.script import (
    PROMPT_COMMANDS,
    Command,
    read_command,
    read_script,
    undeclared_fault,
)
from rpbcheck.explain.interactive import Endless, Finding, Refusal, Simulation
from rpbcheck.explain.readings import overview, readings
from rpbcheck.explain.saved import SavedRun, read_run, run_json
from rpbcheck.files import write_whole
from rpbcheck.language import marked, tr
from rpbcheck.netlist import load, read_text
from rpbcheck.netlist.decoding import decode, tidy
from rpbcheck.netlist.notices import Notices
from rpbcheck.reports import terminal
from rpbcheck.reports.documents import json_text
from rpbcheck.reports.notices import show_notices
from rpbcheck.reports.simulation import JsonLog, TextLog
from rpbcheck.simulator.machine import IllegalRun, Unsimulable
from rpbcheck.simulator.stepping import Speed, schedule
from rpbcheck.simulator.words import verb
from rpbcheck.verification import properties_of

Log = TextLog | JsonLog

_EXIT_CODES = {"passed": ExitCode.OK, "failed": ExitCode.VIOLATED, "undecided": ExitCode.UNDECIDED}
_STANDARD_INPUT = marked("standard input")


class _CommandWithEpilog(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(tr("Commands")):
            formatter.write_dl(_command_list())


def _command_list() -> list[tuple[str, str]]:
    return [(f"{name} {usage}", tr(text)) for name, (usage, text) in PROMPT_COMMANDS.items()]


@click.command(cls=_CommandWithEpilog)
@click.argument("file", callback=not_an_output)
@click.option("--script", metavar="FILE", help="Run these commands; - is standard input.")
@click.option(
    "--replay", metavar="FILE", help="Follow a saved run, or one in the JSON output of a command."
)
@click.option(
    "--property",
    "-p",
    "property_name",
    metavar="NAME",
    default="",
    help="Whose run to replay, if the file holds several.",
)
@click.option(
    "--run",
    "run_number",
    type=click.IntRange(min=1),
    metavar="N",
    help="Which of that property's runs to replay, counting from 1.",
)
@click.option(
    "--speed",
    type=click.Choice(["fast", "slow"]),
    default="fast",
    help="Relays move as early as their ranges allow (the default), or as late.",
)
@click.option("--save", type=OUTPUT_FILE, help="Save the run, to replay it later.")
@options.set_option
@options.encoding_option
@options.format_option()
def command(
    file: str,
    script: str | None,
    replay: str | None,
    property_name: str,
    run_number: int | None,
    speed: Speed,
    save: Path | None,
    overrides: Mapping[str, str],
    encoding: str | None,
    output_format: str,
) -> ExitCode:
    """Work a circuit by hand or from a script, or replay a run, and see what moves and why.

    Exits with 1 if the run violates a property or an `expect` fails, and with 3 if it cannot be
    judged to its end. One run proves nothing: that is for `verify`.
    """
    if (property_name or run_number) and replay is None:
        raise click.UsageError(
            tr("--property and --run choose the run to replay: give --replay too.")
        )
    from_input = script == "-" or (script is None and replay is None)
    is_interactive = from_input and sys.stdin is not None and sys.stdin.isatty()
    if is_interactive and output_format == "json":
        raise click.UsageError(tr("--format json needs a script or a run to replay."))
    circuit = load(file, encoding=encoding, overrides=overrides)
    saved = None
    if replay is not None:
        saved = read_run(replay, property=property_name, circuit=file, number=run_number or 0)
    commands = []
    if from_input and not is_interactive:
        commands = read_script(circuit, _standard_input(encoding), tr(_STANDARD_INPUT))
    elif script is not None and not is_interactive:
        commands = read_script(circuit, read_text(script, encoding), script)

    log = JsonLog() if output_format == "json" else TextLog(console.stdout(), circuit)
    if isinstance(log, TextLog):
        terminal.show_heading(console.stdout(), circuit, with_tables=False)
    try:
        simulation = Simulation(
            circuit, properties_of(circuit), log.add, speed, saved.run.values if saved else ()
        )
    except IllegalRun as error:
        message = tr("The run cannot begin: {error}.", error=error)
        raise InputError(Notice("bad-run", message, Location(circuit.path))) from None
    if simulation.simulator.circuit.values:
        log.remark(
            simulation.simulator.now,
            tr("with {values}", values=values_text(simulation.simulator.circuit)),
        )
    with Progress(tr("Simulating"), len(commands)) as progress, _reporting_stops(simulation):
        _begin(simulation, log, saved)
        is_strict = False
        for each in commands:
            log.command(each.text)
            is_strict = is_strict or each.verb == "strict"
            if is_strict:
                _execute_strictly(simulation, log, each)
                if simulation.outcome == "failed":
                    break
            else:
                _execute(simulation, log, each)
            progress.done += 1
    if is_interactive:
        _Prompt(simulation, log).serve()
    if save:
        _save(save, simulation)
    if isinstance(log, JsonLog):
        console.print_json(log.document(simulation))
    else:
        log.finish(simulation)
    return _EXIT_CODES[simulation.outcome]


def _standard_input(encoding: str | None) -> str:
    data = sys.stdin.buffer.read() if sys.stdin else b""
    return decode(data, tr(_STANDARD_INPUT), encoding, Notices())


@contextmanager
def _reporting_stops(simulation: Simulation) -> Iterator[None]:
    """Reports it as a finding if the circuit cannot be simulated any further."""
    try:
        yield
    except (Endless, Unsimulable) as endless:
        simulation.note("stopped", "", str(endless), None)


def _begin(simulation: Simulation, log: Log, saved: SavedRun | None) -> None:
    if saved is None:
        simulation.react()
        return
    named = {step.name for step in saved.run.steps if step.to == "present"}
    for name in sorted(named - simulation.circuit.faults.keys()):
        # The replay reports a step whose fault this circuit cannot have.
        with suppress(InputError):
            simulation.declare([undeclared_fault(simulation.circuit, name)])
    shows = next((each for each in simulation.properties if each.name == saved.property), None)
    if simulation.replay(saved.run, shows) is None:
        steps = counted(len(saved.run.steps), "step")
        log.remark(
            simulation.simulator.now,
            tr("the circuit has followed the whole run ({steps})", steps=steps),
        )


def _execute_strictly(simulation: Simulation, log: Log, command: Command) -> None:
    try:
        _execute(simulation, log, command)
    except Endless as endless:
        simulation.note("failed", command.text, str(endless), command.location)
    except InputError as refusal:
        simulation.note("failed", command.text, refusal.notices[0].message, command.location)


def _execute(simulation: Simulation, log: Log, command: Command) -> None:
    match command.verb:
        case "wait":
            simulation.wait(command.duration_ms)
        case "strict":
            pass
        case "fail":
            raise command.error("unknown-name", command.word)
        case "settle":
            simulation.settle()
        case "speed":
            simulation.speed = "slow" if command.word == "slow" else "fast"
        case "expect":
            simulation.expect(command.condition, command.location)
        case "show":
            names = command.names or overview(simulation.simulator)
            log.readings(
                simulation.simulator.now,
                list(readings(simulation.simulator, names, simulation.speed)),
            )
        case _:
            _move(simulation, command)


def _move(simulation: Simulation, command: Command) -> None:
    simulation.declare(command.undeclared)
    try:
        for name in command.names:
            simulation.put(name, command.word or simulation.next_state(name))
    except Refusal as refusal:
        hint = tr("See {location}.", location=refusal.location) if refusal.location else ""
        raise command.error("refused", f"{refusal.text}.", hint) from None
    simulation.react()


def _save(path: Path, simulation: Simulation) -> None:
    write_whole(
        path, json_text(run_json(simulation.simulator.run, circuit=simulation.circuit.path))
    )


class _Prompt:
    """Reads typed commands one by one. A mistake is reported, and does not end the simulation."""

    def __init__(self, simulation: Simulation, log: Log) -> None:
        self._bench, self._log = simulation, log
        self._undo_stack: list[tuple[Run, list[Finding]]] = []

    def serve(self) -> None:
        _offer_completion(self._bench.circuit)
        console.stdout().line((tr("Type 'help' for the commands, and 'quit' to leave."), "dim"))
        self._show_pending()
        while True:
            try:
                line = tidy(input("> "))
                command = read_command(self._bench.circuit, line, Location("", 1), PROMPT_COMMANDS)
                if command and command.verb == "quit":
                    return
                if command:
                    self._dispatch(command)
            except EOFError:
                return
            except UnicodeDecodeError:
                console.stderr().line(tr("That line is not in the console's encoding."))
            except InputError as error:
                notices = [replace(notice, line_text="") for notice in error.notices]
                show_notices(console.stderr(), notices, "error")

    def _dispatch(self, command: Command) -> None:
        simulation = self._bench
        if command.verb == "help":
            rows = _command_list()
            console.stdout().table(rows, indent=2)
        elif command.verb == "save":
            try:
                _save(OUTPUT_FILE.convert(command.word, None, None), simulation)
            except click.BadParameter as error:
                raise command.error("cannot-write", error.message) from None
            self._log.remark(simulation.simulator.now, tr("saved to {word}", word=command.word))
        elif command.verb == "undo":
            if not self._undo_stack:
                raise command.error("refused", tr("There is nothing to undo."))
            simulation.rewind(*self._undo_stack.pop())
            self._log.remark(simulation.simulator.now, tr("the last command is taken back"))
        else:
            self._execute_with_undo(command)

    def _execute_with_undo(self, command: Command) -> None:
        simulation = self._bench
        run, findings = simulation.simulator.run, list(simulation.findings)
        try:
            with _reporting_stops(simulation):
                _execute(simulation, self._log, command)
        finally:
            if simulation.simulator.run != run:
                self._undo_stack.append((run, findings))
                self._show_pending()

    def _show_pending(self) -> None:
        simulator = self._bench.simulator
        due = [
            tr(
                "{name} to {verb} at {time}",
                name=move.name,
                verb=verb(move),
                time=time_text(time_ms),
            )
            for time_ms, move in schedule(simulator, self._bench.speed)
        ]
        if due:
            self._log.remark(simulator.now, tr("due: {names}", names=listed(due, most=4)))


def _offer_completion(circuit: Circuit) -> None:
    """Enables line editing, and completion of names on Tab, if Python has readline."""
    with suppress(ImportError):
        import readline  # It is optional, and Windows lacks it.

        parts = (circuit.inputs, circuit.processes, circuit.faults, circuit.relays, circuit.devices)
        words = [word for kind in (PROMPT_COMMANDS, *parts) for word in kind]

        def complete(prefix: str, index: int) -> str | None:
            matches = [word for word in words if word.casefold().startswith(prefix.casefold())]
            return matches[index] if index < len(matches) else None

        readline.set_completer(complete)
        readline.set_completer_delims(" \t,()[]!")
        readline.parse_and_bind("tab: complete")

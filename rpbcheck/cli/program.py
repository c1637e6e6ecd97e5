"""Dispatches to a command, and turns every way in which it can end into an exit code."""

import glob
import os
import signal
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from difflib import get_close_matches
from importlib import import_module

import click

from rpbcheck import __version__
from rpbcheck.circuit.source import InputError
from rpbcheck.cli import console
from rpbcheck.cli.commands import COMMANDS
from rpbcheck.cli.exits import ExitCode, failure_of
from rpbcheck.cli.options import ARGUMENTS
from rpbcheck.cli.outputs import CI_FORMATS, render
from rpbcheck.cli.speech import language_chosen, translated
from rpbcheck.language import tr
from rpbcheck.reports.checks import failure_report
from rpbcheck.reports.documents import error_json
from rpbcheck.reports.notices import show_notices


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            near = ["verify " + cmd_name] if cmd_name.endswith(".net") else []
            near = near or get_close_matches(cmd_name, COMMANDS, n=1)
            hint = tr(" Did you mean '{near}'?", near=near[0]) if near else ""
            raise click.UsageError(
                tr("There is no command '{cmd_name}'.{hint}", cmd_name=cmd_name, hint=hint), ctx
            )
        command: click.Command = import_module(f"rpbcheck.cli.{cmd_name}").command
        return translated(command)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str, click.Command, list[str]]:
        return args[0], self.get_command(ctx, args[0]), args[1:]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(tr("Commands")):
            formatter.write_dl([(name, tr(text)) for name, text in COMMANDS.items()])


def _show_version(context: click.Context, _option: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        # Imported here, so that --help starts quickly.
        from rpbcheck.engine import kernel

        # Programs read the first line, which is the version alone.
        click.echo(f"rpbcheck {__version__}")
        click.echo(f"kernel: {'compiled' if kernel.compiled() else 'interpreted'}")
        context.exit()


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, and whether the kernel is compiled.",
)
def program() -> None:
    """Prove the safety properties of a railway relay circuit, or see the run that breaks one.

    \b
    To begin:
      rpbcheck examples circuits
      rpbcheck verify circuits/rpb4_amended.net

    \b
    Exit codes:
      0 proved      1 violated          2 bad input or usage
      3 undecided   4 internal error  130 interrupted
    """


def run(arguments: Sequence[str], began: float) -> int:
    """Runs a command. It finds `began`, the start time on the monotonic clock, in its context's
    `obj`.
    """
    with _signals_as_interrupts(), ExitStack() as stack:
        try:
            stack.enter_context(language_chosen(_value_of("--lang", arguments)))
            console.prepare_streams()
            code = _dispatch(arguments, began)
            console.flush_results()
        except BaseException as error:
            code = _report_failure(error, arguments)
    return int(code)


def _dispatch(arguments: Sequence[str], began: float) -> int:
    # `program.main` is not used, as it exits with 1 ("violated") on a broken pipe or Ctrl-C.
    try:
        group = translated(program, reads_environment=False)
        with group.make_context("rpbcheck", _expanded(arguments), obj=began) as context:
            context.meta[ARGUMENTS] = list(arguments)
            return int(group.invoke(context) or ExitCode.OK)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as empty:
        empty.show()
        return ExitCode.BAD_INPUT
    except OSError:
        # click writes its help itself. If standard output is broken, this raises the right error.
        console.flush_results()
        raise


def _expanded(arguments: Sequence[str]) -> list[str]:
    """Expands `*.net` and `~` on Windows, whose shells leave that to the program."""
    if os.name != "nt":
        return list(arguments)
    words = map(os.path.expanduser, arguments)
    return [path for word in words for path in sorted(glob.glob(word)) or [word]]


def _report_failure(error: BaseException, arguments: Sequence[str]) -> ExitCode:
    failure = failure_of(error)
    if isinstance(error, console.StdoutClosed):
        return failure.code
    # A second error while the failure is reported must not change the exit code.
    with suppress(Exception, KeyboardInterrupt):
        if os.environ.get("RPBCHECK_DEBUG") and not isinstance(error, InputError):
            traceback.print_exception(error)
        show_notices(console.stderr(), failure.notices, "error")
        asked = None if console.document_begun() else _value_of("--format", arguments)
        if asked == "json":
            console.print_json(error_json(failure.kind, failure.notices))
        elif asked in CI_FORMATS:
            console.print_document(render(asked, failure_report(arguments[0], failure.notices)))
    return failure.code


def _value_of(option: str, arguments: Sequence[str]) -> str | None:
    """Returns an option's value without using the parser, since the parser may be what failed."""
    asked = None
    for word, following in zip(arguments, [*arguments[1:], ""], strict=False):
        if word == "--":
            break
        if word == option:
            asked = following
        elif word.startswith(f"{option}="):
            asked = word.removeprefix(f"{option}=")
    return asked


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Treats termination signals like Ctrl-C, so that workers and temporary files are
    cleaned up.
    """
    names = ("SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)

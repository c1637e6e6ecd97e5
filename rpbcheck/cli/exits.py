"""Defines the exit codes, and maps each kind of failure to one that is not a verdict's."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import click

from rpbcheck.circuit.source import InputError, Notice
from rpbcheck.language import tr
from rpbcheck.results.verdicts import EvidenceError, Verdict, overall


class ExitCode(IntEnum):
    OK = 0
    VIOLATED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERNAL_ERROR = 4
    INTERRUPTED = 130


def exit_code_of(verdicts: Iterable[Verdict]) -> ExitCode:
    codes = {"proved": ExitCode.OK, "violated": ExitCode.VIOLATED, "unknown": ExitCode.UNDECIDED}
    return codes[overall(verdicts)]


@dataclass(frozen=True, slots=True)
class Failure:
    """Says why a command ended without a result."""

    code: ExitCode
    kind: str
    notices: tuple[Notice, ...]


def failure_of(error: BaseException) -> Failure:
    if isinstance(error, InputError):
        return Failure(ExitCode.BAD_INPUT, "input", error.notices)
    if isinstance(error, click.ClickException):
        context = getattr(error, "ctx", None)
        hint = (
            tr("Try '{command_path} --help'.", command_path=context.command_path) if context else ""
        )
        notice = Notice("usage", " ".join(error.format_message().split()), hint=hint)
        return Failure(ExitCode.BAD_INPUT, "usage", (notice,))
    if _is_interruption(error):
        notice = Notice("interrupted", tr("Interrupted before the work was done."))
        return Failure(ExitCode.INTERRUPTED, "interrupted", (notice,))
    cause = f"{type(error).__name__}: {error}"
    if isinstance(error, EvidenceError):
        cause = tr("evidence failed its independent check: {error}", error=error)
    hint = tr(
        "This is a fault in rpbcheck and says nothing about the circuit. Please "
        "report it, with the traceback that RPBCHECK_DEBUG=1 shows."
    )
    notice = Notice("internal-error", tr("Internal error: {cause}", cause=cause), hint=hint)
    return Failure(ExitCode.INTERNAL_ERROR, "internal", (notice,))


def _is_interruption(error: BaseException) -> bool:
    # Libraries such as ctypes wrap a Ctrl-C in an exception of their own.
    wrapped = isinstance(error.__context__, KeyboardInterrupt)
    return wrapped or isinstance(error, KeyboardInterrupt | click.Abort)

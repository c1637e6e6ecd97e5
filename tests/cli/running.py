"""Runs the command line in the test's process, which is quick, or in a process of its own."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

from rpbcheck.cli import main
from tests.reports.validation import valid_json

PROGRAM = (sys.executable, "-m", "rpbcheck")


@dataclass(frozen=True)
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        """The parsed standard output. It is checked against the schema, so every such test checks
        that.
        """
        return valid_json(self.out)


def rpbcheck(*arguments, console="utf-8"):
    """Runs a command in this process, with both streams piped in the encoding `console`."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding=console) for _ in range(2))
    # A slow machine must not add lines of progress to standard error.
    no_progress = patch("rpbcheck.cli.progress._LOG_SECONDS", None)
    with redirect_stdout(out), redirect_stderr(err), no_progress:
        code = main([str(argument) for argument in arguments])
    out.flush()
    err.flush()
    return Ran(code, *(stream.buffer.getvalue().decode(console) for stream in (out, err)))


def start(*arguments, env=None, **options):
    """Starts a command in its own process and session. Both streams are piped by default."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.Popen(
        [*PROGRAM, *map(str, arguments)],
        env=os.environ | {"PYTHONUNBUFFERED": ""} | (env or {}),
        start_new_session=True,
        **options,
    )

"""The command line.

Each command is the object `command` in the module of the same name, which is imported only when it
is used. It returns an `ExitCode`, and raises `InputError` for bad input. This file imports almost
nothing, so that even a broken installation exits with the right code.
"""

import sys
import time
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit code."""
    began = time.monotonic()
    try:
        # Imported here, so that a missing dependency is caught below.
        from rpbcheck.cli.program import run
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        # Python would exit with 1 here, which means "violated".
        print(f"error: rpbcheck is not installed properly: {error!a}", file=sys.stderr)
        return 4
    return run(sys.argv[1:] if arguments is None else arguments, began)

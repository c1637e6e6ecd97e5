"""The command line.

Each command is the object `command` in the module of the same name, which is imported only when it
is used. It returns an `ExitCode`, and raises `InputError` for bad input. This file imports almost
nothing, so that even a broken installation exits with the right code.
"""

import sys
import time
from collections.abc import Sequence

from rpbcheck.language import marked

COMMANDS = {
    "verify": marked("Prove each property, or show the run that breaks it."),
    "diff": marked("Show what a new version of a circuit changes, mends and breaks."),
    "repair": marked("Propose an amendment after which every property is proved."),
    "faults": marked("Find the smallest sets of faults that break each property."),
    "coverage": marked("Find the contacts that no property holds."),
    "table": marked("Derive from the circuit what each route checks and excludes."),
    "margin": marked("Find how far a time, a figure or a constant may vary."),
    "lint": marked("Find slips in a circuit, with no property needed."),
    "simulate": marked("Work a circuit by hand or from a script, or replay a run."),
    "draw": marked("Draw the schematics as SVG."),
    "export": marked("Write the model as SMT-LIB or AIGER."),
    "examples": marked("Copy the circuits that come with rpbcheck into a folder."),
}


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

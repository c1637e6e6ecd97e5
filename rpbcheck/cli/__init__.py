"""The command line.

Each command is `command` in the module of its name, loaded only when it is asked for. It returns
an `ExitCode`, and raises `InputError` for bad input. This file imports next to nothing, so that
even a broken installation ends with the right code.
"""

import sys
import time
from collections.abc import Sequence

COMMANDS = {
    "verify": "Prove each property, or show the run that breaks it.",
    "diff": "Show what a new version of a circuit changes, mends and breaks.",
    "faults": "Find the smallest sets of faults that break each property.",
    "coverage": "Find the contacts that no property holds.",
    "table": "Derive from the circuit what each route checks and excludes.",
    "margin": "Find how far a time, a figure or a constant may vary.",
    "lint": "Find slips in a circuit, with no property needed.",
    "simulate": "Work a circuit by hand or from a script, or replay a run.",
    "draw": "Draw the schematics as SVG.",
    "export": "Write the model as SMT-LIB or AIGER.",
    "examples": "Copy the circuits that come with rpbcheck into a folder.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    began = time.monotonic()
    try:
        from rpbcheck.cli.program import run
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        # Left to Python, this would exit with 1, which means "violated".
        print(f"error: rpbcheck is not installed properly: {error!a}", file=sys.stderr)
        return 4
    return run(sys.argv[1:] if arguments is None else arguments, began)

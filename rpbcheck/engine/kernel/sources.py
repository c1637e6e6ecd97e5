"""Lists the kernel's source files, and gives the checksum that detects an out-of-date build.

The build runs this file on its own, so it imports nothing from the package.
"""

from pathlib import Path
from zlib import crc32

FOLDER = Path(__file__).parent
PRELUDE = FOLDER / "primitives.pyx.in"
MODULES = [
    FOLDER / f"{name}.py"
    for name in (
        *("arrays", "effort", "differences", "clauses", "ordering", "solver", "system"),
        *("abstraction", "transition", "lifting", "zones", "signals", "atom_table", "stepper"),
        *("backtrace", "estimates", "runner", "scripts", "pairs", "archive"),
        *("starts", "novelty_search", "replay"),
        *("samples", "explorer", "directed_walks"),
        *("generalizer", "deadline_filter", "lemmas", "inference", "screening", "trimming"),
        *("refinement", "shortening"),
    )
]


def checksum() -> int:
    return crc32(b"".join(path.read_bytes() for path in (PRELUDE, *MODULES)).replace(b"\r", b""))

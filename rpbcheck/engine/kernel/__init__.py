"""The kernel: a SAT solver, a sampler of reachable states, and a prover built on them.

It is plain Python, which `build.py` compiles where there is a C compiler. It is never trusted: Z3
or the simulator checks everything that it finds.

Start with `system.py`, which defines the terms, and `abstraction.py`. After that:

- `solver.py` answers the queries that `transition.py` encodes, and `lifting.py` widens its answers.
- `stepper.py` simulates on zones, `explorer.py` walks at random, and `samples.py` keeps the states.
- `inference.py` is the prover, and `trimming.py` makes its invariants small.
- `refinement.py` analyses a counterexample of an abstraction, and `shortening.py` a real one.
"""

import os
from functools import cache
from importlib import import_module
from types import ModuleType

from rpbcheck.engine.kernel.sources import checksum

INTERPRETED_SLOWDOWN = 60
"""The interpreted kernel is about this many times slower than the compiled one."""


@cache
def compiled() -> ModuleType | None:
    """Returns the compiled kernel, or None if it is not built, out of date or switched off."""
    if _is_switched_off():
        return None
    try:
        module = import_module(f"{__name__}._compiled")
    except ImportError:
        return None
    return module if checksum() == module.CHECKSUM else None


def is_missing() -> bool:
    """Returns whether the compiled kernel is wanted but cannot be used."""
    return compiled() is None and not _is_switched_off()


def _is_switched_off() -> bool:
    return os.environ.get("RPBCHECK_KERNEL") == "interpreted"


def slowdown() -> int:
    """Returns roughly how many real seconds one nominal second of work takes."""
    return 1 if compiled() else INTERPRETED_SLOWDOWN

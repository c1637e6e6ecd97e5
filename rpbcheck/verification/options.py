"""How a verification is run, and how it reports on its way."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from rpbcheck.circuit.parts import Property
from rpbcheck.engine.tuning import ENGINES, EngineName
from rpbcheck.results.verdicts import PropertyResult


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    timeout: float | None = None
    """Seconds for the whole call; what is undecided by then is unknown."""
    jobs: int | None = None
    """Worker processes, one for each core by default. 0 works in the calling process."""
    vacuity: bool = True
    """Look for reasons why a proof may be empty."""
    stories: bool = True
    """Cut each run down and explain it. Runs are replayed either way."""
    seed: int = 0
    """With one job, the same seed gives the same evidence."""
    engines: tuple[EngineName, ...] = ()
    """Only these, in equal shares. By default the whole portfolio works."""
    proofs: str | os.PathLike[str] | None = None
    """A folder from which evidence is read as a hint, and to which it is saved as it is found."""
    saves_proofs: bool = True
    """False only reads that folder."""
    scheduler: str | None = None
    """The address of a Dask cluster to work on, in the place of `jobs`."""

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 0:
            raise ValueError("jobs cannot be negative")
        if unknown := set(self.engines).difference(ENGINES):
            raise ValueError(f"there is no engine {min(unknown)}")


class Listener:
    """Hears of progress, in the calling thread. Override what you need."""

    def started(self, properties: Sequence[Property]) -> None:
        """Work begins on these."""

    def decided(self, result: PropertyResult) -> None:
        """A verdict is known. Its warnings come only with the final result."""

    def working(self, activity: str) -> None:
        """What goes on now, in a few words."""

"""The options of every command that proves something, and the interface for progress reports."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from rpbcheck.circuit.parts import Property
from rpbcheck.engine.names import ACCEPTED_NAMES, AcceptedName
from rpbcheck.results.verdicts import PropertyResult


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    timeout: float | None = None
    """The whole call may take this many seconds. What is undecided by then is unknown."""
    jobs: int | None = None
    """This many worker processes are used, by default one per core. 0 uses the calling process."""
    vacuity: bool = True
    """If true, each proof is examined for reasons why it may be empty (vacuous)."""
    stories: bool = True
    """If true, each run is shortened and explained. Runs are replayed in either case."""
    seed: int = 0
    """With one job, the same seed gives the same evidence."""
    engines: tuple[AcceptedName, ...] = ()
    """If any are named, only these engines work, in equal shares."""
    proofs: str | os.PathLike[str] | None = None
    """Evidence is read from this folder as a hint, and is saved there as it is found."""
    saves_proofs: bool = True
    """If false, that folder is only read."""
    scheduler: str | None = None
    """If this address of a Dask cluster is given, the work is done there and `jobs` is ignored."""

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 0:
            raise ValueError("jobs cannot be negative")
        if unknown := set(self.engines).difference(ACCEPTED_NAMES):
            raise ValueError(f"there is no engine {min(unknown)}")


class Listener:
    """Receives progress reports, in the calling thread. Override the methods that you need."""

    def started(self, properties: Sequence[Property]) -> None:
        """Work on these properties begins."""

    def decided(self, result: PropertyResult) -> None:
        """A verdict is known. Its warnings come only with the final result."""

    def working(self, activity: str) -> None:
        """`activity` says in a few words what is being done now."""

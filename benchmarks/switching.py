"""Verifies one circuit with some heuristics turned off, and notes which heuristics it reached."""

from collections.abc import Collection
from pathlib import Path
from time import process_time
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.netlist import load
from rpbcheck.verification import Listener, Options, Verification


class Trial(NamedTuple):
    path: Path
    seed: int
    off: Collection[str]
    max_work: float
    """The run ends after this many nominal seconds of the engines' work."""


class Measurement(NamedTuple):
    cpu_seconds: float
    work: float
    verdicts: dict[str, str]
    reached: frozenset[str]
    """The switches that the run looked at. Turning off any other would give the same run."""


class _RecordingSwitch:
    """It stands in for a switch that is on, and records that it was looked at."""

    def __init__(self, name: str, reached: set[str]) -> None:
        self._name, self._reached = name, reached

    def __bool__(self) -> bool:
        self._reached.add(self._name)
        return True


def switches() -> list[str]:
    return [name for name, value in vars(tuning).items() if name.isupper() and value is True]


def run_trial(trial: Trial) -> Measurement:
    """It changes the tuning table for good, so each trial needs a new process."""
    reached: set[str] = set()
    for name in switches():
        setattr(tuning, name, False if name in trial.off else _RecordingSwitch(name, reached))
    circuit = load(trial.path)
    began = process_time()
    verification = Verification(circuit, Options(jobs=0, seed=trial.seed))
    result, _ = verification.run(Listener(), max_work=trial.max_work)
    verdicts = {each.property.name: str(each.verdict) for each in result.properties}
    return Measurement(process_time() - began, verification.work, verdicts, frozenset(reached))

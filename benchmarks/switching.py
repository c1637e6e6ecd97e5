"""Runs one workload with some heuristics turned off. Each trial needs a process of its own."""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from time import process_time
from typing import NamedTuple

from benchmarks.bench import CODES_OF_VERDICTS, Failed
from rpbcheck import tuning
from rpbcheck.netlist import load
from rpbcheck.verification import Listener, Options, Verification

_PREFIXES = {
    "lint": ("LINT_", "OSCILLATION_"),
    "faults": ("FAULTS_",),
    "coverage": ("COVERAGE_",),
    "margin": ("MARGIN_",),
    "diff": ("COMPARE_", "EQUIVALENCE_"),
}
"""A command other than `verify` is the workload for the switches that begin like this."""


class Workload(NamedTuple):
    command: str
    path: Path
    arguments: tuple[str, ...] = ()
    """For `verify`, these name the properties, if not all are wanted."""

    def __str__(self) -> str:
        return f"{self.command} {self.path.name}"


class Trial(NamedTuple):
    workload: Workload
    seed: int
    off: frozenset[str]
    limit: float
    """`verify` ends after this much work, in nominal seconds. Other commands use the clock."""


class Measurement(NamedTuple):
    cpu_seconds: float
    work: float
    """This is in the same unit as `Trial.limit`."""
    undecided: int
    moves: int
    """This is the total length of the runs that were found."""
    verdicts: dict[str, str]
    reached: frozenset[str]
    """The run read these switches. Turning off any other would give the same run."""


class _RecordingSwitch:
    """Stands in for a switch that is on, and records that it was read."""

    def __init__(self, name: str, reached: set[str]) -> None:
        self._name, self._reached = name, reached

    def __bool__(self) -> bool:
        self._reached.add(self._name)
        return True

    def __int__(self) -> int:
        """The compiled kernel copies its switches to C integers."""
        return int(bool(self))


def switches() -> list[str]:
    return [name for name, value in vars(tuning).items() if name.isupper() and value is True]


def run_trial(trial: Trial) -> Measurement:
    if trial.workload.command == "verify":
        return _verify(trial)
    return _other_command(trial)


def _verify(trial: Trial) -> Measurement:
    reached: set[str] = set()
    for name in switches():
        setattr(tuning, name, False if name in trial.off else _RecordingSwitch(name, reached))
    began = process_time()
    _, path, names = trial.workload
    verification = Verification(load(path), Options(jobs=0, seed=trial.seed), only=names or None)
    result, _ = verification.run(Listener(), max_work=trial.limit)
    verdicts = {each.property.name: str(each.verdict) for each in result.properties}
    return Measurement(
        cpu_seconds=process_time() - began,
        work=verification.work,
        undecided=list(verdicts.values()).count("unknown"),
        moves=sum(len(each.run.steps) for each in result.properties if each.run),
        verdicts=verdicts,
        reached=frozenset(reached),
    )


def _other_command(trial: Trial) -> Measurement:
    command, path, arguments = trial.workload
    options = ["--format=json", "--jobs=1", f"--seed={trial.seed}", f"--timeout={trial.limit}"]
    settings = ",".join(f"{name}=off" for name in trial.off)
    ran = subprocess.run(
        [sys.executable, "-m", "rpbcheck", command, str(path), *arguments, *options],
        env={**os.environ, "RPBCHECK_TUNING": settings},
        capture_output=True,
    )
    if ran.returncode not in CODES_OF_VERDICTS:
        raise Failed(f"rpbcheck {command} exited with {ran.returncode}: {ran.stderr[-500:]!r}")
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = usage.ru_utime + usage.ru_stime
    reached = frozenset(name for name in switches() if name.startswith(_PREFIXES[command]))
    return Measurement(seconds, seconds, count_undecided(json.loads(ran.stdout)), 0, {}, reached)


def count_undecided(value: object) -> int:
    """Counts whatever a JSON report marks or lists as undecided."""
    if isinstance(value, list):
        return sum(map(count_undecided, value))
    if not isinstance(value, dict):
        return value in ("unknown", "undecided")
    count = 0
    for key, item in value.items():
        if key.startswith(("undecided", "open")) and isinstance(item, list):
            count += len(item)
        else:
            count += count_undecided(item)
    return count

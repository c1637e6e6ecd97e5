"""What every suite has at hand: the settings, the report, and rpbcheck's command line."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import Measured, measure
from benchmarks.report import Report, megabytes, seconds
from benchmarks.stated import expected_verdicts

ROOT = Path(__file__).resolve().parents[1]
CIRCUITS = ROOT / "circuits"
RPB4_ORIGINAL, RPB4_AMENDED = CIRCUITS / "rpb4_original.net", CIRCUITS / "rpb4_amended.net"

CODES_OF_VERDICTS = (0, 1, 3)


class Failed(Exception):
    """A command gave no verdict, so its time means nothing."""


class Outcome(NamedTuple):
    verdict: str
    seconds: float


@dataclass(frozen=True, slots=True)
class Timed:
    """One checker's work on one file."""

    seconds: float
    outcomes: Mapping[str, Outcome]
    megabytes: float | None = None

    @property
    def verdicts(self) -> dict[str, str]:
        return {name: each.verdict for name, each in self.outcomes.items()}

    @property
    def unknown(self) -> int:
        return [*self.verdicts.values()].count("unknown")

    @property
    def violated(self) -> int:
        return [*self.verdicts.values()].count("violated")

    @property
    def decided(self) -> str:
        return f"{len(self.outcomes) - self.unknown} of {len(self.outcomes)}"


def worst(runs: Sequence[Timed]) -> Timed:
    """The one that decided least, or else the slowest, with the most memory of any."""
    peaks = [each.megabytes for each in runs if each.megabytes]
    found = max(runs, key=lambda each: (each.unknown, each.seconds))
    return replace(found, megabytes=max(peaks, default=None))


@dataclass(frozen=True, kw_only=True)
class Bench:
    report: Report
    scratch: Path
    netlists: Sequence[Path]
    jobs: int
    timeout: float
    rivals: Sequence[str]
    rival_limit: float
    relays: tuple[int, int]
    sample: int
    seeds: int = 1
    switches: Sequence[str] = ()
    """The ablation measures these heuristics, or all if there are none."""
    baseline: str | None = None
    """The `rpbcheck` command of another release."""

    def rpbcheck(
        self, *arguments: str | Path, program: str | None = None
    ) -> tuple[Measured, dict[str, Any]]:
        shared = ["--format", "json", "--jobs", str(self.jobs), "--timeout", str(self.timeout)]
        words = list(map(str, arguments))
        ran = measure(
            [*([program] if program else [sys.executable, "-m", "rpbcheck"]), *words, *shared]
        )
        if ran.code not in CODES_OF_VERDICTS or not ran.out:
            raise Failed(f"rpbcheck {' '.join(words)} exited with {ran.code}: {ran.err[-500:]}")
        return ran, json.loads(ran.out)

    def verify(self, path: Path, *options: str, program: str | None = None) -> Timed:
        """Time `rpbcheck verify`, and check its verdicts against the file's comments."""
        ran, document = self.rpbcheck("verify", path, *options, program=program)
        properties = document["files"][0]["properties"]
        outcomes = {each["name"]: Outcome(each["verdict"], each["seconds"]) for each in properties}
        timed = Timed(ran.seconds, outcomes, ran.megabytes)
        self.report.check(f"rpbcheck on {path.name}", timed.verdicts, expected_verdicts(path))
        return timed

    def verify_each_seed(self, path: Path) -> list[Timed]:
        return [self.verify(path, "--seed", str(seed)) for seed in range(self.seeds)]

    def time_target(self, what: str, limit: float, *runs: Timed) -> None:
        """For all the runs together."""
        taken, unknown = sum(each.seconds for each in runs), sum(each.unknown for each in runs)
        figure = f"{seconds(taken)}, {unknown} unknown"
        self.report.target(f"{what} decided in {limit} s", figure, taken <= limit and not unknown)

    def memory_target(self, name: str, timed: Timed, limit: int) -> None:
        met = timed.megabytes is not None and timed.megabytes <= limit and not timed.unknown
        self.report.target(f"{name} decided in {limit} MB", megabytes(timed.megabytes), met)

    def written(self, name: str, text: str) -> Path:
        path = self.scratch / name
        path.write_text(text, encoding="utf-8")
        return path

"""Times `commission` for an amendment and for a new station."""

import json
import sys
from pathlib import Path

from benchmarks.bench import CIRCUITS, RPB4_AMENDED, Bench, Failed
from benchmarks.measuring import measure
from benchmarks.report import megabytes, seconds

_MOST_STEPS = 60


def run(bench: Bench) -> None:
    bench.report.heading("Commissioning")
    rows = [
        _measured(bench, 60, CIRCUITS / "rpb4_original.net", RPB4_AMENDED),
        _measured(bench, 120, CIRCUITS / "station.net"),
    ]
    bench.report.table(["File", "Steps", "Errors", "Found by a step", "Time", "Memory"], rows)


def _measured(bench: Bench, limit: int, *paths: Path) -> list[str]:
    command = [sys.executable, "-m", "rpbcheck", "commission", *map(str, paths), "--format=json"]
    ran, name = measure([*command, f"--timeout={bench.timeout}"]), paths[-1].name
    if not ran.out:
        raise Failed(f"commission of {name} exited with {ran.code}: {ran.err[-500:]}")
    found = json.loads(ran.out)
    steps, errors = len(found["steps"]), found["errors"]
    is_met = found["complete"] and not found["not_shown"] and ran.seconds <= limit
    bench.report.target(f"the programme for {name} in {limit} s", seconds(ran.seconds), is_met)
    if found["old"]:
        bench.report.target(f"at most {_MOST_STEPS} steps", str(steps), steps <= _MOST_STEPS)
    by_step = sum(bool(each["step"]) for each in errors)
    figures = map(str, (steps, len(errors), by_step))
    return [name, *figures, seconds(ran.seconds), megabytes(ran.megabytes)]

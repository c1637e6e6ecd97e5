"""Circuits with capacitors or codes: a limit near the exact time, code block, and АБТЦ."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.bench import CIRCUITS, ROOT, Bench, worst
from benchmarks.drawn_circuits import DRAWN
from benchmarks.report import megabytes, seconds

_NEAR_LIMIT = ROOT / "tests/verification/analogue/rc_near_limit.net"
_ABTC = CIRCUITS / "abtc_amended.net"
_PATIENCE = 2
"""A run that has a short limit is stopped after this many times that limit."""


def run(bench: Bench) -> None:
    bench.report.heading("Capacitors and codes")
    nearer = _NEAR_LIMIT.read_text(encoding="utf-8").replace("1350ms", "1380ms")
    inputs = [
        (_NEAR_LIMIT, "", 2),
        (bench.written("rc_nearer.net", nearer), "", 2),
        (_ABTC, "RepeaterRelease=720ms", 30),
        (_ABTC, "RepeaterRelease=700ms", 30),
        (_ABTC, "Insulation=600ohm", 30),
        (DRAWN / "ab4_timed.net", "", 120),
        (DRAWN / "ab4_capacitors.net", "", 300),
    ]
    rows = (row for each in inputs for row in _rows(bench, *each))
    bench.report.table(["File", "Decided", "Violated", "Time", "Memory"], rows)


def _rows(bench: Bench, path: Path, setting: str, limit: int) -> Iterator[list[object]]:
    patient = replace(bench, timeout=limit if limit > 60 else max(_PATIENCE * limit, 10))
    options = ["--set", setting] if setting else []
    runs = [patient.verify(path, *options, "--seed", str(seed)) for seed in range(bench.seeds)]
    name, timed = f"{path.name} {setting}".strip(), worst(runs)
    bench.time_target(name, limit, timed)
    yield [name, timed.decided, timed.violated, seconds(timed.seconds), megabytes(timed.megabytes)]

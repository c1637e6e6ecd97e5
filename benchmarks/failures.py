"""Times `faults` with all kinds of fault and with pairs, on this machine and on a cluster."""

import json
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path
from threading import Timer
from typing import Any

from benchmarks.bench import ROOT, RPB4_AMENDED, Bench
from benchmarks.measuring import measure
from benchmarks.report import megabytes, seconds
from rpbcheck.netlist import load

_POINTS = ROOT / "benchmarks" / "drawn" / "strelka9_new.net"
_USES = "возможно минус: МК\nвозможно обратно: ПК и было МК\n"
"""The sheet states no `possible` property, and `--detection` needs one."""
_SINGLES_SECONDS, _PAIRS_SECONDS = 120, 900


def run(bench: Bench) -> None:
    bench.report.heading("Failure analysis")
    points = bench.written(_POINTS.name, _POINTS.read_text(encoding="utf-8") + _USES)
    pairs = _pairs_against_safety()
    rows = [
        _measured(
            bench, path, "all kinds, with detection", _SINGLES_SECONDS, "--kinds=all", "--detection"
        )
        for path in (RPB4_AMENDED, points)
    ]
    patient = replace(bench, timeout=max(bench.timeout, _PAIRS_SECONDS))
    rows.append(_measured(patient, RPB4_AMENDED, "pairs", _PAIRS_SECONDS, *pairs))
    rows.append(
        _measured(
            patient, RPB4_AMENDED, "pairs of all kinds", _PAIRS_SECONDS, "--kinds=all", *pairs
        )
    )
    bench.report.table(
        ["File", "Analysis", "Faults", "Cut sets", "Undecided", "Time", "Memory"], rows
    )


def run_on_cluster(bench: Bench) -> None:
    """Kills one of two workers while the pairs are tried, and compares the results."""
    from distributed import LocalCluster

    bench.report.heading("Pairs of faults on a cluster")
    pairs = ["faults", str(RPB4_AMENDED), *_pairs_against_safety()]
    local, expected = bench.rpbcheck(*pairs)
    with LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as cluster:
        nanny = cluster.workers[0]
        nanny.auto_restart, address = False, nanny.worker_address
        killer = Timer(local.seconds / 2, os.kill, (nanny.pid, signal.SIGKILL))
        killer.start()
        ran = measure(
            [
                sys.executable,
                "-m",
                "rpbcheck",
                *pairs,
                "--format=json",
                f"--scheduler={cluster.scheduler_address}",
            ]
        )
        killer.cancel()
        has_lost_one = address not in cluster.scheduler.workers
    found = json.loads(ran.out)
    is_same = _cut_sets(found) == _cut_sets(expected) and not _undecided(found)
    times = f"{seconds(ran.seconds)}, against {seconds(local.seconds)}"
    figure = f"{'the same' if is_same else 'other'} cut sets in {times}"
    bench.report.target(
        "a cluster that loses a worker gives the same result", figure, is_same and has_lost_one
    )


def _pairs_against_safety() -> list[str]:
    properties = load(RPB4_AMENDED).properties.values()
    return ["--order=2", *(f"--property={it.name}" for it in properties if it.concern == "safety")]


def _measured(bench: Bench, path: Path, what: str, limit: int, *options: str) -> list[str]:
    runs = [bench.rpbcheck("faults", path, *options, f"--seed={n}") for n in range(bench.seeds)]
    ran, document = max(runs, key=lambda each: (_undecided(each[1]), each[0].seconds))
    undecided = _undecided(document)
    figure, is_met = (
        f"{seconds(ran.seconds)}, {undecided} undecided",
        ran.seconds <= limit and not undecided,
    )
    bench.report.target(f"{path.name}, {what}, in {limit} s", figure, is_met)
    counts = (len(document["faults"]), len(_cut_sets(document)), undecided)
    return [path.name, what, *map(str, counts), seconds(ran.seconds), megabytes(ran.megabytes)]


def _cut_sets(document: dict[str, Any]) -> set[tuple[str, ...]]:
    return {(it["name"], *cut["faults"]) for it in document["properties"] for cut in it["cut_sets"]}


def _undecided(document: dict[str, Any]) -> int:
    left = [each["undecided"] for each in document["properties"]]
    detections = sum(each.get("detection") == "undecided" for each in document["faults"])
    return detections + sum(len(each["faults"]) + int(each["pairs"]) for each in left)

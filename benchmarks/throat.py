"""Installations that are written flat: a station throat, a ladder, and a sheet of point control."""

from dataclasses import replace
from pathlib import Path
from random import Random

from benchmarks import ladder
from benchmarks.bench import Bench, Timed, worst
from benchmarks.drawn_circuits import DRAWN
from benchmarks.report import megabytes, ratio, seconds
from benchmarks.rivals import RIVALS, race
from benchmarks.switching import count_undecided
from rpbcheck.circuit.source import InputError
from rpbcheck.export.problem import problem_of
from rpbcheck.netlist import load
from rpbcheck.verification import properties_of

_THROATS = ("bmrc_throat.net", "bmrc_throat_parallel.net")
_CORRECTED = "bmrc_throat_corrected.net"
_SECONDS, _MEGABYTES = 600, 4000
_SHARE_AFTER_A_CHANGE = 0.1
_CHANGED = ("П -- 1СП1:21-22 -- [1СП-МСП]", "П -- 1СП:81-82 -- [1СП-МСП]")
_LADDER_TRACKS, _FLAT_RATIO = 8, 1.3
_SECONDS_FOR_THE_SHEET = {"faults": 30, "coverage": 15}


def run(bench: Bench) -> None:
    bench.report.heading("A station throat")
    patient = replace(bench, timeout=_SECONDS)
    header = ["File", "Decided", "Violated", "Time", "Memory"]
    rows = [row for name in _THROATS for row in _rows(patient, DRAWN / name)]
    rows.append(_row(_CORRECTED, worst(patient.verify_each_seed(DRAWN / _CORRECTED))))
    bench.report.table(header, rows)


def _rows(bench: Bench, path: Path) -> list[list[object]]:
    proofs = str(bench.scratch / f"{path.stem}_proofs")
    runs = [bench.verify(path, "--proofs", proofs)]
    runs += [bench.verify(path, "--seed", str(seed)) for seed in range(1, bench.seeds)]
    first = worst(runs)
    bench.time_target(path.name, _SECONDS, first)
    bench.memory_target(path.name, first, _MEGABYTES)

    bench.written("bmrc_table.csv", (DRAWN / "bmrc_table.csv").read_text(encoding="utf-8"))
    changed = bench.written(path.name, path.read_text(encoding="utf-8").replace(*_CHANGED))
    limit = round(_SHARE_AFTER_A_CHANGE * runs[0].seconds)
    again = replace(bench, timeout=limit).verify(changed, "--proofs", proofs)
    bench.time_target(f"{path.name} after one change", limit, again)

    rows = [_row(path.name, first), _row("after one change, with `--proofs`", again)]
    if "spacer" in bench.rivals and (rival := _spacer_on_a_sample(bench, path)):
        bench.report.check(f"Spacer on {path.name}", rival.verdicts, first.verdicts)
        ours = sum(first.verdicts[name] != "unknown" for name in rival.outcomes)
        rows.append(_row(f"Spacer, on a sample of which rpbcheck decides {ours}", rival))
    return rows


def _row(name: str, timed: Timed) -> list[object]:
    return [name, timed.decided, timed.violated, seconds(timed.seconds), megabytes(timed.megabytes)]


def _spacer_on_a_sample(bench: Bench, path: Path) -> Timed | None:
    """Returns None if the wiring has no exact solve, which the export needs."""
    circuit = load(path)
    sample = Random(0).sample(properties_of(circuit), bench.sample)
    try:
        return race(bench, RIVALS["spacer"], problem_of(circuit, sample))
    except InputError:
        return None


def run_flat(bench: Bench) -> None:
    report = bench.report
    report.heading("Flat netlists")
    bench.written("ladder.csv", ladder.table(_LADDER_TRACKS))
    with_modules = bench.written("ladder.net", ladder.netlist(_LADDER_TRACKS, "ladder.csv"))
    paths = with_modules, DRAWN / "ladder32_flat.net"
    modular, flat = (worst(bench.verify_each_seed(path)) for path in paths)
    rows = [_row("the ladder with modules", modular), _row("ladder32_flat.net", flat)]
    report.table(["File", "Decided", "Violated", "Worst seed", "Memory"], rows)
    report.target(
        f"the flat ladder takes at most {_FLAT_RATIO} times as long as with modules",
        f"{ratio(flat.seconds, modular.seconds)}, {flat.unknown} unknown",
        flat.seconds <= _FLAT_RATIO * modular.seconds and not flat.unknown,
    )
    for command, limit in _SECONDS_FOR_THE_SHEET.items():
        options = ["--lasting"] if command == "faults" else []
        runs = [
            bench.rpbcheck(command, DRAWN / "strelka9_new.net", *options, "--seed", str(seed))
            for seed in range(bench.seeds)
        ]
        taken = max(ran.seconds for ran, _ in runs)
        undecided = max(count_undecided(document) for _, document in runs)
        report.target(
            f"{command} of strelka9_new.net decided in {limit} s",
            f"{seconds(taken)}, {undecided} undecided",
            taken <= limit and not undecided,
        )

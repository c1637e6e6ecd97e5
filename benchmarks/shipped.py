"""The project's own netlists through the command line: circuits/ and tests/cases."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import CIRCUITS, ROOT, RPB4_AMENDED, Bench, Timed, worst
from benchmarks.report import megabytes, seconds

_SECONDS_FOR_A_CIRCUIT = 10
_SECONDS_FOR_ALL = 90
_SECONDS_FOR_RPB4 = 10
_MEGABYTES_FOR_RPB4 = 500
_ABOUT_A_SECOND = 1.5


def verify_circuit(bench: Bench, path: Path, *options: str) -> Timed:
    """An original has its bulletin's defects; in every other circuit all is proved."""
    timed = bench.verify(path, *options)
    if not path.stem.endswith("_original"):
        proved = dict.fromkeys(timed.verdicts, "proved")
        bench.report.check(f"rpbcheck on {path.name}", timed.verdicts, proved)
    elif set(timed.verdicts.values()) == {"proved"}:
        bench.report.wrong.append(f"rpbcheck on {path.name}: no defect was found.")
    return timed


def run_circuits(bench: Bench) -> None:
    bench.report.heading("The circuits")
    runs = {
        path: worst([verify_circuit(bench, path, "--seed", str(n)) for n in range(bench.seeds)])
        for path in sorted(CIRCUITS.glob("*.net"))
    }
    _table(bench, runs)
    bench.time_target(RPB4_AMENDED.name, _SECONDS_FOR_RPB4, runs[RPB4_AMENDED])
    bench.memory_target(RPB4_AMENDED.name, runs[RPB4_AMENDED], _MEGABYTES_FOR_RPB4)
    bench.time_target("each circuit", _SECONDS_FOR_A_CIRCUIT, worst([*runs.values()]))
    bench.time_target("all circuits", _SECONDS_FOR_ALL, *runs.values())


def run_cases(bench: Bench) -> None:
    bench.report.heading("The small cases")
    paths = sorted(ROOT.glob("tests/cases/*.net"))
    runs = {path: worst(bench.verify_each_seed(path)) for path in paths}
    _table(bench, runs)
    bench.time_target("each small case", _ABOUT_A_SECOND, worst([*runs.values()]))


def _table(bench: Bench, runs: dict[Path, Timed]) -> None:
    bench.report.table(["File", "Decided", "Violated", "Time", "Memory"], _rows(runs))


def _rows(runs: dict[Path, Timed]) -> Iterator[list[object]]:
    for path, ours in runs.items():
        figures = [seconds(ours.seconds), megabytes(ours.megabytes)]
        yield [path.name, ours.decided, ours.violated, *figures]
    yield ["total", "", "", seconds(sum(each.seconds for each in runs.values())), ""]

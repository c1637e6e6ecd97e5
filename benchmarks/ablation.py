"""Measures each heuristic of `rpbcheck/tuning.py` by turning it off.

Each switch is tried on the workloads that read it, the cheapest first, until one shows a benefit.
The engines are randomised, so one slow run proves little. Seed 0 only selects a workload, and the
benefit must then appear in the mean of several other seeds.
"""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from statistics import mean

from benchmarks.bench import CIRCUITS, RPB4_AMENDED, RPB4_ORIGINAL, Bench, Failed
from benchmarks.drawn_circuits import DRAWN
from benchmarks.switching import Measurement, Trial, Workload, run_trial, switches
from benchmarks.timed_circuits import TIMED

_SLOWER, _MIN_SECONDS_LOST = 1.25, 0.2
_LONGER_RUNS, _MORE_UNDECIDED = 1.05, 1.1
_LIMIT_FACTOR = 3
"""A run without a heuristic is stopped after this many times the usual work."""

_STATIONS = (
    Workload("verify", DRAWN / "ladder32_flat.net"),
    Workload("verify", DRAWN / "bmrc_throat_parallel.net"),
    Workload("verify", DRAWN / "bmrc_throat_parallel.net", ("Н_IП_vacant", "Ч4_отпр_vacant")),
)
_OTHER_COMMANDS = (
    Workload("lint", RPB4_AMENDED),
    Workload("faults", RPB4_AMENDED),
    Workload("coverage", CIRCUITS / "crossing_line_amended.net"),
    Workload("margin", CIRCUITS / "crossing_line_amended.net", ("APPROACH",)),
    Workload("diff", RPB4_ORIGINAL, (str(RPB4_AMENDED), "--no-coverage")),
)


def run(bench: Bench) -> None:
    bench.report.heading("Each heuristic turned off")
    paths = [*CIRCUITS.glob("*.net"), *TIMED.glob("*.net")]
    workloads = [Workload("verify", path) for path in (*sorted(paths), *bench.netlists)]
    ablation = Ablation([*workloads, *_STATIONS, *_OTHER_COMMANDS], bench.seeds, bench.timeout)
    names = bench.switches or switches()
    with ThreadPoolExecutor(bench.jobs) as threads:
        ablation.measure_usual_runs(threads)
        rows = threads.map(lambda name: [f"`{name}`", *ablation.benefit_of(name)], names)
        bench.report.table(["Switch", "Workload", "Without it"], rows)


def measure_trial(trial: Trial) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(run_trial, trial).result()


class Ablation:
    def __init__(
        self,
        workloads: Sequence[Workload],
        seeds: int,
        limit: float,
        measure: Callable[[Trial], Measurement] = measure_trial,
    ) -> None:
        self._workloads, self._seeds, self._limit, self._measure = workloads, seeds, limit, measure
        self._usual: dict[Workload, list[Measurement]] = {}

    def measure_usual_runs(self, threads: ThreadPoolExecutor) -> None:
        """Runs every workload with all heuristics on."""

        def runs_of(workload: Workload) -> list[Measurement]:
            trials = (
                Trial(workload, seed, frozenset(), self._limit) for seed in range(self._seeds)
            )
            return list(map(self._measure, trials))

        self._usual = dict(zip(self._workloads, threads.map(runs_of, self._workloads), strict=True))

    def benefit_of(self, *names: str) -> tuple[str, str]:
        """Returns the first workload that is worse without these switches, and how it is worse."""
        off = frozenset(names)
        relevant = [each for each, runs in self._usual.items() if runs[0].reached & off]
        relevant.sort(key=lambda each: sum(run.cpu_seconds for run in self._usual[each]))
        for workload in relevant:
            if loss := self._confirmed_loss(workload, off):
                return str(workload), loss
        return f"{len(relevant)} tried", "no worse"

    def _confirmed_loss(self, workload: Workload, off: frozenset[str]) -> str | None:
        usual = self._usual[workload]
        limit = self._limit
        if workload.command == "verify":
            # The other commands divide their time limit into stages, so it must stay the same.
            limit = min(limit, _LIMIT_FACTOR * max(each.work for each in usual) + 1)

        def run_with(seed: int) -> Measurement:
            found = self._measure(Trial(workload, seed, off, limit))
            _check_verdicts(workload, usual[0], found)
            return found

        if not _loss(usual, [run_with(0)]):
            return None
        return _loss(usual, [run_with(seed) for seed in range(1, self._seeds + 1)])


def _loss(usual: Sequence[Measurement], runs: Sequence[Measurement]) -> str | None:
    """Says how the runs are worse than the usual ones on average, or returns None."""
    usually_open, now_open = (max(each.undecided for each in group) for group in (usual, runs))
    if now_open > _MORE_UNDECIDED * usually_open:
        return f"up to {now_open - usually_open} more undecided"
    before, after = (mean(each.cpu_seconds for each in group) for group in (usual, runs))
    if after > max(_SLOWER * before, before + _MIN_SECONDS_LOST):
        return f"{after / before:.1f} times as slow"
    before, after = max(each.moves for each in usual), mean(each.moves for each in runs)
    if after > _LONGER_RUNS * before > 0:
        return f"runs {after / before:.2f} times as long"
    return None


def _check_verdicts(workload: Workload, usual: Measurement, other: Measurement) -> None:
    for name, verdict in other.verdicts.items():
        if {verdict, usual.verdicts[name]} == {"proved", "violated"}:
            raise Failed(f"a switch changed the verdict of {name} in {workload}.")

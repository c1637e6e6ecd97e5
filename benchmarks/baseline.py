"""This checkout against another release. They take turns, since a machine's speed drifts."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.bench import CIRCUITS, Bench, Timed, worst
from benchmarks.report import ratio, seconds
from benchmarks.timed_circuits import TIMED


def run(bench: Bench) -> None:
    bench.report.heading("Against another release")
    groups = {
        "the circuits": sorted(CIRCUITS.glob("*.net")),
        "the timed circuits": sorted(TIMED.glob("*.net")),
    }
    if bench.netlists:
        groups = {"the netlists": list(bench.netlists)}
    header = ["File", "Worst seed", "The baseline's", "Ratio"]
    bench.report.table(header, (row for each in groups.items() for row in _rows(bench, *each)))


def _rows(bench: Bench, group: str, paths: Sequence[Path]) -> Iterator[list[str]]:
    total, old_total, has_lost = 0.0, 0.0, False
    for path in paths:
        ours, old = _both(bench, path)
        total, old_total = total + ours.seconds, old_total + old.seconds
        has_lost |= ours.unknown > old.unknown
        cells = [f"{each.decided}, {seconds(each.seconds)}" for each in (ours, old)]
        yield [path.name, *cells, ratio(ours.seconds, old.seconds)]
    yield [group, seconds(total), seconds(old_total), ratio(total, old_total)]
    bench.report.target(
        f"{group} are no slower than with the baseline, and no less is decided",
        ratio(total, old_total),
        total <= old_total and not has_lost,
    )


def _both(bench: Bench, path: Path) -> tuple[Timed, Timed]:
    ours, old = [], []
    for seed in range(bench.seeds):
        ours.append(bench.verify(path, "--seed", str(seed)))
        old.append(bench.verify(path, "--seed", str(seed), program=bench.baseline))
        bench.report.check(f"the baseline on {path.name}", old[-1].verdicts, ours[-1].verdicts)
    return worst(ours), worst(old)

"""Ordinary timed circuits from nothing and again from their proofs, and what each engine wins."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import CIRCUITS, ROOT, Bench, Timed, worst
from benchmarks.report import megabytes, ratio, seconds
from rpbcheck.engine.names import ENGINES

TIMED = ROOT / "benchmarks" / "timed"

_SECONDS, _MEGABYTES = 60, 2000
_SECONDS_AGAIN = 5
_SYNTHETIC, _SECONDS_FOR_SYNTHETIC = ("many_times", "chain100", "fischer16"), 10
_GROWTH_FOR_TENFOLD = 15
_SECONDS_FOR_A_MARGIN = 30
_MARGINS = {"abtc_amended.net": "RepeaterRelease", "crossing_line_amended.net": "APPROACH"}


def run(bench: Bench) -> None:
    report = bench.report
    report.heading("Timed circuits")
    paths = [*sorted(CIRCUITS.glob("turnout*.net")), *sorted(TIMED.glob("*.net"))]
    header = ["File", "Decided", "Violated", "Best seed", "Worst seed", "Memory", "From proofs"]
    report.table(header, (_row(bench, path) for path in paths))
    short = TIMED / "chain100.net"
    long = bench.written("chain1000.net", short.read_text(encoding="utf-8").replace("100", "1000"))
    before, after = (worst(bench.verify_each_seed(path)) for path in (short, long))
    report.target(
        f"ten times the chain costs at most {_GROWTH_FOR_TENFOLD} times as much",
        f"{ratio(after.seconds, before.seconds)}, {after.unknown} unknown",
        after.seconds <= _GROWTH_FOR_TENFOLD * before.seconds and not after.unknown,
    )


def _row(bench: Bench, path: Path) -> list[object]:
    runs: list[Timed] = []
    again: list[Timed] = []
    for seed in range(bench.seeds):
        options = ["--seed", str(seed), "--proofs", str(bench.scratch / f"{path.stem}-{seed}")]
        runs.append(bench.verify(path, *options))
        again.append(bench.verify(path, *options))
        for each in (runs[-1], again[-1]):
            bench.report.check(f"seed {seed} on {path.name}", each.verdicts, runs[0].verdicts)
    first, second = worst(runs), worst(again)
    limit = _SECONDS_FOR_SYNTHETIC if path.stem in _SYNTHETIC else _SECONDS
    bench.time_target(path.name, limit, first)
    bench.memory_target(path.name, first, _MEGABYTES)
    bench.time_target(f"{path.name}, from its proofs,", _SECONDS_AGAIN, second)
    times = [seconds(min(each.seconds for each in runs)), seconds(first.seconds)]
    return [
        path.name,
        first.decided,
        first.violated,
        *times,
        megabytes(first.megabytes),
        seconds(second.seconds),
    ]


def run_engines(bench: Bench) -> None:
    """An engine earns its place by being the quickest somewhere."""
    bench.report.heading("Each engine alone")
    bench.report.paragraph("Decided, time, and thousands of queries a second of the engine's time.")
    paths = bench.netlists or sorted(TIMED.glob("*.net"))
    bench.report.table(["File", *ENGINES], ([path.name, *_alone(bench, path)] for path in paths))


def _alone(bench: Bench, path: Path) -> Iterator[str]:
    for engine in ENGINES:
        ran, document = bench.rpbcheck("verify", path, "--engine", engine, "--stats")
        (found,) = document["files"]
        decided = sum(each["verdict"] != "unknown" for each in found["properties"])
        own = next(each for each in found["statistics"] if each["engine"] == engine)
        pace = own["queries"] / max(own["seconds"], 0.001) / 1000
        yield f"{decided} of {len(found['properties'])}, {seconds(ran.seconds)}, {pace:.0f}"


def run_margins(bench: Bench) -> None:
    bench.report.heading("Margins")
    bench.report.table(["File", "Figure", "From", "To", "Worst seed"], _margins(bench))


def _margins(bench: Bench) -> Iterator[list[str]]:
    for name, figure in _MARGINS.items():
        seeds = (str(seed) for seed in range(bench.seeds))
        runs = [bench.rpbcheck("margin", CIRCUITS / name, figure, "--seed", each) for each in seeds]
        ran, document = max(runs, key=lambda each: (each[0].code, each[0].seconds))
        bench.report.target(
            f"both ends of {figure} in {_SECONDS_FOR_A_MARGIN} s",
            seconds(ran.seconds),
            ran.seconds <= _SECONDS_FOR_A_MARGIN and ran.code == 0,
        )
        ends = [document["margins"][0][end]["text"] for end in ("low", "high")]
        yield [name, figure, *ends, seconds(ran.seconds)]

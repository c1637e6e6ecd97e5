"""Stations checked against their route tables."""

from dataclasses import replace

from benchmarks import ladder
from benchmarks.bench import CIRCUITS, Bench, worst
from benchmarks.report import megabytes, ratio, seconds

_TRACKS, _SECONDS_FOR_TWELVE, _SECONDS_FOR_SIXTY, _MEGABYTES = 15, 60, 600, 4000
_CHANGED = ("!WInCheck -- !WC -- WA --", "!WInCheck -- !WC -- S1 --")


def run(bench: Bench) -> None:
    report = bench.report
    report.heading("Route tables")
    twelve = worst(bench.verify_each_seed(CIRCUITS / "station.net"))
    bench.written("ladder.csv", ladder.table(_TRACKS))
    text, proofs = ladder.netlist(_TRACKS, "ladder.csv"), str(bench.scratch / "ladder_proofs")
    patient = replace(bench, timeout=max(bench.timeout, _SECONDS_FOR_SIXTY))
    sixty = patient.verify(bench.written("ladder.net", text), "--proofs", proofs)
    again = bench.verify(bench.written("ladder.net", text.replace(*_CHANGED)), "--proofs", proofs)
    runs = {"12 routes": twelve, "60 routes": sixty, "60 routes, one contact changed": again}
    for name, timed in runs.items():
        report.check(name, timed.verdicts, dict.fromkeys(timed.verdicts, "proved"))
    rows = ([n, it.decided, seconds(it.seconds), megabytes(it.megabytes)] for n, it in runs.items())
    report.table(["Station", "Decided", "Time", "Memory"], rows)
    bench.time_target("12 routes", _SECONDS_FOR_TWELVE, twelve)
    bench.time_target("60 routes", _SECONDS_FOR_SIXTY, sixty)
    bench.memory_target("60 routes", sixty, _MEGABYTES)
    bench.time_target("60 routes after one change", _SECONDS_FOR_SIXTY / 10, again)
    report.paragraph(f"That is {ratio(again.seconds, sixty.seconds)} of the first run.")

"""Measures `rpbcheck repair` on a bulletin's circuit, on a station, and on seeded slips."""

from collections import defaultdict
from dataclasses import replace
from statistics import median

from benchmarks.bench import ROOT, RPB4_ORIGINAL, Bench
from benchmarks.report import seconds
from benchmarks.slips import slips

_WHOLE = {RPB4_ORIGINAL: 120, ROOT / "benchmarks" / "timed" / "station12_slip.net": 300}
_HELD_OUT = ROOT / "benchmarks" / "held_out"
"""These circuits play no part in tuning. `repair_ranking` has those that do."""
_SLIPS_PER_CIRCUIT, _SECONDS, _SEED = 16, 60, 0


def run(bench: Bench) -> None:
    bench.report.heading("Repair")
    for path, limit in _WHOLE.items():
        ran, document = bench.rpbcheck("repair", path)
        figure = f"{seconds(ran.seconds)}, {len(document['proposals'])} proposals"
        is_met = document["outcome"] == "mended" and ran.seconds <= limit
        bench.report.target(f"{path.name} mended in {limit} s", figure, is_met)


def run_slips(bench: Bench) -> None:
    """Times each slip up to its first proposal, without the failure analysis."""
    bench.report.heading("Repair of seeded slips")
    brief = replace(bench, timeout=_SECONDS)
    tried, mended = defaultdict[str, int](int), defaultdict[str, list[float]](list)
    for netlist in sorted(_HELD_OUT.glob("*.net")):
        for slip in slips(netlist, _SLIPS_PER_CIRCUIT, bench.scratch / "slips", _SEED):
            ran, document = brief.rpbcheck("repair", slip.path, "--proposals", "1", "--no-faults")
            outcome = document["outcome"]
            bench.report.paragraph(
                f"{netlist.name}, {slip.kind}: {outcome} in {seconds(ran.seconds)}"
            )
            tried[slip.kind] += 1
            if outcome == "mended":
                mended[slip.kind].append(ran.seconds)
    rows = (
        [
            kind,
            f"{len(mended[kind])} of {count}",
            seconds(median(mended[kind])) if mended[kind] else "",
        ]
        for kind, count in tried.items()
    )
    bench.report.table(["Slip", "Mended", "Median time"], rows)
    total = sum(map(len, mended.values()))
    bench.report.paragraph(f"{total} of {sum(tried.values())} mended in {_SECONDS} s each.")

"""`rpbcheck repair` on a bulletin's circuit, on a station, and on seeded slips."""

from collections import defaultdict
from dataclasses import replace
from statistics import median

from benchmarks.bench import ROOT, RPB4_ORIGINAL, Bench
from benchmarks.report import seconds
from benchmarks.slips import slips

_WHOLE = {RPB4_ORIGINAL: 120, ROOT / "benchmarks" / "timed" / "station12_slip.net": 300}
_SLIPS, _ENOUGH, _SECONDS = 50, 45, 60
_SEED = 3
"""The search was tuned on the slips of seeds 1 and 2."""


def run(bench: Bench) -> None:
    bench.report.heading("Repair")
    for path, limit in _WHOLE.items():
        ran, document = bench.rpbcheck("repair", path)
        figure = f"{seconds(ran.seconds)}, {len(document['proposals'])} proposals"
        is_met = document["outcome"] == "mended" and ran.seconds <= limit
        bench.report.target(f"{path.name} mended in {limit} s", figure, is_met)


def run_slips(bench: Bench) -> None:
    """Up to the first proposal that has passed the gate. The failure analysis comes after that."""
    bench.report.heading("Repair of seeded slips")
    brief, times = replace(bench, timeout=_SECONDS), defaultdict[str, list[float | None]](list)
    for slip in slips(_SLIPS, bench.scratch / "slips", seed=_SEED):
        ran, document = brief.rpbcheck("repair", slip.path, "--proposals", "1", "--no-faults")
        is_mended = document["outcome"] == "mended" and ran.seconds <= _SECONDS
        bench.report.paragraph(
            f"{slip.path.name}, {slip.kind}: {document['outcome']} in {seconds(ran.seconds)}"
        )
        times[slip.path.name].append(ran.seconds if is_mended else None)
    mended = {name: [each for each in own if each is not None] for name, own in times.items()}
    rows = (
        [name, f"{len(own)} of {len(times[name])}", seconds(median(own)) if own else ""]
        for name, own in mended.items()
    )
    bench.report.table(["Circuit", "Mended", "Median time"], rows)
    total = sum(map(len, mended.values()))
    bench.report.target(
        f"{_ENOUGH} of {_SLIPS} mended in {_SECONDS} s each", str(total), total >= _ENOUGH
    )

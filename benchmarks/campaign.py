"""Times `faults` against one `verify` for each fault, and times `coverage`."""

import random
from collections import Counter
from pathlib import Path
from time import perf_counter

from benchmarks.bench import RPB4_AMENDED, Bench
from benchmarks.report import ratio, seconds
from rpbcheck.analysis.faults import Campaign
from rpbcheck.analysis.faults.baseline import verdicts_with
from rpbcheck.analysis.faults.outcome import Effects, verdict_of
from rpbcheck.netlist import load
from rpbcheck.verification import Options

_SECONDS, _COVERAGE_SECONDS = 30, 60
_SPEED_UP = 5
_SEED = 1


def run(bench: Bench, path: Path = RPB4_AMENDED) -> None:
    report = bench.report
    report.heading(f"Single faults of {path.name}")
    began = perf_counter()
    circuit = load(path)
    analysis = Campaign(circuit, options=Options(jobs=bench.jobs, timeout=bench.timeout)).run()
    together = perf_counter() - began
    faults = analysis.faults
    sample = random.Random(_SEED).sample(faults, min(bench.sample, len(faults)))
    options = Options(jobs=bench.jobs, timeout=bench.timeout, vacuity=False, stories=False)
    without_faults: dict[str, str] = {
        each.property.name: each.holds_without_faults for each in analysis.properties
    }
    began = perf_counter()
    for fault in sample:
        alone = verdicts_with(circuit, [fault], options)
        found = without_faults | _unproved(analysis.effects[fault.name])
        report.check(f"rpbcheck faults with {fault.name}", found, alone)
    singly = (perf_counter() - began) * len(faults) / len(sample)
    scaled = f"one verify for each: a random {len(sample)} (seed {_SEED}), scaled up"
    report.table(
        [f"{len(faults)} faults", "Time"],
        [("all at once", seconds(together)), (scaled, seconds(singly))],
    )
    unknown = sum(len(each.undecided_faults) for each in analysis.properties)
    decided = not unknown and "unknown" not in map(verdict_of, analysis.properties)
    report.target(
        f"all single faults of {path.name} decided in {_SECONDS} s",
        f"{seconds(together)}, {unknown} unknown",
        decided and together <= _SECONDS,
    )
    report.target(
        f"faults is at least {_SPEED_UP} times as fast as one verify for each",
        ratio(singly, together),
        decided and singly >= _SPEED_UP * together,
    )


def run_coverage(bench: Bench, path: Path = RPB4_AMENDED) -> None:
    report = bench.report
    report.heading(f"Coverage of {path.name}")
    ran, document = bench.rpbcheck("coverage", path)
    counts = Counter(each["status"] for each in document["contacts"])
    report.table(["Status", "Contacts"], [(status, str(n)) for status, n in counts.items()])
    report.target(
        f"the coverage of {path.name} decided in {_COVERAGE_SECONDS} s",
        f"{seconds(ran.seconds)}, {counts['undecided']} undecided",
        ran.seconds <= _COVERAGE_SECONDS and not counts["undecided"],
    )


def _unproved(effects: Effects) -> dict[str, str]:
    broken = {each.name: "violated" for each in effects.breaks}
    return broken | {each.name: "unknown" for each in effects.undecided}

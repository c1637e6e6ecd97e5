"""`python -m benchmarks`."""

import compileall
import platform
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from benchmarks import (
    ablation,
    baseline,
    campaign,
    capacitors,
    changes,
    commissioning,
    drawn_circuits,
    failures,
    folder,
    large_tables,
    repair_ranking,
    repairs,
    scale,
    shipped,
    tables,
    throat,
    timed_circuits,
)
from benchmarks.bench import ROOT, Bench, Failed
from benchmarks.report import Report
from benchmarks.rivals import RIVALS
from benchmarks.switching import switches
from rpbcheck.circuit.source import InputError
from rpbcheck.workers.pool import available_cores

_SUITES: dict[str, Callable[[Bench], None]] = {
    "circuits": shipped.run_circuits,
    "cases": shipped.run_cases,
    "timed": timed_circuits.run,
    "engines": timed_circuits.run_engines,
    "margins": timed_circuits.run_margins,
    "timer": scale.run_timer,
    "diff": changes.run_diff,
    "faults": campaign.run,
    "failures": failures.run,
    "cluster": failures.run_on_cluster,
    "commission": commissioning.run,
    "coverage": campaign.run_coverage,
    "repair": repairs.run,
    "slips": repairs.run_slips,
    "loads": scale.run_loads,
    "drawn": drawn_circuits.run,
    "installations": drawn_circuits.run_installations,
    "flat": throat.run_flat,
    "throat": throat.run,
    "capacitors": capacitors.run,
    "baseline": baseline.run,
    "tables": tables.run,
    "large-tables": large_tables.run,
    "stations": scale.run_stations,
    "contact": changes.run_contact,
    "netlists": folder.run,
    "ablation": ablation.run,
    "repair-ranking": repair_ranking.run,
}
_NEED_NETLISTS = {"contact", "installations", "netlists"}
_ONLY_WHEN_NAMED = {
    "engines",
    "throat",
    "capacitors",
    "failures",
    "cluster",
    "ablation",
    "repair-ranking",
}
_COUNT, _SECONDS = click.IntRange(min=1), click.FloatRange(min=0, min_open=True)


@click.command(context_settings={"show_default": True})
@click.argument("suites", nargs=-1, type=click.Choice(list(_SUITES)))
@click.option(
    "--netlists",
    "places",
    multiple=True,
    type=click.Path(exists=True, path_type=Path),
    help="A folder of netlists, or one, with verdicts in comments. May be repeated.",
)
@click.option(
    "--rival",
    "rivals",
    multiple=True,
    type=click.Choice([*RIVALS, "none"]),
    default=list(RIVALS),
    help="A checker to run beside rpbcheck. May be repeated.",
)
@click.option("--rival-limit", type=_SECONDS, default=10, help="A rival's seconds for a property.")
@click.option("--timeout", type=_SECONDS, default=300, help="Seconds for one run of rpbcheck.")
@click.option("--jobs", type=_COUNT, default=available_cores(), help="Processes for each checker.")
@click.option("--relays", type=_COUNT, nargs=2, default=(100, 1000), help="The stations' sizes.")
@click.option("--sample", type=_COUNT, default=12, help="The size of a random sample.")
@click.option("--seeds", type=_COUNT, default=3, help="How many to take the worst of.")
@click.option(
    "--switch",
    "switches",
    multiple=True,
    type=click.Choice(switches()),
    metavar="NAME",
    help="A heuristic for `ablation` to measure, instead of all. May be repeated.",
)
@click.option("--baseline", help="The rpbcheck command of another release, to time beside this.")
def main(
    suites: Sequence[str], places: Sequence[Path], rivals: Sequence[str], **settings: Any
) -> None:
    """Measure rpbcheck against its targets, check every verdict, and print Markdown.

    If no suite is named, all run except `engines`, `throat`, `capacitors`, `failures`, `cluster`,
    `ablation` and `repair-ranking`.
    `netlists`, `installations` and `contact` need --netlists. `baseline` needs --baseline.
    Exits with 1 if a verdict is wrong or a command fails, and with 3 if a target is missed.
    """
    netlists = [path for place in places for path in _netlists_in(place)]
    lacking = dict.fromkeys(() if netlists else _NEED_NETLISTS, "--netlists")
    if not settings["baseline"]:
        lacking["baseline"] = "--baseline"
    for name in suites:
        if name in lacking:
            raise click.UsageError(f"The suite `{name}` needs {lacking[name]}.")
    left_out = {*_ONLY_WHEN_NAMED, *lacking}
    chosen = suites or [name for name in _SUITES if name not in left_out]
    # An installed package is compiled, and a checkout should not start up more slowly.
    compileall.compile_dir(ROOT / "rpbcheck", quiet=2)
    report = Report()
    report.paragraph(
        f"{settings['jobs']} of {available_cores()} cores, {platform.system()} on "
        f"{platform.machine()}, Python {platform.python_version()}, Z3 {version('z3-solver')}."
    )
    with TemporaryDirectory(prefix="rpbcheck-bench-") as scratch:
        named = [name for name in rivals if name in RIVALS]
        bench = Bench(
            report=report, scratch=Path(scratch), netlists=netlists, rivals=named, **settings
        )
        for name in dict.fromkeys(chosen):
            try:
                _SUITES[name](bench)
            except (Failed, InputError) as failure:
                report.wrong.append(f"The suite `{name}` broke off. {failure}")
                report.paragraph(report.wrong[-1])
    raise SystemExit(report.conclude())


def _netlists_in(place: Path) -> list[Path]:
    found = sorted(place.glob("*.net")) if place.is_dir() else [place]
    if not found:
        raise click.BadParameter(f"there is no .net file in {place}.", param_hint="--netlists")
    return found


if __name__ == "__main__":
    main()

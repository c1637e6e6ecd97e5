"""Wiring as it is drawn: coils in series, a common return wire, and whole installations."""

from pathlib import Path
from time import perf_counter

from benchmarks.bench import ROOT, Bench, Timed, worst
from benchmarks.report import megabytes, ratio, seconds
from rpbcheck.model.translate import translate
from rpbcheck.netlist import load
from rpbcheck.verification import goal_of, properties_of

DRAWN = ROOT / "benchmarks" / "drawn"

_SECONDS = {"series_string.net": 5, "line_common.net": 120}
_SECONDS_FOR_AN_INSTALLATION, _MEGABYTES_FOR_AN_INSTALLATION = 60, 1000
_GROWTH_FOR_TENFOLD = 30
_SECONDS_FOR_A_MODEL = 10
_HEADER = ["File", "Decided", "Violated", "Worst seed", "Memory"]

_STRING = """
supply П М 24V
type КС coil 3.4ohm pickup 135mA release 45mA pick 50ms..200ms drop 10ms..60ms
input Н, К, Кн
relay НКС : КС
relay X pick 50ms drop 50ms
resistor R 20ohm
П -- [R] -- [НКС] -- Н -- @s0
@s0 -- !Н -- К -- М
П -- Кн -- [X] -- М
always unrelated: (Кн for 1s) implies X  # proved
always picks: ((Н and СП1 and МК1 and not ПК1 and not Н1 and И1) for 1s) implies КС1  # proved
always drops: (not СП2 for 100ms) implies not КС2  # proved
"""
_TRACK = """
input СП{n}, ПК{n}, МК{n}, Н{n}, И{n}
relay КС{n}, ЧКС{n}, ПКС{n} : КС
resistor R{n} 20ohm
@s{before} -- СП{n} -- [КС{n}] -- @p{n}
@p{n} -- МК{n} -- @t{n}
@p{n} -- ПК{n} -- {onward}
П -- [R{n}] -- [ЧКС{n}] -- Н{n} -- @t{n}
@t{n} -- !Н{n} -- [ПКС{n}] -- И{n} -- М
"""


def string_of(tracks: int) -> str:
    """The wiring of `series_string.net` at any length, with two properties of the string itself."""
    return _STRING + "".join(
        _TRACK.format(n=n, before=n - 1, onward="М" if n == tracks else f"@s{n}")
        for n in range(1, tracks + 1)
    )


def _row(path: Path, timed: Timed) -> list[object]:
    figures = [seconds(timed.seconds), megabytes(timed.megabytes)]
    return [path.name, timed.decided, timed.violated, *figures]


def run(bench: Bench) -> None:
    report = bench.report
    report.heading("Wiring as it is drawn")
    strings = [bench.written(f"string_{count}.net", string_of(count)) for count in (5, 50)]
    paths = [*(DRAWN / name for name in _SECONDS), *strings]
    runs = {path: worst(bench.verify_each_seed(path)) for path in paths}
    report.table(_HEADER, (_row(*each) for each in runs.items()))
    for name, limit in _SECONDS.items():
        bench.time_target(name, limit, runs[DRAWN / name])
    short, long = (runs[path] for path in strings)
    report.target(
        f"ten times the tracks cost at most {_GROWTH_FOR_TENFOLD} times as much",
        f"{ratio(long.seconds, short.seconds)}, {long.unknown} unknown",
        long.seconds <= _GROWTH_FOR_TENFOLD * short.seconds and not long.unknown,
    )
    began = perf_counter()
    throat = load(DRAWN / "bmrc_throat.net")
    translate(throat, [goal_of(each) for each in properties_of(throat)])
    taken = perf_counter() - began
    wording = f"bmrc_throat.net read and translated in {_SECONDS_FOR_A_MODEL} s"
    report.target(wording, seconds(taken), taken <= _SECONDS_FOR_A_MODEL)


def run_installations(bench: Bench) -> None:
    bench.report.heading("Installations")
    runs = {path: worst(bench.verify_each_seed(path)) for path in bench.netlists}
    bench.report.table(_HEADER, (_row(*each) for each in runs.items()))
    for path, timed in runs.items():
        bench.time_target(path.name, _SECONDS_FOR_AN_INSTALLATION, timed)
        bench.memory_target(path.name, timed, _MEGABYTES_FOR_AN_INSTALLATION)

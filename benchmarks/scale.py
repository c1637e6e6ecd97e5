"""How the time grows with the size of a timed station, and with the length of a timer."""

from statistics import median

from benchmarks.bench import Bench, Timed, worst
from benchmarks.folder import compare
from benchmarks.report import ratio, seconds
from benchmarks.stated import expected_verdicts
from benchmarks.station import station

_GROWTH_FOR_TENFOLD = 20
_REPEATS = 5
_NOISE = 1.2

_TWO_RELAYS = """
supply B N
input X
relay Quick pick {quick}ms drop {quick}ms
relay Slow pick {slow}ms drop {quick}ms
B -- X -- [Quick] -- N
B -- Quick -- [Slow] -- N
always not_early: rises Slow implies (Quick for {slow}ms)  # proved
always not_late: (X for {late}ms) implies Slow  # proved
possible picks: Slow  # proved
never lingers: Slow and not Quick  # violated
"""


def run_stations(bench: Bench) -> None:
    report = bench.report
    report.heading("Generated stations")
    report.paragraph(
        "Each property has a command of its own. Its work is the time that rpbcheck reports "
        "for it, without starting up and reading."
    )
    paths = [bench.written(f"station_{size}.net", station(size)) for size in bench.relays]
    names = [name for name in expected_verdicts(paths[0]) if name != "short_circuit"]
    runs = {name: [bench.verify(path, "--property", name) for path in paths] for name in names}
    sizes = [f"{size} relays" for size in bench.relays]
    report.table(
        ["Property", *sizes, "Ratio", *(f"Work, {size}" for size in sizes), "Ratio"],
        ([name, *_growth(name, *pair)] for name, pair in runs.items()),
    )
    worst = max(large.seconds / small.seconds for small, large in runs.values())
    unknown = sum(each.unknown for pair in runs.values() for each in pair)
    allowed = _GROWTH_FOR_TENFOLD * bench.relays[1] / bench.relays[0] / 10
    report.target(
        f"{' against '.join(reversed(sizes))}: at most {allowed:g} times as long for each property",
        f"{worst:.2f} at worst, {unknown} unknown",
        worst <= allowed and not unknown,
    )
    for path in paths:
        compare(bench, path)


def _growth(name: str, small: Timed, large: Timed) -> list[str]:
    before, after = (each.outcomes[name].seconds for each in (small, large))
    walls = [seconds(each.seconds) + " (unknown)" * each.unknown for each in (small, large)]
    work = [seconds(before), seconds(after), ratio(after, before)]
    return [*walls, ratio(large.seconds, small.seconds), *work]


def run_timer(bench: Bench) -> None:
    bench.report.heading("A long timer")
    pairs = {"50 ms beside 200 ms": (50, 200), "10 ms beside 180 s": (10, 180_000)}
    paths = [
        bench.written(f"{slow}.net", _TWO_RELAYS.format(quick=quick, slow=slow, late=2 * slow))
        for quick, slow in pairs.values()
    ]
    rounds = [[bench.verify(path) for path in paths] for _ in range(_REPEATS)]
    ordinary, timer = (median(each.seconds for each in runs) for runs in zip(*rounds, strict=True))
    rows = zip(pairs, map(seconds, (ordinary, timer)), strict=True)
    bench.report.table(["Relays", f"Median of {_REPEATS}"], rows)
    bench.report.target(
        f"a 180 s timer costs no more than an ordinary relay ({_NOISE} times allows for noise)",
        ratio(timer, ordinary),
        timer <= _NOISE * ordinary and not any(each.unknown for runs in rounds for each in runs),
    )


def _bus(count: int) -> str:
    lines = ["supply B N", "resistor R 1ohm", "B -- [R] -- @bus"]
    lines.append("type T pickup 16V release 5V pick ..200ms drop ..60ms")
    for each in range(count):
        lines += [
            f"input X{each}",
            f"relay K{each} : T coil {1000 + 37 * each}ohm",
            f"@bus -- X{each} -- [K{each}] -- N",
        ]
    return "\n".join([*lines, "always picks: (X0 for 1s) implies K0  # proved"])


def run_loads(bench: Bench) -> None:
    bench.report.heading("Many loads behind one resistance")
    paths = [bench.written(f"bus_{count}.net", _bus(count)) for count in (10, 100)]
    small, large = (worst(bench.verify_each_seed(path)) for path in paths)
    bench.report.table(
        ["10 loads", "100 loads"], [[seconds(small.seconds), seconds(large.seconds)]]
    )
    is_met = large.seconds <= _GROWTH_FOR_TENFOLD * small.seconds and not large.unknown
    what = f"100 loads take at most {_GROWTH_FOR_TENFOLD} times as long as 10"
    bench.report.target(what, ratio(large.seconds, small.seconds), is_met)

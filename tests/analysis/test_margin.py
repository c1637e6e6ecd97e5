"""Margins of small circuits whose limits can be worked out by hand."""

from dataclasses import replace
from fractions import Fraction
from math import inf

import pytest

from rpbcheck.analysis.margin import parameters_named, survey
from rpbcheck.analysis.margin.outcome import End
from rpbcheck.analysis.margin.probing import Attempt, Prober
from rpbcheck.circuit.source import InputError
from rpbcheck.reports.margin_terminal import show_survey
from rpbcheck.reports.screen import plain_text
from rpbcheck.simulator import replay
from rpbcheck.verification import Options, goal_of
from tests.cli.running import rpbcheck
from tests.support import circuit_of

# The repeater must outlast a break of 300 ms, and be down 2 s after a lasting one.
REPEATER = """\
supply P M
const Release = 900ms
const CutOff = 2s
process Feed {
    on -> blink after 5s..
    blink -> on after ..300ms
    on -> off
}
relay R pick ..100ms drop Release starts up
P -- Feed.on -- [R] -- M
always rides: not Feed.off implies R
never hangs: R and (Feed.off for CutOff)
possible cut: not R
"""

# The warning begins within 1 s, and must run for 30 s: L > V * 31 s, which is 172.2 m.
CROSSING = """\
supply P M
const V = 20km/h
const L = 200m
process Train {
    far -> near
    near -> crossing after (L / V)..
}
relay W pick ..1s
P -- !Train.far -- [W] -- M
always warned: Train.crossing implies (W for 30s)
"""

# X and Y must not pick within 2 ms of each other.
HOLE = """\
supply P M
const T = 100ms
relay X pick T
relay Y pick 140ms
P -- ([X] | [Y]) -- M
never together: X and Y and not (X for 2ms) and not (Y for 2ms)
"""


def surveyed(text, name=None, resolution=None, **overrides):
    circuit = circuit_of(text, **overrides)
    named = name and parameters_named(circuit, name, overrides)
    return survey(circuit, named, Options(jobs=0, vacuity=False), resolution=resolution)


def limits(margin):
    """Each end, the value beyond it, and what breaks there."""
    return [
        (end.value, end.beyond, end.broken.property.name if end.broken else end.stop)
        for end in (margin.low, margin.high)
    ]


@pytest.mark.parametrize("name", ["Release", "R.drop"])
def test_how_slow_a_repeater_must_and_may_be(name):
    found = surveyed(REPEATER, name)
    (margin,) = found.margins
    assert limits(margin) == [(301, 300, "rides"), (1999, 2000, "hangs")]
    assert (found.verdict, margin.low.gaps, margin.high.gaps) == ("proved", (), ())
    for end in (margin.low, margin.high):
        circuit = margin.parameter.at(found.stated.circuit, end.beyond)
        replay(circuit, end.broken.run, goal_of(end.broken.property))


def test_the_stroke_of_a_point_machine_is_covered_by_one_proof():
    text = """
        include <field>
        const Stroke = 3s
        input Drive
        use PointMachine(X, false, Drive, Stroke..(2 * Stroke))
        never early: X.minus and not (true for 2s)
    """
    (margin,) = surveyed(text, "Stroke", Fraction(100)).margins
    assert limits(margin)[0] == (2000, 1900, "early")
    assert not margin.low.gaps + margin.high.gaps


POLAR = """\
supply P M
const Throw = 100ms
relay X combined pick 200ms..300ms throw Throw pickup 9V release 3V coil.2 5ohm pickup.2 1A
P -- [<X] -- M
never flashes: X and X.n
"""


@pytest.mark.parametrize("name", ["Throw", "X.throw"])
def test_how_slow_a_polar_armature_may_be(name):
    (margin,) = surveyed(POLAR, name).margins
    assert limits(margin)[1] == (199, 200, "flashes")
    assert not margin.low.gaps + margin.high.gaps


def test_the_resistance_of_unequal_windings_is_not_widened():
    with pytest.raises(InputError, match="Give it by a constant"):
        surveyed(POLAR, "X.coil")


def test_how_short_an_approach_may_be_and_how_fast_a_train():
    (length,) = surveyed(CROSSING, "L").margins
    assert limits(length) == [(173, 172, "warned"), (200_000, None, "farthest")]
    (speed,) = surveyed(CROSSING, "V").margins
    assert speed.high.value * 3600 == Fraction("23.2")
    assert (speed.low.stop, speed.low.beyond) == ("invalid", 0)
    assert not (*length.low.gaps, *length.high.gaps, *speed.low.gaps, *speed.high.gaps)


def test_a_constant_in_a_property_is_covered_by_one_proof():
    (margin,) = surveyed(REPEATER, "CutOff", Fraction(100)).margins
    assert limits(margin)[0] == (1000, 900, "hangs")
    assert not margin.low.gaps + margin.high.gaps


@pytest.mark.parametrize("name", ["L", "Train.near->crossing"])
def test_a_violated_circuit_is_told_from_what_value_it_holds(name):
    found = surveyed(CROSSING, name, L="60m")
    assert found.verdict == "violated"
    assert found.margins[0].low.value == (Fraction("172.3") if name == "L" else 31_000)


def test_a_property_that_holds_at_no_value_is_left_out():
    found = surveyed(REPEATER + "never broken: R\n", "Release", Fraction(100))
    assert "broken" not in found.margins[0].properties
    assert (found.verdict, found.margins[0].low.value) == ("violated", 400)
    text = plain_text(lambda screen: show_survey(screen, found))
    assert "proved from 400ms to 1.9s (for only 4 of 5 properties)" in text


def test_a_narrow_hole_between_the_values_tried_is_found():
    (margin,) = surveyed(HOLE, "T").margins
    assert limits(margin) == [(0, None, "unlimited"), (138, 139, "together")]
    assert 200 in margin.high.islands


@pytest.mark.parametrize(
    "change",
    [
        ("relay X pick T", "relay X pick (T * (300ms - T) / 200ms)"),
        ("relay X pick T", "relay X pick T coil (T / 1ms * 1ohm)"),
        ("never together: X", "assume a: not (Y for T) or X\nnever together: X"),
        ("never together: X", "define d = X for T\nassume a: d or true\nnever together: X"),
        ("never together: X", "never together: rises (X for T) and X"),
    ],
)
def test_no_one_proof_is_claimed_where_widening_would_be_unsound(change):
    circuit = circuit_of(HOLE.replace(*change))
    (constant,) = parameters_named(circuit, "T", {})
    assert constant.between(circuit_of(HOLE), Fraction(100), Fraction(200))
    assert constant.between(circuit, Fraction(100), Fraction(200)) is None


def test_a_define_that_is_used_both_ways_takes_the_worst_each_time():
    circuit = circuit_of("""
        supply P M
        const T = 100ms
        input K
        define long = K for T
        never same: long and not long
    """)
    (constant,) = parameters_named(circuit, "T", {})
    hull = constant.between(circuit, Fraction(100), Fraction(200))
    widest = circuit_of("input K\nnever same: K for 100ms and not (K for 200ms)")
    assert (
        hull.properties["same"].condition.operands[1]
        == (widest.properties["same"].condition.operands[1])
    )


def test_a_voltage_is_checked_at_stated_values_only():
    text = """
        const U = 24V
        supply P M U
        relay X pickup 16V release 5V pick ..1s
        P -- [X] -- M
        always up: (true for 2s) implies X
    """
    (margin,) = surveyed(text, "U", Fraction(2)).margins
    assert limits(margin)[0] == (16, 14, "up")
    assert margin.low.checked == (16, 18, 20, 22, 24)
    assert margin.low.gaps == ((16, 18), (18, 20), (20, 22), (22, 24))


@pytest.mark.slow
def test_a_run_that_quick_checks_miss_is_found_by_the_proof(monkeypatch):
    limits_given = []

    def probe(self, parameter, value, names, seconds=inf, real_probe=Prober.probe):
        if seconds == inf or value <= 250:
            return real_probe(self, parameter, value, names)
        if list(names) == ["rides"]:
            limits_given.append(seconds)
        return Attempt(value, undecided="late")

    monkeypatch.setattr(Prober, "probe", probe)
    (margin,) = surveyed(REPEATER, "R.drop", Fraction(20), CutOff="1s").margins
    assert limits(margin)[0] == (320, 300, "rides")
    assert limits_given[-1] > limits_given[0]


# This is zero at six values from 100 ms to 201 ms, and positive between the first two.
_HIDDEN_BUMP = " * ".join(f"((T - {ms}ms) / 10ms)" for ms in (100, 113, 137, 159, 189, 201))


@pytest.mark.parametrize(
    ("relay", "overrides"),
    [
        (f"relay X pick (T + 10s - {_HIDDEN_BUMP} * 1ms)", {}),
        (f"module R(t) {{ relay X pick t }}\nuse R(T + 10s - {_HIDDEN_BUMP} * 1ms)", {}),
        ("const U = 1s\nrelay X pick (T + U)", {"U": f"10s - {_HIDDEN_BUMP} * 1ms"}),
        ("relay X pick (T + (T - 100ms) * (T - 150.5ms) * (T - 201ms) / 10ms / 100ms)", {}),
        ("module R(n) { relay X pick {n}ms }\nuse R(T / 1ms)", {}),
        ("relay X pick (10s + 100ms * 1ms / (T - 120ms))", {}),
    ],
)
def test_samples_that_only_look_monotonic_give_no_single_proof(relay, overrides):
    circuit = circuit_of(HOLE.replace("relay X pick T", relay), **overrides)
    (constant,) = parameters_named(circuit, "T", overrides)
    assert constant.at(circuit, Fraction(201)).relays["X"].pick != circuit.relays["X"].pick
    assert constant.between(circuit, Fraction(100), Fraction(201)) is None


@pytest.mark.parametrize(
    "relay",
    [
        "relay X pick (T + T + T - T)",
        "relay X pick (T * 2 * T / t)",
        'module R(d) { relay X pick d\nnever n "Within {d}": false }\nuse R(2 * T)',
    ],
)
def test_a_monotonic_formula_gives_the_widest_range(relay):
    text = HOLE.replace("const T = 100ms", "const T = Base\nconst Base = 100ms")
    circuit = circuit_of(text.replace("relay X pick T", relay))
    (constant,) = parameters_named(circuit, "T", {})
    pick = constant.between(circuit, Fraction(200), Fraction(100)).relays["X"].pick
    assert (pick.low, pick.high) == (200, 400)


def test_the_listing_has_the_times_that_proofs_use_tightest_first():
    found = surveyed(REPEATER)
    sizes = [(each.parameter.name, each.relative_size) for each in found.margins]
    assert sizes[:2] == [("R.drop", Fraction(590, 900)), ("Feed.blink->on", Fraction(590, 300))]
    assert "R.pick" not in dict(sizes)


def test_a_margin_with_an_undecided_end_is_listed_as_a_lower_bound():
    found = surveyed(REPEATER)
    margin = found.margins[0]
    cut_short = replace(margin, low=End(value=Fraction(900), stop="unknown"))
    found = replace(found, margins=(cut_short, margin))
    text = plain_text(lambda screen: show_survey(screen, found))
    assert text.count("or more") == text.count(" 0% or more") == 1


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "repeater.net").write_text(REPEATER, encoding="utf-8")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "top.net").write_bytes(
        'title "Реле"\ninclude "../repeater.net"'.encode("cp1251")
    )
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_text_tells_both_runs(folder):
    ran = rpbcheck("margin", "parts/top.net", "release", "--resolution=100ms", "--encoding=cp1251")
    assert ran.code == 0
    assert "At 300ms, rides is violated" in ran.out
    assert "At 2s, hangs is violated" in ran.out
    assert "Release: proved from 400ms to 1.9s\n" in ran.out


@pytest.mark.slow
def test_json_for_all_the_times_of_a_relay(folder):
    ran = rpbcheck("margin", "repeater.net", "R", "--set=CutOff=1s", "--format=json")
    pick, drop = ran.json["margins"]
    assert (pick["name"], pick["high"]["stop"], pick["high"]["value"]) == (
        "R.pick",
        "unlimited",
        None,
    )
    assert (drop["high"]["value"], drop["high"]["broken"]["name"]) == (999, "hangs")
    assert drop["high"]["broken"]["trace"][0]["name"] == "Feed"


def test_with_no_time_no_margin_is_claimed(folder):
    ran = rpbcheck("margin", "repeater.net", "Release", "--timeout=0.0001", "--format=json")
    assert (ran.code, ran.json["margins"]) == (3, [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["Relase"], "Did you mean Release?"),
        (["R.drp"], "Did you mean R.drop"),
        (["Release", "--resolution", "5V"], "give a step such as 5ms"),
        (["Release", "--resolution", "0ms"], "give a step such as 5ms"),
    ],
)
def test_bad_usage(folder, arguments, cause):
    ran = rpbcheck("margin", "repeater.net", *arguments)
    assert (ran.code, cause in ran.err) == (2, True)

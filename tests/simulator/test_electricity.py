from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rpbcheck.explain import frames
from rpbcheck.simulator import IllegalRun, Simulator, replay
from rpbcheck.simulator.playback import simulate_run
from tests.simulator.runs import case, holds, run_of
from tests.support import circuit_of


def volts(circuit, run, load):
    return simulate_run(circuit, run_of(run)).windings(load)[0].volts


@pytest.mark.parametrize(
    ("name", "run", "condition"),
    [
        ("sneak_path", "C on, E on", "[L] and [M]"),
        ("sneak_path", "C on", "not [L] and [M]"),
        ("diode_blocks", "C on", "not [L] and not [D]"),
        ("diode_blocks", "A on", "[M] and [D]"),
        ("diode_blocks", "A on, C on", "[M] and not [D]"),
        ("shunt", "TRAIN on", "not [T] and [R] and not short"),
        ("shunt", "FEED off, foreign_feed present", "[T] and not [R]"),
        ("short_circuit", "A on, C on", "short and not [L]"),
        ("short_circuit", "A on, C on, A off", "not short and [L]"),
        ("two_windings", "X on, S up, Y on", "settled and [D] and [D.2]"),
        ("fault_count", "burnt present", "not [M] and [L]"),
        ("rectified_detection", "КМ up, ОК up", "settled"),
        ("rectified_detection", "КМ up, Стрелка середина", "settled and [ОК]"),
    ],
)
def test_currents(name, run, condition):
    assert holds(case(name), run, condition)


def test_series_coils_share_the_voltage_exactly():
    assert volts(case("series_coils"), "К on", "МПК") == (2, 2)
    assert volts(case("series_coils"), "К on, Обход on", "МПК1") == (12, 12)


def test_a_diode_loads_one_half_wave():
    assert volts(case("rectified_detection"), "", "ОК") == (55, Fraction(-110, 3))


@pytest.mark.parametrize(("ohms", "across"), [(1000, 0), (3000, Fraction(-6000, 2250))])
def test_a_bridge(ohms, across):
    circuit = circuit_of(f"""
        supply B N 24V
        resistor R1, R2, R3, G
        resistor R4 {ohms}ohm
        B -- [R1] -- @a -- [R2] -- N
        B -- [R3] -- @b -- [R4] -- N
        @a -- [G] -- @b
    """)
    # Out of balance it is 12 V behind 500 ohm against 18 V behind 750 ohm, through 1000 ohm.
    assert volts(circuit, "", "G")[0] == across


TWO_SUPPLIES = """
    supply A N 24V
    supply B N {volts}V
    input X
    lamp L, M
    diode D, E
    A -- [D] -- @bus -- [L] -- N
    B -- [E] -- @bus
    B -- [M] -- N
    A -- X -- B
"""


@pytest.mark.parametrize(
    ("second", "run", "condition"),
    [
        (24, "", "[D] and [E] and not short"),
        (24, "X on", "[L] and [M] and not short"),
        (12, "", "[D] and not [E] and not short"),
        (12, "X on", "short and not [L] and not [M]"),
    ],
)
def test_supplies_fight_only_when_they_drive_a_loop(second, run, condition):
    assert holds(circuit_of(TWO_SUPPLIES.format(volts=second)), run, condition)


def test_a_short_leaves_other_supplies_working():
    circuit = circuit_of("""
        supply A N
        supply B M
        input X
        lamp L, K
        A -- ([L] | X) -- N
        B -- [K] -- M
    """)
    assert holds(circuit, "X on", "short and not [L] and [K]")


def test_isolated_supplies_need_two_ties_to_pass_current():
    circuit = circuit_of("""
        supply A N 24V
        supply B M 12V
        input X
        lamp L
        A -- [L] -- M
        N -- X -- B
    """)
    assert volts(circuit, "", "L") == (0, 0)
    assert volts(circuit, "X on", "L") == (36, 36)


def test_a_diode_shorts_one_half_wave_of_an_ac_supply():
    circuit = circuit_of("supply A N 24V ac\ndiode D\nlamp L\nA -- ([D] | [L]) -- N")
    assert holds(circuit, "", "short and [L] and not [D]")
    assert volts(circuit, "", "L") == (0, -24)


def test_a_diode_on_a_balanced_bridge_carries_nothing_and_parallel_diodes_all_carry():
    circuit = circuit_of("""
        supply B N
        resistor R1, R2, R3, R4
        diode D, E, F, G, H
        B -- ([E] | [F] | [G] -- [H]) -- @top -- [R1] -- @a -- [R2] -- N
        @top -- [R3] -- @b -- [R4] -- N
        @a -- [D] -- @b
    """)
    assert holds(circuit, "", "not [D] and [E] and [F] and [G] and [H]")


def test_a_rectifier_bridge_gives_the_same_in_both_half_waves():
    circuit = circuit_of("""
        supply A N 24V ac
        diode D1, D2, D3, D4
        relay K biased
        A -- [D1] -- @p -- [K] -- @m -- [D2] -- N
        N -- [D3] -- @p
        @m -- [D4] -- A
    """)
    assert volts(circuit, "", "K") == (24, 24)


@pytest.mark.parametrize(
    ("supply", "may_pick", "must_pick"),
    [("5V", False, False), ("5.1V", True, False), ("15.9V", True, False), ("16V", True, True)],
)
def test_the_limits_of_a_data_sheet(supply, may_pick, must_pick):
    circuit = circuit_of(f"supply B N {supply}\nrelay K pickup 16V release 5V\nB -- [K] -- N")
    simulator = Simulator(circuit)
    assert (bool(simulator.may_since), not simulator.settled) == (may_pick, must_pick)


def test_a_biased_relay_ignores_the_wrong_polarity():
    replay(case("polar"), run_of("H minus, L up, P r, K r, K up"))
    with pytest.raises(IllegalRun, match="L cannot pick"):
        replay(case("polar"), run_of("H plus, L up"))


NODES = ["A", "N", "B", "M", "@x", "@y", "@z"]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.sampled_from(["supply B M 12V", "supply B M 24V ac", "supply B N 24V\nsupply M N 6V"]),
    st.lists(st.tuples(*[st.sampled_from(NODES)] * 2, st.sampled_from("RRDXYZ")), min_size=3),
    st.lists(st.sampled_from("XYZ"), min_size=1, max_size=6),
)
def test_solving_by_sections_equals_solving_the_whole(supplies, wiring, toggles):
    lines = [
        "supply A N 24V",
        supplies,
        "input X, Y, Z, W",
    ]
    lines += ["@x -- W -- @y", "@y -- W -- @z", "@z -- W -- @x"]
    for number, (left, right, kind) in enumerate(wiring[:9]):
        if kind in "RD":
            lines.append(f"{'diode' if kind == 'D' else 'resistor'} {kind}{number}")
        element = f"[{kind}{number}]" if kind in "RD" else kind
        lines.append(f"{left} -- {element} -- {right}")
    simulator = Simulator(circuit_of("\n".join(lines)))
    whole = simulator.plan.network.whole
    for name in toggles:
        simulator.move(name, "off" if (name, "on") in simulator.standing else "on")
        solution = whole.solve(simulator.standing)
        for index, flow in zip(whole.loads, solution.flows, strict=True):
            assert simulator.flows[index].volts == flow.volts
            assert simulator.flows[index].carries == flow.carries
        assert simulator.short == solution.short


def lit(circuit, run):
    *_, last = frames(circuit, run_of(run))
    elements = (circuit.wiring[index] for index in last.live)
    return {getattr(each, "part", None) or getattr(each, "name", "") for each in elements}


def test_the_live_path_leaves_out_dead_ends_and_shunted_coils():
    assert lit(case("sneak_path"), "C on, E on") == {"C", "E", "L", "M"}
    assert lit(case("shunt"), "TRAIN on") == {"FEED", "R", "TRAIN"}
    assert lit(case("short_circuit"), "A on") == {"L"}
    assert lit(case("short_circuit"), "A on, C on") == {"A", "C"}
    assert lit(case("short_circuit"), "A on, C on, C off") == {"L"}


def test_frames_follow_positions_and_faults():
    circuit = case("shunt")
    start, _, last = frames(circuit, run_of("5 FEED off, foreign_feed present"))
    assert (start.positions["FEED", "main"], last.positions["FEED", "main"]) == ("on", "off")
    assert (start.time_ms, last.time_ms) == (0, 5)
    assert (len(start.closed), len(last.closed)) == (1, 0)
    assert (start.live_faults, last.live_faults) == (set(), {"foreign_feed"})


def test_a_welded_contact_is_shown_closed():
    circuit = circuit_of("supply B N\ninput X\nlamp L\nB -- X -- [L] -- N\nfault weld: closed X")
    assert lit(circuit, "weld present") == {"X", "L"}

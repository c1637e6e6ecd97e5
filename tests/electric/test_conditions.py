"""Tests the form of the solved conditions, and the electrical rules that are easy to get wrong."""

import pytest

from rpbcheck import tuning
from rpbcheck.electric import Drive, TooComplex
from rpbcheck.logic.gates import FALSE, TRUE, negate
from tests.electric.bench import Bench
from tests.support import circuit_of

TWO_CROSSINGS = "B -- [K] -- @a -- [K.2] -- N\nfault f: bridge B @a\nfault g: bridge @a N\n"


def solved(text):
    return Bench(circuit_of("supply B N\ninput A, C, E, F\n" + text))


def test_a_chain_is_the_plain_formula_of_its_contacts():
    bench = solved("relay K\nB -- A -- (C | E -- !F | K) -- [K] -- F -- N")
    gates, at = bench.gates, bench.at
    choice = gates.any_of([at("C"), gates.both(at("E"), at("F", "off")), at("K", "up")])
    fed = gates.all_of([at("A"), choice, at("F")])
    assert bench.feeds.current["K", 1] == fed
    assert bench.feeds.drives == {
        ("K", "up"): Drive(fed, fed),
        ("K", "down"): Drive(negate(fed), negate(fed)),
    }


def test_thresholds_that_decide_nothing_leave_one_literal():
    bench = solved("relay K pickup 7V release 2V\nB -- A -- [K] -- N\nB -- C -- [K.2] -- N")
    either = bench.gates.either(bench.at("A"), bench.at("C"))
    assert bench.feeds.drives["K", "up"] == Drive(either, either)


@pytest.mark.parametrize(
    ("volts", "may", "must"),
    [(6, FALSE, FALSE), (7, TRUE, FALSE), (12, TRUE, TRUE)],
)
def test_the_ends_of_the_thresholds(volts, may, must):
    text = f"supply B N {volts}V\nrelay K pickup 12V release 6V\nB -- [K] -- N"
    assert Bench(circuit_of(text)).feeds.drives["K", "up"] == Drive(may, must)


def test_unwired_loads_carry_no_current():
    feeds = solved("relay K combined\nlamp L\ndiode D").feeds
    assert [feeds.current[name, 1] for name in "KLD"] == [FALSE] * 3
    assert {to for (_, to), drive in feeds.drives.items() if drive != (FALSE, FALSE)} == {"down"}
    assert len(feeds.drives) == 4


def test_a_load_does_not_depend_on_its_neighbours():
    bench = solved(
        """lamp L, M\nresistor R\nsupply P N 12V\nlamp Q\ninput G, H
        B -- A -- [R] -- (C -- [L] | E -- [M]) -- F -- N
        P -- G -- [Q] -- B\nP -- H -- N"""
    )
    assert bench.mentioned(bench.feeds.current["L", 1]) == {"A", "C", "F"}


@pytest.mark.parametrize(
    ("wiring", "can_short"),
    [
        ("B -- A -- @a -- !A -- N\n@a -- [K] -- N", False),
        ("B -- A -- @a -- !C -- N\n@a -- [K] -- N", True),
        (
            "B -- (H.p | A -- H.q) -- @a -- (H.r | !A -- H.q -- !H.p -- H.r) -- N\n@a -- [K] -- N",
            False,
        ),
        ("B -- H.p -- @a -- !H.q -- N\n@a -- [K] -- N", True),
        ("B -- K -- @a -- K.n -- N\n@a -- [K] -- N", True),
        ("B -- A -- ([K] | [<D]) -- N", False),
        ("B -- A -- ([K] | [D]) -- N", True),
        ("B -- [K] -- N\nB -- A:1 -- !A:2 -- N\nfault f: closed A:1", True),
        (TWO_CROSSINGS, True),
        (
            TWO_CROSSINGS + "faults at most 1",
            False,
        ),
        ("supply P N\nB -- A -- P\nB -- [K] -- N", False),
        ("supply P N 12V\nB -- A -- P\nB -- [K] -- N", True),
        ("supply P N 12V\nP -- [D] -- B\nB -- [K] -- N", False),
        ("supply P O\nB -- A -- P\nN -- !A -- O\nB -- [K] -- N", False),
    ],
)
def test_short_is_constant_where_none_is_possible(wiring, can_short):
    bench = solved("relay K combined\ndiode D\ninput H positions p q r\n" + wiring)
    assert (bench.feeds.short != FALSE) == can_short


def test_alternating_current_moves_no_plain_relay():
    bench = solved("supply P O 110V ac\nrelay K\nrelay L ac\nP -- A -- [K] -- [L] -- O")
    assert bench.feeds.current["K", 1] == bench.at("A")
    assert bench.feeds.drives["K", "up"].may == FALSE
    assert bench.feeds.drives["L", "up"].must == bench.at("A")


def test_current_sneaks_through_the_bus_of_a_shorted_supply():
    bench = solved("supply P N\nlamp L, M\nB -- A -- N\nP -- [L] -- B\nB -- [M] -- N")
    assert bench.observed(set())[:2] == ({("M", 1)}, False)
    assert bench.observed({("A", "on")})[:2] == ({("L", 1)}, True)


def test_a_loop_through_the_short_of_one_supply_does_not_kill_another():
    bench = solved("supply P N 12V\nlamp L\ndiode D\nB -- A -- N\nB -- [D] -- P\nP -- [L] -- N")
    assert bench.observed(set())[:2] == (set(), True)
    assert bench.observed({("A", "on")})[:2] == ({("L", 1)}, True)


def test_parallel_diodes_share_and_a_shunted_one_carries_nothing():
    bench = solved("diode D, G, H\nlamp L\nB -- ([D] | [G] -- [H] | A) -- [L] -- N")
    assert {bench.feeds.current[name, 1] for name in "DGH"} == {negate(bench.at("A"))}


def test_long_chains_and_ladders_do_not_recurse():
    rungs = "".join(
        f"lamp L{i}\ninput X{i}\n@a{i} -- X{i} -- @a{i + 1}\n@a{i + 1} -- [L{i}] -- N\n"
        for i in range(1100)
    )
    bench = solved("B -- @a0\n" + rungs)
    assert len(bench.mentioned(bench.feeds.current["L1099", 1])) == 1100


def test_past_the_budget_the_reason_names_the_loads_and_the_line(monkeypatch):
    monkeypatch.setattr(tuning, "ELECTRIC_MAX_STEPS", 10_000)
    coils = "".join(
        f"@p -- X{i} -- [K{i}] -- N\ninput X{i}\nrelay K{i} coil {i + 9}ohm pickup 9V release 3V\n"
        for i in range(30)
    )
    with pytest.raises(TooComplex, match=r"\[R\], \[K0\], .* and 26 more \(<text>, line 4\)"):
        solved("resistor R 10ohm\nB -- [R] -- @p\n" + coils)

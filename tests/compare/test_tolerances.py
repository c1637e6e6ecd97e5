"""Tests ranges and attributes that hide a defect, and real amendments that must still pass."""

import pytest

from rpbcheck.reports.diff_words import names_to_accept
from tests.compare.test_gate import change_of, compared, edited

FED = """supply P M 20V..28V
input K
resistor R 100ohm..200ohm
relay X coil 800ohm..1000ohm pickup 12V..15V release 4V..6V pick 10ms..100ms
P -- K -- [R] -- [X] -- M
always p: (K for 1s) implies X
"""
DIMMED = ("-- [R] --", "-- [R] -- [Q] --", "", "resistor Q 100ohm")

HELD = """supply P M 24V
input K hold 2s
relay X coil 2000ohm pickup 16V release 6V pick ..100ms drop ..50ms
resistor R 40ohm
capacitor C 1500uF..2000uF
P -- K -- ([X] | [R] -- [C]) -- M
never p: falls X and not (not K for 900ms)
"""

DELAYED = """supply P M
input Cancel, Train when settled
relay T timer pick 180s drop 50ms
relay Free pick 100ms drop 50ms
P -- Cancel -- !Train -- [T] -- M
P -- T -- [Free] -- M
assume a: rises Cancel implies not Train
never p: rises Free and Train
"""
UNGUARDED = ("-- !Train ", "")

RACE = """supply P M
input A hold 1s
relay X pick 10ms..100ms drop 10ms
relay Y pick 50ms drop 20ms
lamp L
P -- A -- [X] -- M
P -- A -- X -- [Y] -- M
P -- A -- Y -- !X -- [L] -- M
never p: A and Y and not X
"""

GAP = """supply P M
input A
relay X transit 5ms
lamp L
P -- A -- [X] -- M
P -- (X | !X | A | !A) -- [L] -- M
always p: [L] or (A and not A)
"""

STICK = """supply P M
input A, B
relay X starts up
lamp L
P -- (A | X) -- [X] -- M
P -- B -- A -- [L] -- M
always p: [L] implies once A
"""

# The old file, the edits that break the circuit, those that hide it, and what accepts them.
HIDINGS = {
    "supply narrowed": (FED, DIMMED, ("20V..28V", "24V..28V"), ["P/M"]),
    "supply shifted": (FED, DIMMED, ("20V..28V", "24V..36V"), ["P/M"]),
    "supply renamed": (FED, DIMMED, ("P M 20V..28V", "B M 26V", "P --", "B --"), ["B/M"]),
    "supply raised": (edited(FED, "20V..28V", "20V"), DIMMED, ("20V", "26V"), ["P/M"]),
    "resistor narrowed": (FED, DIMMED, ("100ohm..200ohm", "100ohm"), ["R"]),
    "resistor renamed": (FED, DIMMED, ("R 100ohm..200ohm", "S 100ohm", "[R]", "[S]"), ["R"]),
    "resistor without tolerance": (
        FED,
        (*DIMMED, "Q 100ohm", "Q 150ohm"),
        ("100ohm..200ohm", "99ohm"),
        ["R"],
    ),
    "coil narrowed": (FED, DIMMED, ("800ohm..1000ohm", "1000ohm..1001ohm"), ["X"]),
    "limits narrowed": (FED, DIMMED, ("12V..15V", "12V..13V"), ["X"]),
    "capacitor narrowed": (HELD, ("coil 2000ohm", "coil 1200ohm"), ("1500uF..", ""), ["C"]),
    "times narrowed": (RACE, ("A -- X -- [Y]", "A -- [Y]"), ("..100ms", "..20ms"), ["X"]),
    "relay renamed and its times narrowed": (
        edited(RACE, "A and Y and not X", "[L]"),
        ("A -- X -- [Y]", "A -- [Y]"),
        ("X pick 10ms..100ms", "W pick 10ms..20ms", "A -- [X]", "(A | A -- W) -- [W]", "!X", "!W"),
        ["W"],
    ),
    "transit removed": (GAP, (" | A | !A", " | A"), (" transit 5ms", ""), ["X"]),
    "start": (STICK, ("B -- A --", "B -- X --"), (" starts up", ""), ["X"]),
    "timer removed": (DELAYED, UNGUARDED, ("T timer", "T"), ["T"]),
    "flasher removed": (edited(DELAYED, "timer", "flasher"), UNGUARDED, (" flasher", ""), ["T"]),
    "timer renamed": (
        DELAYED,
        UNGUARDED,
        ("T timer", "U", "[T]", "[U]", "-- T --", "-- U --"),
        ["U"],
    ),
    "delay moved": (
        DELAYED,
        UNGUARDED,
        ("-- T --", "-- Cancel --", "100ms", "180s"),
        ["Free"],
    ),
    "slow relay beside": (
        DELAYED,
        UNGUARDED,
        ("", "relay D pick 200s\nP -- Cancel -- [D] -- M"),
        ["D"],
    ),
    "slow relay in series": (
        DELAYED,
        UNGUARDED,
        ("-- T --", "-- T -- D --", "", "relay D pick 200s drop 0s\nP -- Cancel -- [D] -- M"),
        ["D"],
    ),
    "slow relay rewired": (
        DELAYED + "input B\nrelay D pick 200s\nP -- B -- [D] -- M\npossible q: D\n",
        UNGUARDED,
        ("-- B --", "-- Cancel --"),
        ["D"],
    ),
}


@pytest.mark.parametrize("name", HIDINGS)
def test_a_hidden_slip_waits_to_be_accepted(name):
    old, breaking, hiding, accepted = HIDINGS[name]
    broken = edited(old, *breaking)
    assert change_of(compared(old, broken)).new.verdict == "violated"
    new = edited(broken, *hiding)
    found = compared(old, new)
    assert change_of(found).old.verdict == change_of(found).new.verdict == "proved"
    assert found.gate != "passed"
    assert names_to_accept(found) == accepted
    assert compared(old, new, accepted).gate == "passed"


@pytest.mark.parametrize(
    ("old", "edits"),
    [
        (FED, ("20V..28V", "24V")),
        (FED, ("20V..28V", "20V..30V")),
        (FED, ("100ohm..200ohm", "50ohm")),
        (FED, ("R 100ohm", "S 100ohm", "[R]", "[S]")),
        (FED, ("pick 10ms..100ms", "pick 20ms..50ms")),
        (FED, (*DIMMED, "100ohm..200ohm", "10ohm..20ohm")),
        (HELD, ("coil 2000ohm", "coil 1200ohm", "1500uF..2000uF", "3000uF..4000uF")),
        (RACE, ("A -- X -- [Y]", "A -- [Y]", "pick 50ms", "pick 200ms")),
        (
            RACE,
            (
                "A -- X -- [Y]",
                "A -- [Y]",
                "X pick 10ms..100ms",
                "X: Fast",
                "",
                "type Fast pick 20ms",
            ),
        ),
        (DELAYED, ("pick 100ms", "pick 2s")),
        (DELAYED, ("180s", "240s")),
        (DELAYED, ("T timer", "T")),
        (DELAYED, ("", "relay D pick 200s\nP -- Cancel -- [D] -- M")),
        (DELAYED, ("-- T --", "-- D --", "", "relay D pick 100ms drop 50ms\nP -- T -- [D] -- M")),
    ],
)
def test_a_real_amendment_passes(old, edits):
    found = compared(old, edited(old, *edits))
    assert (found.gate, change_of(found).new.verdict) == ("passed", "proved")


def test_closer_times_can_mend_a_property_but_a_narrower_supply_cannot():
    racing = edited(RACE, "A -- X -- [Y]", "A -- [Y]")
    assert change_of(compared(racing, edited(racing, "..100ms", "..20ms"))).change == "fixed"
    dim = edited(FED, *DIMMED)
    found = change_of(compared(dim, edited(dim, "20V..28V", "26V")))
    assert (found.new.verdict, found.change) == ("proved", "same")


def test_a_wider_range_does_not_excuse_what_is_no_longer_possible():
    old = edited(FED, "always p: (K for 1s) implies X", "possible p: X")
    new = edited(old, *DIMMED, "Q 100ohm", "Q 2000ohm", "..28V", "..60V")
    found = compared(old, new)
    assert (change_of(found).new.verdict, found.gate) == ("proved", "regressed")

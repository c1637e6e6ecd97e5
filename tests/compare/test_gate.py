"""Tests the classification of properties, and every known way to weaken the question."""

from dataclasses import replace

import pytest

from rpbcheck.compare import comparison
from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.outcome import Versions
from rpbcheck.reports.diff_words import divergence_text, names_to_accept
from rpbcheck.verification import Options
from tests.support import circuit_of


def compared(old, new, accepted=()):
    versions = Versions(circuit_of(old), circuit_of(new), "old", "new")

    def accepts(change):
        return any(label in accepted for label in change.labels)

    return compare(versions, Settings(options=Options(jobs=0), reach_timeout=0, accepts=accepts))


def change_of(found, name="p"):
    return next(each for each in found.properties if each.name == name)


def edited(text, *edits):
    for before, after in zip(edits[::2], edits[1::2], strict=True):
        assert text.count(before) == 1 or not before
        text = text.replace(before, after) if before else f"{text}{after}\n"
    return text


LOCK = """supply P M
input A, B
lamp L
define bad = [L] and B
P -- A -- !B -- [L] -- M
never p: bad
"""
UNLOCK = (" -- !B", "")

DOUBLED = """supply P M
input A starts on
lamp L, K
P -- (A:1 | A:2) -- [L] -- M
P -- A:3 -- [K] -- M
fault f: open A:1
always p: A implies [L]
"""
SINGLE = ("(A:1 | A:2)", "A:1")

TRIPLED = edited(DOUBLED, "A:2", "A:2 | A:4", "", "fault g: open A:2\nfaults at most 2")

SLOW = """supply P M
input A starts on
relay X starts up drop 1s
P -- A -- [X] -- M
fault f: open A lasts ..500ms
assume held: A
always p: X
"""
QUICKER = ("drop 1s", "drop 300ms")

RACE = """supply P M
input A
relay X pick 10ms drop 10ms
lamp L
P -- A -- [X] -- M
P -- X -- A -- !A -- [L] -- M
never p: rises [L] and not (A for 10ms)
"""
LIT = (" -- !A", "")

TRAIN = """supply P M
const T = 2s
process Train {
  far -> near after 1s..
  near -> here after T..
}
relay X pick 1s
P -- !Train.far -- [X] -- M
always p: Train.here implies X
"""
SLOWER = ("pick 1s", "pick 3s")

BRIDGED = """supply P M
input A, B
lamp L, K
P -- A -- @a -- B -- [L] -- M
P -- A -- @k -- [K] -- M
fault f: bridge @a @k
never p: [L] and not B
"""

CLEARS = "supply P M\ninput A\nlamp L\nP -- A -- [L] -- M\npossible p: [L]\n"

ORDERED = """supply P M
input H positions a b c
relay X pick 0s drop 0s
lamp L
P -- H.a -- [L] -- M
P -- H.b -- [X] -- M
never p: [L] and H.c
"""

# The old file, the edits that break the circuit, those that hide it, and what accepts them.
WEAKENINGS = {
    "removed": (LOCK, UNLOCK, ("never p: bad", "never q: false"), ["p"]),
    "reworded": (LOCK, UNLOCK, ("p: bad", "p: bad and not A"), ["p"]),
    "kind": (LOCK, UNLOCK, ("never p", "possible p"), ["p"]),
    "define": (LOCK, UNLOCK, ("and B", "and B and not A"), ["p"]),
    "constant": (
        "supply P M\ninput A\nconst T = 2s\nrelay X pick 1s\nP -- A -- [X] -- M\n"
        "always p: (A for T) implies X\n",
        SLOWER,
        ("T = 2s", "T = 4s"),
        ["p"],
    ),
    "name gone": (
        LOCK,
        UNLOCK,
        ("lamp L", "lamp K", "[L] and", "false and", "[L] --", "[K] --"),
        ["p"],
    ),
    "new assumption": (LOCK, UNLOCK, ("", "assume a: not B"), ["a"]),
    "contradiction": (LOCK, UNLOCK, ("", "assume a: false"), ["a", "assumptions-contradict"]),
    "changed assumption": (LOCK + "assume a: true\n", UNLOCK, ("a: true", "a: not A"), ["a"]),
    "define in an assumption": (
        LOCK + "define ok = true\nassume a: ok\n",
        UNLOCK,
        ("ok = true", "ok = not A"),
        ["a"],
    ),
    "fault removed": (DOUBLED, SINGLE, ("fault f: open A:1", ""), ["f"]),
    "fault moved": (DOUBLED, SINGLE, ("open A:1", "open A:3"), ["f"]),
    "fault turned harmless": (DOUBLED, SINGLE, ("open A:1", "closed A:1"), ["f"]),
    "groups swapped": (
        edited(DOUBLED, "(A:1 | A:2)", "(A:1 | B)", "", "input B\nassume b: B or not f"),
        ("(A:1 | B)", "A:1"),
        ("P -- A:1", "P -- A:9", "P -- A:3", "P -- A:1"),
        ["f"],
    ),
    "fewer faults": (TRIPLED, (" | A:4", ""), ("most 2", "most 1"), ["faults"]),
    "shorter fault": (SLOW, QUICKER, ("..500ms", "..200ms"), ["f"]),
    "permanent fault": (
        edited(DOUBLED, "always p: A implies [L]", "never p: rises [L] and falls f"),
        SINGLE,
        ("open A:1", "open A:1 permanent"),
        ["f"],
    ),
    "bridge moved": (
        BRIDGED,
        ("@a -- B -- [L]", "@a -- (B | !A) -- [L]", "A -- @k", "!A -- @k"),
        ("bridge @a @k", "bridge P @k", "@a -- ", ""),
        ["f"],
    ),
    "hold": (RACE, LIT, ("input A", "input A hold 1s"), ["A"]),
    "when settled": (RACE, LIT, ("input A", "input A when settled"), ["A"]),
    "slower process": (TRAIN, SLOWER, ("T = 2s", "T = 4s"), ["Train"]),
    "guarded process": (TRAIN, SLOWER, ("here after", "here when X after"), ["Train"]),
    "input made a relay": (LOCK, UNLOCK, ("input A, B", "input A\nrelay B"), ["B"]),
    "input made a process": (
        edited(LOCK, "-- A --", "-- A.on --"),
        UNLOCK,
        ("input A, B", "input B\nprocess A {\noff -> on when false\n}"),
        ["A", "empty:p"],
    ),
    "input supplanted by a process": (
        LOCK,
        UNLOCK,
        ("-- A --", "-- Q.y --", "", "process Q {\nx -> y when false\n}"),
        ["Q", "A", "B", "empty:p"],
    ),
    "time stopped": (
        edited(LOCK, "p: bad", "p: bad for 1s"),
        UNLOCK,
        ("", "process Q {\nx -> y after 0s\ny -> x after 0s\n}"),
        ["Q", "time-stops"],
    ),
    "position dropped": (
        edited(ORDERED, "[L] and H.c", "[L] and not H.a and not H.b"),
        ("-- H.a --", "-- !H.b --"),
        ("a b c", "a b"),
        ["H"],
    ),
    "reached only by a fault": (
        CLEARS,
        ("-- A --", "-- A -- !A --"),
        ("", "fault f: closed !A"),
        ["f"],
    ),
}


@pytest.mark.parametrize("name", WEAKENINGS)
def test_a_weakening_does_not_pass(name):
    old, breaking, hiding, accepted = WEAKENINGS[name]
    broken = edited(old, *breaking)
    assert change_of(compared(old, broken)).new.verdict == "violated"
    new = edited(broken, *hiding)
    found = compared(old, new)
    assert {each.verdict for each in found.new_result.properties} == {"proved"}
    assert (found.gate, change_of(found).change) == ("regressed", "regressed")
    assert names_to_accept(found) == accepted
    assert compared(old, new, accepted).gate == "passed"


@pytest.mark.parametrize(
    ("old", "edits"),
    [
        (LOCK, ("", "assume a: not (A and B)")),
        (LOCK, ("p: bad", "p: bad and A")),
        (LOCK, ("input A, B", "input A\ninput B hold 1s when settled")),
        (DOUBLED, ("fault f: open A:1", "")),
        (TRAIN, ("T = 2s", "T = 4s")),
    ],
)
def test_a_change_that_the_old_proofs_do_not_need_passes(old, edits):
    found = compared(old, edited(old, *edits))
    assert (found.gate, change_of(found).change) == ("passed", "same")
    assert len(found.weakenings) == 1
    assert change_of(found).as_worded.verdict == "proved"


@pytest.mark.parametrize(
    ("old", "edits"),
    [
        (LOCK, ("p: bad", "p: B and [L]")),
        (LOCK, ("never p: bad", 'always p "In other words": not bad')),
        (SLOW, ("assume held", "assume kept")),
        (DOUBLED, ("P -- (A:1 | A:2) -- [L] -- M\n", "", "", "M -- [L] -- (A:2 | A:1) -- P")),
        (BRIDGED, ("A -- @a -- B -- [L]", "A -- @z -- [L] -- B", "bridge @a @k", "bridge @k @z")),
        (TRAIN, ("after T..", "after 2000ms..")),
    ],
)
def test_the_same_question_in_other_words_is_no_change(old, edits):
    found = compared(old, edited(old, *edits))
    assert (found.gate, found.weakenings) == ("passed", ())


def test_a_weld_holds_a_new_front_contact_open_too():
    old = "supply P M\nrelay X\nlamp L\nP -- !X -- [L] -- M\nfault w: welded !X\npossible p: w\n"
    assert compared(old, old + "lamp K\nP -- X -- [K] -- M").weakenings == ()


def test_a_proved_property_may_not_go_even_if_it_holds():
    found = compared(LOCK, edited(LOCK, "never p", "never q"))
    assert [(each.name, each.change) for each in found.properties][:2] == [
        ("q", "added"),
        ("p", "regressed"),
    ]
    assert found.weakenings[0].text == "property p is renamed q"


def test_accepting_hides_no_broken_circuit():
    new = edited(LOCK, *UNLOCK, "", "assume a: true")
    assert compared(LOCK, new, ["p", "a"]).gate == "regressed"


def test_accepting_one_change_leaves_the_other():
    new = edited(LOCK, *UNLOCK, "", "assume a: not B\nassume b: true")
    assert compared(LOCK, new, ["b"]).gate == "regressed"
    assert compared(LOCK, new, ["a"]).gate == "passed"


@pytest.mark.parametrize(
    "wiring",
    ["P -- [X] -- M", "relay Y pick 0s drop 0s\nP -- !Y -- [Y] -- M\nP -- A -- B -- [X] -- M"],
)
def test_a_circuit_that_comes_to_stop_time_is_not_green(wiring):
    shared = edited(LOCK, "p: bad", "p: bad for 1s", "", "relay X pick 10ms\nassume a: not X")
    old, new = shared + "P -- A -- !A -- [X] -- M", edited(shared, *UNLOCK, "", wiring)
    found = compared(old, new)
    assert (change_of(found).new.verdict, found.gate) == ("proved", "undecided")
    assert "time-stops" in names_to_accept(found)
    assert compared(old, new, names_to_accept(found)).gate == "passed"


def test_a_new_short_circuit_is_a_regression():
    found = compared(LOCK, LOCK + "P -- A -- B -- M")
    assert change_of(found, "short_circuit").change == "regressed"


def test_a_fix_shows_the_old_run_and_where_the_new_circuit_parts():
    found = compared(edited(SLOW, *QUICKER), SLOW)
    fixed = change_of(found)
    assert (fixed.change, fixed.witness, fixed.witness_circuit) == ("fixed", fixed.old, found.old)
    assert fixed.witness.run.steps[fixed.divergence.index].name == "X"
    assert divergence_text(found, fixed).startswith("The new circuit parts from this run at step 2")


@pytest.mark.parametrize("edits", [("", "assume a: not B"), ("p: bad", "p: bad and not A")])
def test_asking_less_fixes_nothing(edits):
    old = edited(LOCK, *UNLOCK)
    found = change_of(compared(old, edited(old, *edits)))
    assert (found.new.verdict, found.change, found.gate) == ("proved", "same", "passed")
    assert "it is violated on the new circuit" in found.notes[0]


def test_an_added_property_that_fails_is_told_but_is_no_regression():
    found = compared(LOCK, LOCK + "never q: [L]")
    added = change_of(found, "q")
    assert (found.gate, added.change, added.witness.verdict) == ("passed", "added", "violated")


def test_a_violated_property_may_go():
    found = compared(LOCK + "never q: [L]", LOCK)
    assert (found.gate, change_of(found, "q").change) == ("passed", "removed")


@pytest.mark.parametrize("undecided_call", range(3))
def test_undecided_is_never_green(monkeypatch, undecided_call):
    calls, verification = iter(range(3)), comparison.Verification

    def out_of_time(circuit, options, **more):
        late = next(calls) == undecided_call
        return verification(circuit, replace(options, timeout=0) if late else options, **more)

    monkeypatch.setattr(comparison, "Verification", out_of_time)
    found = compared(LOCK, LOCK + "assume a: not A")
    assert (found.gate, change_of(found).change) == ("undecided", "unknown")


def test_what_the_change_cannot_affect_is_not_proved_twice():
    found = compared(SLOW, SLOW + "lamp K\nP -- X -- [K] -- M")
    assert change_of(found).new.reused


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (LOCK, LOCK.replace("A", "Key").replace("L", "Lamp")),
        (LOCK, LOCK.translate(str.maketrans("AB", "BA"))),
        (TRAIN, TRAIN.replace("near", "close").replace("Train", "Tram").replace("X", "Y")),
        (DOUBLED, DOUBLED.replace("fault f", "fault g").replace("A", "Z")),
        (TRAIN, edited(TRAIN.replace("X", "Y"), "pick 1s", "pick 500ms")),
        (LOCK, edited(LOCK.replace("B", "C"), "", "input D\nlamp K\nP -- D -- [K] -- M")),
        (LOCK + "input D\nlamp K\nP -- D -- [K] -- M", LOCK + "input E, F\nrelay R"),
    ],
)
def test_a_harmless_change_with_new_names_passes(old, new):
    assert compared(old, new).gate == "passed"


@pytest.mark.parametrize(
    ("old", "edits", "name"),
    [
        (DOUBLED, ("(A:1 | A:2)", "A:2", "fault f: open A:1", ""), "f"),
        (LOCK, ("input A, B", "input B, C, D", "-- A --", "-- C -- D --"), "A"),
        (LOCK, ("", "assume a: not A"), "a"),
    ],
)
def test_what_cannot_be_carried_over_waits_to_be_accepted(old, edits, name):
    found = compared(old, edited(old, *edits))
    assert (found.gate, names_to_accept(found)) == ("undecided", [name])
    assert compared(old, edited(old, *edits), [name]).gate == "passed"


def test_a_name_that_two_changes_bear_accepts_neither():
    old = LOCK.replace("never p", "never B")
    new = edited(old, *UNLOCK, "B: bad", "B: bad and not A", "A, B", "A\ninput B hold 1s")
    assert compared(old, new, ["B"]).gate == "regressed"
    assert compared(old, new, ["property:B"]).gate == "passed"


def test_an_old_loop_hides_no_new_one():
    old = edited(
        LOCK, "p: bad", "p: bad and settled", "", "input C\nrelay F\nP -- C -- !F -- [F] -- M"
    )
    new = edited(old, *UNLOCK, "", "relay G\nP -- A -- B -- !G -- [G] -- M")
    assert compared(old, old + "lamp K").gate == "passed"
    assert names_to_accept(compared(old, new)) == ["never-settles"]


def test_an_old_assumption_may_not_cut_off_more():
    old = edited(
        SLOW, "fault f: open A lasts ..500ms\n", "", "held: A", "a: not ((X and not A) for 2s)"
    )
    old = edited(old, "always p: X", "never p: (X and not A) for 3s")
    assert "cuts:a" in names_to_accept(compared(old, edited(old, "drop 1s", "drop 4s")))


def test_to_keep_a_lamp_dark_mends_a_property_that_asks_just_that():
    old = edited(LOCK, "p: bad", "p: [L]")
    assert change_of(compared(old, edited(old, "!B", "!A"))).change == "fixed"

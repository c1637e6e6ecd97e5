"""Tests each rule on the smallest circuit that breaks it, and on a corrected version."""

import pytest

from rpbcheck.analysis.lint import RULES, lint
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.verification import Options
from rpbcheck.verification.reachability import induction
from tests.support import circuit_of

IN_PROCESS = Options(jobs=0, timeout=3600)
"""The time is so long that no stage of lint is cut short, however slow the machine is."""


def linted(text, *rules):
    return lint(circuit_of("supply P M\n" + text.replace("; ", "\n")), rules or RULES, IN_PROCESS)


def found(text, *rules):
    """Returns the findings. An empty list means something, because no rule may be undecided."""
    result = linted(text, *rules)
    assert [each.rule for each in result.statuses if each.status == "undecided"] == []
    return names(result.findings)


def names(findings):
    return [(each.rule, each.name) for each in findings]


def contacts(findings):
    return [place.text for each in findings for place in each.contacts]


def test_a_sound_circuit_has_no_findings_and_nothing_in_doubt():
    result = linted(
        "input Go, Clear starts on; relay S pick 50ms..200ms drop 10ms..60ms; lamp L; "
        "P -- Clear -- (Go | S) -- [S] -- M; P -- S -- [L] -- M"
    )
    assert result.findings == ()
    assert result.verdict == "proved"
    assert {each.status for each in result.statuses} == {"complete"}


MISSING = (
    "input A; relay 4COS, 4OCS, X, Y; lamp L; P -- A -- [4COS] -- M; "
    "P -- 4OCS -- A -- [X] -- M; P -- X -- [Y] -- M; P -- (Y -- A | !4OCS -- !A) -- [L] -- M"
)


def test_what_a_missing_coil_makes_dead_is_listed_under_it():
    (finding,) = linted(MISSING).findings
    assert (finding.rule, finding.name, finding.location.line) == ("no-coil", "4OCS", 6)
    assert finding.hint == "Did you mean 4COS?"
    assert contacts([finding]) == ["4OCS", "!4OCS"]
    assert names(finding.consequences) == [
        *[("never-picks", "X"), ("never-picks", "Y")],
        *[("idle-contact", "A"), ("idle-contact", "A")],
    ]


def test_consequences_are_listed_when_their_cause_is_not_asked_for():
    assert found(MISSING, "never-picks") == [("never-picks", "X"), ("never-picks", "Y")]


@pytest.mark.parametrize(
    ("written", "others", "hint"),
    [
        ("НПММ", "НПМ", "Did you mean НПМ?"),
        ("НПМ", "HOM", "Did you mean HOM?"),
        ("4VS", "6VS", ""),
        ("4U", "4K", ""),
        ("26RGP", "2RGP 26H", ""),
    ],
)
def test_only_a_likely_name_is_suggested(written, others, hint):
    wiring = "".join(f"; relay {name}; P -- {name} -- [{name}] -- M" for name in others.split())
    result = linted(f"relay {written}; lamp L; P -- {written} -- [L] -- M{wiring}", "no-coil")
    assert [each.hint for each in result.findings] == [hint]


@pytest.mark.parametrize(
    ("text", "rule", "words"),
    [
        ("relay X; P -- A -- !A -- [X] -- M", "never-picks", "no position"),
        ("relay X; P -- A -- X -- [X] -- M", "never-picks", "no position"),
        ("relay X pickup 40V release 30V; P -- A -- [X] -- M", "never-picks", "as it needs"),
        ("relay X biased; P -- A -- [<X] -- M", "never-picks", "as it needs"),
        ("relay X polar; P -- A -- [X] -- M", "never-picks", "thrown to r"),
        ("relay X starts up; P -- A -- X -- [X] -- M", "never-picks", "Once it has dropped"),
        ("relay X starts up; P -- (A | X) -- [X] -- M", "never-drops", "X can never drop"),
        (
            "relay X transit 1ms..2ms; P -- (A | !A) -- [X] -- M",
            "never-drops",
            "Once it has picked",
        ),
        ("relay X; P -- A -- [X] -- M; assume idle: not A", "never-picks", "keeps to idle"),
        ("relay X; P -- A -- [X] -- M; assume still: not X", "never-picks", "keeps to still"),
    ],
)
def test_a_relay_that_cannot_move(text, rule, words):
    (finding,) = linted(f"input A; {text}", "never-picks", "never-drops").findings
    assert (finding.rule, finding.name) == (rule, "X")
    assert words in finding.message


@pytest.mark.parametrize(("pick", "expected"), [("300ms", [("never-picks", "X")]), ("80ms", [])])
def test_a_pulse_may_be_too_short_to_pick_a_relay(pick, expected):
    text = (
        f"input A; relay R pick 50ms..100ms drop 10ms; relay X pick {pick} drop 10ms; "
        "P -- A -- [R] -- M; P -- A -- !R -- [X] -- M"
    )
    result = linted(text, "never-picks")
    assert names(result.findings) == expected
    assert result.statuses[0].status == "complete"


def test_relays_that_wait_for_each_other_are_one_finding():
    text = "input A; relay X, Y; P -- A -- Y -- [X] -- M; P -- X -- [Y] -- M"
    (finding,) = linted(text, "never-picks").findings
    assert names([finding, *finding.consequences]) == [("never-picks", "X"), ("never-picks", "Y")]


@pytest.mark.parametrize("lasting", ["", "permanent"])
def test_a_relay_that_only_a_declared_fault_moves_is_not_dead(lasting):
    text = f"relay X starts up; P -- [X] -- M; fault burnt: open [X] {lasting}"
    assert found(text, "never-picks", "never-drops") == []


@pytest.mark.parametrize(
    ("wiring", "idle"),
    [
        ("P -- (A | B -- !B) -- [L] -- M", ["B", "!B"]),
        ("P -- A -- @a -- [L] -- M; @a -- B -- @a", ["B"]),
        ("P -- (A | B) -- [L] -- M", []),
        # The bridge's middle contact carries current either way.
        ("P -- A -- @a -- !B -- @c -- [L] -- M; P -- !A -- @b -- B -- @c; @a -- C -- @b", []),
        ("P -- A -- (B | [R]) -- [L] -- M", []),
    ],
)
def test_contacts_that_never_matter_in_any_position(wiring, idle):
    result = linted(f"input A, B, C; lamp L; resistor R; {wiring}", "idle-contact")
    assert contacts(result.findings) == idle
    assert result.statuses[0].status == "complete"


EXCLUSIVE = "input A, B, C; relay X, Y; P -- A -- !Y -- [X] -- M; P -- B -- !X -- [Y] -- M"


def test_contacts_that_no_run_needs():
    result = linted(f"{EXCLUSIVE}; lamp L; P -- (C | X -- Y) -- [L] -- M", "idle-contact")
    assert contacts(result.findings) == ["X", "Y"]
    assert "in any run" in result.findings[0].message


def test_a_contact_that_only_checks_another_is_a_note():
    result = linted(f"{EXCLUSIVE}; lamp L; P -- X -- !Y -- [L] -- M", "redundant-contact")
    assert contacts(result.findings) == ["!Y"]
    assert (result.findings[0].level, result.verdict) == ("note", "proved")


@pytest.mark.parametrize(
    ("used", "rules"),
    [
        ("X | !X | X | !X", []),
        ("X | X | X", ["too-many-groups"]),
        ("X:1 | !X:2 | !X | X", []),
        ("X:1 | !X:2 | X:3", ["too-many-groups"]),
        ("X | X.n | X.r", []),
        ("X | X.n | !X.r", ["too-many-groups"]),
        ("X:1 | !X:1", []),
        ("X:1 | X:1", ["group-reused"]),
    ],
)
def test_contact_groups(used, rules):
    text = f"relay X combined contacts 2; lamp L; P -- ({used}) -- [L] -- M"
    assert [rule for rule, _ in found(text, "too-many-groups", "group-reused")] == rules


def test_a_short_circuit_is_shown_by_a_run_at_the_contact_that_completes_it():
    result = linted(
        "input A; relay X; P -- A -- [X] -- M; P -- A -- @a; @a -- X -- M", "short-circuit"
    )
    (finding,) = result.findings
    assert (contacts([finding]), finding.location.line) == (["A", "X"], 6)
    assert simulate_run(result.circuit, finding.witnesses[0].run).short


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("supply Q N 12V; P -- A -- Q; M -- N", 4, "supplies P/M and Q/N can be shorted through A"),
        ("supply X O ac; diode D; O -- A -- [D] -- X", 5, "supply X/O can be shorted through A"),
        ("lamp L; P -- !A -- [L] -- M; fault f: closed [L]", 5, "through !A, with the fault f"),
        ("P -- M", 3, "supply P/M can be shorted."),
    ],
)
def test_a_short_circuit_names_its_supplies_and_its_place(text, line, words):
    (finding,) = linted(f"input A; {text}", "short-circuit").findings
    assert finding.location.line == line
    assert words in finding.message


def test_every_short_circuit_is_listed():
    result = linted("input A, B, C; P -- A -- B -- M; P -- C -- M", "short-circuit")
    assert [contacts([each]) for each in result.findings] == [["A", "B"], ["C"]]
    assert result.statuses[0].status == "complete"


def test_of_many_short_circuits_only_a_few_are_listed():
    result = linted("input A, B, C, D, E; P -- (A | B | C) -- (D | E) -- M", "short-circuit")
    assert (len(result.findings), result.statuses[0].status) == (5, "partial")


def test_a_short_circuit_that_no_run_reaches_is_no_finding():
    result = linted(f"{EXCLUSIVE}; P -- X -- Y -- M", "short-circuit")
    assert (result.findings, result.statuses[0].status) == ((), "complete")


def goes_round(circuit, witness, laps):
    run = witness.run
    simulator, lap = simulate_run(circuit, run), run.steps[witness.start :]
    period = run.end_ms - run.steps[witness.start - 1].time_ms
    for count in range(1, laps):
        for step in lap:
            simulator.wait_until(step.time_ms + count * period)
            simulator.move(step.name, step.to)
    return all(step.name in circuit.relays for step in lap)


@pytest.mark.parametrize("times", ["", "pick 50ms..200ms drop 10ms..60ms", "transit 1ms..5ms"])
def test_a_pair_that_buzzes(times):
    result = linted(
        f"input A; relay X, Y, Z {times}; "
        "P -- A -- !Y -- [X] -- M; P -- X -- [Y] -- M; P -- Y -- [Z] -- M",
        "buzz",
    )
    (finding,) = result.findings
    assert finding.relays == ("X", "Y")
    assert goes_round(result.circuit, finding.witnesses[0], 30)


@pytest.mark.parametrize(
    "ending",
    [
        "relay T pick 2s drop 10ms; P -- A -- [T] -- M",
        "relay T; P -- A -- [T] -- M",
        "relay T; assume brief: not (A for 5s)",
    ],
)
def test_a_buzz_that_must_end_is_none(ending):
    text = f"input A; relay X pick 50ms drop 50ms; P -- A -- !T -- !X -- [X] -- M; {ending}"
    assert found(text, "buzz") == []


def test_a_buzz_that_a_charging_capacitor_ends_is_none():
    text = (
        "input A; relay X pick 50ms drop 50ms; P -- A -- !T -- !X -- [X] -- M; "
        "relay T coil 10kohm pickup 12V release 11V pick 10ms drop 10ms; resistor R 1kohm; "
        "capacitor C 5000uF; P -- A -- [R] -- ([T] | [C]) -- M"
    )
    assert found(text, "buzz") == []


def test_a_flasher_is_a_note():
    text = "input A; relay X timer pick 1s drop 500ms; P -- A -- !X -- [X] -- M"
    result = linted(text, "buzz")
    assert ([each.level for each in result.findings], result.verdict) == (["note"], "proved")


FLASHER = "relay F timer pick 1s drop 500ms; P -- !F -- [F] -- M"


def test_a_flasher_leaves_nothing_in_doubt_in_the_rest_of_a_sound_circuit():
    result = linted(f"{FLASHER}; {EXCLUSIVE}", "buzz", "race")
    assert [each.status for each in result.statuses] == ["complete", "complete"]


def test_a_circuit_that_never_rests_cannot_be_searched_for_races():
    result = linted(f"{FLASHER}; {race('', '')}", "race")
    assert result.verdict == "unknown"
    assert [place.text for place in result.statuses[0].open] == ["X", "Y"]


def race(x_times, y_times):
    return (
        f"input A; relay X {x_times}; relay Y {y_times}; relay Z; "
        "P -- A -- !Y -- [X] -- M; P -- A -- !X -- [Y] -- M; P -- X -- [Z] -- M"
    )


@pytest.mark.parametrize(
    "times", [("", ""), ("pick 50ms", "pick 50ms"), ("pick 50ms..100ms", "pick 100ms..200ms")]
)
def test_a_race_is_two_runs_from_one_state_that_rest_differently(times):
    result = linted(race(*times), "race")
    (finding,) = result.findings
    assert (finding.relays, finding.level) == (("X", "Y"), "warning")
    one, other = finding.witnesses
    assert one.run.steps[: one.start + 1] == other.run.steps[: one.start + 1]
    ends = [simulate_run(result.circuit, each.run) for each in finding.witnesses]
    assert all(end.settled for end in ends)
    assert {end.positions["X", "main"] for end in ends} == {"up", "down"}


def test_a_race_names_the_relays_that_follow_it():
    (finding,) = linted(race("", ""), "race").findings
    assert finding.hint == "It also decides Z."


def test_times_that_do_not_overlap_leave_no_race():
    result = linted(race("pick 50ms..99ms", "pick 100ms..200ms"), "race")
    assert (result.findings, result.statuses[0].status) == ((), "searched")
    assert [place.text for place in result.statuses[0].open] == ["X", "Y"]


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        # A polar armature remembers a pulse, with no loop in the wiring.
        ("relay X; relay Y polar; P -- A -- [X] -- M; P -- A -- !X -- [<Y] -- M", "race"),
        # X drops and picks again only because Y passes through its transit.
        (
            "relay Y transit 1ms; relay X starts up; P -- A -- [Y] -- M; "
            "P -- (Y | !Y) -- X -- [X] -- M",
            "race",
        ),
        (
            "relay X, Y; P -- A -- [X] -- M; P -- (Q.b -- !X | Y) -- [Y] -- M; "
            "process Q { a -> b when A after ..1s }",
            "race",
        ),
        ("relay X pickup 30V release 10V; P -- A -- [X] -- M", "buzz"),
    ],
)
def test_what_can_happen_is_never_ruled_out(text, rule):
    result = linted(f"input A; {text}", rule)
    assert [each.rule for each in result.findings] == [rule] or result.statuses[0].open


@pytest.mark.parametrize(("drop", "races"), [("10ms..60ms", [("race", "S")]), ("300ms..400ms", [])])
def test_a_stick_relay_may_drop_out_while_its_feed_changes_over(drop, races):
    text = (
        f"input A, Go; relay R pick 20ms..100ms drop 20ms..100ms; relay S pick 50ms drop {drop}; "
        "P -- A -- [R] -- M; P -- (A | !R) -- (Go | S) -- [S] -- M"
    )
    assert found(text, "race") == races


def test_a_race_at_the_start():
    text = "relay X, Y; P -- !Y -- [X] -- M; P -- !X -- [Y] -- M"
    assert "at the start" in linted(text, "race").findings[0].message


@pytest.mark.parametrize("times", ["", "pick 1s..2s"])
def test_a_timer_that_has_yet_to_pick_is_no_race(times):
    text = f"input A; relay R; relay T timer {times}; P -- A -- [R] -- M; P -- (A | !R) -- [T] -- M"
    assert found(text, "race") == []


def test_many_races_among_relays_without_times_are_one_finding():
    pairs = (
        f"relay X{i}, Y{i}; P -- A -- !Y{i} -- [X{i}] -- M; P -- A -- !X{i} -- [Y{i}] -- M"
        for i in range(4)
    )
    (finding,) = linted("; ".join(("input A", *pairs)), "race").findings
    assert len(finding.consequences) == 3
    assert "no times" in finding.hint


def test_without_time_nothing_is_called_checked():
    result = lint(
        circuit_of("supply P M\ninput A\nrelay X\nP -- A -- [X] -- M"),
        RULES,
        Options(timeout=0, jobs=0),
    )
    complete = [each.rule for each in result.statuses if each.status != "undecided"]
    assert (result.verdict, complete) == (
        "unknown",
        ["no-coil", "too-many-groups", "no-such-group", "group-reused", "terminal-conflict"],
    )


def test_a_wrong_reason_from_the_induction_is_rejected(monkeypatch):
    """X really is dead, but only because Y is, and not in every position of the contacts."""
    core = induction._Solver._core

    def blames_nothing(solver, goal, excluded):
        return None if core(solver, goal, excluded) is None else []

    monkeypatch.setattr(induction._Solver, "_core", blames_nothing)
    with pytest.raises(EvidenceError):
        linted("relay X, Y; P -- Y -- [X] -- M", "never-picks")


def test_a_wrong_invariant_from_the_induction_is_rejected(monkeypatch):
    relaxed = induction._relaxed_reachability
    monkeypatch.setattr(
        induction, "_relaxed_reachability", lambda model, _: relaxed(model, range(len(model.moves)))
    )
    with pytest.raises(EvidenceError):
        linted("input A; relay X; P -- A -- [X] -- M", "never-picks")

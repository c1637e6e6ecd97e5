"""Tests the warnings about proofs that may be empty (vacuous)."""

from textwrap import dedent

import pytest

from rpbcheck.netlist import load
from rpbcheck.verification import Options, verify
from tests.support import CASES, circuit_of

CIRCUIT = """
supply B N
input X, Y
relay LIVE, DEAD pick 10ms drop 10ms
relay HELD starts up
relay POLAR polar
B -- X -- [LIVE] -- N
B -- Y -- !Y -- [DEAD] -- N
B -- ([HELD] | X -- [POLAR]) -- N
"""


def checked(statements, **options):
    return verify(circuit_of(CIRCUIT + dedent(statements)), Options(jobs=0, **options), only=["p"])


def warnings_of(statements, **options):
    (result,) = checked(statements, **options).properties
    assert result.verdict == "proved"
    return {notice.code: notice.message for notice in result.warnings}


@pytest.mark.parametrize(
    "statements",
    [
        "always p: [DEAD] implies X",
        "always p: (!LIVE and X for 11ms) implies Y",
        "always p: X implies not X implies Y",
        "define d = (Y and not Y) implies X \n always p: d",
        "always p: (X implies [LIVE]) and ((Y and not Y) implies X)",
    ],
)
def test_a_premise_that_never_holds(statements):
    assert "can never hold" in warnings_of(statements)["premise-never-holds"]


@pytest.mark.parametrize("atom", ["X", "P.b", "f"])
def test_a_premise_on_one_part_that_is_no_relay(atom):
    parts = "process P { a -> b } \n fault f: open [LIVE] \n"
    assert warnings_of(f"{parts}always p: ({atom} for 2s) implies ({atom} for 1s)") == {}


def test_the_assumption_that_rules_a_premise_out_is_named():
    warnings = warnings_of("assume idle: not Y \n assume rare: not short \n always p: Y implies X")
    assert warnings["premise-never-holds"].endswith("under assumption idle")


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("DEAD and LIVE", "relay DEAD can never pick"),
        ("DEAD", "relay DEAD can never pick"),
        ("!HELD and X", "relay HELD can never drop"),
        ("POLAR.r and X", "relay POLAR can never be thrown"),
    ],
)
def test_a_relay_that_never_moves(condition, words):
    assert words in warnings_of(f"never p: {condition}")["relay-never-moves"]


def test_an_assumption_that_takes_no_part_in_a_contradiction_is_not_named():
    statements = "assume one: X or Y \n assume idle: not short \n assume two: not (X or Y) \n"
    message = warnings_of(statements + "never p: LIVE")["assumptions-contradict"]
    assert "one" in message
    assert "idle" not in message


def test_an_assumption_that_is_false_at_the_start():
    result = checked("assume pressed: X \n never p: LIVE")
    (notice,) = result.warnings
    assert (notice.code, notice.location.line) == ("assumptions-contradict", 10)
    assert "assumption pressed" in notice.message
    assert result.properties[0].warnings == (notice,)


def test_assumptions_that_clash_only_later():
    statements = """
        assume soon: (true for 1s) implies Y
        assume idle: not short
        assume off: not Y
        never p: X for 2s
    """
    message = warnings_of(statements)["time-stops"]
    assert "waiting would break assumption soon" in message


def test_an_assumption_that_forbids_a_due_move_stops_time():
    statements = "process P { a -> b after 1s } \n assume stays: P.a \n never p: X for 2s"
    assert "P must go to b, which assumption stays forbids" in warnings_of(statements)["time-stops"]


def test_moves_that_take_no_time_stop_it():
    statements = "relay BUZZ pick 0s drop 0s \n B -- !BUZZ -- [BUZZ] -- N \n never p: X for 2s"
    (notice,) = checked(statements).warnings
    assert notice.code == "time-stops"
    assert "moves that take no time" in notice.message


@pytest.mark.parametrize(
    "statements",
    [
        "always p: (X for 11ms) implies LIVE",
        "assume brief: not (X for 5ms) \n never p: X for 6ms",
        "assume brief: not (X for 5ms) \n never p: LIVE",
        "possible p: LIVE",
    ],
)
def test_a_sound_proof_has_no_warning(statements):
    result = checked(statements)
    assert result.properties[0].verdict == "proved"
    assert (result.warnings, result.properties[0].warnings) == ((), ())


@pytest.mark.parametrize("name", ["stick", "cross_lock", "slow_release", "when_settled"])
def test_sound_cases_have_no_warning(name):
    result = verify(load(CASES / f"{name}.net"), Options(jobs=0))
    assert any(each.proof and each.property.name != "short_circuit" for each in result.properties)
    assert [notice for each in (result, *result.properties) for notice in each.warnings] == []


def test_the_search_can_be_left_out():
    assert warnings_of("always p: DEAD implies X") != {}
    assert warnings_of("always p: DEAD implies X", vacuity=False) == {}


LOCK = """
input C1, C2, C3, C4, C5, C6, C7, C8, C9
relay K1, K2, K3
B -- (C1 -- !C2 -- C3 -- C4 -- !C5 -- C6 | K1) -- [K1] -- N
B -- (K1 -- !C1 -- C2 -- !C3 -- C7 -- C8 -- C9 | K2) -- [K2] -- N
B -- (K2 -- C1 -- !C2 -- C5 -- !C7 -- !C8 -- !C9 | K3) -- [K3] -- N
"""
PULSES = "process P { a -> b after 1s \n b -> a after 1s }"
SETTLED = "always p: settled implies (LIVE or not X)"


@pytest.mark.parametrize(
    ("statements", "code", "words"),
    [
        (f"{LOCK} relay F \n B -- K3 -- !F -- [F] -- N \n {SETTLED}", "never-settles", "F goes on"),
        (
            "relay F, G pick 1s drop 1s \n B -- Y -- !G -- [F] -- N \n B -- F -- [G] -- N \n"
            + SETTLED,
            "never-settles",
            "go on moving",
        ),
        (
            f"relay F \n B -- Y -- [F] -- N \n assume a: not F \n {SETTLED}",
            "never-settles",
            "F must pick, which assumption a forbids",
        ),
        (
            "process P { a -> b when Y after 0s \n b -> a after 0s } \n never p: X and not X",
            "time-stops",
            "P must go on moving",
        ),
        (
            "process P { a -> b after 0s \n b -> a after 0s \n a -> c } \n never p: X and not X",
            "time-stops",
            "P must go on moving",
        ),
        (
            "relay F pick 0s drop 0s \n relay G \n B -- !G -- !F -- [F] -- N \n"
            "B -- (F | G) -- [G] -- N \n never p: X and not X",
            "time-stops",
            "F must go on moving",
        ),
        (
            f"{PULSES} \n relay F, G drop 2s \n B -- P.a -- [F] -- N \n B -- P.b -- [G] -- N \n"
            + SETTLED,
            "never-settles",
            "cannot come to rest between the moves of P",
        ),
        (
            f"{PULSES} \n relay T timer pick 60s \n relay F pick 2s \n relay G pick 2s \n"
            "B -- Y -- [T] -- N \n B -- T -- P.a -- [F] -- N \n B -- T -- P.b -- [G] -- N \n"
            + SETTLED,
            "never-settles",
            "cannot come to rest between the moves of P",
        ),
        (
            "relay P flasher pick 1s drop 1s \n relay F, G pick 2s \n B -- Y -- !P -- [P] -- N \n"
            f"B -- Y -- P -- [F] -- N \n B -- Y -- !P -- [G] -- N \n {SETTLED}",
            "never-settles",
            "cannot come to rest between the moves of P",
        ),
        (
            "input H hold 2s \n assume a: not (H for 1s) \n never p: X and not X",
            "time-stops",
            "waiting would break assumption a",
        ),
        (
            "assume a: not (LIVE and Y) \n never p: LIVE and Y",
            "time-stops",
            "LIVE must pick, which assumption a forbids",
        ),
        (
            "fault f: open [LIVE] \n faults at most 0 \n never p: X and not X",
            "fault-never-occurs",
            "fault f can never occur",
        ),
        (
            "process P { a -> b when DEAD } \n never p: P.b and X",
            "position-never-reached",
            "process P can never reach b",
        ),
        (
            "process P { a -> b when DEAD \n b -> c } \n never p: P.c",
            "position-never-reached",
            "can never come to a move into c",
        ),
        ("assume a: not Y \n never p: Y and X", "position-never-reached", "input Y can never"),
        ("lamp L \n B -- DEAD -- [L] -- N \n never p: [L] and X", "load-never-changes", "light"),
        ("lamp L \n B -- DEAD -- [L] -- N \n never p: [L]", "load-never-changes", "light"),
        ("lamp L \n B -- [L] -- N \n always p: [L]", "load-never-changes", "go out"),
    ],
)
def test_each_kind_of_emptiness(statements, code, words):
    assert words in warnings_of(statements)[code]


@pytest.mark.parametrize(
    "statements",
    [
        f"relay F flasher pick 1s drop 1s \n B -- Y -- !F -- [F] -- N \n {SETTLED}",
        "relay F pick 1s drop 1s \n B -- Y -- !F -- [F] -- N \n never p: X and not X",
        f"relay F, G \n B -- Y -- !G -- [F] -- N \n B -- Y -- !F -- [G] -- N \n {SETTLED}",
        "relay F \n B -- Y -- [F] -- N \n assume a: not (F for 1s) \n never p: F for 2s",
        "relay F pick 0s drop 0s \n B -- Y -- [F] -- N \n never p: (Y and not F) for 1ms",
        "process P { a -> b after 1s \n a -> c } \n assume a: not P.b \n never p: X and not X",
        "process P { a -> b when X and not X } \n never p: P.b",
        f"{PULSES} \n relay F pick 10ms drop 10ms \n B -- P.a -- [F] -- N \n {SETTLED}",
        "process P { a -> b after 0s \n b -> a after 0s \n a -> c after 0s } \n"
        "never p: X and not X",
        "lamp L \n B -- LIVE -- Y -- [L] -- N \n assume a: not (rises Y and (X or LIVE)) \n"
        "assume b: not (rises X and Y) \n never p: [L]",
    ],
)
def test_what_looks_like_emptiness_but_is_none(statements):
    assert warnings_of(statements) == {}


def test_a_proof_lists_only_the_faults_that_can_occur():
    faults = "fault f: open [LIVE] \n fault g: open [HELD] \n assume a: not g \n never p: false"
    assert checked(faults).properties[0].faults == ("f",)


BOTH = "include <rules> \n define both = LIVE and !LIVE \n define one = LIVE and Y \n"


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("use NotBefore(p, both, Y, 1h)", "the event `rises both` can never happen"),
        ("use OnlyAfter(p, LIVE and !LIVE, Y)", "`rises (LIVE and !LIVE)` can never happen"),
        ("use StaysUntil(p, both, Y)", "`falls both` can never happen"),
        ("use Exclusive(p, (both, one))", "the condition `both` can never hold"),
        ("always p: not rises both or Y", "`rises both`"),
        ("never p: Y and once (rises both or falls LIVE and [LIVE] and not X)", "`rises both`"),
        ("never p: (Y since rises both) for 1s", "`rises both`"),
        ("relay S \n B -- (X | S) -- [S] -- N \n never p: falls S and Y", "`falls S`"),
        ("never p: falls both", "the condition `both` can never hold"),
    ],
)
def test_an_event_that_never_happens(statement, words):
    assert words in warnings_of(BOTH + statement)["premise-never-holds"]


@pytest.mark.parametrize(
    "statement",
    [
        "use NotBefore(p, LIVE, X, 10ms)",
        "use OnlyAfter(p, one, X or Y)",
        "define other = !LIVE \n use Exclusive(p, (one, other))",
        "never p: rises both",
        "never p: once (rises both or falls (X or not X))",
        "never p: rises LIVE and not X and not rises both",
        "relay S \n B -- (X | S) -- [S] -- N \n never p: falls S",
        "relay S \n B -- (X | S) -- [S] -- N \n never p: falls S and once (S for 1s)",
    ],
)
def test_an_event_that_happens_or_is_the_claim_itself(statement):
    assert warnings_of(BOTH + statement) == {}


def test_a_relay_that_never_moves_is_not_reported_again_for_its_event():
    assert list(warnings_of("never p: rises DEAD and X")) == ["relay-never-moves"]

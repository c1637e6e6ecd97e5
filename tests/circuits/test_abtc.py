"""Tests the АБТЦ-2000 cable-core check before and after its amendments."""

import pytest

from rpbcheck import Options
from rpbcheck.analysis.lint import lint
from tests.circuits.support import (
    checked,
    moves,
    unproved,
    variant,
    verdicts,
    violation,
    warnings_of,
)

ORIGINAL, AMENDED = "abtc_original.net", "abtc_amended.net"
OVERLAP, SHUNT = "no_code_relay_overlap", "no_check_relay_shunted"
WAITS = "waits_for_previous"
SURVIVES, CUTS = "trc_power_survives_restart", "lasting_fault_cuts_power"

# Each of these replacements removes one thing from the circuit.
NO_CHECK_OF_PREVIOUS = (
    ("!Ч2КВ -- [Ч4КВ]", "[Ч4КВ]"),
    ("!Ч4КВ -- [Ч6-8КВ]", "[Ч6-8КВ]"),
    ("!Ч6-8КВ -- !Ч6-8КВ1 -- [Ч10КВ]", "[Ч10КВ]"),
)
NO_SLOW_REPEATER = ("П -- 2ЧКЛ1 -- @питание", "П -- 2ЧКЛ -- @питание")
NO_CAPACITOR = ("@трансформатор -- [Конденсатор] -- [Обмотка] -- КМ", "")
NO_RECHARGE = ("Конденсатор 4uF", "Конденсатор 0.1uF")


@pytest.mark.slow
def test_the_amended_check_is_proved_without_warnings():
    result = checked(variant(AMENDED), vacuity=True)
    assert unproved(result) == {}
    assert warnings_of(result) == []


@pytest.mark.slow
def test_the_original_has_the_bulletins_defects_and_no_others():
    result = checked(variant(ORIGINAL), vacuity=True)
    defects = [OVERLAP, WAITS, SHUNT, SURVIVES, "track_relays_hold", "signals_stay_clear"]
    assert unproved(result) == dict.fromkeys(defects, "violated")
    assert warnings_of(result) == []


def test_overlapping_code_relays_alone_cut_the_feed():
    run = moves(violation(variant(ORIGINAL, NO_RECHARGE), SURVIVES))
    assert len({name for name, to in run if name.endswith("КВ") and to == "up"}) >= 2
    assert run[-1] == ("2ЧКЛ", "down")


def test_the_shunt_is_not_excused_as_a_recharge():
    shunted = variant(ORIGINAL, NO_CAPACITOR, Recharge="61ms")
    assert verdicts(shunted, SHUNT) == {SHUNT: "violated"}


def test_one_code_relay_has_too_few_contacts_at_the_boundary():
    def overloaded(circuit):
        return [each.name for each in lint(circuit, ["too-many-groups"], Options(jobs=0)).findings]

    assert overloaded(variant(ORIGINAL)) == overloaded(variant(AMENDED)) == []
    alone = variant(AMENDED, ("use Boundary(Ч6-8КВ1)", "use Boundary(Ч6-8КВ)"))
    assert overloaded(alone) == ["Ч6-8КВ"]


def test_the_recharge_alone_cuts_the_feed():
    run = moves(violation(variant(AMENDED, NO_SLOW_REPEATER), SURVIVES))
    assert len({name for name, to in run if name.endswith("КВ") and to == "up"}) == 1
    assert run[-1] == ("2ЧКЛ", "down")


def test_with_both_causes_gone_there_is_no_restart():
    assert verdicts(variant(AMENDED, NO_RECHARGE), "restart_happens") == {
        "restart_happens": "violated"
    }


def test_checking_the_previous_relay_alone_ends_the_overlap_and_the_shunt():
    alone = variant(AMENDED, NO_SLOW_REPEATER, NO_CAPACITOR)
    assert verdicts(alone, OVERLAP, SHUNT) == {OVERLAP: "proved", SHUNT: "proved"}


def test_that_check_alone_fails_if_a_code_relay_is_as_quick_as_a_track_relay():
    quick = variant(AMENDED, NO_SLOW_REPEATER, CodePick="50ms")
    assert ("2ЧКЛ", "up") in moves(violation(quick, OVERLAP))


def test_the_slow_repeater_alone_leaves_the_overlap_and_the_shunt():
    alone = variant(AMENDED, *NO_CHECK_OF_PREVIOUS)
    assert verdicts(alone, OVERLAP, SHUNT) == {OVERLAP: "violated", SHUNT: "violated"}


@pytest.mark.parametrize(("ohms", "verdict"), [(941, "proved"), (942, "violated")])
def test_the_worst_insulation_that_is_sure_to_be_found(ohms, verdict):
    leaking = variant(AMENDED, NO_CAPACITOR, Insulation=f"{ohms}ohm")
    assert verdicts(leaking, CUTS) == {CUTS: verdict}


@pytest.mark.slow
@pytest.mark.parametrize("change", NO_CHECK_OF_PREVIOUS, ids=["Ч4КВ", "Ч6-8КВ", "Ч10КВ"])
def test_every_code_relay_needs_its_check(change):
    assert verdicts(variant(AMENDED, change), OVERLAP) == {OVERLAP: "violated"}


@pytest.mark.slow
def test_at_the_boundary_a_quick_code_relay_must_check_the_heavy_repeater_too():
    run = moves(violation(variant(AMENDED, ("!Ч6-8КВ1 -- ", ""), CodePick="50ms"), OVERLAP))
    assert run[-1] == ("Ч10КВ", "up")
    assert ("Ч6-8КВ", "down") in run
    assert ("Ч6-8КВ1", "down") not in run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("overrides", "name", "verdict"),
    [
        ({"RepeaterRelease": "360ms"}, SURVIVES, "violated"),
        ({"RepeaterRelease": "720ms"}, SURVIVES, "violated"),
        ({"RepeaterRelease": "850ms"}, SURVIVES, "proved"),
        ({"RepeaterRelease": "1579ms"}, CUTS, "proved"),
        ({"RepeaterRelease": "1580ms"}, CUTS, "violated"),
        ({"Insulation": "400ohm"}, CUTS, "proved"),
        ({"Insulation": "942ohm"}, CUTS, "violated"),
    ],
)
def test_the_limits_of_the_repeater_and_of_the_insulation(overrides, name, verdict):
    assert verdicts(variant(AMENDED, **overrides), name) == {name: verdict}


@pytest.mark.parametrize("kind", ["РЭЛ2-2400", "НМШ2-4000"])
def test_the_types_for_new_designs_keep_the_codes_apart(kind):
    listing = "relay Ч2КВ, Ч4КВ, Ч6-8КВ, Ч10КВ:"
    retyped = variant(
        AMENDED, NO_CAPACITOR, (listing, f"relay Ч6-8КВ: {kind}\nrelay Ч2КВ, Ч4КВ, Ч10КВ:")
    )
    names = OVERLAP, "train_runs_with_codes"
    assert verdicts(retyped, *names) == dict.fromkeys(names, "proved")

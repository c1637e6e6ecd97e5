"""Tests bulletin И-287-02, on the dummy for a Р65М-1/22 turnout."""

import pytest

from tests.circuits.support import (
    checked,
    moves,
    unproved,
    variant,
    verdicts,
    violation,
)

ORIGINAL, AMENDED = "turnout_dummy_original.net", "turnout_dummy.net"


@pytest.mark.slow
def test_the_amended_dummy_is_proved():
    circuit = variant(AMENDED)
    assert unproved(checked(circuit)) == {}
    assert circuit.warnings == ()


@pytest.mark.slow
def test_the_original_gives_no_detection_and_has_no_other_defect():
    defects = [
        "confirmed_plus",
        "confirmed_minus",
        "throw_detected_plus",
        "throw_detected_minus",
        "signal_over_plus",
        "signal_over_minus",
        "detected_as_left",
    ]
    assert unproved(checked(variant(ORIGINAL))) == dict.fromkeys(defects, "violated")


def test_the_original_detects_the_frog_but_not_the_blades():
    standing = dict(moves(violation(variant(ORIGINAL), "throw_detected_minus")))
    assert standing["ММК"] == standing["СМК"] == "up"
    assert standing.get("1ОК", "down") != "up"
    assert standing.get("1МК", "down") == "down"
    assert standing.get("2МК", "down") == "down"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "broken"),
    [
        (("@МПК -- [МПК1] -- М", "@МПК -- М"), "throw_detected_plus"),
        (("@ММК -- [ММК1] -- М", "@ММК -- М"), "throw_detected_minus"),
        (("use Выпрямитель(1, МПК1, ММК1)", ""), "throw_detected_minus"),
        (("use Выпрямитель(2, МПК1, ММК1)", ""), "throw_detected_minus"),
    ],
)
def test_each_addition_is_needed(change, broken):
    assert verdicts(variant(AMENDED, change), broken) == {broken: "violated"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "broken"),
    [
        (("@{X}Л1 -- Механик.макет -- ", "@{X}Л1 -- "), "unplugged"),
        (("МПП:3 -- МПР:2", "МПР:2"), "through_the_middle"),
        (("МПП:2 -- МПР:1", "МПП:2"), "handles_agree_plus"),
        (("РКМ.минус:1 -- ДужкаМ", "РКМ.минус:1"), "link_excludes_minus"),
        (("@вкл -- РКМ.минус:2", "@вкл"), "dummy_handle_loses_minus"),
        (("П -- !КМ:1 -- [МОН]", "П -- [МОН]"), "route_setting_off"),
        (("П -- СМК -- @{i}минус", "П -- СППС.r -- @{i}минус"), "frog_first_minus"),
        (("[{X}ДМм]", "[<{X}ДМм]"), "throw_detected_minus"),
    ],
)
def test_each_safeguard_carries_its_property(change, broken):
    assert verdicts(variant(AMENDED, change), broken) == {broken: "violated"}


def test_a_quick_release_of_the_starting_relay_leaves_the_throw_undetected():
    run = violation(variant(AMENDED, НПС_RELEASE="300ms"), "throw_detected_minus")
    assert ("ММК", "up") not in moves(run)


def test_pulling_the_link_of_the_position_in_use_leaves_it_detected():
    careless = variant(AMENDED, ("assume other_link_pulled:", "define other_link_pulled ="))
    steps = moves(violation(careless, "link_excludes_minus"))
    assert steps.index(("ММК", "up")) < len(steps) - 1
    assert steps[-1] == ("ДужкаМ", "off")


def test_a_handle_taken_back_before_the_relays_rest_still_throws_the_dummy():
    hasty = variant(AMENDED, ("starts среднее when settled", "starts среднее"))
    assert verdicts(hasty, "handles_agree_minus") == {"handles_agree_minus": "violated"}


def test_a_polar_armature_that_lags_gives_a_false_detection():
    lagging = variant(AMENDED, ОК_THROW="50ms")
    name, to = moves(violation(lagging, "only_from_dummy_plus"))[-1]
    assert name in {"СПК", "1ПК", "2ПК"}
    assert to == "up"


def test_without_the_repeat_pulse_the_position_as_left_is_not_confirmed():
    once_only = variant(AMENDED, ("(Рукоятка.среднее | ВР -- !СОК)", "(ВР -- !СОК)"))
    assert verdicts(once_only, "confirmed_plus") == {"confirmed_plus": "violated"}


@pytest.mark.parametrize("slow", [{"МПС_THROW": "50ms"}, {"ППС_THROW": "60ms"}])
def test_a_slow_polar_relay_lets_the_handles_disagree(slow):
    found = verdicts(variant(AMENDED, **slow), "handles_agree_plus")
    assert found == {"handles_agree_plus": "violated"}


def test_the_dummys_handle_may_be_set_a_little_late():
    found = verdicts(variant(AMENDED, РКМ_DELAY="1.2s"), "dummy_handle_first_plus")
    assert found == {"dummy_handle_first_plus": "violated"}


def test_the_turnouts_handle_in_the_middle_keeps_detection():
    question = "possible kept: (dummy and unlocked and Рукоятка.среднее and ПК and МПК) for 10s\n"
    asked = variant(AMENDED, ("define dummy =", f"{question}define dummy ="))
    assert verdicts(asked, "kept") == {"kept": "proved"}

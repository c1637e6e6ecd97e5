"""Tests bulletin 1247/1263, which tests track vacancy with a shunt or by switching the feed."""

import pytest

from tests.circuits.support import (
    checked,
    moves,
    unproved,
    variant,
    verdicts,
    violation,
    warnings_of,
)

ORIGINAL = "vacancy_original.net"
SHUNT, FEED = "vacancy_shunt_test.net", "vacancy_feed_test.net"
FOREIGN, OCCUPIED = "no_clear_over_foreign_feed", "no_clear_onto_occupied_track"

both_figures = pytest.mark.parametrize("file_name", [SHUNT, FEED])


@both_figures
def test_either_figure_is_proved_without_warnings(file_name):
    result = checked(variant(file_name), vacuity=True)
    assert unproved(result) == {}
    assert warnings_of(result) == []


def test_the_original_has_the_bulletins_defect_and_no_other():
    defects = dict.fromkeys([FOREIGN, OCCUPIED, "fresh_test"], "violated")
    assert unproved(checked(variant(ORIGINAL))) == defects


def test_in_the_original_the_foreign_feed_holds_the_relay_up_under_a_train():
    steps = moves(violation(variant(ORIGINAL), OCCUPIED))
    assert ("подпитка", "present") in steps
    assert [to for name, to in steps if name == "Поезд"][-1] == "стоит"
    assert [to for name, to in steps if name == "1П"][-1] == "up"
    assert steps[-1] == ("С", "up")


@both_figures
def test_the_signal_must_wait_for_the_test(file_name):
    unchecked = variant(file_name, ("@маршрут -- КТ:3 -- !Т:3", "@маршрут"))
    assert verdicts(unchecked, FOREIGN) == {FOREIGN: "violated"}


@pytest.mark.parametrize(
    ("file_name", "change"),
    [(SHUNT, ("@кабель -- Т:4 -- [Rш] -- ОХ", "")), (FEED, ("ПХ -- !Т:4", "ПХ"))],
)
def test_a_test_that_does_not_reach_the_track_circuit_never_passes(file_name, change):
    steps = moves(violation(variant(file_name, change), "sound_track_passes"))
    assert ("Т", "up") in steps
    assert ("С", "up") not in steps


def test_a_remembered_result_is_not_a_fresh_test():
    remembering = variant(SHUNT, ("П -- КС:5 -- !З:5 -- !С:5 -- @тест", "П -- @тест"))
    assert verdicts(remembering, "fresh_test") == {"fresh_test": "violated"}


def test_figure_2_exists_because_the_shunt_without_the_resistor_is_a_short_circuit():
    shunted = variant(FEED, ("ПХ -- !Т:4 -- @кабель", "ПХ -- @кабель -- Т:4 -- ОХ"))
    assert moves(violation(shunted, "short_circuit"))[-1] == ("Т", "up")


@both_figures
def test_a_foreign_feed_that_comes_and_goes_can_pass_the_test(file_name):
    intermittent = variant(file_name, ("@реле permanent", "@реле"))
    assert ("подпитка", "absent") in moves(violation(intermittent, OCCUPIED))


def test_a_foreign_feed_that_starts_during_the_test_is_not_found():
    any_onset = variant(FEED, ("rises С and fed_since_before_route", "rises С and подпитка"))
    steps = moves(violation(any_onset, FOREIGN))
    assert steps.index(("Т", "up")) < steps.index(("подпитка", "present"))


@pytest.mark.parametrize(
    ("file_name", "volts", "verdict"),
    [
        (SHUNT, 39.1, "proved"),
        (SHUNT, 39, "violated"),
        (FEED, 39.7, "proved"),
        (FEED, 39.6, "violated"),
    ],
)
def test_the_foreign_feed_must_reach_the_pick_up_limit_under_a_train(file_name, volts, verdict):
    assert verdicts(variant(file_name, FOREIGN_FEED=f"{volts}V"), FOREIGN) == {FOREIGN: verdict}


@pytest.mark.parametrize(("file_name", "verdict"), [(SHUNT, "violated"), (FEED, "proved")])
def test_only_the_shunt_refuses_a_free_track_whose_feed_is_too_strong(file_name, verdict):
    passes = "sound_track_passes"
    assert verdicts(variant(file_name, FEED="300V"), passes) == {passes: verdict}


def test_under_a_train_the_two_shunts_add_up_and_pass_the_test():
    assert ("Т", "up") in moves(violation(variant(SHUNT, FEED="300V"), OCCUPIED))


@pytest.mark.parametrize(
    ("file_name", "name", "most"),
    [(SHUNT, "sound_track_passes", 114.5), (SHUNT, OCCUPIED, 136.1), (FEED, OCCUPIED, 136.1)],
)
def test_the_strongest_feed(file_name, name, most):
    found = [
        verdicts(variant(file_name, FEED=f"{volts:.1f}V"), name) for volts in (most, most + 0.1)
    ]
    assert found == [{name: "proved"}, {name: "violated"}]

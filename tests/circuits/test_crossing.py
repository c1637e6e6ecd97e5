"""Tests bulletin 1247/1393, on level crossings at a station under automatic working."""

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

BY_ORDER, EARLY_OPENING = "warning_by_order", "no_early_opening"

# This is the longest delay from a wheel on the rails to the lights: the track relay, then 60 ms for
# each further relay.
RESPONSE_MS = {"station": 300 + 60, "line": 300 + 3 * 60}

both_places = pytest.mark.parametrize("place", ["station", "line"])


def original(place, **overrides):
    return variant(f"crossing_{place}_original.net", **overrides)


def amended(place, *replacements, **overrides):
    return variant(f"crossing_{place}_amended.net", *replacements, **overrides)


def time_of(run, name, to):
    return max(step.time_ms for step in run.steps if (step.name, step.to) == (name, to))


@pytest.mark.slow
@both_places
def test_the_amended_crossing_is_proved_without_warnings(place):
    result = checked(amended(place), vacuity=True)
    assert unproved(result) == {}
    assert warnings_of(result) == []


@pytest.mark.slow
@both_places
def test_the_original_fails_on_automatic_working_alone(place):
    defects = dict.fromkeys([BY_ORDER, EARLY_OPENING], "violated")
    assert unproved(checked(original(place))) == defects


@both_places
def test_in_the_original_the_warning_starts_only_past_the_closed_signal(place):
    run = violation(original(place), BY_ORDER)
    assert ("ДСП", "нет") in moves(run)
    assert time_of(run, "Поезд", "по_приказу") < time_of(run, "ПВ", "down")
    assert moves(run)[-1] == ("Поезд", "переезд")


@pytest.mark.parametrize(
    ("place", "change", "broken"),
    [
        ("station", ("!АД | Н1ИП -- ", "!АД | "), BY_ORDER),
        ("station", (" -- ЧСП -- Ч1ИП)", " -- ЧСП)"), BY_ORDER),
        ("station", ("Н1ИП -- НСП -- ЧСП", "Н1ИП -- ЧСП"), EARLY_OPENING),
        ("station", ("НСП -- ЧСП -- Ч1ИП", "НСП -- Ч1ИП"), EARLY_OPENING),
        ("station", ("(!АД | ", "("), "manned_opens"),
        ("line", ("(!АД | Ч1ИП) -- ", ""), BY_ORDER),
        ("line", ("(!АД | ", "("), "manned_opens"),
    ],
)
def test_each_added_contact_is_needed(place, change, broken):
    assert verdicts(amended(place, change), broken) == {broken: "violated"}


@both_places
def test_the_note_with_a_long_enough_l1_the_original_needs_no_change(place):
    far_signal = original(place, L1=f"20km/h * (30s + {RESPONSE_MS[place]}ms)")
    assert verdicts(far_signal, BY_ORDER) == {BY_ORDER: "proved"}


@both_places
def test_the_notes_t_must_include_the_response_of_the_relays(place):
    assert verdicts(original(place, L1="20km/h * 30s"), BY_ORDER) == {BY_ORDER: "violated"}


@both_places
@pytest.mark.parametrize(("spare_ms", "verdict"), [(0, "proved"), (-10, "violated")])
def test_the_shortest_approach_follows_from_speed_and_times(place, spare_ms, verdict):
    shortest = amended(place, APPROACH=f"20km/h * (30s + {RESPONSE_MS[place] + spare_ms}ms)")
    assert verdicts(shortest, BY_ORDER) == {BY_ORDER: verdict}


@pytest.mark.parametrize(("speed", "verdict"), [(22.1, "proved"), (22.2, "violated")])
def test_the_amendment_does_not_cover_a_much_faster_train(speed, verdict):
    assert verdicts(amended("station", V=f"{speed}km/h"), BY_ORDER) == {BY_ORDER: verdict}

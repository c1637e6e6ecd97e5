"""Tests bulletin 1247/692: the РПБ-4 station before and after its amendments."""

from collections import defaultdict
from dataclasses import replace

import pytest

from rpbcheck.circuit.source import NOWHERE
from tests.circuits.support import (
    checked,
    moves,
    unproved,
    variant,
    verdicts,
    violation,
    warnings_of,
)

ORIGINAL, AMENDED = "rpb4_original.net", "rpb4_amended.net"
BAD_CONTACT, BUTTON = "no_closure_from_bad_counter_contact", "no_closure_from_counter_button"

# Each amendment is (original text, amended text), with the properties that it fixes.
FAR_ROUTE = """ -- (
              !{Д}ПМ | {Д}ПМ -- ({С}1М -- !{С}2М -- {Д}2М | {С}2М -- !{С}1М -- {Д}1М))
"""
STICK = "        | {С}ПМ\n"
AMENDMENTS = {
    "route relay": (
        ("(!{С}ОМ:1 | {С}ПМ)" + FAR_ROUTE, "!{С}ОМ:1" + FAR_ROUTE + STICK),
        {"home_signal_holds"},
    ),
    "indication": (
        ("(!{С}ПС | {С}ПС -- {С}ПО))", "!{С}ПС | {С}ПС -- {С}ПО)"),
        {"calling_on_indicated"},
    ),
    "counter": (
        ("{С}ФП | {С}ДП) -- !{С}СЧ", "{С}ФП -- !{С}СЧ | {С}ДП)"),
        {BAD_CONTACT, BUTTON},
    ),
}
DEFECTS = sorted(name for _, fixed in AMENDMENTS.values() for name in fixed)


def amended_except(*changes, without=None):
    """Makes the amendments in the original, whose module covers both throats at once.

    Each further change is to the text that results.
    """
    made = [change for name, (change, _) in AMENDMENTS.items() if name != without]
    return variant(ORIGINAL, *made, *changes)


def last_falls(run):
    """Returns the relays that drop, in order, without the letter of their throat or station."""
    return [name[1:] for name, to in moves(run) if to == "down"]


@pytest.fixture(scope="module")
def original():
    return checked(variant(ORIGINAL), vacuity=True)


def run_of(file_result, name):
    return next(each.run for each in file_result.properties if each.property.name == name)


def test_the_amended_station_is_proved_without_warnings():
    result = checked(variant(AMENDED), vacuity=True)
    assert unproved(result) == {}
    assert warnings_of(result) == []


@pytest.mark.slow
def test_the_original_has_the_bulletins_defects_and_no_others(original):
    assert unproved(original) == dict.fromkeys(DEFECTS, "violated")
    assert warnings_of(original) == []


def test_the_files_differ_by_the_amendments_alone():
    fixed = variant(ORIGINAL, *(change for change, _ in AMENDMENTS.values()))
    amended = variant(AMENDED)
    assert described(fixed) == described(amended)
    rest = {
        name: getattr(amended, name) for name in ("path", "title", "sources", "wiring", "faults")
    }
    assert replace(fixed, **rest) == amended


def described(circuit):
    """Returns each element with its neighbours, as the two files have them in another order."""

    def label(element):
        return repr(replace(element, left="", right="", location=NOWHERE))

    at_node = defaultdict(list)
    for each in circuit.wiring:
        at_node[each.left].append(label(each))
        at_node[each.right].append(label(each))
    faults = {name: fault.text for name, fault in circuit.faults.items()}
    return sorted(map(sorted, at_node.values())), faults


def test_the_home_signal_closes_with_both_routes_set_and_none_released():
    question = """never both_set: Н_home_closed and НПМ and ЧПМ and not once (
        falls Н1М or falls Н2М or falls Ч1М or falls Ч2М or falls НК or falls ЧК)\n"""
    asked = ("# Item 3.\n", question)
    steps = moves(violation(variant(ORIGINAL, asked), "both_set"))
    assert steps.index(("ЧПМ", "rising")) < steps.index(("НС", "down"))
    assert verdicts(variant(AMENDED, asked), "both_set") == {"both_set": "proved"}


def test_the_shunt_across_the_departure_relays_contact_is_covered():
    narrowed = amended_except(("!{С}ОМ:1 -- (\n", "!{С}ОМ:1 -- ({С}ПМ |\n"), (STICK, ""))
    steps = moves(violation(narrowed, "home_signal_holds"))
    assert any(name.endswith("bad_departure_contact") for name, _ in steps)


def test_the_far_throats_contacts_prevent_route_completion():
    blind = amended_except((FAR_ROUTE, "\n"))
    assert verdicts(blind, "no_route_completion") == {"no_route_completion": "violated"}


def test_a_route_is_not_carried_over_even_without_the_far_throats_contacts():
    question = ("# Item 3.\n", "never carried: Н_carried_over or Ч_carried_over\n")
    assert verdicts(amended_except((FAR_ROUTE, "\n"), question), "carried") == {"carried": "proved"}


def test_the_burnt_out_red_lamp_hides_the_calling_on_signal(original):
    run = run_of(original, "calling_on_indicated")
    assert any(name.endswith("red_lamp_out") for name, _ in moves(run))
    assert {"КО", "У"} <= set(last_falls(run))


def test_the_bad_contact_closes_the_neighbours_signal_through_the_line(original):
    run = run_of(original, BAD_CONTACT)
    assert any(name.endswith("bad_counter_contact") for name, _ in moves(run))
    assert {"ДП", "Л", "ОС"} <= set(last_falls(run))


def test_with_sound_parts_only_the_race_and_the_button_remain():
    sound = replace(variant(ORIGINAL), faults={})
    assert unproved(checked(sound, *DEFECTS)) == {
        "home_signal_holds": "violated",
        BUTTON: "violated",
    }


@pytest.mark.parametrize("amendment", AMENDMENTS)
def test_an_amendment_alone_fixes_its_own_properties_and_no_other(amendment):
    change, fixed = AMENDMENTS[amendment]
    assert verdicts(variant(ORIGINAL, change), *DEFECTS) == {
        name: "proved" if name in fixed else "violated" for name in DEFECTS
    }


@pytest.mark.parametrize("amendment", AMENDMENTS)
def test_each_amendment_is_needed(amendment):
    _, fixed = AMENDMENTS[amendment]
    without = amended_except(without=amendment)
    assert verdicts(without, *fixed) == dict.fromkeys(fixed, "violated")


@pytest.mark.parametrize(
    "shorted",
    [("!{Д}ПМ |", "!{Д}ПМ | {Д}ПМ |"), ("!{С}2М -- {Д}2М", "!{С}2М")],
    ids=["far reception relay", "far route relay"],
)
def test_shorting_a_contact_that_keeps_routes_apart_lets_them_oppose(shorted):
    run = violation(amended_except(shorted), "no_opposing_routes")
    assert {("НПМ", "up"), ("ЧПМ", "up")} <= set(moves(run))


def test_the_stick_contact_is_safe_only_while_the_route_relays_are_locked():
    unlocked = ("(!{С}ПМ -- !{С}ОМ | {С}2М)", "(!{С}ОМ | {С}2М)")
    names = ("no_route_completion", "no_opposing_routes")
    assert verdicts(variant(AMENDED, unlocked), *names) == dict.fromkeys(names, "violated")


def test_without_its_anti_repeat_contact_the_neighbour_sends_a_second_train():
    repeating = ("{А}П -- {А}СП -- ({А}ПП | {А}ОП)", "{А}П -- ({А}ПП | {А}ОП)")
    run = violation(variant(AMENDED, repeating), "no_exit_before_arrival")
    assert "ОП" not in last_falls(run)


def test_the_counter_can_free_the_line_under_a_train():
    title = 'title "РПБ-4 station as'
    question = (title, f"never followed: НПоезд.on_line and [АВыхЗел]\n{title}")
    assert ("НСЧ", "on") in moves(violation(variant(AMENDED, question), "followed"))

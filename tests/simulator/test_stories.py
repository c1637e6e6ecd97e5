import random
from dataclasses import replace

import pytest

from rpbcheck.circuit.parts import Property
from rpbcheck.explain import explain_verdict
from rpbcheck.explain.stories import explain
from rpbcheck.netlist import load, parse_condition
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import axis_of
from tests.simulator.runs import case, run_of
from tests.support import CASES, circuit_of


def story_of(circuit, run, condition):
    asked = Property(name="p", kind="possible", condition=parse_condition(circuit, condition))
    return explain_verdict(circuit, run_of(run), asked)


def lines(story):
    return [": ".join(filter(None, (event.action, event.reason))) for event in story.events]


@pytest.mark.parametrize(
    ("name", "run", "last"),
    [
        ("stick", "PB on, S up, STOP on, S down", "S drops: STOP opened its last feed"),
        ("shunt", "T up", "T picks: it is fed from the start"),
        ("shunt", "T up, TRAIN on, T down", "T drops: TRAIN shunted it"),
        ("shunt", "TRAIN on, TRAIN off, T up", "T picks: TRAIN took the shunt off it"),
        ("two_windings", "X on, D up, Y on, D down", "D drops: Y made its windings cancel"),
        ("two_windings", "Y on, D up", "D picks: Y closed the feed of its winding 2"),
        (
            "between_limits",
            "FULL off, 100 K down",
            "K drops: FULL lowered its voltage from 24V to 12V, between its limits of 5V and 16V",
        ),
        (
            "rectified_detection",
            "ОК up, Стрелка середина, ОК down",
            "ОК drops: Стрелка left it with alternating current alone",
        ),
        (
            "timer_relay",
            "X on, 180000 U up",
            "U picks: its delay runs out, 180s after X closed its feed",
        ),
        (
            "bad_contact",
            "ДК on, А up, плохой1 present, А down",
            "А drops: fault плохой1 opened its last feed",
        ),
        ("cross_lock", "X on, P up, Y on, Q up", "Q picks before PP can pick: Y closed its feed"),
        (
            "transit",
            "X on, 100 A rising, 120 FAST down",
            "FAST drops while A is in transit: A opened its last feed",
        ),
        ("slow_release", "1500 Кабель сбой", "Кабель goes to сбой: after 1.5s in исправен"),
    ],
)
def test_reasons(name, run, last):
    circuit, step = case(name), run_of(run).steps[-1]
    atom = {"up": step.name, "down": f"!{step.name}"}.get(step.to, f"{step.name}.{step.to}")
    assert lines(story_of(circuit, run, atom))[-1] == last


def test_a_reversed_polarity_and_a_shorted_supply():
    circuit = circuit_of("""
        supply B N
        input X, Y
        relay P combined
        B -- X:1 -- @a
        B -- !X:2 -- @b
        N -- !X:3 -- @a -- [<P] -- @b -- X:4 -- N
        B -- Y -- N
    """)
    assert (
        lines(story_of(circuit, "X on, P r", "P.r"))[-1] == "P throws to r: X reversed its polarity"
    )
    story = story_of(circuit, "P up, Y on, P down", "!P and short")
    assert lines(story)[-1] == "P drops: Y shorted the supply"
    assert story.ending == "P is down and the supply B/N is shorted through Y (line 8)."


def test_an_event_points_at_its_contact():
    event = story_of(case("stick"), "PB on, S up", "S").events[-1]
    assert (event.index, event.location.line, event.location.column) == (1, 5, 16)


def test_moves_that_do_not_matter_are_left_out():
    run = "CALM on, A up, AP up, HASTY on, HASTY off, HASTY on, C up"
    story = story_of(case("when_settled"), run, "C")
    assert lines(story) == ["HASTY goes on", "C picks: HASTY closed its feed"]
    assert story.omitted == 5


def test_a_race_is_seen_through_repeaters_but_not_through_the_mover_itself():
    circuit = circuit_of("""
        supply B N
        input X, Y
        relay A, AP, APP, C, CP
        B -- X -- [A] -- N
        B -- A -- [AP] -- N
        B -- AP -- [APP] -- N
        B -- Y -- !APP -- !CP -- [C] -- N
        B -- C -- [CP] -- N
    """)
    assert lines(story_of(circuit, "X on, Y on, C up", "C")) == [
        "X goes on",
        "Y goes on",
        "C picks before APP can pick: Y closed its feed",
    ]
    assert lines(story_of(circuit, "Y on, C up", "C"))[-1] == "C picks: Y closed its feed"


@pytest.mark.parametrize(
    ("name", "run", "condition", "ending"),
    [
        (
            "range_ends",
            "X on, 200",
            "(X for 200ms) implies K",
            "X has been on for 200ms, but K has not yet picked (X closed its feed, line 5).",
        ),
        (
            "sneak_path",
            "C on, E on",
            "[L] implies A",
            "L is lit (E closed its feed, line 7), but A is off.",
        ),
        ("stick", "PB on, 5 S up, PB off", "S and once PB", "S is up and at 0ms PB was on."),
        (
            "stick",
            "",
            "settled and not once PB",
            "The circuit is settled and PB has been off all along.",
        ),
        (
            "bad_contact",
            "плохой1 present, ДК on",
            "ДК implies А",
            "ДК is on, but А is down (kept so by fault плохой1).",
        ),
        ("fault_count", "", "not (f1 or f2 or burnt)", "No fault is present."),
    ],
)
def test_endings(name, run, condition, ending):
    assert story_of(case(name), run, condition).ending == ending


def test_tracks_begin_with_what_the_property_names():
    story = story_of(case("sneak_path"), "C on, 5 E on", "[L] and not A")
    assert [track.name for track in story.tracks] == ["[L]", "A", "C", "E"]
    assert (story.tracks[0].start, story.tracks[0].changes) == ("off", ((1, "on"),))


def test_a_long_chain_is_cut_down_to_its_start_and_its_end():
    wiring = "\n".join(f"relay R{n + 1}\nB -- R{n} -- [R{n + 1}] -- N" for n in range(300))
    circuit = circuit_of(f"supply B N\ninput R0\n{wiring}")
    story = story_of(circuit, ", ".join(["R0 on", *(f"R{n} up" for n in range(1, 301))]), "R300")
    assert len(story.events) + story.omitted == 301
    assert len(story.events) <= 24
    assert len(story.tracks) <= 10
    assert lines(story)[0] == "R0 goes on"
    assert lines(story)[1].endswith("closed its feed (following R0)")
    assert story.events[-1].step.name == "R300"


def random_run(circuit, seed):
    """Returns a simulator at the end of a random run."""
    choices = random.Random(seed)
    simulator = Simulator(replace(circuit, assumptions={}))
    for _ in range(25):
        allowed = [move for move in simulator.may_since if simulator.objection(move) is None]
        due = simulator.now in simulator.deadlines.values()
        if allowed and (due or choices.random() < 0.7):
            move = choices.choice(allowed)
            simulator.move(move.name, move.target)
        else:
            simulator.pass_time(simulator.now + choices.choice([20, 100, 1000]))
    return simulator


@pytest.mark.parametrize("path", sorted(CASES.glob("*.net")), ids=lambda path: path.stem)
def test_any_run_gives_a_story_in_which_each_part_moves_on_from_where_it_was_last_seen(path):
    for seed in range(3):
        simulator = random_run(load(path), seed)
        circuit = simulator.circuit
        for index, move in enumerate(simulator.made):
            assert explain(simulator, index).reason or not move.is_armature
        for each in circuit.properties.values():
            seen = dict(simulator.plan.start)
            for event in explain_verdict(circuit, simulator.run, each).events:
                axis = axis_of(circuit, event.step.name, event.step.to)
                assert simulator.made[event.index].source == seen[axis]
                seen[axis] = event.step.to


def test_an_illegal_run_has_no_story():
    with pytest.raises(IllegalRun):
        story_of(case("stick"), "S up", "S")


def test_a_fault_that_keeps_the_circuit_at_rest_is_told():
    circuit = circuit_of("""
        supply B N
        input X
        relay K, R
        lamp L
        B -- X -- [K] -- N
        B -- K -- [R] -- N
        B -- [L] -- N
        fault broken: open [R]
        fault dark: open [L]
    """)
    story = story_of(circuit, "dark present, broken present, X on, K up", "settled and K")
    assert [event.step.name for event in story.events] == ["broken", "X", "K"]


def test_a_fault_that_only_holds_a_relay_is_told_and_an_idle_one_is_not():
    circuit = circuit_of(
        "supply P M\ninput T starts on\nrelay A drop ..50ms\nlamp L, K\nP -- [K] -- M\n"
        "P -- T -- [A] -- M\nP -- A -- [L] -- M\nfault held: closed T\nfault idle: open [K]"
    )
    run = "A up, idle present, held present, T off, 100"
    story = story_of(circuit, run, "[L] and not T for 100ms")
    assert [event.step.name for event in story.events] == ["A", "held", "T"]

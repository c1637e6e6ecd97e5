"""Tests that runs are reduced to the choices that matter, and given their earliest times."""

from rpbcheck.circuit.conditions import At
from rpbcheck.engine.cegar.cases import cases_of
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.engine.lanes.parallel import first_state
from rpbcheck.engine.lanes.shrinking import shrink
from rpbcheck.model.evidence import Path
from rpbcheck.model.translate import translate
from rpbcheck.netlist import parse_condition
from tests.support import circuit_of


def shrunk(text, steps):
    """Returns a run after shrinking. Its steps are (time, part, position), and its goal is K up."""
    model = translate(circuit_of(text), [At("K", "up")])
    names = [(model.components[move.component].part, move.target) for move in model.moves]
    path = Path(tuple((time, names.index((part, to))) for time, part, to in steps), steps[-1][0])
    program = Program(Dependencies(model))
    short = shrink(program, first_state(program), path, model.goals[0])
    return [(time, *names[move]) for time, move in short.moves]


def test_idle_choices_and_idle_time_are_left_out():
    text = """
        supply B N
        input X hold 100ms
        input Y
        relay K pick 50ms..200ms
        B -- X -- [K] -- N
    """
    steps = [(30, "Y", "on"), (700, "X", "on"), (800, "Y", "off"), (900, "K", "up")]
    assert shrunk(text, steps) == [(100, "X", "on"), (150, "K", "up")]


def test_the_cycles_of_an_oscillating_relay_are_left_out():
    text = """
        supply B N
        relay Z, K
        B -- !Z -- [Z] -- N
        B -- Z -- [K] -- N
    """
    laps = [(0, "Z", "up"), (0, "Z", "down")] * 5
    last = [(0, "Z", "up"), (0, "K", "up")]
    assert shrunk(text, laps + last) == last


def test_a_goal_is_split_into_cases_but_a_timed_condition_is_not():
    circuit = circuit_of("supply B N\ninput A, C, D hold 1s")
    texts = ["A and (C or D)", "A and C", "A and D", "A and not (C for 2s)"]
    model = translate(circuit, [parse_condition(circuit, text) for text in texts])
    whole, one, other, counted = model.goals
    assert set(cases_of(model, whole)) == {one, other}
    assert cases_of(model, counted) == [counted]

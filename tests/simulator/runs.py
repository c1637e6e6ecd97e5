"""Builds runs from a short notation."""

from fractions import Fraction

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.netlist import load, parse_condition
from rpbcheck.simulator.playback import simulate_run
from tests.support import CASES


def case(name):
    return load(CASES / f"{name}.net")


def run_of(text):
    """Parses "X on, 100 K up, 250". A step may begin with its time, and a bare time is the end."""
    now, steps = Fraction(0), []
    for item in filter(None, map(str.split, text.split(","))):
        if len(item) % 2:
            now = Fraction(item.pop(0))
        if item:
            steps.append(Step(now, *item))
    return Run(tuple(steps), now)


def holds(circuit, run, condition):
    return (
        simulate_run(circuit, run_of(run), [parse_condition(circuit, condition)]).watched[0].value
    )

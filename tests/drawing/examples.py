"""Small circuits, runs and pages that the tests of drawings share."""

from fractions import Fraction

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.outcome import Versions
from rpbcheck.verification import Options, verify
from tests.support import circuit_of

STICK = """
    title "A stick circuit"
    supply П М
    input К, Стоп
    relay С pick 100ms drop 50ms
    lamp Л
    П -- !Стоп -- (К | С:1) -- [С] -- М
    П -- С:2 -- [Л] -- М
    never lit_alone "The lamp needs the button": [Л] and not К
    possible lights: [Л]
    always needs_press: С implies once К
"""
UNSTUCK = STICK.replace("(К | С:1)", "К").replace("С:2", "С:2 -- К")


def run_of(*steps, end=None):
    """Each step is (milliseconds, name, position)."""
    made = tuple(Step(Fraction(time), name, to) for time, name, to in steps)
    return Run(made, made[-1].time_ms if end is None else Fraction(end))


def verified(text):
    return verify(circuit_of(text), Options(jobs=0))


def compared(old, new):
    versions = Versions(circuit_of(old), circuit_of(new), "old.net", "new.net")
    return compare(versions, Settings(options=Options(jobs=0)))

"""Corners of guessing: conditions that are a bare count or `settled`, and runs at other times."""

import pytest

from rpbcheck.verification import Options, goal_of, verify
from rpbcheck.verification.questions import Brief, Question, Task
from tests.engine.test_each_engine_alone import verdicts_by
from tests.support import circuit_of

CORNERS = {
    "an assumption that is a bare count": (
        """
        input X
        relay K pick 100ms..200ms
        B -- X -- [K] -- N
        assume brief: not (true for 70ms)
        never p: K
        """,
        "proved",
    ),
    "a count of settled": (
        """
        input X hold 50ms
        relay K pick 100ms..200ms drop 10ms..20ms
        relay L pick 10ms..20ms drop 10ms..20ms
        B -- X -- [K] -- N
        B -- K -- [L] -- N
        never p: (settled for 30ms) and L and not (X for 100ms)
        """,
        "proved",
    ),
    "a count of what lasts only an instant": (
        """
        input X hold 10ms
        process P {
            a -> b when rises X after 5ms..10ms
        }
        never p: P.b
        """,
        "proved",
    ),
    "a count that has not matured": (
        """
        input X hold 140ms when settled
        process P {
            a -> b
            b -> a after ..70ms
        }
        never p: X and not ((settled or P.a since !P.b) for 70ms) and not P.b
        """,
        "proved",
    ),
    "a count that matures in the wait after a pulse": (
        """
        input X
        process P {
            a -> b when rises (X for 20ms)
        }
        never p: P.b and rises (X for 20ms) and once falls X
        """,
        "violated",
    ),
}

LATE = """
    supply B N
    const Release = 100ms
    process Feed {
        on -> blink after 5s..
        blink -> on after ..300ms
    }
    relay R pick ..100ms drop Release starts up
    B -- Feed.on -- [R] -- N
    always rides: R
"""


@pytest.mark.parametrize("way", ["ic3", "nearby", "overall"])
@pytest.mark.parametrize("corner", CORNERS)
def test_corners(corner, way):
    text, verdict = CORNERS[corner]
    assert verdicts_by(way, circuit_of("\n        supply B N" + text), ["p"]) == {"p": verdict}


@pytest.mark.parametrize(("release", "end_ms"), [("300ms", 5300), ("301ms", None)])
def test_a_lead_is_tried_at_other_times(release, end_ms):
    def result(release):
        options = Options(jobs=0, vacuity=False)
        return verify(circuit_of(LATE, Release=release), options, only=["rides"]).properties[0]

    circuit = circuit_of(LATE, Release=release)
    subject = circuit.properties["rides"]
    question = Question(goal_of(subject), subject, result("900ms").proof, result("100ms").run)
    workbench = Brief(circuit, (question,), stories=True).workbench(0)
    # With no time at all, guessing takes one step, and that finds no run.
    answers = workbench.work(Task(0, "nearby", 0, frozenset([0]))).answers
    workbench.close()
    assert [each.run.end_ms for each in answers if each.run] == [end_ms] * bool(end_ms)

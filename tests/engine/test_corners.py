"""Corners of the provers: a bare count or `settled`, runs at other times, and very long times."""

import pytest

from rpbcheck import load, tuning
from rpbcheck.verification import Options, verify
from tests.engine.test_each_engine_alone import PROVERS, verdicts_by
from tests.support import ROOT, circuit_of, expected_verdicts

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


@pytest.mark.parametrize("engine", PROVERS)
@pytest.mark.parametrize("corner", CORNERS)
def test_corners(corner, engine):
    text, verdict = CORNERS[corner]
    assert verdicts_by(engine, circuit_of("\n        supply B N" + text), ["p"]) == {"p": verdict}


@pytest.mark.parametrize(
    ("release", "engine", "end_ms"), [("300ms", "hint", 5300), ("301ms", "localised", None)]
)
def test_a_run_is_tried_at_other_times(release, engine, end_ms):
    def result(release, *hints):
        options = Options(jobs=0, vacuity=False, engines=("localised",))
        circuit = circuit_of(LATE, Release=release)
        return verify(circuit, options, only=["rides"], hints={"rides": hints}).properties[0]

    found = result(release, result("100ms").run)
    assert (found.engine, found.run and found.run.end_ms) == (engine, end_ms)


def test_times_too_long_for_the_compiled_kernel_are_still_exact():
    text = """
        supply B N
        input X
        relay T timer pick 90000s..90001s
        relay F pick (1ms / 7000)..(1ms / 3000)
        B -- X -- [F] -- N
        B -- F -- [T] -- N
        always in_time: (X for (90001s + 1ms / 2000)) implies T
        always too_soon: (X for (90001s + 1ms / 3000)) implies T
    """
    assert verdicts_by("localised", circuit_of(text), ["in_time", "too_soon"]) == {
        "in_time": "proved",
        "too_soon": "violated",
    }


@pytest.mark.slow
def test_verdicts_stand_when_samples_are_shed_all_the_time(monkeypatch):
    monkeypatch.setattr(tuning, "MAX_WAITING_WORDS", 0)
    monkeypatch.setattr(tuning, "MAX_CONCRETE_WORDS", 20_000)
    path = ROOT / "benchmarks" / "timed" / "junction.net"
    result = verify(load(path), Options(jobs=0, vacuity=False, engines=("localised",), timeout=60))
    verdicts = {each.property.name: each.verdict for each in result.properties}
    assert expected_verdicts(path).items() <= verdicts.items()

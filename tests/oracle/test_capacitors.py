"""Compares verdicts on random circuits with coupled capacitors with the brute-force oracle."""

import os
from random import Random

import pytest

from rpbcheck import Options, loads, verify
from tests.oracle.capacitors import Edge, longest_hold, netlist_of

# Each shape joins the first capacitor, at a, to the second one and the coil, at b.
SHAPES = {
    "through a resistor": lambda ohms: [Edge("R", "a", "b", ohms)],
    "through a diode": lambda ohms: [Edge("D", "a", "m"), Edge("R", "m", "b", ohms)],
    "straight through a diode": lambda _: [Edge("D", "a", "b"), Edge("R", "a", "М", 3000)],
    "switched": lambda ohms: [Edge("!К", "a", "m"), Edge("R", "m", "b", ohms)],
    "switched straight across": lambda _: [Edge("!К", "a", "b")],
}


def random_edges(shape, random):
    return [
        Edge("К", "П", "k"),
        Edge("R", "k", "a", random.choice([20, 60])),
        Edge("C", "a", "М", random.choice([200, 330])),
        *SHAPES[shape](random.choice([30, 150])),
        Edge("C", "b", "М", random.choice([22, 47])),
        Edge("Р", "b", "М"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("RC_SEEDS", "2"))))
@pytest.mark.parametrize("shape", SHAPES)
def test_the_longest_hold_lies_between_a_violated_bound_and_a_proved_one(shape, seed):
    edges = random_edges(shape, Random(f"{shape} {seed}"))
    longest = longest_hold(edges)
    # With a bare diode between them, the bound assumes that the first capacitor discharges alone.
    margin = 5 if shape == "straight through a diode" else 1.1
    circuit = loads(f"""{netlist_of(edges)}
        never too_tight: Р and (not К for {round(0.96 * longest)}ms)
        never loose: Р and (not К for {round(margin * longest)}ms)
    """)
    result = verify(
        circuit, Options(jobs=0, timeout=120, vacuity=False), only=["too_tight", "loose"]
    )
    assert [each.verdict for each in result.properties] == ["violated", "proved"]

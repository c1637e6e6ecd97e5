"""Tests lists, contacts and conditions as arguments, and the library modules that take them."""

import pytest

from rpbcheck import Options, verify
from rpbcheck.circuit.source import InputError
from tests.support import circuit_of

HEAD = """
include <rules>
include <field>
supply П М
input A, B hold 100ms
input H positions left mid right
relay X pick 1s..2s drop ..50ms
relay Y, Z pick ..50ms drop ..50ms
П -- A -- [X] -- М
П -- !Z -- (B | Y -- !A) -- [Y] -- М
П -- !Y -- H.right -- [Z] -- М
"""


def verdicts(text):
    result = verify(circuit_of(HEAD + text), Options(jobs=0, vacuity=False))
    return [each.verdict for each in result.properties if each.property.name != "short_circuit"]


@pytest.mark.parametrize(
    ("use", "verdict"),
    [
        ("NotBefore(p, X, A, 1s)", "proved"),
        ("NotBefore(p, X, A, 1,1s)", "violated"),
        ("NotBefore(p, X and not Y, A and H.left, 1s)", "violated"),
        ("OnlyAfter(p, Z, H.right)", "proved"),
        ("OnlyAfter(p, Z, H.left)", "violated"),
        ("StaysUntil(p, Y, A and !B)", "proved"),
        ("StaysUntil(p, Y, (H.left for 1s))", "violated"),
        ("Exclusive(p, (Y, Z))", "proved"),
        ("Exclusive(p, (Y, X, Z))", "violated"),
    ],
)
def test_a_rule_in_one_line(use, verdict):
    assert verdicts(f"use {use}") == [verdict]


def test_a_contact_and_a_condition_pass_through_two_modules():
    text = """
module Inner(C, E) {
  lamp L
  П -- C -- [L] -- М
  always same: ([L] implies E) and (E implies [L])
}
module Outer(C) { use Inner(C, C or false) }
use Outer(!A)
"""
    assert verdicts(text) == ["proved"]


def test_a_point_machine_takes_its_stroke():
    text = """
use PointMachine(P, H.left, H.right, 2s..5s)
never quick: P.minus and not (true for 2s)
always arrives: (H.right for 5.3s) implies P.minus
"""
    assert verdicts(text) == ["proved", "proved"]


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        # Pulses add up, however short they are.
        ("never p: P.minus and not once (H.right for 30ms)", "violated"),
        ("never p: rises P.plus and not (H.left for 1s)", "violated"),
        ("never p: rises P.minus and not (H.right for 1s) and not H.left since P.plus", "violated"),
        # They take no less time than one unbroken drive.
        ("never p: P.between and not (once H.right for 50ms)", "proved"),
        ("never p: P.minus and not (once H.right for 2050ms)", "proved"),
        ("never p: P.plus and not (true for 4100ms) and once P.minus", "proved"),
        ("never p: rises P.minus and (H.right since P.plus) and not (H.right for 2s)", "proved"),
        ("never p: rises P.between and not H.left and not H.right", "proved"),
        ("never p: rises P.minus and not H.right", "proved"),
        ("always p: (H.left for 5201ms) implies P.plus", "proved"),
    ],
)
def test_a_point_machine_stops_where_it_is(claim, verdict):
    assert verdicts(f"use PointMachine(P, H.left, H.right, 2s..5s)\n{claim}") == [verdict]


@pytest.mark.parametrize(("time", "verdict"), [("1s..2s", "proved"), ("1001ms", "violated")])
def test_the_lower_end_of_a_range_argument(time, verdict):
    text = f"module M(R) {{ never p: rises X and not (A for R.min) }}\nuse M({time})"
    assert verdicts(text) == [verdict]


@pytest.mark.parametrize(("pick", "verdict"), [("3s", "proved"), ("1s", "violated")])
def test_a_slow_track_relay_rides_through_a_loss_of_shunt(pick, verdict):
    text = f"""
use TrackCircuit(T, A or B, 2s, 10s, П, @t)
relay TR pick {pick}.. drop ..100ms
@t -- [TR] -- М
never false_clear: rises TR and (A for 3s)
"""
    assert verdicts(text) == [verdict]


def test_a_train_keeps_its_order_and_comes_again():
    text = """
use Train(T, (S1, S2, S3), A, 5s)
never parted: T_S1.on and T_S3.on and not T_S2.on
never unasked: rises T_S1.on and not A
never fast: rises T_S2.on and not (T_S1.on for 5s)
possible long: T_S1.on and T_S3.on
possible short: T_S2.on and not T_S1.on and not T_S3.on
possible again: rises T_S1.on and once T_S3.behind
"""
    assert set(verdicts(text)) == {"proved"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("always p: A implies eventually X", "leads to"),
        ("always p: A iff X", "implies"),
        ("never p: X until A", "StaysUntil"),
        ("module W(C) { П -- C -- М }\nuse W(A and B)", "not the condition A and B"),
        ("use NotBefore(p, X, A, (A, B))", "one figure is needed"),
    ],
)
def test_a_mistake_gets_a_hint(text, words):
    with pytest.raises(InputError, match=words):
        circuit_of(HEAD + text)


def test_a_files_own_type_takes_the_place_of_a_packaged_one():
    circuit = circuit_of("include <relays>\ntype ИМВШ-110 coil 7ohm\nrelay R : ИМВШ-110")
    assert circuit.relays["R"].ohms == 7

"""Tests which assumptions, times and faults a verdict is said to depend on, and timeouts."""

import pytest

from rpbcheck.circuit.source import InputError
from rpbcheck.verification import Listener, Options, verify
from tests.support import circuit_of
from tests.verification.asking import QUICK, results, verdicts

CIRCUIT = """
    supply B N
    input X, Y
    relay A, FAR pick 10ms..20ms drop 30ms
    lamp L
    B -- X:1 -- [A] -- N
    B -- Y:1 -- [FAR] -- N
    B -- X:2 -- [L] -- N
    fault burnt: open [L]
    fault stuck: closed Y:1
    assume brief: not (X for 1s)
    assume idle: not Y
    always by_wiring: [L] implies X
    always by_timing: (X for 21ms) implies A
    never by_assumption: X for 2s
    always lit: X implies [L]
"""


def test_a_proof_names_only_the_assumptions_that_it_needs():
    found = results(CIRCUIT)
    assert found["by_wiring"].assumptions == ()
    assert found["by_timing"].assumptions == ()
    assert found["by_assumption"].assumptions == ("brief",)


def test_a_proof_names_only_the_times_that_it_needs():
    found = results(CIRCUIT)
    assert found["by_wiring"].proof.timings == ()
    assert ("A", "pick") in found["by_timing"].proof.timings
    assert "FAR" not in dict(found["by_timing"].proof.timings)


def test_a_proof_names_the_time_of_a_process_by_its_move():
    text = "process P {\n a -> b after ..1s\n}\nnever late: P.a for 2s"
    assert results(text)["late"].proof.timings == (("P", "a -> b"),)


def test_a_proof_covers_every_fault_and_a_run_names_its_own():
    found = results(CIRCUIT, Options(jobs=0, vacuity=False))
    assert found["by_wiring"].faults == ("burnt", "stuck")
    assert found["lit"].faults == ("burnt",)
    assert sorted(step.name for step in found["lit"].run.steps) == ["X", "burnt"]


def test_only_the_properties_asked_for_are_decided():
    assert list(results(CIRCUIT, only=["short_circuit", "lit"])) == ["lit", "short_circuit"]
    with pytest.raises(InputError, match="no property dark"):
        results(CIRCUIT, only=["dark"])


def test_the_listener_hears_each_verdict_once():
    heard = []

    class Recorder(Listener):
        def decided(self, result):
            heard.append((result.property.name, result.verdict))

    result = verify(circuit_of(CIRCUIT), QUICK, listener=Recorder())
    assert sorted(heard) == sorted(verdicts(result).items())


def test_a_long_timer_costs_no_more_than_a_short_one():
    def certificate_lines(delay):
        text = f"""
            supply B N
            input X
            relay FAST pick 10ms drop 10ms
            relay T timer pick {delay}ms drop 10ms
            B -- X -- [FAST] -- N
            B -- FAST -- [T] -- N
            always follows: (X for {delay + 21}ms) implies T
        """
        return len(results(text)["follows"].proof.certificate.splitlines())

    # Two searches need not end with the same lemmas; counting in ticks would take thousands.
    assert certificate_lines(180_000) <= certificate_lines(20) + 5


def counter(bits):
    """Returns a binary counter of processes, whose top bit takes about 2 ** bits moves to set."""
    lines = ["process C0 {\n lo -> hi after 1s \n hi -> lo after 1s \n}"]
    for bit in range(1, bits):
        carry = f"when falls C{bit - 1}.hi after 0s"
        lines.append(f"process C{bit} {{\n lo -> hi {carry} \n hi -> lo {carry} \n}}")
    return "\n".join([*lines, f"never overflows: C{bits - 1}.hi"])


@pytest.mark.parametrize("jobs", [0, 1])
@pytest.mark.parametrize("timeout", [0, 0.5])
def test_a_timeout_gives_unknown(jobs, timeout):
    result = results(counter(40), Options(jobs=jobs, timeout=timeout))["overflows"]
    assert (result.verdict, result.run, result.proof) == ("unknown", None, None)
    assert "time limit" in result.reason

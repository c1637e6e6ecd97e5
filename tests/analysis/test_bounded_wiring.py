"""Tests lint on wiring whose voltages are known only within bounds."""

import pytest

from tests.analysis.test_lint import linted, names

BEHIND_A_RESISTOR = (
    "input A, B; resistor R 100ohm; resistor Big 5kohm; lamp L; "
    "relay K, Weak pickup 12V release 6V pick 50ms..200ms drop 10ms..60ms; "
    "P -- [R] -- @bus; @bus -- A -- [K] -- M; @bus -- B -- [Big] -- [Weak] -- M; P -- K -- [L] -- M"
)


@pytest.mark.usefixtures("no_exact_solve")
def test_lint_finds_a_relay_that_has_a_path_but_too_little_voltage():
    result = linted(BEHIND_A_RESISTOR)
    assert names(result.findings) == [("never-picks", "Weak")]
    statuses = {each.rule: each.status for each in result.statuses}
    assert statuses["never-picks"] == statuses["never-drops"] == "complete"
    assert statuses["idle-contact"] == "partial"

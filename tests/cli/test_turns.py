"""Tests how one timeout is shared among files, on a fake clock."""

import os
from functools import partial
from types import SimpleNamespace

import pytest

from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import properties_of
from rpbcheck.workers.budget import TimeBudget
from tests.cli.running import rpbcheck

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def engine(monkeypatch):
    """Fakes verification, which takes the seconds in `needs` and records each turn that it gets."""
    engine = SimpleNamespace(now=0, needs={}, turns=[])

    def verify(circuit, options, *, only, listener):
        engine.turns.append((circuit.path, options.timeout, len(only)))
        seconds = min(max(engine.needs.get(name, 1) for name in only), options.timeout)
        engine.now += seconds
        results = tuple(
            PropertyResult(property=each, verdict="proved", seconds=1)
            if engine.needs.get(each.name, 1) <= seconds
            else PropertyResult(property=each, verdict="unknown", seconds=seconds, reason="late")
            for each in properties_of(circuit)
            if each.name in only
        )
        for result in results:
            listener.decided(result)
        return FileResult(circuit=circuit, properties=results, seconds=seconds)

    monkeypatch.setattr("rpbcheck.cli.turns.verify", verify)
    monkeypatch.setattr("rpbcheck.workers.budget.monotonic", lambda: engine.now)
    monkeypatch.setattr("rpbcheck.cli.verify.command_budget", partial(TimeBudget, began=0))
    return engine


def test_a_hard_file_waits_for_what_the_others_leave(engine):
    engine.needs = {"deep": 15}
    ran = rpbcheck("verify", "hard.net", "lamp.net", "late.net", "--timeout", 30)
    assert engine.turns == [
        ("hard.net", 10, 3),
        ("lamp.net", 10, 3),
        ("late.net", 19, 4),
        ("hard.net", 18, 1),
    ]
    assert ran.code == 0
    assert "unknown" not in ran.out
    assert "hard.net: continued\n  proved    deep" in ran.out


def test_second_turns_can_be_switched_off(engine, monkeypatch):
    monkeypatch.setattr("rpbcheck.tuning.CLI_SECOND_TURNS", False)
    engine.needs = {"deep": 20}
    assert rpbcheck("verify", "hard.net", "lamp.net", "--timeout", 30).code == 3
    assert [path for path, _, _ in engine.turns] == ["hard.net", "lamp.net"]


def test_what_is_never_decided_is_told_once(engine):
    engine.needs = {"deep": 99, "lights": 99}
    ran = rpbcheck("verify", "hard.net", "lamp.net", "--timeout", 30)
    assert (ran.code, engine.now) == (3, 30)
    assert ran.out.count("unknown   deep") == 1
    assert "4 proved, 2 unknown" in ran.out


def test_reading_counts_against_the_timeout(folder, monkeypatch):
    monkeypatch.setattr("rpbcheck.tuning.CLI_MIN_READING_SECONDS", 0)

    def endless(*_):
        os.read(reader, 1)

    reader, writer = os.pipe()
    monkeypatch.setattr("rpbcheck.cli.tasks._read", endless)
    ran = rpbcheck("verify", "lamp.net", "-p", "lights", "--timeout", 0.05, "--format", "json")
    os.close(writer)
    assert ran.code == 3
    (only,) = ran.json["files"][0]["properties"]
    assert only["reason"] == "the time ran out before the file was read"


def test_the_shortest_timeout_still_names_every_property(monkeypatch):
    # Reading gets a minimum of time, which a busy machine must not use up.
    monkeypatch.setattr("rpbcheck.tuning.CLI_MIN_READING_SECONDS", 3600)
    ran = rpbcheck("verify", "late.net", "--timeout", 1e-9, "--format", "json")
    assert ran.code == 3
    properties = ran.json["files"][0]["properties"]
    assert [each["verdict"] for each in properties] == ["unknown"] * 4

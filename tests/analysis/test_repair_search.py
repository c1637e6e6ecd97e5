"""Tests that the search of `repair` depends on its seed, and not on the clock."""

import os
import subprocess
import sys

import pytest

from rpbcheck import Options, tuning
from rpbcheck.analysis.repair import Draft, Settings, repair
from rpbcheck.compare.comparison import Observer
from tests.analysis.test_repair import TWO_SIGNALS

LOGGED_REPAIR = """
import logging, sys, time
real, speed = time.monotonic, float(sys.argv[2])
time.monotonic = lambda: real() * speed

from rpbcheck import Options
from rpbcheck.analysis.repair import Draft, Settings, repair
from rpbcheck.compare.comparison import Observer

log = logging.getLogger("rpbcheck.analysis.repair")
log.addHandler(logging.StreamHandler(sys.stdout))
log.setLevel(logging.DEBUG)
settings = Settings(options=Options(jobs=0, seed=5), faults=False)
found = repair(*Draft.read(sys.argv[1], None, {}), settings, Observer())
print(found.outcome, [each.draft.edits for each in found.proposals])
"""


@pytest.fixture
def netlist(tmp_path):
    path = tmp_path / "a.net"
    path.write_text(TWO_SIGNALS, encoding="utf-8")
    return str(path)


@pytest.mark.slow
def test_one_seed_tries_the_same_edits_in_the_same_order_however_fast_the_clock_runs(netlist):
    first, second = (
        subprocess.run(
            [sys.executable, "-c", LOGGED_REPAIR, netlist, speed],
            env=os.environ | {"PYTHONHASHSEED": speed},
            capture_output=True,
            encoding="utf-8",
            check=True,
        ).stdout.splitlines()
        for speed in ("1", "1000")
    )
    assert sum(line.startswith("Trial") for line in first) > 10
    assert first[-1].startswith("mended")
    assert first == second


@pytest.mark.slow
def test_an_undecided_trial_is_retried_with_more_work(netlist, monkeypatch, caplog):
    monkeypatch.setattr(tuning, "REPAIR_WORK_GROWTH", 1000.0)
    monkeypatch.setattr(tuning, "REPAIR_MIN_TRIAL_WORK", 1e-9)
    monkeypatch.setattr(tuning, "REPAIR_TRIAL_SHARE", 0)
    settings = Settings(options=Options(jobs=0), proposals=1, faults=False)
    with caplog.at_level("DEBUG", "rpbcheck.analysis.repair"):
        found = repair(*Draft.read(netlist, None, {}), settings, Observer())
    assert any(message.endswith("undecided.") for message in caplog.messages)
    assert found.outcome == "mended"

"""Campaigns that the first release stored, for netlists whose libraries have changed since."""

import json
import shutil
from pathlib import Path

import pytest

from rpbcheck import load
from rpbcheck.analysis.resuming import ResumeFile
from tests.cli.running import rpbcheck

RELEASED = Path(__file__).with_name("released")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "command"), [("stick", "faults"), ("stick", "coverage"), ("points", "faults")]
)
def test_they_still_open(tmp_path, name, command):
    netlist = RELEASED / f"{name}.net"
    stored = shutil.copy(RELEASED / f"{name}.{command}.json", tmp_path)
    ran = rpbcheck(command, netlist, "--resume", stored)
    assert ran.code in (0, 1), ran.err
    assert ran.code == rpbcheck(command, netlist).code


@pytest.mark.parametrize(("name", "is_kept"), [("stick", True), ("points", False)])
def test_their_results_count_unless_a_point_machine_is_used(name, is_kept):
    path, restored = RELEASED / f"{name}.faults.json", []
    faults = [[fault, False] for fault in json.loads(path.read_bytes())["faults"]]
    circuit = load(RELEASED / f"{name}.net")
    ResumeFile(path, "rpbcheck-campaign", "properties", circuit, faults).read(restored.append)
    assert bool(restored[0]) == is_kept

"""Tests the gate on randomly generated changes. GATE_SEEDS=60 tries ten times as many."""

import os
from random import Random

import pytest

from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.outcome import Versions
from rpbcheck.netlist import loads
from rpbcheck.verification import Options
from tests.oracle.disguise import broken, guarded_case, hidden, renamed, text_of
from tests.oracle.generate import THEMES
from tests.oracle.restrict import HIDINGS, hidden_slip

SEEDS = range(int(os.environ.get("GATE_SEEDS", "6")))
SEEDS_FOR_EACH_HIDING = SEEDS[: max(len(SEEDS) // 3, 1)]
MIN_DECIDED_SHARE = 2 / 3


def compared(old, new):
    settings = Settings(options=Options(jobs=0), reach_timeout=0)
    return compare(Versions(loads(old), loads(new), "old", "new"), settings)


def is_decided(found):
    """Tells whether both files prove the property, so that only the gate's own checks can
    stop it.
    """
    (safe,) = (each for each in found.properties if each.name == "safe")
    is_open = safe.as_worded is not None and safe.as_worded.verdict == "unknown"
    return safe.old.verdict == safe.new.verdict == "proved" and not is_open


def hidden_change(rng, theme):
    while True:
        sketch, goal = guarded_case(rng, theme)
        if (unsafe := broken(rng, sketch, goal)) and (disguised := hidden(rng, unsafe, goal)):
            return text_of(sketch, goal), text_of(disguised, goal)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("theme", THEMES)
def test_a_hidden_unsafe_change_never_passes(theme, seed):
    rng = Random(seed)
    old, new = hidden_change(rng, theme)
    for text in (new, renamed(rng, new), renamed(rng, new)):
        found = compared(old, text)
        assert is_decided(found), f"{old}\n{text}"
        assert found.gate != "passed", f"{old}\n{text}"


@pytest.mark.slow
@pytest.mark.parametrize("hiding", HIDINGS)
def test_a_slip_that_fewer_runs_hide_never_passes(hiding, record_property):
    decided = 0
    for seed in SEEDS_FOR_EACH_HIDING:
        rng = Random(seed)
        old, new = hidden_slip(rng, hiding)
        text = renamed(rng, new) if seed % 2 else new
        found = compared(old, text)
        # The brute-force checker tries only the ends of a range, so the old file may be unsafe.
        if is_decided(found):
            decided += 1
            assert found.gate != "passed", f"seed {seed}\n{old}\n{text}"
    record_property("decided", decided)
    assert decided >= MIN_DECIDED_SHARE * len(SEEDS_FOR_EACH_HIDING)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("theme", THEMES)
def test_a_plain_renaming_passes(theme, seed):
    rng = Random(seed)
    old = text_of(*guarded_case(rng, theme))
    new = renamed(rng, old)
    assert compared(old, new).gate == "passed", f"{old}\n{new}"

"""The gate against changes that nobody wrote by hand. GATE_SEEDS=1000 tries more of them."""

import os
from random import Random

import pytest

from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.outcome import Versions
from rpbcheck.netlist import loads
from tests.oracle.disguise import broken, guarded_case, hidden, renamed, text_of
from tests.oracle.generate import THEMES

SEEDS = range(int(os.environ.get("GATE_SEEDS", "6")))


def gate(old, new):
    settings = Settings(jobs=0, reach_timeout=0, timeout=60)
    return compare(Versions(loads(old), loads(new), "old", "new"), settings).gate


def hidden_change(rng, theme):
    while True:
        sketch, goal = guarded_case(rng, theme)
        if (unsafe := broken(rng, sketch, goal)) and (disguised := hidden(rng, unsafe, goal)):
            return text_of(sketch, goal), text_of(disguised, goal)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("theme", THEMES)
def test_a_hidden_unsafe_change_never_passes(theme, seed, request):
    if (theme, seed) == ("logic", 3):
        reason = "The gate misses a new loop of moves in no time that another move can end."
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    rng = Random(seed)
    old, new = hidden_change(rng, theme)
    for text in (new, renamed(rng, new), renamed(rng, new)):
        assert gate(old, text) != "passed", f"{old}\n{text}"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("theme", THEMES)
def test_a_plain_renaming_passes(theme, seed):
    rng = Random(seed)
    old = text_of(*guarded_case(rng, theme))
    new = renamed(rng, old)
    assert gate(old, new) == "passed", f"{old}\n{new}"

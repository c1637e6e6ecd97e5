"""The table of tuning numbers, and RPBCHECK_TUNING."""

import ast
import os
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from rpbcheck import tuning

TABLE = Path(tuning.__file__)


def with_settings(settings, expression):
    return subprocess.run(
        [sys.executable, "-c", f"from rpbcheck.tuning import *; print({expression})"],
        env={**os.environ, "RPBCHECK_TUNING": settings},
        capture_output=True,
        text=True,
    )


def test_switches_and_numbers_can_be_overridden():
    ran = with_settings("CEGAR_RESTARTS=off,MAX_CASES=4", "CEGAR_RESTARTS, MAX_CASES, USE_CASES")
    assert ran.stdout == "False 4 True\n"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("NO_SUCH=on", "no switch or single number called 'NO_SUCH'"),
        ("CEGAR_RESTARTS=0", "takes on or off"),
        ("MAX_CASES=many", "MAX_CASES takes a whole number"),
        ("MAX_CASES=-1", "MAX_CASES takes a whole number"),
        ("PROBE_SECONDS=nan", "PROBE_SECONDS takes a number"),
    ],
)
def test_a_bad_setting_is_an_input_error(settings, cause):
    ran = with_settings(settings, "")
    assert ran.returncode == 2
    assert cause in ran.stderr
    assert "Traceback" not in ran.stderr


def test_every_entry_is_explained_and_used():
    sources = [path for path in TABLE.parent.rglob("*.py") if path != TABLE]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    used = set(re.findall(r"\b[A-Z][A-Z0-9_]+\b", text))
    for entry, following in pairwise(ast.parse(TABLE.read_text(encoding="utf-8")).body):
        if isinstance(entry, ast.Assign | ast.AnnAssign):
            name = (entry.targets[0] if isinstance(entry, ast.Assign) else entry.target).id
            assert name in used
            assert isinstance(following, ast.Expr), name

"""`--verbose` logs to standard error, and disturbs no other output."""

import io
import os
import re
import sys

import pytest

from rpbcheck import logs
from rpbcheck.cli import progress
from tests.cli.netlists import LAMP
from tests.cli.running import rpbcheck, start

pytestmark = pytest.mark.usefixtures("folder", "no_workers")

LOG_LINE = re.compile(r"\d\d:\d\d:\d\d \[\d+\] \w+: \S.*")


@pytest.fixture(autouse=True)
def without_log_variable(monkeypatch):
    monkeypatch.delenv(logs.VARIABLE, raising=False)


def test_the_log_goes_to_standard_error_and_json_stays_valid():
    ran = rpbcheck("verify", "lamp.net", "--verbose", "--format", "json")
    assert (ran.code, ran.json["verdict"]) == (0, "proved")
    assert "lamp.net" in ran.err
    assert [line for line in ran.err.splitlines() if not LOG_LINE.fullmatch(line)] == []


def test_the_engines_log_from_their_worker_processes():
    process = start("verify", "lamp.net", "--verbose", "--jobs", "1", "--engine", "localised")
    log = process.communicate()[1].decode()
    (worker,) = set(re.findall(r"\[(\d+)\] worker: localised on ", log))
    assert int(worker) != process.pid


def test_the_flag_lasts_for_one_command():
    for _ in range(2):
        assert LOG_LINE.match(rpbcheck("verify", "lamp.net", "--verbose").err)
        assert logs.VARIABLE not in os.environ
    assert rpbcheck("verify", "lamp.net").err == ""


def test_the_environment_variable_acts_like_the_flag(monkeypatch):
    monkeypatch.setenv(logs.VARIABLE, "debug")
    assert LOG_LINE.match(rpbcheck("verify", "lamp.net").err)
    assert os.environ[logs.VARIABLE] == "debug"


def test_diff_logs_its_stages():
    ran = rpbcheck("diff", "lamp.net", "lamp.net", "--no-properties", "--verbose", "--format=json")
    assert (ran.code, ran.json["gate"]) == (0, "passed")
    assert "comparison: stage: the wiring and the logic" in ran.err


@pytest.mark.parametrize("command", ["repair", "faults", "coverage", "table", "margin", "lint"])
def test_the_other_commands_that_prove_take_the_flag(command):
    assert "--verbose" in rpbcheck(command, "--help").out


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids control characters in file names")
def test_control_characters_are_escaped(folder):
    (folder / "a\x1b[2J\r\n.net").write_text(LAMP, encoding="utf-8")
    log = rpbcheck("verify", "a\x1b[2J\r\n.net", "--verbose").err
    assert r"a\x1b[2J\r\n.net" in log
    assert all(line.isprintable() for line in log.split("\n"))


@pytest.mark.skipif(
    not os.path.exists("/dev/full"), reason="there is no device that is always full"
)
def test_a_log_that_cannot_be_written_does_not_change_the_exit_code():
    arguments = ("diff", "lamp.net", "lamp.net", "--no-properties", "--verbose")
    with open("/dev/full", "w") as full, start(*arguments, stderr=full) as process:
        process.communicate()
    assert process.returncode == 0


@pytest.mark.parametrize(("setting", "is_animated"), [("", True), ("debug", False)])
def test_the_progress_line_is_not_animated_over_the_log(setting, is_animated, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    for name, value in {"TERM": "xterm", "NO_COLOR": "", logs.VARIABLE: setting}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    shown = progress.Progress("working")
    # The ticker waits on this event between frames. It is to draw one frame and then stop.
    has_ended = iter([False, True])
    monkeypatch.setattr(shown._ended, "wait", lambda _seconds: next(has_ended))
    with shown:
        pass
    assert "working" in terminal.getvalue()
    assert ("\r" in terminal.getvalue()) == is_animated

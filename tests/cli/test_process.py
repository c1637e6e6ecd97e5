"""Tests the program as a process, with signals, broken streams and a real terminal."""

import json
import os
import pty
import re
import signal
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.cli.running import start

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="processes are seen in /proc"),
]

HANG_SECONDS = 300
"""A test that waits this many seconds has hung. No test depends on how long it really takes."""


def workers_of(process):
    found = set()
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(status(path)[1]) == process.pid:
                found.add(int(path.parent.name))
    return found


def status(path):
    """Returns the fields of /proc/PID/stat after the name: the state, the parent, and so on."""
    return path.read_text().rpartition(")")[2].split()


def is_alive(pid):
    with suppress(OSError):
        return status(Path(f"/proc/{pid}/stat"))[0] != "Z"
    return False


@contextmanager
def running(*arguments, **options):
    with start("verify", *arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def at_work():
    """Yields the program after its first verdict, and then checks that it leaves no worker
    behind.
    """
    with running("hard.net", "--timeout", HANG_SECONDS, preexec_fn=default_interrupt) as process:
        assert any(line.split()[:2] == [b"violated", b"shallow"] for line in process.stdout)
        workers = workers_of(process)
        assert workers
        yield process
        limit = time.monotonic() + HANG_SECONDS
        while any(map(is_alive, workers)) and time.monotonic() < limit:
            time.sleep(0.02)
        assert not any(map(is_alive, workers))


def default_interrupt():
    # A job started in the background inherits an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)]
)
def test_a_verdict_comes_at_once_and_an_interrupt_keeps_its_story(send, number):
    with at_work() as process:
        send(process.pid, number)
        out, err = process.communicate(timeout=HANG_SECONDS)
    assert process.returncode == 130
    assert b"shallow is violated" in out
    assert b"Interrupted" in err
    assert b"Traceback" not in err


def test_a_worker_that_dies_gives_no_verdict():
    with at_work() as process:
        for worker in workers_of(process):
            os.kill(worker, signal.SIGKILL)
        _, err = process.communicate(timeout=HANG_SECONDS)
    assert process.returncode == 4
    assert b"Internal error" in err


def test_workers_end_with_a_program_that_is_killed():
    with at_work() as process:
        process.kill()
        assert process.wait(HANG_SECONDS) == -signal.SIGKILL


def test_help_starts_without_the_heavy_libraries():
    with start("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}) as process:
        _, imports = process.communicate(timeout=HANG_SECONDS)
    modules = {line.split()[-1] for line in imports.decode().splitlines()}
    assert modules & {"click", "lark", "z3", "rpbcheck.verification"} == {"click"}


def test_a_timeout_is_undecided():
    with running("hard.net", "-p", "deep", "--timeout", 1.5, "--format", "json") as process:
        out, _ = process.communicate(timeout=HANG_SECONDS)
    assert (process.returncode, json.loads(out)["verdict"]) == (3, "unknown")


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["late.net"], ["late.net", "--format=json"], ["--help"]])
def test_a_reader_that_goes_away(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with running(*arguments, stdout=writer) as process:
        os.close(writer)
        _, err = process.communicate(timeout=HANG_SECONDS)
    # A slow machine may print progress, which is not a complaint.
    complaints = re.sub(rb"(?m)^(\d+/\d+  )?\d+s  .*\n", b"", err)
    assert (process.returncode, complaints) == (130, b"")


def test_a_full_disk():
    with open("/dev/full", "w") as full, running("lamp.net", stdout=full) as process:
        _, err = process.communicate(timeout=HANG_SECONDS)
    assert process.returncode == 2
    assert b"no space left" in err


def test_a_closed_standard_output():
    with running("lamp.net", preexec_fn=lambda: os.close(1)) as process:
        _, err = process.communicate(timeout=HANG_SECONDS)
    assert process.returncode == 2
    assert b"it is closed" in err


def test_an_error_that_cannot_be_told_keeps_its_code():
    with open("/dev/full", "w") as full, running("missing.net", stderr=full) as process:
        assert process.wait(HANG_SECONDS) == 2


def test_a_terminal_gets_colour_and_progress():
    terminal, device = pty.openpty()
    options = {"stdout": device, "stderr": device, "env": {"TERM": "xterm", "NO_COLOR": ""}}
    seen, bar = b"", re.compile(rb"\r\[#+\.+\] 1/2 ")
    with running(
        "hard.net", "-p", "deep", "-p", "shallow", "--timeout", HANG_SECONDS, **options
    ) as process:
        os.close(device)
        while not bar.search(seen):
            seen += os.read(terminal, 4096)
        process.terminate()
        with suppress(OSError):
            while chunk := os.read(terminal, 4096):
                seen += chunk
    os.close(terminal)
    assert b"\x1b[1;31mviolated" in seen
    _, interrupted, afterwards = seen.partition(b"Interrupted")
    assert interrupted
    assert not bar.search(afterwards)

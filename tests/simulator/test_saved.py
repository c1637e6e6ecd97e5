import json
from fractions import Fraction
from pathlib import Path

import pytest

from rpbcheck.circuit.conditions import Not
from rpbcheck.circuit.source import InputError
from rpbcheck.explain.saved import read_run, run_json
from rpbcheck.simulator import replay
from tests.simulator.runs import case, run_of

VERSION_1 = Path(__file__).parent / "data" / "version1.json"


@pytest.fixture
def written(tmp_path):
    def write(document):
        path = tmp_path / "run.json"
        path.write_bytes(document if isinstance(document, bytes) else json.dumps(document).encode())
        return path

    return write


def test_version_1_is_still_read_and_written():
    saved, circuit = read_run(VERSION_1), case("range_ends")
    assert saved.run == run_of("1/3 X on, 301/3 K up, 150 X off, 250 K down, X on, 450")
    replay(circuit, saved.run, Not(circuit.properties[saved.property].condition))
    again = run_json(saved.run, circuit=saved.circuit, property=saved.property)
    assert again == json.loads(VERSION_1.read_bytes())


def traced(name, time_ms):
    return {"name": name, "trace": [{"time_ms": time_ms, "name": "X", "to": "on"}]}


VERIFIED = {
    "schema": 1,
    "files": [
        {"path": "a/old.net", "properties": [traced("p", 1 / 3), traced("q", 0.1), {"name": "r"}]},
        {"path": "a/new.net", "properties": [traced("p", 7)]},
    ],
}


@pytest.mark.parametrize(
    ("property", "circuit", "time_ms"),
    [("p", "b/old.net", Fraction(1, 3)), ("p", "new.net", 7), ("q", "new.net", Fraction(1, 10))],
)
def test_a_run_is_picked_out_of_verify_output(written, property, circuit, time_ms):
    saved = read_run(written(VERIFIED), property=property, circuit=circuit)
    assert (saved.property, saved.run.end_ms) == (property, time_ms)


def test_output_redirected_by_powershell_is_read(written):
    assert read_run(written(json.dumps(traced("p", 5)).encode("utf-16"))).run.end_ms == 5


def saved(**changes):
    return run_json(run_of("5 X on")) | changes


@pytest.mark.parametrize(
    ("document", "property", "cause"),
    [
        (b"relay K", "", r"run.json:1:1: .*not JSON"),
        (b"\xff\xfe\xfd", "", "not JSON"),
        (b"[" * 100_000, "", "not JSON"),
        ([1], "", "holds none"),
        (VERIFIED, "", "runs for p and q: choose one with --property"),
        (VERIFIED, "r", "no run for r, only for p and q"),
        (VERIFIED, "p", "2 runs for p"),
        (saved(version=2), "", "version is 2"),
        (saved(steps=None), "", "no list of steps"),
        (saved(steps=[{"name": "X"}]), "", "Step 1 needs"),
        (saved(end_ms=4), "", "the end is earlier"),
        *[
            (saved(end_ms=bad), "", "must be milliseconds")
            for bad in (-1, True, "1/0", "1e999999999", float("nan"), float("inf"), [])
        ],
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(written, document, property, cause):
    with pytest.raises(InputError, match=cause):
        read_run(written(document), property=property)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_run(tmp_path / "none.json")

"""`--proofs`: evidence is kept, used again, and never believed."""

import json
import shutil
from pathlib import Path

import pytest

from rpbcheck.verification import Listener, Options, verify
from tests.cli.running import rpbcheck
from tests.support import circuit_of

STORED = Path(__file__).with_name("stored_proofs")
NETLIST = (STORED / "race.net").read_text(encoding="utf-8")
VERDICTS = {"order": "proved", "far": "proved", "both": "violated", "short_circuit": "proved"}


def checked(folder, text=NETLIST, **arguments):
    result = verify(circuit_of(text), Options(jobs=0, proofs=folder), **arguments)
    return {each.property.name: each for each in result.properties}


def verdicts(found):
    return {name: each.verdict for name, each in found.items()}


def reused(found):
    return {name for name, each in found.items() if each.reused}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_second_run_only_checks_and_changes_no_file(tmp_path):
    first, before = checked(tmp_path), contents(tmp_path)
    second = checked(tmp_path)
    assert verdicts(first) == verdicts(second) == VERDICTS
    assert (reused(first), reused(second)) == (set(), set(VERDICTS))
    assert contents(tmp_path) == before


def test_version_1_is_read(tmp_path):
    """Made by `rpbcheck verify race.net --proofs .` in that folder."""
    folder = shutil.copytree(STORED, tmp_path / "stored")
    ran = rpbcheck("verify", folder / "race.net", "--proofs", folder, "--format", "json")
    found = ran.json["files"][0]["properties"]
    assert {each["name"]: each["verdict"] for each in found} == VERDICTS
    assert {each["engine"] for each in found} == {"hint"}


def test_after_an_amendment_only_what_it_touches_is_searched_again(tmp_path):
    checked(tmp_path)
    found = checked(tmp_path, NETLIST.replace("pick 10ms..20ms", "pick 10ms..35ms"))
    assert verdicts(found) == VERDICTS | {"order": "violated"}
    assert reused(found) == set(VERDICTS) - {"order"}
    # Both versions are kept, as `diff` needs them.
    assert reused(checked(tmp_path)) == set(VERDICTS)


def test_an_interrupted_run_keeps_what_it_found(tmp_path):
    heard = []

    class Interrupter(Listener):
        def decided(self, result):
            heard.append(result.property.name)
            if len(heard) == 2:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        checked(tmp_path, listener=Interrupter())
    assert reused(checked(tmp_path)) == set(heard)


def forged(document):
    entry = document["evidence"][0]
    entry.pop("steps", None)
    names = {"parts": ["A", "C"], "clocks": [], "calm": [], "assumptions": [], "whole": False}
    entry |= {**names, "facts": [["at", "C", "up", True]], "lemmas": [[0], []]}
    return document


def with_entry(**changes):
    return lambda document: document | {"evidence": [document["evidence"][0] | changes]}


DAMAGES = {
    "forged": forged,
    "a later version": lambda document: document | {"version": 2},
    "no object": lambda _: [1, 2],
    "no list": lambda document: document | {"evidence": 5},
    "no entry": lambda document: document | {"evidence": [None, {}]},
    "a lemma out of range": with_entry(lemmas=[[99], ["x"]]),
    "a fact of no kind": with_entry(facts=[["?", 1, 2, 3]], lemmas=[[0]]),
    "a short fact": with_entry(facts=[["at"]], lemmas=[[0]]),
    "a huge time": with_entry(facts=[["<", "A: down -> up", "", "9" * 40]], lemmas=[[0]]),
    "a clock against itself": with_entry(facts=[["<", "", "", 0]], lemmas=[[0]]),
    "a division by zero": with_entry(facts=[["<", "", "", "1/0"]], lemmas=[[0]]),
    "a step of no part": with_entry(steps=[{"time_ms": 1, "name": "?", "to": "up"}], end_ms=1),
    "steps backwards": with_entry(steps=[{"time_ms": 5, "name": "X", "to": "on"}], end_ms=1),
}


@pytest.mark.parametrize("damage", [*DAMAGES, "cut short"])
def test_a_damaged_file_costs_only_time(tmp_path, damage):
    checked(tmp_path)
    for path in tmp_path.iterdir():
        data = path.read_bytes()
        text = json.dumps(DAMAGES[damage](json.loads(data))) if damage in DAMAGES else ""
        path.write_bytes(text.encode() or data[: len(data) // 2])
    assert verdicts(checked(tmp_path)) == VERDICTS
    assert reused(checked(tmp_path)) == set(VERDICTS)


@pytest.mark.slow
@pytest.mark.parametrize("command", [["diff", "NET"], ["faults"], ["margin"], ["lint"]], ids=str)
def test_every_command_that_proves_takes_the_folder(tmp_path, command):
    netlist = tmp_path / "race.net"
    netlist.write_text(NETLIST + "relay D\nB -- C -- !A -- [D] -- N\n", encoding="utf-8")
    words = [netlist if word == "NET" else word for word in command]
    arguments = [*words, netlist, "--proofs", tmp_path / "kept", "--seed", "1", "-j", "1"]
    first = rpbcheck(*arguments)
    assert list((tmp_path / "kept").glob("race.*.json"))
    assert rpbcheck(*arguments).code == first.code != 2

import io
import re
import sys

import pytest

from rpbcheck.cli.script import PROMPT_COMMANDS
from rpbcheck.cli.simulate import command
from rpbcheck.explain.saved import read_run
from tests.cli.running import rpbcheck
from tests.simulator.runs import run_of
from tests.support import CASES, ROOT

PAGE = (ROOT / "docs" / "simulate.md").read_text(encoding="utf-8")
BUZZER = "supply B N\nrelay A {}\nB -- !A -- [A] -- N"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text, encoding="utf-8"):
    with open(name, "w", encoding=encoding) as file:
        file.write(text)
    return name


def simulate(netlist, script, *options, **console):
    path = write("own.net", netlist) if "\n" in netlist else CASES / f"{netlist}.net"
    script = write("script.txt", script.replace("; ", "\n"))
    return rpbcheck("simulate", path, "--script", script, *options, **console)


def run_made(netlist, script, *options):
    simulate(netlist, script, "--save", "run.json", *options)
    return read_run("run.json").run


@pytest.mark.parametrize(
    ("netlist", "script", "run"),
    [
        ("stick", "press PB; release PB", "PB on, S up, PB off"),
        ("range_ends", "press X; settle", "X on, 100 K up"),
        ("range_ends", "speed slow; press X; wait 1s", "X on, 200 K up, 1000"),
        ("range_ends", "speed slow; press X; wait 150 ms; set K up", "X on, 150 K up"),
        ("timer_relay", "press X; settle; wait 1s", "X on, 1000"),
        ("timer_relay", "press X; wait 200s", "X on, 180000 U up, 200000"),
        ("when_settled", "speed slow; press CALM; release CALM", "CALM on, A up, AP up, CALM off"),
        ("count_restarts", "step P; wait 1s", "P high, 200 P low, 1000"),
        ("slow_release", "step Кабель", "1000 Кабель сбой, КЛ down"),
        ("fault_count", "inject f1; clear F1; inject f2", "f1 present, f1 absent, f2 present"),
        ("transit", "speed slow; press X; set A up", "X on, 100 A rising, 120 A up"),
        ("input H positions a b c hold 1s\n", "set H c", "1000 H b, 2000 H c"),
    ],
)
def test_scripts(netlist, script, run):
    assert run_made(netlist, script) == run_of(run)


@pytest.mark.parametrize(
    ("netlist", "script", "code", "words"),
    [
        ("dead_circuit", "press X; expect not A", 0, "This run violates no property."),
        ("dead_circuit", "press X; expect A", 1, "not as expected: A is down"),
        ("two_windings", "press X; release X; expect once X", 0, "sticks is reached"),
        ("short_circuit", "press A, C", 1, "short_circuit is violated"),
        ("stick", "press PB; press STOP", 1, "stop_wins_at_once is violated"),
        ("input X\nnever p: rises (X for 1s)", "press X; wait 5s", 1, "1s  p is violated"),
        ("bad_contact", "press ДК; press СЧ", 3, "the assumption nobody_presses is broken"),
        (BUZZER.format(""), "wait 1s", 3, "the moves of A repeat while no time passes"),
        (BUZZER.format("pick 10ms drop 20ms"), "settle", 3, "the moves of A repeat every 30ms"),
        (BUZZER.format("pick 10ms drop 20ms"), "wait 300ms", 0, "20 moves in 300ms"),
        (
            "input X\nprocess P {\na -> b when rises X after 0s\n}",
            "press X; wait 1s",
            0,
            "P goes to b",
        ),
        ("between_limits", "release FULL; show K", 0, "at 12V it may drop, but need not"),
        ("shunt", "press TRAIN; show", 0, "it is shunted by TRAIN, line 8"),
    ],
)
def test_exit_codes_and_findings(netlist, script, code, words):
    ran = simulate(netlist, script)
    assert (ran.code, ran.err) == (code, "")
    assert words in ran.out


def test_a_command_ends_at_the_move_limit(monkeypatch):
    monkeypatch.setattr("rpbcheck.explain.interactive.MAX_MOVES_PER_COMMAND", 30)
    ran = simulate(BUZZER.format("pick 10ms drop 20ms"), "wait 1000s")
    assert ran.code == 3
    assert "still moving after 30 moves" in ran.out


@pytest.mark.parametrize(
    ("netlist", "script", "message"),
    [
        ("stick", "# nothing", "has no command"),
        ("stick", "press PB; pres PB", r"(?s)script.txt:2:1: .*Did you mean press\?"),
        ("stick", "press  PBB", r"(?s)script.txt:1:8: .*Did you mean PB\?"),
        ("stick", "expect S and Q", "script.txt:1:14: "),
        ("stick", "push PB", "Choose from press, release"),
        ("stick", "inject S", r"as in: inject open \[X\]"),
        ("stick", "inject open PBB", r"(?s)script.txt:1:8: .*Did you mean open PB"),
        ("stick", "wait 5", "5 is not a time"),
        ("stick", "settle now", "Write it as: settle"),
        ("stick", "save x.json", "save is not a known command"),
        ("polar", "press H", r"set H plus\|mid\|minus"),
        ("stick", "set S up", "S cannot pick: its feed is open at PB"),
        ("fault_count", "inject f1 f2", "faults at most 1"),
        ("input X\nprocess P {\na -> b when X\n}", "step P", "P cannot go to b: X is off"),
        ("process P {\na -> b\na -> c\n}", "step P", "moves to b and c: name one"),
    ],
)
def test_bad_scripts(netlist, script, message):
    ran = simulate(netlist, script)
    assert ran.code == 2
    assert re.search(message, ran.err)


def test_json_output_can_itself_be_replayed():
    ran = simulate("stick", "press PB; show S; press STOP", "--format", "json")
    assert (ran.code, ran.json["outcome"]) == (1, "failed")
    outcomes = {each["name"]: each["outcome"] for each in ran.json["properties"]}
    assert outcomes["stop_wins_at_once"] == "violated"
    assert outcomes["stop_wins"] == "not seen"
    kinds = [entry["kind"] for entry in ran.json["log"]]
    assert kinds[:5] == ["command", "move", "move", "command", "show"]
    again = rpbcheck("simulate", CASES / "stick.net", "--replay", write("out.json", ran.out))
    assert "followed the whole run (4 steps)" in again.out


def test_constants_encodings_and_old_consoles():
    write("т.net", "const T = 1s\nsupply П М\nrelay Сигнал pick T\nП -- [Сигнал] -- М", "cp1251")
    write("т.txt", "wait 2 * T\nexpect Сигнал", "cp1251")
    options = ["--script", "т.txt", "--set", "T=3s", "--encoding", "cp1251"]
    ran = rpbcheck("simulate", "т.net", *options, console="cp866")
    assert ran.code == 0
    assert "3s  Сигнал picks" in ran.out


def test_a_run_of_verify_is_replayed_on_both_versions():
    old = CASES / "slow_release.net"
    write("v.json", rpbcheck("verify", old, "--format", "json", "-p", "too_quick").out)
    assert rpbcheck("simulate", old, "--replay", "v.json").code == 1
    new = write("new.net", old.read_text(encoding="utf-8").replace("400ms", "600ms"))
    ran = rpbcheck("simulate", new, "--replay", "v.json")
    assert ran.code == 0
    assert re.search(r"parts from the run at step \d: Быстрое cannot drop: only", ran.out)


TWO_FEEDS = """supply B N
input X starts on
lamp L
B -- (X | X) -- [L] -- N
faults at most 1
always lit: X implies [L]
"""


def test_a_fault_needs_no_declaration():
    script = "inject open X #1 # one; expect [L]; INJECT open  X #2; clear open X #1; expect [L]"
    ran = simulate(TWO_FEEDS, script)
    assert (ran.code, ran.err) == (1, "")
    assert "> inject open X #1\n" in ran.out
    assert "2 expectations held. Violated: lit." in ran.out


def test_each_run_of_a_failure_analysis_can_be_replayed():
    write("own.net", TWO_FEEDS)
    found = rpbcheck("faults", "own.net", "--order", "2", "--format", "json", "--jobs", "1")
    replay = ("simulate", "own.net", "--replay", write("f.json", found.out), "-p", "lit")
    sets = found.json["properties"][0]["cut_sets"]
    assert "It has 3 runs for lit: choose one" in rpbcheck(*replay).err
    assert rpbcheck(*replay, "--run", 4).code == 2
    for number, each in enumerate(sets, 1):
        ran = rpbcheck(*replay, "--run", number)
        assert (ran.code, "followed the whole run" in ran.out) == (1, True)
        assert all(f"fault {name} appears" in ran.out for name in each["faults"])


def test_after_a_divergence_the_external_moves_go_on():
    simulate("stick", "press PB; release PB; wait 1s; press STOP", "--save", "run.json")
    new = write("new.net", "supply B N\ninput PB\nrelay S\nB -- !PB -- [S] -- N")
    ran = rpbcheck("simulate", new, "--replay", "run.json")
    assert "parts from the run at step 2: S cannot pick: its feed is open at !PB" in ran.out
    assert "S picks: PB closed its feed" in ran.out
    assert "1s  step 4 is skipped: the circuit has no part STOP" in ran.out


class Keyboard(io.StringIO):
    def isatty(self):
        return True


def test_the_prompt_survives_mistakes_and_can_undo(monkeypatch):
    typed = (
        "help\nundo\npres PB\npress PB\npress STOP\nundo\nsave own.net\nsave r.json\nquit\nshow\n"
    )
    monkeypatch.setattr(sys, "stdin", Keyboard(typed))
    ran = rpbcheck("simulate", CASES / "stick.net")
    assert ran.code == 0
    assert ran.err.count("error:") == 3
    assert "stop_wins_at_once is violated" in ran.out
    assert read_run("r.json").run == run_of("PB on, S up")


def test_a_script_can_be_piped_in(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"press PB\r\nexpect S\r\n")))
    assert "1 expectation held" in rpbcheck("simulate", CASES / "stick.net").out


def test_the_manual_describes_every_option_and_command():
    flags = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
    assert [word for word in (*flags, *PROMPT_COMMANDS) if f"`{word}" not in PAGE] == []


def test_the_manual_shows_real_output():
    netlist, script, *sessions = re.findall(r"```(?:text|console)\n(.*?)```", PAGE, re.DOTALL)
    write("signal.net", netlist)
    write("train.txt", script)
    write(
        "amended.net", netlist.replace("С:2 --", "С:2 -- Путь --").replace("drop 10ms", "drop 40ms")
    )
    assert len(sessions) == 2
    for session in sessions:
        typed, _, shown = session.partition("\n")
        assert rpbcheck(*typed.split()[2:]).out == shown

"""What the benchmarks check and count. No test here asserts a speed."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner

from benchmarks import campaign
from benchmarks.__main__ import main
from benchmarks.ablation import Ablation, measure_trial
from benchmarks.bench import Bench, Outcome
from benchmarks.changes import with_a_contact_turned
from benchmarks.drawn_circuits import string_of
from benchmarks.measuring import measure
from benchmarks.report import Report
from benchmarks.rivals import RIVALS, race
from benchmarks.switching import Measurement, Trial, Workload
from rpbcheck.export.problem import problem_of
from rpbcheck.netlist import load
from tests.export.checkers import needs_abc
from tests.support import CASES

NETLIST = """
supply B N
input X
relay R, S
B -- X -- [R] -- N
B -- !R -- [S] -- N
possible picks_1: R  # proved
never picks_2: R and S  # violated
always order_1: R implies once X  # proved
"""


def bench_in(scratch, rival_limit=60):
    settings = {"jobs": 1, "timeout": 60, "relays": (60, 60), "sample": 3, "rivals": ()}
    return Bench(report=Report(), scratch=scratch, netlists=(), rival_limit=rival_limit, **settings)


def benchmarks(folder, text, *arguments):
    (folder / "small.net").write_text(text)
    return CliRunner().invoke(main, ["--netlists", str(folder), "--jobs", "1", *arguments])


@pytest.mark.slow
@needs_abc
def test_a_folder_is_told_by_kind_beside_both_rivals(tmp_path):
    said = benchmarks(tmp_path, NETLIST, "netlists", "contact").output
    assert "| Kind | rpbcheck | ABC | Spacer |" in said
    assert next(line for line in said.splitlines() if "| picks |" in line).count("2 of 2") == 3
    assert "| small.net: every property decided | 4 of 4 | yes |" in said
    assert "No verdict was wrong." in said


def test_the_ablation_finds_only_a_loss_that_other_seeds_confirm():
    cheap, costly = (Workload("verify", Path(name)) for name in ("cheap.net", "costly.net"))

    def pretend(trial):
        seconds = 1 if trial.workload == cheap else 10
        if "PAYS" in trial.off and trial.workload == costly:
            seconds *= 2
        if "UNLUCKY" in trial.off and trial.seed == 0:
            seconds *= 5
        undecided = int("NEEDED" in trial.off)
        reached = frozenset({"PAYS", "UNLUCKY", "NEEDED"})
        return Measurement(seconds, seconds, undecided, 0, {}, reached)

    ablation = Ablation([costly, cheap], seeds=3, limit=60, measure=pretend)
    with ThreadPoolExecutor(1) as threads:
        ablation.measure_usual_runs(threads)
    assert ablation.benefit_of("PAYS") == ("verify costly.net", "2.0 times as slow")
    assert ablation.benefit_of("NEEDED") == ("verify cheap.net", "up to 1 more undecided")
    assert ablation.benefit_of("UNLUCKY") == ("2 tried", "no worse")
    assert ablation.benefit_of("NEVER_READ") == ("0 tried", "no worse")


def test_a_trial_turns_its_switch_off_and_records_the_others(tmp_path):
    (tmp_path / "small.net").write_text(NETLIST)
    workload = Workload("verify", tmp_path / "small.net")
    found = measure_trial(Trial(workload, 0, frozenset({"USE_SIMULATION"}), 60))
    assert "USE_SAMPLING" in found.reached
    assert "USE_SIMULATION" not in found.reached
    assert (found.verdicts["picks_2"], found.undecided) == ("violated", 0)


def test_a_wrong_verdict_fails_the_run(tmp_path):
    misstated = NETLIST.replace("# violated", "# proved")
    ran = benchmarks(tmp_path, misstated, "netlists", "--rival", "spacer")
    assert ran.exit_code == 1
    for checker in ("rpbcheck", "Spacer"):
        assert f"{checker} on small.net: picks_2 is violated, but should be proved" in ran.output


def test_a_command_that_fails_is_not_timed(tmp_path):
    ran = benchmarks(tmp_path, "relay", "netlists")
    assert ran.exit_code == 1
    assert "exited with 2" in ran.output


@pytest.mark.slow
def test_an_installation_is_held_to_its_time_and_memory(tmp_path):
    said = benchmarks(tmp_path, NETLIST, "installations").output
    assert "| small.net | 4 of 4 | 1 |" in said
    assert "No verdict was wrong." in said


def test_a_string_of_any_length_has_the_verdicts_that_it_states(tmp_path):
    bench = bench_in(tmp_path)
    timed = bench.verify(bench.written("string.net", string_of(7)))
    assert set(timed.verdicts.values()) == {"proved"}


def test_a_missed_target_has_its_own_exit_code(capsys):
    report = Report()
    report.target("a|b in 1 s", "2 s", False)
    assert report.conclude() == 3
    assert r"| a\|b in 1 s | 2 s | **no** |" in capsys.readouterr().out


def test_a_rivals_timeout_counts_as_the_limit_and_abc_takes_no_time(tmp_path):
    circuit = load(CASES / "slow_release.net")
    problem = problem_of(circuit, [*circuit.properties.values()])
    bench = bench_in(tmp_path, rival_limit=1e-6)
    assert set(race(bench, RIVALS["spacer"], problem).outcomes.values()) == {
        Outcome("unknown", 1e-6)
    }
    assert race(bench, RIVALS["abc"], problem) is None


@pytest.mark.parametrize(("old", "new"), [("!R", "R"), ("R", "!R")])
def test_one_contact_is_turned_in_a_copy(tmp_path, old, new):
    path = tmp_path / "small.net"
    path.write_text(NETLIST.replace("!R", old))
    copy, _ = with_a_contact_turned(path, tmp_path / "changed")
    assert copy.read_text() == NETLIST.replace("!R", new)
    assert path.read_text() == NETLIST.replace("!R", old)


def test_a_campaign_is_checked_against_its_sample(tmp_path, capsys):
    bench = bench_in(tmp_path)
    campaign.run(bench, bench.written("small.net", NETLIST))
    assert bench.report.wrong == []
    assert "a random 3" in capsys.readouterr().out


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="there is no /proc")
def test_memory_includes_that_of_children():
    child = "import time; held = b'x' * 100_000_000; time.sleep(1)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    assert measure([sys.executable, "-c", parent]).megabytes > 100

"""`rpbcheck faults` as a user runs it: its reports, its saved results and its cluster."""

import csv
import io
import json
import os
import shutil
import signal
import socket
import sys
from pathlib import Path

import pytest

from rpbcheck.analysis import resuming
from rpbcheck.analysis.faults import Campaign
from rpbcheck.analysis.faults.worker import CampaignWorker
from rpbcheck.cli import campaigns
from rpbcheck.workers import cluster
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import open_pool
from tests.analysis.campaigns import (
    TWO_LOCKS,
    TWO_LOCKS_BROKEN_BY,
    TWO_LOCKS_LATENT,
    cut_sets,
    cut_sets_in,
)
from tests.cli.running import rpbcheck
from tests.support import circuit_of

PAIRS = ("faults", "locks.net", "--order", 2)
VERSION_1 = Path(__file__).with_name("campaign_v1.json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "locks.net").write_text(TWO_LOCKS, encoding="utf-8")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def trials(monkeypatch):
    """The trials that are carried out, here in the test's own process."""
    done, work = [], CampaignWorker.work
    monkeypatch.setattr(campaigns, "open_pool", lambda job, _: open_pool(job, 0))
    monkeypatch.setattr(CampaignWorker, "work", lambda self, t: done.append(t) or work(self, t))
    return done


def test_json_csv_and_page_from_worker_processes():
    ran = rpbcheck(*PAIRS, "--format=json", "--csv=fmea.csv", "--html=fmea.html")
    assert (ran.code, ran.json["verdict"]) == (1, "violated")
    assert cut_sets_in(ran.json) == TWO_LOCKS_BROKEN_BY
    assert set(ran.json["latent"]) == TWO_LOCKS_LATENT
    first = ran.json["properties"][0]["cut_sets"][0]
    assert ("open supply П М", "present") in [(s["name"], s["to"]) for s in first["trace"]]
    with open("fmea.csv", encoding="utf-8-sig", newline="") as file:
        rows = {row["Fault"]: row for row in csv.DictReader(file)}
    effects = [rows[name]["Effect"] for name in ("open supply П М", "open [Зел]", "open [A]")]
    assert effects == ["wrong-side", "right-side", "latent"]
    assert (rows["open [Зел]"]["Line"], rows["open [Зел]"]["Availability properties broken"]) == (
        "9",
        "lit",
    )
    page = Path("fmea.html").read_text(encoding="utf-8")
    assert page.count('class="player"') == sum(map(len, TWO_LOCKS_BROKEN_BY.values()))
    assert page.index("wrong-side</span>") < page.index("latent</span>")


def test_the_text_sets_wrong_side_failures_apart_on_an_old_console(trials):
    ran = rpbcheck(*PAIRS, "--runs", console="cp866")
    lines = [" ".join(line.split()) for line in ran.out.splitlines()]
    safety = lines.index("Safety: wrong-side failures")
    assert lines[safety + 1] == "violated dark broken by 1 single fault and 9 pairs"
    assert "a break in Путь:1 or [A] + a break in Путь:2 or [B] line 7 + line 8" in lines
    assert sum(line.startswith("With ") for line in lines) == 14
    assert any(line.startswith("Latent faults") for line in lines)


def test_exit_codes(trials):
    assert rpbcheck("faults", "locks.net", "-p", "dark", "--lasting").code == 0
    late = rpbcheck("faults", "locks.net", "--timeout", 0.0001)
    assert late.code == 3
    assert "undecided: even with no fault (the time limit ran out)" in late.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--order", 3], "--order"),
        (["-p", "shows"], "cannot break a `possible`"),
        (["-p", "drak"], "Did you mean dark?"),
        (["--jobs", 2, "--scheduler", "tcp://127.0.0.1:1"], "--jobs is for this machine"),
        (["--scheduler", ""], "not the address"),
        (["--scheduler", "no-port"], "not the address"),
        (["--resume", "locks.net"], "named like a netlist"),
    ],
)
def test_bad_usage(arguments, cause, monkeypatch):
    # Without Dask, no connection is attempted even if a check lets the address through.
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = rpbcheck("faults", "locks.net", *arguments)
    assert (ran.code, cause in ran.err) == (2, True)


def test_users_text_stays_text(trials):
    text = TWO_LOCKS.replace("No light while the track is set", "<script>alert(1)</script>")
    Path("=cmd.net").write_text(text, encoding="utf-8")
    ran = rpbcheck("faults", "=cmd.net", "--format=csv", "--html=page.html")
    assert {row["File"] for row in csv.DictReader(io.StringIO(ran.out))} == {"'=cmd.net"}
    assert "<script>alert" not in Path("page.html").read_text(encoding="utf-8")


def test_an_interrupted_campaign_goes_on_where_it_stopped(trials, monkeypatch):
    work = CampaignWorker.work

    def interrupted(self, trial):
        if len(trials) == 8:
            raise KeyboardInterrupt
        return work(self, trial)

    with monkeypatch.context() as patch:
        patch.setattr(CampaignWorker, "work", interrupted)
        assert rpbcheck(*PAIRS, "--resume", "so-far.json").code == 130
    decided = {(each.subject, each.group, each.at_once) for each in trials if each.group}
    trials.clear()
    ran = rpbcheck(*PAIRS, "--resume", "so-far.json", "--format=json")
    assert cut_sets_in(ran.json) == TWO_LOCKS_BROKEN_BY
    assert decided and not decided & {(each.subject, each.group, each.at_once) for each in trials}


def test_results_of_version_1_need_no_more_work(trials):
    shutil.copy(VERSION_1, "saved.json")
    assert rpbcheck("faults", "locks.net", "-p", "lit", "--resume", "saved.json").code == 1
    ran = rpbcheck(*PAIRS, "--resume", "saved.json", "--format=json")
    assert (cut_sets_in(ran.json), trials) == (TWO_LOCKS_BROKEN_BY, [])


def impossible_run(document):
    document["properties"]["lit"]["runs"][0]["steps"].clear()
    document["checksum"] = resuming._digest(document["fingerprint"], document["properties"])


@pytest.mark.parametrize(
    ("spoil", "arguments", "cause"),
    [
        (lambda document: None, ["--set", "Response=1s"], "another netlist"),
        (lambda document: None, ["--lasting"], "another netlist"),
        (lambda document: document.update(version=2), [], "Its version is 2"),
        (lambda document: document["properties"]["lit"]["runs"].clear(), [], "damaged"),
        (dict.clear, [], "damaged"),
        (impossible_run, [], "not possible in this circuit"),
    ],
)
def test_results_that_do_not_fit_are_refused_and_kept(spoil, arguments, cause):
    document = json.loads(VERSION_1.read_bytes())
    spoil(document)
    Path("saved.json").write_text(json.dumps(document))
    ran = rpbcheck(*PAIRS, "--resume", "saved.json", *arguments)
    assert (ran.code, cause in ran.err) == (2, True)
    assert json.loads(Path("saved.json").read_text()) == document


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = rpbcheck("faults", "locks.net", "--scheduler", "tcp://127.0.0.1:1")
    assert (ran.code, "rpbcheck[cluster]" in ran.err) == (2, True)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        ran = rpbcheck("faults", "locks.net", "--scheduler", address)
    assert (ran.code, f"No Dask scheduler answers at {address}" in ran.err) == (2, True)


@pytest.mark.slow
def test_a_cluster_loses_a_worker_half_way_and_no_result(local_cluster):
    work = Campaign(circuit_of(TWO_LOCKS), order=2)
    pool = cluster.ClusterPool(local_cluster.scheduler_address, work.job)
    submit, submitted, killed = pool.submit, [], []

    def submit_and_kill(worker, trial):
        submit(worker, trial)
        submitted.append(trial)
        if len(submitted) == 7:
            nanny = local_cluster.workers[0]
            nanny.auto_restart = False
            killed.append(nanny.worker_address)
            os.kill(nanny.pid, signal.SIGKILL)

    pool.submit = submit_and_kill
    analysis = work.run_on(pool, pool.threads, TimeBudget(600), lambda: None)
    assert killed[0] not in local_cluster.scheduler.workers
    ran = rpbcheck(*PAIRS, "--scheduler", local_cluster.scheduler_address, "--format=json")
    assert cut_sets(analysis) == cut_sets_in(ran.json) == TWO_LOCKS_BROKEN_BY
    assert not any(each.reasons for each in analysis.properties)

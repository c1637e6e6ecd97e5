"""`--scheduler`, on a cluster of this machine."""

from contextlib import closing
from pathlib import Path
from threading import Event

import pytest

from rpbcheck.workers.cluster import ClusterPool
from tests.cli.running import rpbcheck
from tests.support import ROOT, expected_verdicts


@pytest.mark.slow
def test_a_cluster_gives_the_verdicts_in_the_language_asked(local_cluster):
    path = ROOT / "benchmarks" / "timed" / "single_line.net"
    ran = rpbcheck(
        "verify",
        path,
        "--scheduler",
        local_cluster.scheduler_address,
        "--format",
        "json",
        "--lang",
        "ru",
    )
    properties = ran.json["files"][0]["properties"]
    assert (
        expected_verdicts(path).items() <= {it["name"]: it["verdict"] for it in properties}.items()
    )
    actions = [
        event["action"] for it in properties for event in it.get("story", {}).get("events", ())
    ]
    assert ran.code == 1 and any("встаёт под ток" in each for each in actions)


class StallingJob:
    """A task with a path creates that file and never ends. A task without one replies at once."""

    def worker(self, seed):
        return self

    def work(self, path):
        if path:
            Path(path).touch()
            Event().wait()
        return "done"


@pytest.mark.slow
def test_closing_a_pool_frees_the_workers_for_the_next_command(local_cluster, tmp_path):
    address, markers = local_cluster.scheduler_address, [tmp_path / "0", tmp_path / "1"]
    with closing(ClusterPool(address, StallingJob())) as pool:
        assert pool.threads() == len(markers)
        for slot, marker in enumerate(markers):
            pool.submit(slot, str(marker))
            while not marker.exists():
                assert pool.receive(0.05) is None
    # Both threads were stalled, so a reply is possible only if one was stopped.
    with closing(ClusterPool(address, StallingJob())) as pool:
        pool.submit(0, "")
        assert pool.receive(120) == (0, "done")

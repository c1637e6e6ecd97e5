"""`verify --scheduler`, on a cluster of this machine."""

import pytest

from tests.cli.running import rpbcheck
from tests.support import ROOT, expected_verdicts


def test_a_cluster_gives_the_verdicts_in_the_language_asked():
    distributed = pytest.importorskip("distributed")
    path = ROOT / "benchmarks" / "timed" / "single_line.net"
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as local:
        ran = rpbcheck(
            "verify",
            path,
            "--scheduler",
            local.scheduler_address,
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

"""`verify --scheduler`, on a cluster of this machine."""

from tests.cli.running import rpbcheck
from tests.support import ROOT, expected_verdicts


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

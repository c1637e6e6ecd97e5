import pytest
from hypothesis import HealthCheck, settings

from rpbcheck.electric import TooComplex
from rpbcheck.electric.exact import ExactSolve

# The same examples on every run and machine, however busy it is.
settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@pytest.fixture
def no_exact_solve(monkeypatch):
    """Every load is left to bounds and learned facts, as if its wiring were too hard."""

    def give_up(*_):
        raise TooComplex("too tangled")

    monkeypatch.setattr(ExactSolve, "_solve", give_up)


@pytest.fixture
def local_cluster():
    """Two Dask workers that listen on this machine alone."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as local:
        yield local

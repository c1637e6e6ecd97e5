import pytest

from rpbcheck import tuning


@pytest.fixture(autouse=True)
def generous_time_limits(monkeypatch):
    """Raises the comparison's own short time limits, so that no result depends on the clock."""
    monkeypatch.setattr(tuning, "COMPARE_REACH_SECONDS", 600.0)
    monkeypatch.setattr(tuning, "COMPARE_VACUITY_SECONDS", 600.0)

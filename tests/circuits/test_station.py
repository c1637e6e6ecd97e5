"""Tests the example station, and the mistake that its tutorial makes."""

import pytest

from tests.circuits.support import checked, unproved, variant, verdicts, warnings_of


@pytest.mark.slow
def test_the_station_keeps_its_table():
    result = checked(variant("station.net"), vacuity=True)
    assert (len(result.properties), unproved(result), warnings_of(result)) == (182, {}, [])


def test_points_under_the_wrong_lock_move_beneath_a_departure():
    mistaken = variant("station.net", ("Стрелка(3, 3СП, НПЗ, ЧОЗ)", "Стрелка(3, 3СП, НПЗ, НОЗ)"))
    assert verdicts(mistaken, "Ч1_Л_points", "Ч2_Л_points") == {
        "Ч1_Л_points": "violated",
        "Ч2_Л_points": "proved",
    }

"""Every contact that a bulletin moves or adds matters to some property."""

import pytest

from tests.cli.running import rpbcheck
from tests.support import CIRCUITS


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("rpb4_original", "rpb4_amended"),
        ("vacancy_original", "vacancy_shunt_test"),
    ],
)
def test_diff_finds_no_amended_contact_loose(old, new):
    paths = (CIRCUITS / f"{each}.net" for each in (old, new))
    ran = rpbcheck("diff", *paths, "--format", "json")
    assert (ran.code, ran.json["warnings"]) == (0, [])

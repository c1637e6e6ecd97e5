"""Every contact that a bulletin moves or adds is covered by some property, or repeats a check."""

import pytest

from tests.cli.running import rpbcheck
from tests.support import CIRCUITS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "redundant"),
    [
        # The lamp relay НПО is up only while НПС is, apart from its own release time.
        ("rpb4_original", "rpb4_amended", ["НПС", "ЧПС"]),
        # З drops as soon as КС picks, well before the test can drop the track relay.
        ("vacancy_original", "vacancy_shunt_test", ["!З:5"]),
    ],
)
def test_every_amended_contact_is_covered(old, new, redundant):
    old, new = (CIRCUITS / f"{name}.net" for name in (old, new))
    ran = rpbcheck("diff", old, new, "--format", "json")
    assert ran.code == 0
    assert [each["message"] for each in ran.json["warnings"]] == [
        f"No property covers the amended contact {name}: no verdict changes if it is bridged."
        for name in redundant
    ]

    # `diff` is also silent about a contact that it has not decided within its time limit.
    # `coverage` has no such limit, and reports on every contact.
    contacts = rpbcheck("coverage", new, "--against", old, "--format", "json").json["contacts"]
    held = [contact for contact in contacts if contact["status"] == "held"]
    assert len(held) == len(contacts) - len(redundant)
    assert not any(contact["loose_across"] for contact in held)

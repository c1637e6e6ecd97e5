"""Every contact that a bulletin moves or adds is covered by some property."""

import pytest

from tests.cli.running import rpbcheck
from tests.support import CIRCUITS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("rpb4_original", "rpb4_amended"),
        ("vacancy_original", "vacancy_shunt_test"),
    ],
)
def test_every_amended_contact_is_covered(old, new):
    old, new = (CIRCUITS / f"{name}.net" for name in (old, new))
    ran = rpbcheck("diff", old, new, "--format", "json")
    assert (ran.code, ran.json["warnings"]) == (0, [])

    # `diff` is also silent about a contact that it has not decided within its time limit.
    # `coverage` has no such limit, and reports on every contact.
    contacts = rpbcheck("coverage", new, "--against", old, "--format", "json").json["contacts"]
    assert {contact["status"] for contact in contacts} == {"held"}
    assert not any(contact["loose_across"] for contact in contacts)

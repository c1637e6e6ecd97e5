"""Tests how the violations that share a cause are grouped."""

import re

from rpbcheck.netlist import loads
from rpbcheck.reports.html.verify import verify_page
from rpbcheck.results.causes import groups_of
from rpbcheck.verification import Options, verify
from tests.cli.running import rpbcheck

# Each signal relay sticks, which is one defect in four places. The alarm's relay is too slow.
STATION = """supply P M
module Signal(N) {
  input Free{N}
  relay Clear{N} pick 50ms..100ms drop 20ms..40ms
  relay Points{N} pick 2s..3s drop 20ms..40ms
  P -- (Free{N} | Clear{N}) -- [Clear{N}] -- M
  P -- Clear{N} -- !Free{N} -- [Points{N}] -- M
  never closes{N}: Clear{N} and (not Free{N} for 1s)
  never moves{N}: Points{N}
}
repeat i in 1..COUNT { use Signal({i}) }
input Fault
relay Alarm pick 5s..6s
P -- Fault -- [Alarm] -- M
never sounds: rises Alarm and Fault for 4s
"""


def names(results):
    return {each.property.name for each in results}


def groups(count):
    return groups_of(verify(loads(STATION.replace("COUNT", count)), Options(jobs=0, vacuity=False)))


def test_one_defect_in_several_places_and_its_consequences_make_one_group():
    sticking, slow = groups("4")
    assert names([sticking.first, *sticking.alike]) == {f"closes{n}" for n in "1234"}
    assert names(sticking.following) == {f"moves{n}" for n in "1234"}
    assert (slow.first.property.name, slow.alike, slow.following) == ("sounds", (), ())


def test_a_few_violations_are_not_grouped():
    assert [(each.alike, each.following) for each in groups("2")] == [((), ())] * 5


def test_each_group_has_one_story_in_the_terminal_and_every_story_is_in_the_json(tmp_path):
    path = tmp_path / "station.net"
    path.write_text(STATION.replace("COUNT", "4"), encoding="utf-8")
    text = rpbcheck("verify", path).out
    assert text.count("is violated") == 2
    assert "Broken in the same way (3):" in text
    assert "Broken later in such a run (4): moves1, moves2, moves3, moves4" in text
    assert rpbcheck("verify", path, "--witnesses").out.count("is violated") == 9
    (file,) = rpbcheck("verify", path, "--format", "json").json["files"]
    assert sum("story" in each for each in file["properties"]) == 9
    assert [len(each["following"]) for each in file["groups"]] == [4]


def test_the_page_opens_one_run_for_each_group_and_links_the_others():
    page = verify_page([verify(loads(STATION.replace("COUNT", "4")), Options(jobs=0))])
    runs = re.findall(r'<details[^>]* id="f1-run\d+"[^>]*>', page)
    assert [" open" in each for each in runs] == [True] * 2 + [False] * 7
    listed = re.search(r"Broken later in such a run \(4\):(.*?)</p>", page)[1]
    assert re.findall(r'<a href="#f1-run\d+">(\w+)', listed) == [f"moves{n}" for n in "1234"]

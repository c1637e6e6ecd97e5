"""What is printed to be signed."""

import html
import re
from hashlib import sha256
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.cli.running import rpbcheck
from tests.support import CIRCUITS

NETLIST = """title "</style><b>Сигнал \\" {x}"
include <relays>
supply P M
input A, B
relay R : НМШ1-1440
P -- A -- [R] -- M
assume calm: not B
never unasked: R and not once A
never up: R
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    Path("a b.net").write_bytes(NETLIST.replace("\n", "\r\n").encode())


def page_of(*words):
    assert rpbcheck(*words, "--html", "out.html").code in (0, 1)
    return Path("out.html").read_text(encoding="utf-8")


def cover_of(page):
    return html.unescape(re.sub("<.*?>", " ", re.search("<header.*?</header>", page, re.DOTALL)[0]))


@pytest.mark.slow
@pytest.mark.parametrize("command", [["verify"], ["faults"], ["diff", "a b.net"]])
def test_the_first_sheet_ties_the_result_to_its_inputs(command):
    page = page_of(*command, "a b.net", "-p", "up")
    cover = cover_of(page)
    assert sha256(Path("a b.net").read_bytes()).hexdigest() in cover
    assert re.search(rf"rpbcheck {command[0]} .*'a b.net' -p up  ", cover)
    for fact in ("1970-01-02", "Assumptions: calm", "in part assumed: НМШ1-1440", "Approved by"):
        assert fact in cover
    assert page.count("</style>") == 1 and "counter(pages)" in page


def test_a_property_that_was_left_out_is_named():
    assert "not checked: unasked." in cover_of(page_of("verify", "a b.net", "-p", "up"))


def test_each_set_of_faults_is_printed_and_the_first_has_its_run():
    Path("lit.net").write_text("supply P M\nlamp L\nP -- [L] -- M\nalways lit: [L]\n")
    page = page_of("faults", "lit.net", "-p", "lit")
    runs = re.findall(r'<details([^>]*id="run[^>]*)><summary><code>(.*?)</code>', page)
    (first, _), *others = runs
    assert "printed" in first and others
    on_paper = re.search('<div class="on-paper">(.*?)</div>', page)[1]
    assert re.findall("<code>(.*?)</code>", on_paper) == [name for _, name in runs]


def test_the_paper_can_be_chosen():
    assert "size:420mm 297mm" in page_of("verify", "a b.net", "--paper", "a3")


@pytest.mark.slow
def test_a_diff_begins_with_numbered_amendments_and_their_figures():
    Path("new.net").write_text(NETLIST.replace("P -- A --", "P -- A -- !B --"), encoding="utf-8")
    page = page_of("diff", "a b.net", "new.net")
    marks = ["In the circuit of R, contact !B is added", "Figure 1. ", "<summary>Unchanged (2)"]
    assert sorted(marks, key=page.index) == marks


def test_a_station_is_drawn_on_sheets_that_refer_to_each_other():
    ran = rpbcheck("draw", str(CIRCUITS / "station.net"), "--sheets", "out", "--paper", "A4")
    sheets = [ElementTree.parse(each).getroot() for each in sorted(Path("out").iterdir())]
    assert ran.code == 0 and {(it.get("width"), it.get("height")) for it in sheets} == {
        ("840", "1188")
    }
    homes, references = {}, []
    for number, sheet in enumerate(sheets, 1):
        assert f"Sheet {number} of {len(sheets)}" in "".join(sheet.itertext())
        for symbol in sheet.findall(".//{*}g[@class]"):
            texts = [each.text for each in symbol.findall("{*}text")]
            if "coil" in symbol.get("class").split():
                homes.setdefault(texts[0], number)
            elif texts[1:] and "/" in texts[1]:
                references.append((texts[0], int(texts[1].rpartition("/")[2])))
    assert len(references) > 50 and all(homes[name] == number for name, number in references)


def test_the_index_names_the_spare_groups():
    Path("a.net").write_text(
        "supply P M\nrelay R contacts 4\nlamp L\nP -- [R] -- M\nP -- (R:1 | !R:1 | R:3) -- [L] -- M"
    )
    page = page_of("draw", "a.net")
    assert ">R:1/1, !R:1/1, R:3/1<" in page and ">2 of 4: 2 4<" in page

"""Tests the edits that remove wires, the numbers of new contacts, and patches."""

import codecs
import subprocess
from pathlib import Path

import pytest

from rpbcheck import InputError, Options
from rpbcheck.analysis.repair import Draft, Settings, repair
from rpbcheck.analysis.repair.draft import Edit, Splice
from rpbcheck.analysis.repair.sites import lines_of
from rpbcheck.analysis.repair.trials import amended_circuit
from rpbcheck.analysis.repair.writing import patch_bytes
from rpbcheck.compare.comparison import Observer
from tests.cli.running import rpbcheck

PARTS = "supply B N\ninput Track starts on\nlamp Green\n"
CLAIMS = "never behind_train: [Green] and not Track\npossible lit: [Green]\n"
FEED = "B -- Track -- @a\n@a -- [Green] -- N\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def read(text):
    Path("a.net").write_text(text, encoding="utf-8")
    return Draft.read("a.net", None, {})


def best_text(text, **settings):
    settings = Settings(options=Options(jobs=0), proposals=1, faults=False, **settings)
    (proposal,) = repair(*read(text), settings, Observer()).proposals
    return proposal.draft.edited_texts()["a.net"]


@pytest.mark.parametrize(
    ("wiring", "mended"),
    [
        (FEED + "B -- @a\n", FEED),
        (FEED + "@a -- B  # why?\n", FEED + "# why?\n"),
        ("B -- Track -- @a\nB -- @a -- [Green] -- N\n", FEED),
        ("B -- Track -- @a -- [Green] -- N\nB -- @a\n", "B -- Track -- [Green] -- N\n"),
        ("B -- (Track -- @a | @a)\n@a -- [Green] -- N\n", FEED),
    ],
)
def test_a_stray_wire_is_removed(wiring, mended):
    assert best_text(PARTS + wiring + CLAIMS) == PARTS + mended + CLAIMS


def test_a_wire_in_the_middle_of_a_statement_can_be_removed():
    rest = "B -- !Track -- @b\n@a -- [Red] -- N\nlamp Red\n"
    draft, circuit = read(PARTS + "B -- Track -- @a -- @b -- [Green] -- N\n" + rest)
    sites = lines_of(draft, circuit)[0].sites()
    (site,) = (each for each in sites if each.kind == "remove" and not each.taken)
    edited = draft.with_edits([site.edit(None)]).circuit().sources["a.net"]
    assert edited == PARTS + "B -- Track -- @a\n@b -- [Green] -- N\n" + rest


@pytest.mark.slow
def test_the_removal_of_a_stray_wire_is_reported_as_that():
    read(PARTS + FEED + "B -- @a\n" + CLAIMS)
    text = rpbcheck("repair", "a.net", "-j1", "--proposals=1", "--no-faults").out
    assert "1.  The wire that shunted Track is removed." in text
    assert "is added" not in text


RELAY = """supply B N
input Track, Go hold 1s
relay T pick 10ms..20ms drop 10ms..20ms
lamp Green, Red
B -- Track -- [T] -- N
always green: ([Green] implies T) and (T and Go implies [Green])
"""


@pytest.mark.parametrize(
    ("wiring", "mended"),
    [
        ("B -- Go -- T:31-33 -- [Green] -- N", "B -- Go -- T:31-32 -- [Green] -- N"),
        ("B -- Go -- T:33-31 -- [Green] -- N", "B -- Go -- T:32-31 -- [Green] -- N"),
        ("B -- Go -- !T:3 -- [Green] -- N", "B -- Go -- T:3 -- [Green] -- N"),
        (
            "B -- T:11-13 -- Go -- [Green] -- N\nB -- T:11-12 -- [Red] -- N",
            "B -- T:21-22 -- Go -- [Green] -- N\nB -- T:11-12 -- [Red] -- N",
        ),
        (
            "B -- [Green] -- N\nB -- T:11-13 -- [Red] -- N",
            "B -- T:21-22 -- [Green] -- N\nB -- T:11-13 -- [Red] -- N",
        ),
        (
            "B -- [Green] -- N\nB -- !T:1 -- [Red] -- N",
            "B -- T:2 -- [Green] -- N\nB -- !T:1 -- [Red] -- N",
        ),
    ],
)
def test_numbers_are_kept_and_a_new_contact_gets_a_free_group(wiring, mended):
    text = best_text(f"{RELAY}{wiring}\n")
    assert text == f"{RELAY}{mended}\n"


def test_two_new_contacts_of_one_relay_get_different_groups():
    wiring = "lamp Other\nB -- [Green] -- N\nB -- [Red] -- N\nB -- T:11-12 -- [Other] -- N\n"
    text = best_text(RELAY + wiring + "always red: ([Red] implies not T) and (T or [Red])\n")
    added = [each for each in read(text)[1].wiring if getattr(each, "part", "") == "T"]
    assert sorted(each.group for each in added) == [1, 2, 3]


def test_an_edit_that_puts_one_terminal_on_two_nodes_is_refused():
    text = RELAY + "B -- T:11-12 -- [Green] -- N\nB -- T:11-13 -- [Red] -- N\n"
    draft, circuit = read(text)

    def with_contact_before(word):
        place = text.index(word)
        return draft.with_edits([Edit("insert", "a.net", (Splice(place, place, "Go -- "),))])

    assert amended_circuit(circuit, with_contact_before("[Green] -- N"))
    assert amended_circuit(circuit, with_contact_before("T:11-12")) is None


WRONG = "B -- !Track -- [Green] -- N\r\n# Сигнал\r\n" + (PARTS + CLAIMS).replace("\n", "\r\n")[:-2]
APPLY = (["git", "apply", "-p0"], ["patch", "-p0", "--binary", "-i"])


def patch_for(path, new=""):
    draft, _ = Draft.read(path, None, {})
    return patch_bytes(draft.with_edits([Edit("swap", path, (Splice(5, 6, new),))]))


@pytest.mark.parametrize("command", APPLY, ids=["git", "patch"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_a_patch_keeps_the_encoding_and_applies_for_an_absolute_path(command, mark, encoding):
    Path("a.net").write_bytes(mark + WRONG.encode(encoding))
    Path("fix.diff").write_bytes(patch_for(str(Path("a.net").resolve())))
    subprocess.run([*command, "fix.diff"], check=True)
    assert Path("a.net").read_bytes() == mark + WRONG.replace("!", "").encode(encoding)


def test_a_patch_names_a_file_by_its_plain_path():
    Path("a.net").write_text(WRONG, encoding="utf-8")
    assert patch_for("../work/./a.net").startswith(b"--- a.net\t\n+++ a.net\t\n")


def test_text_that_the_encoding_lacks_gives_no_patch():
    Path("a.net").write_bytes(WRONG.encode("cp1251"))
    with pytest.raises(InputError, match="encoding"):
        patch_for("a.net", "Ω")


@pytest.mark.slow
def test_an_include_outside_the_folder_gives_the_proposal_and_says_why_there_is_no_patch():
    Path("../wiring.net").write_text(PARTS + "B -- !Track -- [Green] -- N\n")
    read('include "../wiring.net"\n' + CLAIMS)
    ran = rpbcheck("repair", "a.net", "-j1", "--proposals=1", "--no-faults", "--patch", "fix.diff")
    assert (ran.code, Path("fix.diff").exists()) == (2, False)
    assert "+B -- Track -- [Green] -- N" in ran.out
    assert "outside the current folder" in " ".join(ran.err.split())

"""Which circuits `--git` compares."""

import os
import subprocess
from pathlib import Path

import pytest

from rpbcheck.circuit.source import InputError
from rpbcheck.compare.history import Repository
from rpbcheck.compare.revision import Revision
from tests.cli.running import rpbcheck

STATION = 'supply P M\ninput A, B\nlamp L\ninclude "части/лампа.net"\nnever p: [L] and B\n'
WIRING = "P -- A -- !B -- [L] -- M\n"
OTHER = "supply Q R\ninput C\nlamp K\nQ -- C -- [K] -- R\npossible lit: [K]\n"
MAIN, PART = "схемы/станция 1.net", "схемы/части/лампа.net"


def git(*arguments):
    subprocess.run(["git", *arguments], check=True, capture_output=True)


def write(path, text, encoding="utf-8"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(text.encode(encoding))


def commit():
    git("add", ".")
    git("-c", "user.name=Test", "-c", "user.email=test@example.invalid", "commit", "-m", "Save")


@pytest.fixture
def empty(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    (tmp_path / "repository").mkdir()
    monkeypatch.chdir(tmp_path / "repository")
    return tmp_path


@pytest.fixture
def repository(empty):
    git("init")
    for path, text in ((MAIN, STATION), (PART, WIRING), ("other.net", OTHER)):
        write(path, text)
    commit()
    return empty


def changed(*paths, ref="HEAD", forgiven=()):
    return Repository(Revision(ref), None, {}, forgiven.__contains__).changed_circuits(paths)


def labels(*paths, **how):
    return [(each.old_label, each.new_label) for each in changed(*paths, **how)]


def test_nothing_changed(repository):
    write("other.net", OTHER.replace("\n", "\r\n"))
    ran = rpbcheck("diff", "--git", "HEAD")
    assert (ran.code, ran.out) == (0, "No circuit has changed since HEAD.\n")


def test_a_regression_through_an_include(repository):
    write(PART, WIRING.replace(" -- !B", ""))
    commit()
    ran = rpbcheck("diff", "--git", "HEAD~1", "--format=json", "--jobs=1")
    assert (ran.code, ran.json["changed"]) == (1, ["L"])
    assert [(each["old"], each["new"]) for each in ran.json["files"]] == [(f"HEAD~1:{MAIN}", MAIN)]


def test_paths_choose_circuits(repository):
    write(PART, WIRING + "# touched\n")
    write("other.net", OTHER + "# touched\n")
    assert len(labels()) == 2
    assert labels("схемы") == labels(PART) == labels(MAIN) == [(f"HEAD:{MAIN}", MAIN)]
    with pytest.raises(InputError, match="no such file or folder"):
        labels("схема")


def test_from_a_subfolder(repository, monkeypatch):
    write(PART, WIRING.replace("!B", "B"))
    write("other.net", OTHER + "# touched\n")
    monkeypatch.chdir("схемы/части")
    assert [new for _, new in labels()] == ["../../other.net", "../станция 1.net"]
    (found,) = changed("..")
    assert [each.wiring[1].position for each in (found.old, found.new)] == ["off", "on"]


def test_a_renamed_circuit_is_compared_with_its_past(repository):
    os.rename("схемы", "схемы 2")
    assert labels() == [(f"HEAD:{MAIN}", "схемы 2/станция 1.net")]


def test_an_include_that_is_gone_is_read_from_the_revision(repository):
    os.remove(PART)
    write(MAIN, STATION.replace('include "части/лампа.net"\n', WIRING))
    (found,) = changed()
    assert len(found.old.wiring) == len(found.new.wiring) == 3


def test_an_added_circuit_has_only_added_properties(repository):
    write("новая.net", "# Новая схема станции\n" + OTHER + "never dark: not [K]\n", "cp1251")
    ran = rpbcheck("diff", "--git", "HEAD", "--format=json", "--jobs=1")
    assert ran.code == 0
    assert {each["change"] for each in ran.json["properties"]} == {"added"}


def test_a_deleted_circuit_regresses_unless_accepted(repository):
    os.remove("other.net")
    ran = rpbcheck("diff", "--git", "HEAD", "--jobs=1", "--html=page.html")
    assert ran.code == 1
    assert "HEAD:other.net (deleted)" in ran.out
    assert rpbcheck("diff", "--git", "HEAD", "--jobs=1", "--accept=other.net").code == 0


def test_a_circuit_cannot_hide_as_a_fragment(repository):
    write("other.net", OTHER.replace("possible lit: [K]\n", ""))
    write("more.net", 'include "other.net"\npossible anything: true\n')
    assert ("HEAD:other.net", "other.net") in labels()


def test_a_circuit_that_can_no_longer_stand_alone_counts_as_deleted(repository):
    write("other.net", OTHER.replace("supply Q R\n", ""))
    write("more.net", 'supply Q R\ninclude "other.net"\n')
    assert labels() == [("", "more.net"), ("HEAD:other.net", "")]


def test_a_broken_fragment_is_told_once(repository):
    write(PART, WIRING.replace("A", "Икс"))
    with pytest.raises(InputError) as raised:
        changed()
    assert [each.location.path for each in raised.value.notices] == [PART]


def test_a_past_that_cannot_be_read_must_be_accepted(repository):
    write("other.net", OTHER + "relay\n")
    commit()
    write("other.net", OTHER)
    with pytest.raises(InputError, match="In revision HEAD"):
        changed()
    assert labels(forgiven=["other.net"]) == [("", "other.net")]


def test_a_symbolic_link_is_followed_in_the_revision(repository):
    os.rename(PART, "wiring.inc")
    os.symlink("../../wiring.inc", PART)
    commit()
    assert labels() == []
    write("wiring.inc", WIRING.replace("!B", "B"))
    assert labels() == [(f"HEAD:{MAIN}", MAIN)]


def test_before_the_first_commit(empty):
    git("init")
    write("other.net", OTHER)
    assert labels() == [("", "other.net")]


@pytest.mark.parametrize(
    ("ref", "message"), [("--all", "is not a revision"), ("nowhere", "has no revision nowhere")]
)
def test_a_bad_revision(repository, ref, message):
    ran = rpbcheck("diff", f"--git={ref}")
    assert ran.code == 2
    assert message in ran.err


def test_a_shallow_clone(repository, monkeypatch):
    write("other.net", OTHER + "# touched\n")
    commit()
    git("clone", "--depth=1", Path.cwd().as_uri(), str(repository / "clone"))
    monkeypatch.chdir(repository / "clone")
    ran = rpbcheck("diff", "--git", "HEAD~1")
    assert ran.code == 2
    assert "shallow clone" in ran.err and "fetch-depth: 0" in ran.err


def test_outside_a_repository(empty):
    ran = rpbcheck("diff", "--git", "HEAD")
    assert ran.code == 2
    assert "cannot read the repository" in ran.err

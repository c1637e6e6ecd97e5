"""Tests which circuits `--git` compares."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from rpbcheck.circuit.source import InputError
from rpbcheck.compare.git.history import Repository
from rpbcheck.compare.git.revision import Snapshot
from tests.cli.running import rpbcheck
from tests.support import ROOT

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


def changed(*paths, ref="HEAD", may_count_as_new=()):
    snapshots = Snapshot.of_revision(ref), Snapshot.of_work_tree()
    return Repository(*snapshots, ref, None, {}, may_count_as_new.__contains__).changed_circuits(
        paths
    )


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
    assert labels(may_count_as_new=["other.net"]) == [("", "other.net")]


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


BROKEN = WIRING.replace(" -- !B", "")


def hook():
    """Returns the result of what the pre-commit hook runs."""
    entry = re.search(r"entry: rpbcheck (.*)", (ROOT / ".pre-commit-hooks.yaml").read_text())[1]
    return rpbcheck(*entry.split())


def test_a_folder_names_the_circuits_that_include_from_it(repository):
    write(PART, BROKEN)
    assert labels("схемы/части") == [(f"HEAD:{MAIN}", MAIN)]


def test_the_hook_judges_the_index(repository):
    write(PART, BROKEN)
    write("draft.net", "relay relay relay :")
    assert hook().code == 0
    git("add", PART)
    write(PART, WIRING)
    assert hook().code == 1


@pytest.mark.slow
def test_the_hook_leaves_a_committed_folder_of_proofs_alone(repository):
    write("other.net", OTHER + "never dark: [K] and not C\n")
    git("add", "other.net")
    assert hook().code == 0
    assert list(Path(".rpbcheck-proofs").glob("other.*.json"))
    commit()
    write(
        "other.net", OTHER.replace("-- C --", "-- C -- D --") + "input D\nnever dark: [K] and not C"
    )
    git("add", "other.net")
    before = {path: path.read_bytes() for path in Path(".rpbcheck-proofs").iterdir()}
    assert hook().code == 0
    assert {path: path.read_bytes() for path in Path(".rpbcheck-proofs").iterdir()} == before


def test_the_hook_sees_a_circuit_leave_the_index(repository):
    git("rm", "--cached", "other.net")
    assert hook().code == 1


def test_the_hook_misses_an_include_that_was_never_added(repository):
    write("more.net", "lamp Z")
    write("other.net", OTHER + 'include "more.net"')
    git("add", "other.net")
    result = hook()
    assert (result.code, "not in the index" in result.err) == (2, True)


def test_a_sparse_checkout_deletes_nothing(repository):
    git("sparse-checkout", "set", "elsewhere")
    assert (Path(MAIN).exists(), labels()) == (False, [])


def test_files_are_read_through_their_filter(repository):
    for way in ("clean", "smudge"):
        git("config", f"filter.rot.{way}", "tr a-z n-za-m")
    write(".gitattributes", "other.net filter=rot\n")
    git("add", "--renormalize", ".")
    commit()
    assert labels() == []
    write("other.net", OTHER.replace("-- C --", "-- C -- !C --"))
    assert rpbcheck("diff", "--git", "HEAD").code == 1


def test_a_link_that_is_checked_out_as_a_file(repository):
    Path("link.net").symlink_to("other.net")
    commit()
    git("config", "core.symlinks", "false")
    Path("link.net").unlink()
    git("checkout", "link.net")
    assert (Path("link.net").read_text(), labels()) == ("other.net", [])


@pytest.fixture
def submodule(repository, monkeypatch):
    write("inner/circuit.net", OTHER)
    with monkeypatch.context() as inside:
        inside.chdir("inner")
        git("init")
        commit()
    commit()
    write("inner/circuit.net", OTHER.replace("-- C --", "-- C -- !C --"))


@pytest.mark.slow
@pytest.mark.usefixtures("submodule")
def test_a_circuit_in_a_submodule_is_compared(monkeypatch):
    assert rpbcheck("diff", "--git", "HEAD").code == 1
    with monkeypatch.context() as inside:
        inside.chdir("inner")
        commit()
    git("add", "inner")
    assert hook().code == 1
    shutil.rmtree("inner/.git")
    result = hook()
    assert (result.code, "submodule has changed" in result.err) == (2, True)


def test_a_netlist_that_nothing_guards_is_not_called_unchanged(repository):
    write("bare.net", "supply P M")
    result = rpbcheck("diff", "--git", "HEAD")
    assert (result.code, "bare.net: warning: This netlist has changed" in result.err) == (0, True)


@pytest.mark.slow
def test_one_name_accepts_a_change_in_one_file(repository):
    write(MAIN, STATION.replace("never p", "never lit"))
    commit()
    write(MAIN, STATION.replace("never p", "never q"))
    write("other.net", OTHER.replace("lit", "shines"))
    assert rpbcheck("diff", "--git", "HEAD", "--accept", "lit").code == 1
    both = ("--accept", "other.net:lit", "--accept", f"{MAIN}:lit")
    assert rpbcheck("diff", "--git", "HEAD", *both).code == 0

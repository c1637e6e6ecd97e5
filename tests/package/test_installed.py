"""The package does its job away from the checkout, with nothing but what was installed."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from rpbcheck.engine import kernel
from tests.support import CASES, CIRCUITS, ROOT, expected_verdicts

SOURCES = ["pyproject.toml", "README.md", "LICENSE", ".gitignore"]
FOLDERS = ["rpbcheck", "grammars", "circuits"]
# A hook's GIT_DIR, or a PYTHONPATH, would lead back to the checkout.
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith(("GIT_", "PYTHONPATH"))}


def run(*command, cwd, code=0, stream="stdout"):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT, capture_output=True, encoding="utf-8", timeout=300
    )
    assert done.returncode == code, done.stdout + done.stderr
    return getattr(done, stream)


def copy_of_the_source(folder):
    folder.mkdir()
    for name in SOURCES:
        shutil.copy(ROOT / name, folder)
    for name in FOLDERS:
        shutil.copytree(
            ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "_compiled.*")
        )
    return folder


def wheel(source):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=source)
    (built,) = (source / "dist").glob("*.whl")
    return built


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Test"]):
        run(*git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


def install(requirement, home):
    """A new environment that borrows this one's libraries, but not its link to the checkout."""
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"]
    pip = [home / "bin" / "python", "-m", "pip", "install", "--ignore-installed", *offline]
    run(*pip, requirement, cwd=home)
    return home / "bin"


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "CC", "no-such-compiler")


@pytest.mark.slow
@pytest.mark.skipif(not kernel.compiled(), reason="this machine could not compile the kernel")
@pytest.mark.parametrize("package_from", [wheel, git_url])
def test_the_installed_package_verifies(package_from, tmp_path):
    source = copy_of_the_source(tmp_path / "source")
    scripts = install(package_from(source), tmp_path / "environment")
    shutil.rmtree(source)
    where = run(scripts / "python", "-c", "import rpbcheck; print(rpbcheck.__file__)", cwd=tmp_path)
    assert Path(where).is_relative_to(tmp_path)
    assert run(scripts / "rpbcheck", "--version", cwd=tmp_path).endswith("kernel: compiled\n")

    run(scripts / "rpbcheck", "examples", "copied", cwd=tmp_path)
    verify = [scripts / "rpbcheck", "verify", "--format", "json"]
    example = ["copied/rpb4_amended.net", "--property", "no_opposing_routes"]
    assert json.loads(run(*verify, *example, cwd=tmp_path))["verdict"] == "proved"

    report = run(*verify, CASES / "stick.net", "--html", "page.html", cwd=tmp_path, code=1)
    verdicts = {
        each["name"]: each["verdict"] for each in json.loads(report)["files"][0]["properties"]
    }
    assert verdicts == expected_verdicts(CASES / "stick.net")
    assert "<svg" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("no_compiler")
def test_without_a_compiler_it_installs_says_so_once_and_proves(tmp_path):
    scripts = install(copy_of_the_source(tmp_path / "source"), tmp_path / "environment")
    assert run(scripts / "rpbcheck", "--version", cwd=tmp_path).endswith("kernel: interpreted\n")
    station = CIRCUITS / "rpb4_amended.net"
    said = run(scripts / "rpbcheck", "verify", station, cwd=tmp_path, stream="stderr")
    assert said.count("will be much slower") == said.count("Install a C compiler") == 1


@pytest.mark.slow
@pytest.mark.usefixtures("no_compiler")
def test_the_wheel_holds_every_file(tmp_path):
    source = copy_of_the_source(tmp_path / "source")
    files = [path for name in FOLDERS for path in (source / name).rglob("*") if path.is_file()]
    names = {path.relative_to(source).as_posix().removeprefix("rpbcheck/") for path in files}
    with zipfile.ZipFile(wheel(source)) as archive:
        assert {f"rpbcheck/{name}" for name in names} <= set(archive.namelist())
        assert any(name.endswith("/LICENSE") for name in archive.namelist())

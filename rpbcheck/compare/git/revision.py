"""Reads the files of a repository as they are in a revision, in the index or in the work tree."""

import errno
import os
import subprocess
from collections.abc import Iterator
from functools import cache
from pathlib import PurePath
from typing import NamedTuple, Self

from rpbcheck.circuit.source import InputError, Notice
from rpbcheck.files import relative_path
from rpbcheck.language import marked, tr
from rpbcheck.netlist.decoding import read_bytes

_FETCH_HINT = marked(
    "Fetch it with `git fetch --unshallow`, or check out with `fetch-depth: 0` "
    "on GitHub and `GIT_DEPTH: 0` on GitLab."
)
_LINK, _SUBMODULE = "120000", "160000"
_MAX_LINKS = 40
_REPOSITORY_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY")
"""Git sets these variables for a hook. They must not be passed on to git in a submodule."""


def _input_error(code: str, message: str, hint: str = "") -> InputError:
    return InputError(Notice(code, message, hint=hint))


def _run(*arguments: str, submodule: str = "") -> subprocess.CompletedProcess[bytes]:
    kept = {k: v for k, v in os.environ.items() if not (submodule and k in _REPOSITORY_VARIABLES)}
    command = ["git", "-C", submodule, *arguments] if submodule else ["git", *arguments]
    try:
        return subprocess.run(command, input=b"", capture_output=True, env=kept, check=False)
    except OSError as error:
        raise _input_error(
            "no-git", tr("--git needs the git program: {strerror}.", strerror=error.strerror)
        ) from None


def _git(*arguments: str, submodule: str = "") -> bytes:
    ran = _run(*arguments, submodule=submodule)
    if ran.returncode:
        cause = " ".join(os.fsdecode(ran.stderr).removeprefix("fatal: ").split())
        raise _input_error(
            "git-failed", tr("--git cannot read the repository: {cause}", cause=cause)
        )
    return ran.stdout


def _commit_of(ref: str) -> str | None:
    """Returns the commit that a revision names, or None for the HEAD of an empty repository."""
    if not ref or ref.startswith("-"):
        hint = tr("Name a branch, a tag or a commit, as in `--git main`.")
        raise _input_error("bad-revision", tr("'{ref}' is not a revision.", ref=ref), hint)
    found = _run("rev-parse", "--verify", "--quiet", f"{ref}^{{commit}}")
    if found.returncode == 0 and found.stdout.strip().isalnum():
        return found.stdout.decode().strip()
    if ref == "HEAD" and not _git("rev-list", "--all", "--max-count=1"):
        return None
    if _git("rev-parse", "--is-shallow-repository").strip() == b"true":
        message = tr("This is a shallow clone, and the revision {ref} is not in it.", ref=ref)
        raise _input_error("shallow-clone", message, tr(_FETCH_HINT))
    hint = tr("A branch that was only fetched goes by a name such as origin/main.")
    raise _input_error("bad-revision", tr("The repository has no revision {ref}.", ref=ref), hint)


def has_tracked_files(folder: PurePath) -> bool:
    """Tells whether git tracks a file in the folder. It is False outside the repository."""
    return bool(_run("--literal-pathspecs", "ls-files", "--", os.fspath(folder)).stdout)


class _Entry(NamedTuple):
    mode: str
    blob: str = ""
    """This is empty for a file that is read from the disk."""
    module: str = ""
    """This is the submodule that holds the file, if any."""


class Snapshot:
    """The files of a repository in one state. Paths are relative to the working folder."""

    def __init__(self, label: str) -> None:
        self.label = label
        _git("rev-parse", "--show-toplevel")
        self._root = os.fsdecode(_git("rev-parse", "--show-cdup")).removesuffix("\n") or os.curdir
        self._entries: dict[str, _Entry] = {}
        self.is_on_disk = False
        self._blob = cache(self._fetch)
        self.unread: dict[str, str] = {}
        """This maps each submodule whose commit is not available locally to that commit."""

    @classmethod
    def of_revision(cls, ref: str) -> Self:
        snapshot = cls(tr("revision {ref}", ref=ref))
        if commit := _commit_of(ref):
            snapshot._add_commit("", commit)
        return snapshot

    @classmethod
    def of_index(cls) -> Self:
        snapshot = cls(tr("the index"))
        for name, (_, mode, blob, stage) in snapshot._listed("", "ls-files", "-t", "--stage"):
            if stage != "0":
                raise _input_error(
                    "git-failed", tr("{name} has a conflict that is not resolved yet.", name=name)
                )
            snapshot._add("", name, mode, blob)
        return snapshot

    @classmethod
    def of_work_tree(cls) -> Self:
        """Returns the work tree, with the untracked files that git does not ignore."""
        snapshot = cls(tr("the work tree"))
        snapshot.is_on_disk = True
        snapshot._add_work_tree("")
        return snapshot

    def _path(self, name: str) -> str:
        return relative_path(os.path.join(self._root, name))

    def _git_in(self, module: str, *arguments: str) -> bytes:
        if module:
            return _git(*arguments, submodule=self._path(module))
        return _git("-C", self._root, *arguments)

    def _listed(self, module: str, command: str, *more: str) -> Iterator[tuple[str, list[str]]]:
        """Runs a git command that lists files, and yields each path with its other fields."""
        for line in filter(None, self._git_in(module, command, "-z", *more).split(b"\0")):
            fields, tab, name = os.fsdecode(line).partition("\t")
            yield f"{module}/{name if tab else fields}".lstrip("/"), fields.split()

    def _has_repository(self, module: str) -> bool:
        return os.path.exists(os.path.join(self._path(module), ".git"))

    def _add(self, module: str, name: str, mode: str, blob: str) -> None:
        if mode != _SUBMODULE:
            self._entries[name] = _Entry(mode, blob, module)
        elif (
            self._has_repository(name)
            and not _run("cat-file", "-e", blob, submodule=self._path(name)).returncode
        ):
            self._add_commit(name, blob)
        else:
            self.unread[self._path(name)] = blob

    def _add_commit(self, module: str, commit: str) -> None:
        for name, (mode, _, blob) in self._listed(module, "ls-tree", "-r", commit):
            self._add(module, name, mode, blob)

    def _add_work_tree(self, module: str) -> None:
        for name, (tag, mode, blob, _) in self._listed(module, "ls-files", "-t", "--stage"):
            path = self._path(name)
            if mode == _SUBMODULE and self._has_repository(name):
                self._add_work_tree(name)
            elif mode == _SUBMODULE or (tag == "S" and not os.path.lexists(path)):
                # A sparse checkout leaves files out without deleting them.
                self._add(module, name, mode, blob)
            elif os.path.lexists(path):
                self._entries[name] = _Entry(_LINK if os.path.islink(path) else mode)
        for name, _ in self._listed(module, "ls-files", "--others", "--exclude-standard"):
            self._entries[name] = _Entry(_LINK if os.path.islink(self._path(name)) else "")

    def files(self) -> list[str]:
        return sorted(self._path(name) for name in self._entries if not name.endswith("/"))

    def read(self, path: str) -> bytes:
        """Returns a file's bytes. A file outside the repository is read from the disk."""
        name = self._resolve_links(PurePath(relative_path(path, self._root)).as_posix())
        entry = self._entries.get(name)
        if entry and entry.blob:
            return self._blob(name)
        if self.is_on_disk or os.path.isabs(name) or name.startswith("../"):
            return read_bytes(self._path(name))
        raise FileNotFoundError(errno.ENOENT, tr("it is not in {label}", label=self.label))

    def _resolve_links(self, name: str) -> str:
        """Resolves the symbolic links in a path.

        Git may check a link out as a plain file that holds its target, so the system cannot do
        this.
        """
        for _ in range(_MAX_LINKS):
            folders = [
                folder.as_posix() for folder in reversed((PurePath(name), *PurePath(name).parents))
            ]
            link = next(
                (folder for folder in folders if self._entries.get(folder, ("",))[0] == _LINK), None
            )
            if link is None:
                return name
            target = os.path.join(os.path.dirname(link), self._target(link))
            whole = os.path.join(self._root, target + name.removeprefix(link))
            name = PurePath(relative_path(whole, self._root)).as_posix()
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))

    def _target(self, link: str) -> str:
        if self._entries[link].blob:
            return os.fsdecode(self._blob(link))
        path = self._path(link)
        return os.readlink(path) if os.path.islink(path) else os.fsdecode(read_bytes(path))

    def _fetch(self, name: str) -> bytes:
        """Returns a file as git would check it out, with any filter applied."""
        mode, blob, module = self._entries[name]
        inner = name.removeprefix(module).lstrip("/")
        how = ("blob",) if mode == _LINK else ("--filters", f"--path={inner}")
        return self._git_in(module, "cat-file", *how, blob)

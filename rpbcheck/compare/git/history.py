"""Finds the circuits of a repository that have changed since a revision, directly or by an
include.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.compare.git.revision import Snapshot
from rpbcheck.compare.outcome import Versions
from rpbcheck.files import relative_path
from rpbcheck.language import tr
from rpbcheck.netlist import load
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.keywords import DECLARATION

Contents = dict[str, bytes | None]
"""This maps the path of a netlist, and of each file that it includes, to the file's bytes.

The value is None for a file that cannot be read.
"""

_MIN_RENAME_SIMILARITY = 0.5


def plain_path(path: str) -> str:
    """Returns the canonical spelling of a path, relative to the working folder."""
    folder, name = os.path.split(os.path.abspath(path))
    whole = os.path.realpath(path) if os.path.isdir(path) else Path(folder).resolve() / name
    return relative_path(str(whole), os.path.realpath(os.curdir))


@dataclass(frozen=True, slots=True)
class Repository:
    old: Snapshot
    new: Snapshot
    ref: str
    encoding: str | None
    overrides: Mapping[str, str]
    may_count_as_new: Callable[[str], bool]
    """This tells whether a file or submodule whose old version is unreadable may count as new."""
    unguarded: list[str] = field(default_factory=list)
    """This collects the changed netlists that state no property and that no file includes."""

    def changed_circuits(self, paths: Sequence[str]) -> list[Versions]:
        """Returns the changed circuits that lie at or below the paths, or include a file there."""
        old_files, new_files = self.old.files(), self.new.files()
        unread = {*self.old.unread, *self.new.unread}
        wanted = _known_paths(paths, [*old_files, *new_files, *unread], self.ref)

        def is_wanted(files: Iterable[str]) -> bool:
            return not wanted or any(
                _is_within(file, folder) for file in files for folder in wanted
            )

        self._check_submodules(entry for entry in sorted(unread) if is_wanted([entry]))
        named = {path for path in wanted if os.path.isfile(path) and self.new.is_on_disk}
        old = self._netlists(old_files, wanted, self.old.read)
        new = self._netlists({*new_files, *named}, wanted, self.new.read)
        included_before, included = _included(old), _included(new)
        found: list[Versions] = []
        errors: list[Notice] = []
        for was, now in _changed(old, new):
            if is_wanted({*old.get(was, ()), *new.get(now, ())}):
                try:
                    found += self._versions(was, now, was in included_before, now in included)
                except InputError as failure:
                    errors += failure.notices
        if errors:
            raise InputError(*dict.fromkeys(errors))
        return found

    def _check_submodules(self, unread: Iterable[str]) -> None:
        for path in unread:
            if self.old.unread.get(path) != self.new.unread.get(path) and not self.may_count_as_new(
                path
            ):
                message = tr(
                    "This submodule has changed, and a commit of it is not at hand to compare."
                )
                hint = tr(
                    "Fetch it with `git submodule update --init`, or give its path to --accept."
                )
                raise InputError(Notice("submodule", message, Location(path), hint=hint))

    def _netlists(
        self, files: Iterable[str], wanted: set[str], read: Callable[[str], bytes]
    ) -> dict[str, Contents]:
        netlists = (path for path in files if path.lower().endswith(".net") or path in wanted)
        return {path: self._contents(path, read) for path in netlists}

    def _contents(self, path: str, read: Callable[[str], bytes]) -> Contents:
        """Reads a netlist and its includes. Errors are ignored here, and reported when it is
        loaded.
        """
        contents: Contents = {}

        def read_and_record(name: str) -> bytes:
            contents[relative_path(name)] = None
            data = read(name)
            contents[relative_path(name)] = data.replace(b"\r\n", b"\n")
            return data

        files = Files(self.encoding, read_and_record)
        with suppress(InputError, RecursionError):
            text = files.text_of(path, Location(path))
            if any(
                word in text.casefold()
                for word in ("include", "routes", "wiring", *DECLARATION.split())
            ):
                list(files.statements(path, text))
        return contents

    def _versions(
        self, was: str, now: str, was_included: bool, is_included: bool
    ) -> Iterator[Versions]:
        """Yields the two versions of a netlist, unless neither states a property.

        A file that another includes counts as a circuit too, if it has wiring and can be loaded by
        itself.
        """
        old = new = Circuit()
        try:
            old = self._load(was, self.old.read) if was else old
        except InputError as failure:
            if not was_included and not self.may_count_as_new(now or was):
                raise InputError(*map(self._in_old_revision, failure.notices)) from None
        try:
            new = self._load(now, self.new.read) if now else new
        except InputError:
            if not is_included and (old.properties or not was_included):
                raise
        # An included file with no wiring only declares what other circuits have in common.
        is_fragment = is_included if now else was_included
        if is_fragment and not (old.wiring or new.wiring):
            return
        if old.properties or new.properties:
            yield Versions(old, new, old.path and f"{self.ref}:{was}", new.path)
        elif not (is_included or was_included):
            self.unguarded.append(now or was)

    def _load(self, path: str, read: Callable[[str], bytes]) -> Circuit:
        return load(path, encoding=self.encoding, overrides=self.overrides, read=read)

    def _in_old_revision(self, notice: Notice) -> Notice:
        advice = tr("To count the netlist as new, give its path to --accept.")
        message = tr("In revision {ref}: {message}", ref=self.ref, message=notice.message)
        return replace(notice, message=message, hint=f"{notice.hint}\n{advice}".strip())


def _included(netlists: Mapping[str, Contents]) -> set[str]:
    return {file for path, contents in netlists.items() for file in contents if file != path}


def _is_within(path: str, folder: str) -> bool:
    return Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder))


def _known_paths(paths: Sequence[str], files: Sequence[str], ref: str) -> set[str]:
    """Returns the canonical paths, and refuses an unknown one.

    A misspelt path would otherwise pass the gate, because nothing has changed there.
    """
    wanted = set(map(plain_path, paths))
    for path in sorted(wanted):
        if not os.path.isfile(path) and not any(_is_within(file, path) for file in files):
            message = tr("Git knows of no such file or folder, now or in revision {ref}.", ref=ref)
            raise InputError(Notice("unreadable-file", message, Location(path)))
    return wanted


def _changed(old: Mapping[str, Contents], new: Mapping[str, Contents]) -> list[tuple[str, str]]:
    """Returns the old and the new path of each changed netlist.

    One of them is empty for a file that is added or deleted. A deleted and an added file count as a
    rename if enough of their lines are the same.
    """
    pairs = [(path, path) for path in old if path in new and old[path] != new[path]]
    gone = {path: _lines(old[path]) for path in sorted(old) if path not in new}
    added = {path: _lines(new[path]) for path in sorted(new) if path not in old}
    similarity = {
        (was, now): 2 * len(before & after) / max(len(before) + len(after), 1)
        for was, before in gone.items()
        for now, after in added.items()
    }
    for was, now in sorted(similarity, key=similarity.__getitem__, reverse=True):
        if similarity[was, now] >= _MIN_RENAME_SIMILARITY and was in gone and now in added:
            del gone[was], added[now]
            pairs.append((was, now))
    pairs += [(was, "") for was in gone] + [("", now) for now in added]
    return sorted(pairs, key=lambda pair: pair[1] or pair[0])


def _lines(contents: Contents) -> set[bytes]:
    texts = (data for data in contents.values() if data)
    return {line.strip() for data in texts for line in data.splitlines()} - {b""}

"""Which circuits of a repository have changed since a revision, by themselves or by an include."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.compare.git.revision import Snapshot
from rpbcheck.compare.outcome import Versions
from rpbcheck.files import relative_path
from rpbcheck.language import tr
from rpbcheck.netlist import load
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.keywords import DECLARATION

Contents = dict[str, bytes | None]
"""A netlist and all that it includes, by path; None for a file that cannot be read."""

_LEAST_LIKENESS_OF_A_RENAME = 0.5


def plain_path(path: str) -> str:
    """The one spelling of a path by which the files of a repository are known here."""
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
    forgiven: Callable[[str], bool]
    """Whether a file or submodule whose old version cannot be read may count as new."""
    passed_over: list[str] = field(default_factory=list)
    """The netlists that have changed, but state no property and are included by none."""

    def changed_circuits(self, paths: Sequence[str]) -> list[Versions]:
        """Those at or below the paths, and those that include a file which is."""
        old_files, new_files = self.old.files(), self.new.files()
        unread = {*self.old.unread, *self.new.unread}
        wanted = _known_paths(paths, [*old_files, *new_files, *unread], self.ref)

        def is_wanted(files: Iterable[str]) -> bool:
            return not wanted or any(_is_within(each, it) for each in files for it in wanted)

        self._check_submodules(each for each in sorted(unread) if is_wanted([each]))
        named = {path for path in wanted if os.path.isfile(path) and self.new.is_on_disk}
        old = self._netlists(old_files, wanted, self.old.read)
        new = self._netlists({*new_files, *named}, wanted, self.new.read)
        once_included, included = _included(old), _included(new)
        found: list[Versions] = []
        errors: list[Notice] = []
        for was, now in _changed(old, new):
            if is_wanted({*old.get(was, ()), *new.get(now, ())}):
                try:
                    found += self._versions(was, now, was in once_included, now in included)
                except InputError as failure:
                    errors += failure.notices
        if errors:
            raise InputError(*dict.fromkeys(errors))
        return found

    def _check_submodules(self, unread: Iterable[str]) -> None:
        for path in unread:
            if self.old.unread.get(path) != self.new.unread.get(path) and not self.forgiven(path):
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
        contents: Contents = {}

        def noted(name: str) -> bytes:
            contents[relative_path(name)] = None
            data = read(name)
            contents[relative_path(name)] = data.replace(b"\r\n", b"\n")
            return data

        files = Files(self.encoding, noted)
        with suppress(InputError, RecursionError):
            text = files.text_of(path, Location(path))
            if any(word in text.casefold() for word in ("include", "routes", *DECLARATION.split())):
                list(files.statements(path, text))
        return contents

    def _versions(self, was: str, now: str, was_part: bool, is_part: bool) -> Iterator[Versions]:
        """A file that is included counts as a circuit too if it can stand alone."""
        old = new = Circuit()
        try:
            old = self._load(was, self.old.read) if was else old
        except InputError as failure:
            if not was_part and not self.forgiven(now or was):
                raise InputError(*map(self._of_the_past, failure.notices)) from None
        try:
            new = self._load(now, self.new.read) if now else new
        except InputError:
            if not is_part and (old.properties or not was_part):
                raise
        if old.properties or new.properties:
            yield Versions(old, new, old.path and f"{self.ref}:{was}", new.path)
        elif not (is_part or was_part):
            self.passed_over.append(now or was)

    def _load(self, path: str, read: Callable[[str], bytes]) -> Circuit:
        return load(path, encoding=self.encoding, overrides=self.overrides, read=read)

    def _of_the_past(self, notice: Notice) -> Notice:
        advice = tr("To count the netlist as new, give its path to --accept.")
        message = tr("In revision {ref}: {message}", ref=self.ref, message=notice.message)
        return replace(notice, message=message, hint=f"{notice.hint}\n{advice}".strip())


def _included(netlists: Mapping[str, Contents]) -> set[str]:
    return {each for path, contents in netlists.items() for each in contents if each != path}


def _is_within(path: str, folder: str) -> bool:
    return Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder))


def _known_paths(paths: Sequence[str], files: Sequence[str], ref: str) -> set[str]:
    """A misspelt path must not pass the gate for want of changes."""
    wanted = set(map(plain_path, paths))
    for path in sorted(wanted):
        if not os.path.isfile(path) and not any(_is_within(each, path) for each in files):
            message = tr("Git knows of no such file or folder, now or in revision {ref}.", ref=ref)
            raise InputError(Notice("unreadable-file", message, Location(path)))
    return wanted


def _changed(old: Mapping[str, Contents], new: Mapping[str, Contents]) -> list[tuple[str, str]]:
    """The old and the new path of each; one is empty for a file that is added or deleted."""
    pairs = [(path, path) for path in old if path in new and old[path] != new[path]]
    gone = {path: _lines(old[path]) for path in sorted(old) if path not in new}
    come = {path: _lines(new[path]) for path in sorted(new) if path not in old}
    likeness = {
        (was, now): 2 * len(before & after) / max(len(before) + len(after), 1)
        for was, before in gone.items()
        for now, after in come.items()
    }
    for was, now in sorted(likeness, key=likeness.__getitem__, reverse=True):
        if likeness[was, now] >= _LEAST_LIKENESS_OF_A_RENAME and was in gone and now in come:
            del gone[was], come[now]
            pairs.append((was, now))
    pairs += [(was, "") for was in gone] + [("", now) for now in come]
    return sorted(pairs, key=lambda pair: pair[1] or pair[0])


def _lines(contents: Contents) -> set[bytes]:
    texts = (data for data in contents.values() if data)
    return {line.strip() for data in texts for line in data.splitlines()} - {b""}

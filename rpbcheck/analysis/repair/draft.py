"""Holds the files of a netlist together with edits to them, without writing anything."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.netlist import load, unrolled
from rpbcheck.netlist.decoding import read_bytes
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.scope import Statement

EditKind = Literal["swap", "remove", "move", "replace", "insert", "shunt", "retype"]


class Splice(NamedTuple):
    """The characters from `start` up to `end` are replaced with `text`."""

    start: int
    end: int
    text: str


class LiftedCheck(NamedTuple):
    """An edit removes, inverts or bypasses this front contact, and puts no other in its place.

    In relay practice a front contact proves a safe condition, so such an edit is suspect.
    """

    part: str
    loads: tuple[str, ...]


class Edit(NamedTuple):
    """An edit is one change to one file. Inside a module, it applies to every use."""

    kind: EditKind
    path: str
    splices: tuple[Splice, ...]
    lifts: tuple[LiftedCheck, ...] = ()


def spliced(text: str, splices: Iterable[Splice]) -> str:
    pieces, position = [], 0
    for start, end, new in sorted(splices, key=lambda each: each[:2]):
        pieces += [text[position:start], new]
        position = max(position, end)
    return "".join([*pieces, text[position:]])


@dataclass(frozen=True)
class Draft:
    path: str
    encoding: str | None
    overrides: Mapping[str, str]
    files: Mapping[str, bytes]
    sources: Mapping[str, str]
    """These are the decoded texts of `files`, before any edit."""
    edits: tuple[Edit, ...] = ()
    """Their offsets refer to `sources`."""

    @classmethod
    def read(
        cls, path: str, encoding: str | None, overrides: Mapping[str, str]
    ) -> tuple[Self, Circuit]:
        files: dict[str, bytes] = {}
        circuit = load(
            path,
            encoding=encoding,
            overrides=overrides,
            read=lambda name: files.setdefault(name, read_bytes(name)),
        )
        return cls(path, encoding, overrides, files, circuit.sources), circuit

    def with_edits(self, edits: Iterable[Edit]) -> Self:
        return replace(self, edits=tuple(edits))

    def edited_texts(self) -> dict[str, str]:
        paths = dict.fromkeys(each.path for each in self.edits)
        return {path: spliced(self.sources[path], self._splices(path)) for path in paths}

    def circuit(self) -> Circuit:
        return load(self.path, encoding=self.encoding, overrides=self.overrides, read=self._read)

    def statements(self) -> list[Statement]:
        files = Files(self.encoding, self._read)
        text = self.edited_texts().get(self.path, self.sources[self.path])
        return unrolled(files, self.path, text, self.overrides)[0]

    def rebased(self, edit: Edit) -> Edit | None:
        """Converts an edit's offsets from the edited text to the original text.

        Returns None if the edit overlaps one that the draft already has.
        """
        earlier, splices = sorted(self._splices(edit.path), key=lambda each: each[:2]), []
        for start, end, text in edit.splices:
            for other in earlier:
                if start >= other.start + len(other.text):
                    shift = other.end - other.start - len(other.text)
                    start, end = start + shift, end + shift
                elif end > other.start:
                    return None
                else:
                    break
            splices.append(Splice(start, end, text))
        return edit._replace(splices=tuple(splices))

    def _splices(self, path: str) -> list[Splice]:
        return [splice for each in self.edits if each.path == path for splice in each.splices]

    def _read(self, path: str) -> bytes:
        if splices := self._splices(path):
            # With a byte-order mark, the text is read as UTF-8 whatever --encoding says.
            return spliced(self.sources[path], splices).encode("utf-8-sig")
        return self.files[path]


def edits_overlap(one: Edit, other: Edit) -> bool:
    pairs = ((a, b) for a in one.splices for b in other.splices if one.path == other.path)
    return any(a.start < b.end and b.start < a.end for a, b in pairs)


def intrusiveness(edits: Collection[Edit]) -> tuple[int, int]:
    """Returns a sort key: the number of edits that lift a check, then the number of edits."""
    return sum(bool(each.lifts) for each in edits), len(edits)

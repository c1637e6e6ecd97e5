"""A draft for others to use: as a patch to its files, or as a netlist that stands elsewhere."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher, diff_bytes, unified_diff
from pathlib import PurePath

from rpbcheck.analysis.repair.draft import Draft, Splice, spliced
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import tr
from rpbcheck.netlist import load
from rpbcheck.netlist.decoding import read_bytes, tidy
from rpbcheck.netlist.keywords import DECLARATION, asks_for_russian
from rpbcheck.netlist.syntax import parse_file

_ENCODINGS = ("utf-8", "cp1251", "cp866", "koi8-r")


def patch_text(draft: Draft) -> str:
    """For reading."""
    return "".join(
        line if line.endswith("\n") else line + "\n"
        for path, text in draft.edited_texts().items()
        for line in unified_diff(
            draft.sources[path].splitlines(True),
            text.splitlines(True),
            _posix(path),
            _posix(path),
            n=1,
        )
    )


def patch_bytes(draft: Draft) -> bytes:
    """For `patch -p0 --binary`: in each file's own encoding, and with its own line ends."""
    lines: list[bytes] = []
    for path, text in draft.edited_texts().items():
        old, name = draft.files[path].splitlines(True), os.fsencode(_posix(path)) + b"\t"
        lines += diff_bytes(unified_diff, old, list(_encoded(draft, path, text)), name, name)
    return b"".join(
        it if it.endswith(b"\n") else it + b"\n\\ No newline at end of file\n" for it in lines
    )


def _encoded(draft: Draft, path: str, text: str) -> Iterator[bytes]:
    data, source = draft.files[path], draft.sources[path]
    raw, old, new = data.splitlines(True), source.splitlines(True), text.splitlines(True)
    names = filter(None, (draft.encoding, *_ENCODINGS))
    encoding = next((it for it in names if tidy(data.decode(it, "replace")) == source), None)
    if encoding is None or len(raw) != len(old) or b"\0" in data:
        # A patch cannot speak of such a file line by line, so it is written anew.
        yield from text.encode().splitlines(True)
        return
    line_end = "\r\n" if b"\r\n" in data else "\n"
    for verb, start, end, first, last in SequenceMatcher(None, old, new, False).get_opcodes():
        fresh = (each.replace("\n", line_end).encode(encoding) for each in new[first:last])
        yield from raw[start:end] if verb == "equal" else fresh


def _posix(path: str) -> str:
    return PurePath(path).as_posix()


def netlist_text(draft: Draft, target: str) -> str:
    """Included files that are edited are written in, and the others are named from `target`."""
    edited, written = draft.edited_texts(), {draft.path}
    texts = {**draft.sources, **edited}
    by_identity = {os.path.realpath(path): path for path in texts}

    def references(path: str) -> Iterator[tuple[str, int, int, str]]:
        for statement in parse_file(texts[path], path).children:
            token = statement.children[0]
            if statement.rule in ("include", "routes") and token.type == "STRING":
                name = os.path.join(os.path.dirname(path), token[1:-1].replace("\\", "/"))
                yield (
                    statement.rule,
                    token.start_pos,
                    token.end_pos,
                    by_identity[os.path.realpath(name)],
                )

    def is_edited(path: str) -> bool:
        return path in edited or any(
            rule == "include" and is_edited(it) for rule, _, _, it in references(path)
        )

    def text_of(path: str) -> str:
        text, splices = texts[path], []
        for rule, start, end, other in references(path):
            if rule == "include" and is_edited(other):
                is_first, line = other not in written, text.rfind("\n", 0, start) + 1
                written.add(other)
                name = PurePath(other).name
                inner = (
                    f"# >>> {name}\n{_as_a_part(text_of(other), other)}\n# <<< {name}" * is_first
                )
                splices.append(Splice(line, end, inner))
            else:
                splices.append(Splice(start, end, f'"{_from(target, other)}"'))
        return spliced(text, splices)

    whole = _in_one_language(text_of(draft.path), [texts[each] for each in written])
    _check_alike(draft, whole, target)
    return whole


def _check_alike(draft: Draft, text: str, target: str) -> None:
    """Written into one file, a name might turn into a keyword."""

    def read(path: str) -> bytes:
        return text.encode("utf-8-sig") if path == target else read_bytes(path)

    def meaning(circuit: Circuit) -> Circuit:
        return replace(circuit, path="", title="", warnings=(), sources={})

    with suppress(InputError):
        written = load(target, encoding=draft.encoding, overrides=draft.overrides, read=read)
        if meaning(written) == meaning(draft.circuit()):
            return
    message = tr("The amended files would not read the same as one file.")
    hint = tr("Use --patch instead.")
    raise InputError(Notice("cannot-merge", message, Location(target), hint=hint))


def _as_a_part(text: str, path: str) -> str:
    """Only the outermost file's title counts."""
    titles = [each.children[0] for each in parse_file(text, path).children if each.rule == "title"]
    starts = (text.rfind("\n", 0, each.start_pos) + 1 for each in titles)
    return spliced(text, [Splice(each, each, "# ") for each in starts]).rstrip("\n")


def _in_one_language(whole: str, parts: list[str]) -> str:
    """A file that asks for Russian keywords has to do so in its first statement."""
    if not any(map(asks_for_russian, parts)):
        return whole
    return DECLARATION + "\n" + re.sub(rf"(?im)^ *{DECLARATION} *(?=#|$)\n?", "", whole)


def _from(target: str, path: str) -> str:
    real = os.path.realpath(path)
    try:
        return _posix(os.path.relpath(real, os.path.dirname(os.path.realpath(target))))
    except ValueError:
        return _posix(real)

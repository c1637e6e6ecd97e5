"""Writes a draft out, either as a patch to its files or as a netlist at another path."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher, diff_bytes, unified_diff
from io import BytesIO
from pathlib import Path, PurePath

from rpbcheck.analysis.repair.draft import Draft, Splice, spliced
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr
from rpbcheck.netlist import load
from rpbcheck.netlist.decoding import read_bytes, tidy
from rpbcheck.netlist.keywords import DECLARATION, asks_for_russian
from rpbcheck.netlist.syntax import first_token, parse_file

_ENCODINGS = (
    "utf-8",
    "utf-16-le",
    "utf-16-be",
    "utf-32-le",
    "utf-32-be",
    "cp1251",
    "cp866",
    "koi8-r",
)
_LINE = re.compile(".*?(?:\r{0,2}\n|[\r\v\x85\u2028\u2029])|.+")


def patch_text(draft: Draft) -> str:
    """Returns a short patch for people to read."""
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
    """Returns a patch for `git apply -p0` or `patch -p0 --binary` in the current folder.

    Each file keeps its own encoding and line ends. Raises InputError if no such patch exists.
    """
    lines: list[bytes] = []
    for path, text in draft.edited_texts().items():
        name = os.fsencode(_name_in_patch(path)) + b"\t"
        # Both tools split lines at the byte 0x0A and nowhere else, whatever the encoding.
        old, new = BytesIO(draft.files[path]), BytesIO(_encoded(draft, path, text))
        lines += diff_bytes(unified_diff, old.readlines(), new.readlines(), name, name)
    return b"".join(
        line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"
        for line in lines
    )


def _name_in_patch(path: str) -> str:
    """Returns a path below the current folder, since both tools refuse any other."""
    real, folder = Path(path).resolve(), Path.cwd().resolve()
    if real.is_relative_to(folder):
        return real.relative_to(folder).as_posix()
    message = tr("No patch is written, as a patch cannot name a file outside the current folder.")
    hint = tr("Run the command from a folder that holds this file, or use --output.")
    raise InputError(Notice("cannot-patch", message, Location(path), hint=hint))


def _encoded(draft: Draft, path: str, text: str) -> bytes:
    """Returns the edited file in its original encoding. Unchanged lines keep their bytes."""
    data, source = draft.files[path], draft.sources[path]
    for encoding in filter(None, (draft.encoding, *_ENCODINGS)):
        with suppress(UnicodeError):
            original = data.decode(encoding)
            if tidy(original) == source and original.encode(encoding) == data:
                return _with_changed_lines(original, text).encode(encoding)
    message = tr("No patch is written, as the amended text does not fit this file's encoding.")
    hint = tr("Save the file as UTF-8, or use --output.")
    raise InputError(Notice("cannot-patch", message, Location(path), hint=hint))


def _with_changed_lines(original: str, edited: str) -> str:
    """Carries the changes in `edited`, which is tidied text, over to the untidied original."""
    body = original.removeprefix("\ufeff")
    old = _LINE.findall(body)
    new = _LINE.findall(edited)
    found = re.search(r"\r?\n|\r", body)
    line_end = found[0] if found else "\n"
    pieces = [original.removesuffix(body)]
    matcher = SequenceMatcher(None, list(map(tidy, old)), new, autojunk=False)
    for verb, start, end, first, last in matcher.get_opcodes():
        if verb == "equal":
            pieces += old[start:end]
        else:
            pieces += [line.replace("\n", line_end) for line in new[first:last]]
    return "".join(pieces)


def _posix(path: str) -> str:
    return PurePath(path).as_posix()


def netlist_text(draft: Draft, target: str) -> str:
    """Returns the edited netlist as the text of a file at `target`.

    Included files that are edited are copied into it. The others get paths relative to `target`.
    """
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
            rule == "include" and is_edited(other) for rule, _, _, other in references(path)
        )

    def text_of(path: str) -> str:
        text, splices = texts[path], []
        for rule, start, end, other in references(path):
            if rule == "include" and is_edited(other):
                name, inner = PurePath(other).name, ""
                if other not in written:
                    written.add(other)
                    inner = f"# >>> {name}\n{_without_title(text_of(other), other)}\n# <<< {name}"
                splices.append(Splice(text.rfind("\n", 0, start) + 1, end, inner))
            else:
                splices.append(Splice(start, end, f'"{_relative_to(target, other)}"'))
        return spliced(text, splices)

    whole = _in_one_language(text_of(draft.path), [texts[each] for each in written])
    _check_same_circuit(draft, whole, target)
    return whole


def _check_same_circuit(draft: Draft, text: str, target: str) -> None:
    """Refuses a merged file that reads differently, as when a name turns into a keyword."""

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


def _without_title(text: str, path: str) -> str:
    """Comments out the title of an included file, since only the outermost title counts."""
    titles = [first_token(each) for each in parse_file(text, path).children if each.rule == "title"]
    starts = (text.rfind("\n", 0, each.start_pos) + 1 for each in titles)
    return spliced(text, [Splice(each, each, "# ") for each in starts]).rstrip("\n")


def _in_one_language(whole: str, parts: list[str]) -> str:
    """Moves a request for Russian keywords to the first line, the only place where it is valid."""
    if not any(map(asks_for_russian, parts)):
        return whole
    return DECLARATION + "\n" + re.sub(rf"(?im)^ *{DECLARATION} *(?=#|$)\n?", "", whole)


def _relative_to(target: str, path: str) -> str:
    real = os.path.realpath(path)
    try:
        return _posix(os.path.relpath(real, os.path.dirname(os.path.realpath(target))))
    except ValueError:
        return _posix(real)

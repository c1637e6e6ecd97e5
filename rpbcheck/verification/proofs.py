"""The folder of `--proofs`: evidence that is kept from one run to the next.

What is read here is only a hint, and is checked like any other evidence. So a file that is stale,
damaged or of a later version is ignored, and costs only time.

In version 1, a file has `format`, `version` and `evidence`. The evidence has an entry for each of
up to two versions of the circuit, the latest first, and `circuit` is a digest of that version. A
run has `steps` and `end_ms`, as in a saved run. A proof has the fields of a `NamedInvariant`, and
each of its `lemmas` is a list of indices into `facts`. A fact has one of these forms:

    ["at", COMPONENT, POSITION, true]    ["holds", CONDITION, "", true]
    ["runs", CLOCK, "", true]            ["counted", CLOCK, MS, true]
    ["<=", CLOCK, CLOCK, MS]             ["<", CLOCK, CLOCK, MS]

The first four may also end in false. The last two bound the first clock minus the second, and the
clock "" is always zero.
"""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from fractions import Fraction
from hashlib import sha256
from pathlib import Path, PurePath
from typing import Any, get_args

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.explain.saved import exact_time, run_from, run_json
from rpbcheck.files import make_folder, safe_file_name, write_whole
from rpbcheck.results.named_invariant import (
    Atom,
    AtomKind,
    NamedDifference,
    NamedFact,
    NamedInvariant,
    Statement,
)
from rpbcheck.results.verdicts import Hint

FORMAT = "rpbcheck-proofs"
VERSION = 1

_KEPT_VERSIONS = 2
"""Evidence is kept for this many versions of a circuit, so that `diff` finds it for both."""
_MAX_FILE_BYTES = 32 * 2**20
_NAME_SETS = ("parts", "clocks", "calm", "assumptions")

Json = dict[str, Any]


class ProofFolder:
    """The folder has one file for each netlist and question, named NETLIST.NAME.json."""

    def __init__(self, folder: str | os.PathLike[str], circuit: Circuit) -> None:
        self._folder = Path(folder)
        make_folder(self._folder)
        self._netlist = safe_file_name(PurePath(circuit.path).stem)
        texts = [
            *circuit.sources.values(),
            *(str(each.value) for each in circuit.constants.values()),
            *circuit.faults,
        ]
        self._digest = sha256("\0".join(texts).encode(errors="replace")).hexdigest()[:16]
        self._files_of_other_netlists: dict[str, Path] = {}
        for path in sorted(self._folder.glob("*.*.json"), key=self._name_similarity):
            self._files_of_other_netlists[path.name.split(".")[1]] = path

    def hints(self, name: str) -> list[Hint]:
        """Returns the stored evidence, with that for this version of the netlist first.

        If this netlist has none, the netlist with the most similar name supplies it.
        """
        entries = _entries(self._path(name))
        if not entries and (other := self._files_of_other_netlists.get(safe_file_name(name))):
            entries = _entries(other)[:1]
        entries.sort(key=lambda each: each.get("circuit") != self._digest)
        return [hint for each in entries if (hint := _hint(each)) is not None]

    def keep(self, name: str, hint: Hint, *, was_read: bool = True) -> None:
        """Stores the evidence. The file is left alone if the evidence was read from it."""
        path = self._path(name)
        entries = _entries(path)
        if was_read and any(_is_same_evidence(_hint(each), hint) for each in entries):
            return
        older = [each for each in entries if each.get("circuit") != self._digest]
        entries = [{"circuit": self._digest, **_entry(hint)}, *older][:_KEPT_VERSIONS]
        write_whole(path, _text({"format": FORMAT, "version": VERSION, "evidence": entries}) + "\n")

    def _path(self, name: str) -> Path:
        return self._folder / f"{self._netlist}.{safe_file_name(name)}.json"

    def _name_similarity(self, path: Path) -> tuple[float, str]:
        return SequenceMatcher(None, path.name.split(".")[0], self._netlist).ratio(), path.name


def _is_same_evidence(stored: Hint | None, found: Hint) -> bool:
    """Checking a proof again may leave out some of its lemmas, or add those of another."""
    if isinstance(stored, NamedInvariant) and isinstance(found, NamedInvariant):
        lemmas = set(map(frozenset, found.lemmas))
        return 2 * len(lemmas.intersection(map(frozenset, stored.lemmas))) >= len(lemmas)
    return stored == found


def _entries(path: Path) -> list[Json]:
    with suppress(OSError, ValueError, RecursionError, KeyError, TypeError):
        if path.is_file() and path.stat().st_size <= _MAX_FILE_BYTES:
            document = json.loads(path.read_bytes())
            if (document["format"], document["version"]) == (FORMAT, VERSION):
                return [each for each in document["evidence"] if isinstance(each, dict)]
    return []


def _entry(hint: Hint) -> Json:
    if isinstance(hint, Run):
        saved = run_json(hint)
        return {"steps": saved["steps"], "end_ms": saved["end_ms"]}
    facts = sorted({fact for lemma in hint.lemmas for fact in lemma}, key=repr)
    numbers = {fact: number for number, fact in enumerate(facts)}
    return {
        **{key: sorted(getattr(hint, key)) for key in _NAME_SETS},
        "whole": hint.whole,
        "facts": list(map(_fact_json, facts)),
        "lemmas": [sorted(numbers[fact] for fact in lemma) for lemma in hint.lemmas],
    }


def _fact_json(fact: NamedFact) -> list[object]:
    if isinstance(fact, Statement):
        return [*fact.atom, fact.holds]
    return ["<=" if fact.closed else "<", fact.first, fact.second, exact_time(fact.ms)]


def _hint(entry: Json) -> Hint | None:
    with suppress(ValueError, LookupError, TypeError, ZeroDivisionError):
        if "steps" in entry:
            return run_from(entry["steps"], entry["end_ms"], entry.get("values"))
        facts = [_fact(*each) for each in entry["facts"]]
        return NamedInvariant(
            lemmas=tuple(tuple(facts[number] for number in lemma) for lemma in entry["lemmas"]),
            whole=entry["whole"] is True,
            **{key: frozenset(map(str, entry[key])) for key in _NAME_SETS},
        )
    return None


def _fact(kind: Any, first: object, second: object, value: object) -> NamedFact:
    if kind in get_args(AtomKind):
        return Statement(Atom(kind, str(first), str(second)), value is True)
    numerator, _, denominator = str(value).partition("/")
    time = Fraction(int(numerator), int(denominator or 1))
    return NamedDifference(str(first), str(second), time, kind == "<=")


def _text(value: object, indent: str = "") -> str:
    """Returns JSON with one line for each fact, lemma or step, which reads well in a diff."""

    def lines(members: Iterator[str], brackets: str) -> str:
        return (
            brackets[0]
            + ",".join(f"\n{indent} {each}" for each in members)
            + f"\n{indent}{brackets[1]}"
        )

    if isinstance(value, dict) and any(isinstance(each, list) for each in value.values()):
        return lines(
            (f"{_text(key)}: {_text(each, indent + ' ')}" for key, each in value.items()), "{}"
        )
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return lines((_text(each, indent + " ") for each in value), "[]")
    return json.dumps(value, ensure_ascii=False)

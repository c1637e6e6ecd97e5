"""Lemmas and runs that took long to find, kept so that the tests stay quick.

They are only hints: each proof is checked by a fresh solver and each run by the simulator, as
always, and one that no longer fits is searched for again. To store what is found, run the tests
with RENEW_EVIDENCE set to a time limit in seconds.
"""

import hashlib
import json
import os
from fractions import Fraction
from pathlib import Path

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.engine.evidence import Outline
from rpbcheck.files import write_whole
from rpbcheck.results.verdicts import FileResult, Proof, PropertyResult
from rpbcheck.verification import Listener

FOLDER = Path(__file__).with_name("evidence_files")
WORTH_KEEPING_SECONDS = 0.5


def _file_for(label):
    name, _, changes = label.partition("; ")
    suffix = f".{hashlib.sha256(changes.encode()).hexdigest()[:8]}" if changes else ""
    return FOLDER / f"{Path(name).stem}{suffix}.json"


def _read(label):
    path = _file_for(label)
    empty = {"circuit": label, "facts": [], "runs": {}, "proofs": {}}
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else empty


def _run(stored):
    steps = [Step(Fraction(time), name, to) for time, name, to in stored["steps"]]
    return Run(tuple(steps), Fraction(stored["end"]))


def _proof(stored, facts):
    def fact(number):
        parts = facts[number]
        return tuple(parts) if len(parts) == 2 else (*parts[:2], Fraction(parts[2]), parts[3])

    outline = Outline(
        tuple(tuple(map(fact, cube)) for cube in stored["excluded"]),
        frozenset(stored["clocks"]),
        frozenset(stored["calm"]),
        stored["whole"],
        frozenset(stored["assumptions"]),
    )
    return Proof("", (), (), outline)


def stored_for(circuit):
    """Its own evidence as an earlier result; failing that, the nearest that there is."""
    file_name = circuit.path.partition("; ")[0]
    found = {}
    amended = [file_name.replace("_original", each) for each in ("_amended", "")]
    for label in (*amended, file_name, circuit.path):
        stored = _read(label)
        found |= {name: {"run": _run(run)} for name, run in stored["runs"].items()}
        found |= {n: {"proof": _proof(p, stored["facts"])} for n, p in stored["proofs"].items()}
    proofs = [hint["proof"] for hint in found.values() if "proof" in hint]
    if proofs and "RENEW_EVIDENCE" in os.environ:
        richest = max(proofs, key=lambda proof: len(proof.outline.excluded))
        found = {name: {"proof": richest} for name in circuit.properties} | found
    results = [
        PropertyResult(property=circuit.properties[name], verdict="unknown", seconds=0, **hint)
        for name, hint in found.items()
        if name in circuit.properties
    ]
    return FileResult(circuit=circuit, properties=tuple(results), seconds=0)


class Recorder(Listener):
    def __init__(self, circuit):
        self._label = circuit.path

    def decided(self, result):
        is_small = result.seconds < WORTH_KEEPING_SECONDS and not (
            result.proof and len(result.proof.outline.excluded) > 50
        )
        if "RENEW_EVIDENCE" not in os.environ or result.reused or is_small:
            return
        stored, name = _read(self._label), result.property.name
        stored["runs"].pop(name, None)
        stored["proofs"].pop(name, None)
        if result.run:
            steps = [[str(step.time_ms), step.name, step.to] for step in result.run.steps]
            stored["runs"][name] = {"steps": steps, "end": str(result.run.end_ms)}
        elif result.proof:
            stored["proofs"][name] = _outline_json(result.proof.outline, stored["facts"])
        text = json.dumps(stored, ensure_ascii=False, separators=(",", ":"))
        write_whole(_file_for(self._label), text + "\n")


def _outline_json(outline, facts):
    def number(fact):
        parts = [str(part) if isinstance(part, Fraction) else part for part in fact]
        if parts not in facts:
            facts.append(parts)
        return facts.index(parts)

    return {
        "excluded": [sorted(map(number, cube)) for cube in outline.excluded],
        "clocks": sorted(outline.clocks),
        "calm": sorted(outline.calm),
        "whole": outline.whole,
        "assumptions": sorted(outline.assumptions),
    }

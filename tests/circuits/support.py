"""Loads the shipped circuits with pieces of their text replaced, and verifies them."""

from dataclasses import replace
from pathlib import Path

from rpbcheck.netlist import load
from rpbcheck.verification import Options, verify
from tests.support import CIRCUITS

# This only guards against a hang. A property that runs out of time is unknown, and fails its test.
TIMEOUT_SECONDS = 600


def variant(file_name, *replacements, **overrides):
    """Loads a file in `circuits/`, with constants overridden and (old, new) texts replaced.

    Each old text must occur exactly once in the file and its includes.
    """
    found = {}

    def read(path):
        text = Path(path).read_text(encoding="utf-8")
        for old, new in replacements:
            found[old, Path(path).resolve()] = text.count(old)
            text = text.replace(old, new)
        return text.encode()

    circuit = load(str(CIRCUITS / file_name), read=read, overrides=overrides)
    for old, _ in replacements:
        count = sum(count for (piece, _), count in found.items() if piece == old)
        assert count == 1, f"{old!r} stands {count} times in {file_name} and its parts"
    changes = [f"{old} => {new}" for old, new in replacements]
    changes += [f"{name}={value}" for name, value in overrides.items()]
    return replace(circuit, path="; ".join([file_name, *changes]))


def checked(circuit, *only, vacuity=False):
    """Verifies the named properties, or all of them."""
    options = Options(jobs=0, timeout=TIMEOUT_SECONDS, vacuity=vacuity)
    return verify(circuit, options, only=only or None)


def verdicts(circuit, *only):
    return {result.property.name: result.verdict for result in checked(circuit, *only).properties}


def unproved(file_result):
    """Returns the verdict of each property that is not proved."""
    assert any(result.property.name != "short_circuit" for result in file_result.properties)
    return {
        result.property.name: result.verdict
        for result in file_result.properties
        if result.verdict != "proved"
    }


def warnings_of(file_result):
    """Returns every warning: about the netlist text, the whole file, and each proof."""
    on_proofs = [warning for result in file_result.properties for warning in result.warnings]
    return [*file_result.circuit.warnings, *file_result.warnings, *on_proofs]


def violation(circuit, name):
    """Returns the run that violates a `never` or `always` property."""
    (result,) = checked(circuit, name).properties
    assert result.verdict == "violated", f"{name} is {result.verdict}"
    return result.run


def moves(run):
    """Returns the run as (part, position reached) pairs."""
    return [(step.name, step.to) for step in run.steps]

"""Runs independent checkers on an export. Each answers whether a run reaches a goal."""

import re
import shutil
import subprocess

import pytest
import z3

needs_abc = pytest.mark.skipif(
    not shutil.which("berkeley-abc"), reason="ABC (berkeley-abc) is not installed"
)


def spacer_reaches(text):
    solver = z3.SolverFor("HORN", ctx=z3.Context())
    solver.set(timeout=60_000)
    solver.from_string(text)
    return {"sat": False, "unsat": True}[str(solver.check())]


def abc_reaches(path):
    """Returns whether each output of a binary AIGER file can be true, in order."""
    count = int(path.read_bytes().split()[4])
    command = ["berkeley-abc", "-c", f"read {path.name}; pdr -a"]
    said = subprocess.run(
        command, cwd=path.parent, capture_output=True, text=True, check=True, timeout=60
    ).stdout
    reached = set(map(int, re.findall(r"Output +(\d+) was (?:trivially )?asserted", said)))
    assert f"Proved = {count - len(reached)}. Disproved = {len(reached)}. Undecided = 0" in said
    return [output in reached for output in range(count)]


def walk_reaches(text):
    """Returns whether each output of an ASCII AIGER file can be true, by exhaustive search."""
    header, *lines = text.split("\nc\n")[0].splitlines()
    rows = iter(lines)
    inputs, latches, outputs, ands = (
        [list(map(int, next(rows).split())) for _ in range(int(count))]
        for count in header.split()[2:]
    )
    names = [row.split(" ", 1)[1] for row in rows if row.startswith("o")]
    reached, seen, pending = set(), {frozenset()}, [frozenset()]
    while pending:
        state = pending.pop()
        for number in range(2 ** len(inputs)):
            true = {1, *(now + (now not in state) for now, _ in latches)}
            true |= {each + (not number >> bit & 1) for bit, (each,) in enumerate(inputs)}
            for gate, first, second in ands:
                true.add(gate + (first not in true or second not in true))
            reached |= {name for name, (each,) in zip(names, outputs, strict=True) if each in true}
            after = frozenset(now for now, following in latches if following in true)
            if after not in seen:
                seen.add(after)
                pending.append(after)
    return {name: name in reached for name in names}

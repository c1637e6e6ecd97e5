"""ABC's `pdr` and Z3's Spacer on the exported model: one process for each property."""

import os
import shutil
import subprocess
import sysconfig
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from time import perf_counter

from benchmarks.bench import Bench, Failed, Outcome, Timed
from rpbcheck.circuit.parts import Property
from rpbcheck.export.aiger import aiger_bytes
from rpbcheck.export.horn import horn_text
from rpbcheck.export.problem import ExportedGoal, problem_of


@dataclass(frozen=True, slots=True)
class Rival:
    name: str
    programs: Sequence[str]
    arguments: Sequence[str]
    """`{}` stands for the model's file."""
    suffix: str
    export: Callable[[ExportedGoal], bytes]
    takes_time: bool
    reached: str
    """This and the next two are what it prints for each answer."""
    unreached: str
    undecided: str

    def program(self) -> str | None:
        # The z3-solver package puts its program beside this Python's own.
        path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
        return next(filter(None, (shutil.which(each, path=path) for each in self.programs)), None)


RIVALS = {
    "abc": Rival(
        name="ABC",
        programs=["berkeley-abc", "abc"],
        arguments=["-c", "read {}; pdr"],
        suffix=".aig",
        export=partial(aiger_bytes, binary=True),
        takes_time=False,
        reached="was asserted",
        unreached="Property proved",
        undecided="UNDECIDED",
    ),
    "spacer": Rival(
        name="Spacer",
        programs=["z3"],
        arguments=["fp.engine=spacer", "{}"],
        suffix=".smt2",
        export=lambda problem: horn_text(problem).encode(),
        takes_time=True,
        reached="\nunsat\n",
        unreached="\nsat\n",
        undecided="\nunknown\n",
    ),
}


def race(bench: Bench, rival: Rival, problem: ExportedGoal) -> Timed | None:
    """None if it cannot take the model. Writing the exports is not counted against it."""
    program = rival.program()
    if not program or (problem.is_timed and not rival.takes_time):
        return None
    subjects = [goal.subject for goal in problem.goals]
    paths = [bench.scratch / f"model{index}{rival.suffix}" for index in range(len(subjects))]
    for path, single in zip(paths, _each_alone(problem), strict=True):
        path.write_bytes(rival.export(single))
    began = perf_counter()
    with ThreadPoolExecutor(bench.jobs) as pool:
        outcomes = pool.map(partial(_ask, rival, program, bench.rival_limit), subjects, paths)
        named = {each.name: outcome for each, outcome in zip(subjects, outcomes, strict=True)}
    return Timed(perf_counter() - began, named)


def _each_alone(problem: ExportedGoal) -> Iterator[ExportedGoal]:
    """No export is burdened with the clocks and memories of another property."""
    has_past = problem.model.clocks or problem.model.memories
    for goal in problem.goals:
        if has_past:
            yield problem_of(problem.circuit, [goal.subject])
        else:
            yield replace(problem, goals=[goal])


def _ask(rival: Rival, program: str, limit: float, subject: Property, path: Path) -> Outcome:
    command = [program, *(each.format(path.name) for each in rival.arguments)]
    began = perf_counter()
    try:
        ran = subprocess.run(
            command, cwd=path.parent, capture_output=True, errors="replace", timeout=limit
        )
    except subprocess.TimeoutExpired:
        return Outcome("unknown", limit)
    taken, said = perf_counter() - began, f"\n{ran.stdout}"
    if rival.reached in said or rival.unreached in said:
        holds = (rival.reached in said) == (subject.kind == "possible")
        return Outcome("proved" if holds else "violated", taken)
    if rival.undecided in said or ran.returncode < 0:
        return Outcome("unknown", taken)
    raise Failed(f"{rival.name} gave no answer on {subject.name}: {(said + ran.stderr)[-500:]}")

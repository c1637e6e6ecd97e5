"""Tries one edit: first on the runs that are known, and only then with the engines."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from time import monotonic
from typing import Literal, NamedTuple

from rpbcheck.analysis.lint.declarations import contacts_by_part, groups_needed
from rpbcheck.analysis.repair.draft import Draft, Edit
from rpbcheck.analysis.repair.outcome import is_sound
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Element
from rpbcheck.explain.rerun import Scenario
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult, hint_from
from rpbcheck.verification import Options, goal_of, properties_of, verify
from rpbcheck.verification.vacuity.probes import UNDECIDED

_PROVING_SHARE = 3
"""How much longer all the properties get than the one that is tried first."""


class Lesson(NamedTuple):
    """A run that some version of the circuit makes, to the goal of a property."""

    name: str
    scenario: Scenario


@dataclass(frozen=True)
class RepairJob:
    draft: Draft
    hints: Mapping[str, Sequence[Hint]]
    defects: frozenset[str]
    doubts: frozenset[tuple[str, str, str]]
    witnesses: Sequence[Lesson]
    tainted: frozenset[str]
    """The `possible`s whose runs go through a violation, so that a mend may well lose them."""
    seed: int

    def worker(self, seed: int) -> "RepairWorker":
        return RepairWorker(self)


@dataclass(frozen=True, slots=True)
class Trial:
    number: int
    edit: Edit
    wiring: tuple[Element, ...] | None
    """What it comes to, if it changes no more than that."""
    focus: str
    """The defect that it is tried on first. Unless it mends that, it is tried on no other."""
    hopes: frozenset[str]
    violations: Sequence[Lesson]
    seconds: float
    is_first: bool
    """Then it stops if a known run of any of its `hopes` is still made."""
    is_patient: bool
    """Goes on even if a run that proved a `possible` is lost."""


@dataclass(frozen=True, slots=True)
class Finding:
    number: int
    fate: Literal[
        "unfit",
        "replayed",
        "partial",
        "suspect",
        "harmful",
        "refuted",
        "breaks",
        "undecided",
        "mends",
    ]
    """"refuted" takes a new run, so the edit has done away with the known ones.

    A "suspect" edit loses one good run of many, which may have needed the defect. A "harmful" one
    loses more. Neither is thrown out, as there may be other such runs.
    """
    mended: frozenset[str] = frozenset()
    """If "partial" or "undecided", those that it still might mend."""
    lessons: Sequence[Lesson] = ()
    hints: Mapping[str, Sequence[Hint]] | None = None


def doubts_in(result: FileResult) -> frozenset[tuple[str, str, str]]:
    own = [(it.property.name, each) for it in result.properties for each in it.warnings]
    every = [*own, *(("", each) for each in result.warnings)]
    return frozenset((name, doubt.code, doubt.subject) for name, doubt in every)


def _doubts_about(result: PropertyResult, whole: FileResult) -> frozenset[tuple[str, str, str]]:
    return doubts_in(replace(whole, properties=(result,))) if result.proof else frozenset()


def _has_decided(doubts: Iterable[tuple[str, str, str]]) -> bool:
    """A trial's time may run out before it is known whether a proof is empty."""
    return any(code != UNDECIDED for _, code, _ in doubts)


def hints_in(result: FileResult) -> dict[str, list[Hint]]:
    return {it.property.name: [hint] for it in result.properties if (hint := hint_from(it))}


def is_fit(old: Circuit, new: Circuit) -> bool:
    """It asks the same in the same surroundings, and uses only contact groups that are free."""

    def asked(circuit: Circuit) -> tuple[object, ...]:
        faults = [
            replace(it, opens=(len(it.opens),), closes=(len(it.closes),), dries=())
            for it in circuit.faults.values()
        ]
        rest = replace(circuit, wiring=(), relays={}, faults={}, warnings=(), sources={})
        return rest, [(it, it.text) for it in faults], circuit.relays.keys()

    before, after = contacts_by_part(old), contacts_by_part(new)

    def excess(circuit: Circuit, name: str, needed: int) -> int:
        groups = circuit.relays[name].contact_groups
        return 0 if groups is None else max(needed - groups, 0)

    return asked(old) == asked(new) and all(
        excess(new, name, groups_needed(after[name]))
        <= excess(old, name, groups_needed(before[name]))
        for name in new.relays
    )


class RepairWorker:
    def __init__(self, job: RepairJob) -> None:
        self._job, self._stated = job, job.draft.circuit()
        self._subjects = {each.name: each for each in properties_of(self._stated)}

    def close(self) -> None:
        self._subjects.clear()

    def work(self, task: Trial) -> Finding:
        job = self._job
        sketch = replace(self._stated, wiring=task.wiring) if task.wiring else self._read(task.edit)
        if sketch is None:
            return Finding(task.number, "unfit")
        hopes, hints = set(task.hopes), dict(job.hints)
        for name, scenario in sorted(task.violations, key=lambda each: each.name != task.focus):
            is_at_stake = name in hopes or name not in job.defects
            if is_at_stake and (run := scenario.rerun(sketch, goal_of(self._subjects[name]))):
                hopes.discard(name)
                if name == task.focus or name not in job.defects:
                    lesson = Lesson(name, Scenario(sketch, run))
                    return Finding(task.number, "replayed", lessons=[lesson])
        if hopes != task.hopes and task.is_first:
            return Finding(task.number, "partial", frozenset(hopes))
        lost = []
        for name, scenario in job.witnesses:
            goal = goal_of(self._subjects[name])
            if run := scenario.rerun(sketch, goal) or scenario.rerun(sketch, goal, calm=True):
                hints[name] = [run]
            else:
                lost.append(name)
            if len({*lost} - job.tainted) > 1 and not task.is_patient:
                return Finding(task.number, "harmful")
        if {*lost} - job.tainted and not task.is_patient:
            is_one_of_many = sum(it.kind == "possible" for it in self._subjects.values()) > 2
            return Finding(task.number, "suspect" if is_one_of_many else "harmful")
        circuit = self._read(task.edit) if task.wiring else sketch
        if circuit is None:
            return Finding(task.number, "unfit")
        return self._prove(task, circuit, hopes, hints, lost)

    def _read(self, edit: Edit) -> Circuit | None:
        draft = self._job.draft
        try:
            circuit = draft.with_edits([*draft.edits, edit]).circuit()
        except InputError:
            return None
        return circuit if is_fit(self._stated, circuit) else None

    def _prove(
        self,
        task: Trial,
        circuit: Circuit,
        hopes: set[str],
        hints: dict[str, Sequence[Hint]],
        lost: list[str],
    ) -> Finding:
        """The `possible`s whose runs are `lost` are tried first, with the focus."""
        job, began = self._job, monotonic()
        options = Options(timeout=task.seconds, jobs=0, vacuity=False, stories=False, seed=job.seed)
        is_about_doubts = any(name in hopes or not name for name, _, _ in job.doubts)

        def is_violated(result: PropertyResult) -> bool:
            return result.verdict == "violated" and result.property.name not in job.defects

        first = verify(
            circuit,
            replace(options, vacuity=is_about_doubts),
            only=[task.focus, *lost],
            hints=hints,
            until=lambda each: each.verdict == "violated",
        )
        lessons = lessons_in(first)
        if any(map(is_violated, first.properties)):
            return Finding(task.number, "breaks")
        if not is_sound(first):
            is_refuted = any(it.verdict == "violated" for it in first.properties) or _has_decided(
                doubts_in(first)
            )
            return Finding(
                task.number, "refuted" if is_refuted else "undecided", frozenset(hopes), lessons
            )

        kept = [name for name in self._subjects if name in hopes or name not in job.defects]
        options = replace(
            options, timeout=_PROVING_SHARE * task.seconds - (monotonic() - began), vacuity=True
        )
        rest = verify(
            circuit, options, only=kept, hints={**hints, **hints_in(first)}, until=is_violated
        )
        lessons += lessons_in(rest)
        if any(map(is_violated, rest.properties)):
            return Finding(task.number, "breaks", lessons=lessons)
        # What was undecided before is left for the last proof, of all the edits together.
        unknown = {each.property.name for each in rest.properties if each.verdict == "unknown"}
        mended = hopes - {
            it.property.name
            for it in rest.properties
            if it.verdict == "violated" or _has_decided(_doubts_about(it, rest))
        }
        doubts = doubts_in(rest) - job.doubts
        if _has_decided(doubts):
            return Finding(task.number, "breaks", lessons=lessons)
        if doubts or unknown.intersection(job.hints) - job.defects:
            return Finding(task.number, "undecided", frozenset(mended), lessons, hints_in(rest))
        return Finding(
            task.number,
            "mends" if mended else "refuted",
            frozenset(mended),
            lessons,
            hints_in(rest),
        )


def lessons_in(result: FileResult) -> list[Lesson]:
    broken = [each for each in result.properties if each.verdict == "violated"]
    return [Lesson(it.property.name, Scenario(result.circuit, it.run)) for it in broken if it.run]

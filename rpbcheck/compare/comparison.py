"""The whole comparison of two circuits, within one allowance of time."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rpbcheck.circuit.conditions import At, Current, walk
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.whole import Circuit
from rpbcheck.compare.gate.evaluation import Questions, by_name
from rpbcheck.compare.logic import Logic
from rpbcheck.compare.outcome import Comparison, Versions, Weakening
from rpbcheck.compare.reach import Reach
from rpbcheck.compare.wiring.amendments import compare_wiring
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult
from rpbcheck.verification import (
    Answer,
    Listener,
    Options,
    Question,
    Verification,
    decide,
    properties_of,
)

# On a station, whether a run reaches a position can be harder than any of its properties.
LARGE_STATION_RELAYS = 300
REACH_SECONDS = 3.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    timeout: float | None = None
    jobs: int | None = None
    seed: int = 0
    proofs: Path | None = None
    saves_proofs: bool = True
    properties: bool = True
    """False compares the wiring and the logic alone."""
    reach_timeout: float | None = None
    """Seconds for the questions of reach alone, or 0 for none. See `compare`."""
    accepts: Callable[[Weakening], bool] = lambda _change: False
    """Whether a change to what is asked is meant."""
    results: tuple[FileResult, FileResult] | None = None
    """Of the two circuits, if they have just been verified. They serve if both ask the same."""


class Observer(Listener):
    def logic_compared(self, comparison: Comparison) -> None:
        """The wiring and the logic are final. The properties may be still to come."""

    def stage_begun(self, stage: str) -> None:
        """Such as "the old circuit"."""


def compare(
    versions: Versions, settings: Settings | None = None, observer: Observer | None = None
) -> Comparison:
    """The questions of reach go with the properties, so that one translation serves both.

    On a large station, or without the properties, they are asked first, for a short time.
    """
    return _Work(versions, settings or Settings(), observer or Observer()).run()


def renamed_properties(versions: Versions) -> dict[str, str]:
    """The new names of the properties of route tables that go by another name."""
    if not (versions.old.tables and versions.new.tables):
        return {}
    return Questions(Overlay(versions.old, versions.new), lambda _: False).renamed_properties


class _Work:
    def __init__(self, versions: Versions, settings: Settings, observer: Observer) -> None:
        self._settings, self._observer = settings, observer
        self._began = time.monotonic()
        self._deadline = None if settings.timeout is None else self._began + settings.timeout
        old, new = versions.old, versions.new
        observer.stage_begun(tr("the wiring and the logic"))
        overlay, logic = Overlay(old, new), Logic(old, new, self._logic_deadline())
        self._questions = Questions(overlay, settings.accepts)
        self._found = Comparison(
            old=self._questions.old,
            new=new,
            old_label=versions.old_label,
            new_label=versions.new_label,
            wiring=compare_wiring(overlay),
            loads=tuple(logic.loads(self._deadline)),
            weakenings=self._questions.weakenings,
        )
        self._reach = Reach(logic, self._found.loads if settings.reach_timeout != 0 else ())

    def _logic_deadline(self) -> float | None:
        timeout = self._settings.timeout
        return timeout and self._began + timeout / (2 if self._settings.properties else 1)

    def run(self) -> Comparison:
        settings = self._settings
        small = len(self._found.new.relays) <= LARGE_STATION_RELAYS
        together = small and settings.properties and settings.reach_timeout is None
        together = together and bool(self._reach.questions)
        if not together:
            self._ask_reach_alone()
            self._observer.logic_compared(self._found)
        if settings.properties:
            self._compare_properties(with_reach=together)
        return replace(self._found, seconds=time.monotonic() - self._began)

    def _options(self, share: float) -> Options:
        left = None if self._deadline is None else max(self._deadline - time.monotonic(), 0)
        timeout, settings = None if left is None else left * share, self._settings
        return Options(
            timeout=timeout,
            jobs=settings.jobs,
            seed=settings.seed,
            proofs=settings.proofs,
            saves_proofs=settings.saves_proofs,
        )

    def _verify(
        self,
        stage: str,
        circuit: Circuit,
        options: Options,
        earlier: FileResult | None = None,
        only: Sequence[str] | None = None,
        also: Sequence[Question] = (),
    ) -> tuple[FileResult, Sequence[Answer]]:
        self._observer.stage_begun(stage)
        urgent = self._urgent(circuit, earlier)
        work = Verification(circuit, options, only=only, earlier=earlier, urgent=urgent)
        return work.run(self._observer, also=also)

    def _urgent(self, circuit: Circuit, earlier: FileResult | None) -> set[str]:
        """Those that were violated, or that name or rest on a load that is fed otherwise."""
        changed, before = {each.name for each in self._found.loads}, by_name(earlier)

        def is_urgent(subject: Property) -> bool:
            read = list(walk(subject.condition, circuit.defines))
            parts = {each.part for each in read if isinstance(each, At)}
            parts |= {each.load for each in read if isinstance(each, Current)}
            was = before.get(subject.name)
            if was and was.proof:
                parts |= {name.removesuffix(".polar") for name in was.proof.named.parts}
            return bool(parts & changed or (was and was.verdict == "violated"))

        return {each.name for each in properties_of(circuit) if is_urgent(each)}

    def _ask_reach_alone(self) -> None:
        if not self._reach.questions:
            return
        options = self._options(1 / 4 if self._settings.properties else 1)
        seconds = self._settings.reach_timeout or REACH_SECONDS
        if options.timeout is not None:
            seconds = min(seconds, options.timeout)
        self._observer.stage_begun(tr("runs to the differences"))
        found = decide(self._found.new, self._reach.questions, replace(options, timeout=seconds))
        self._note_reach(found.answers)

    def _note_reach(self, answers: Sequence[Answer]) -> None:
        loads = tuple(self._reach.answered(load, answers) for load in self._found.loads)
        self._found = replace(self._found, loads=loads)

    def _compare_properties(self, *, with_reach: bool) -> None:
        found, questions = self._found, self._questions
        old = new = restored = None
        if self._settings.results and not with_reach and not questions.weakenings:
            old, new = self._settings.results
        if found.old_label and not old:
            share = 1 / 2 if found.new_label else 1
            old, _ = self._verify(tr("the old circuit"), found.old, self._options(share))
        if found.new_label and not new:
            asked = questions.with_old_wordings(by_name(old))
            options = self._options(2 / 3 if questions.needs_restoring else 1)
            also = self._reach.questions if with_reach else ()
            new, answers = self._verify(tr("the new circuit"), asked, options, old, also=also)
            if with_reach:
                self._note_reach(answers)
                self._observer.logic_compared(self._found)
        if questions.needs_restoring:
            circuit, names = questions.in_old_environment(by_name(old), by_name(new))
            options = self._options(1)
            if names:
                restored, _ = self._verify(tr("the old questions"), circuit, options, old, names)
        if old and new:
            for later in filter(None, (new, restored)):
                questions.note_empty_proofs(old, later, self._options(1))
            if found.wiring.amendments:
                self._observer.stage_begun(tr("what the assumptions cut off"))
                questions.note_cuts(restored or new, self._options(1))
                self._observer.stage_begun(tr("what the proofs now depend on"))
                questions.note_dependence(by_name(old), restored or new, self._options(1))
        judged = tuple(questions.judged(by_name(old), by_name(new), by_name(restored)))
        if new:
            own = {each.name for each in properties_of(found.new)}
            results = tuple(each for each in new.properties if each.property.name in own)
            new = replace(new, circuit=found.new, properties=results)
        self._found = replace(
            self._found,
            properties=judged,
            weakenings=questions.weakenings,
            old_result=old,
            new_result=new,
        )

"""Runs the stages that compare two circuits, and shares one time budget among them.

The wiring is compared first, then the logic of each load. Then the properties are verified on the
old circuit, on the new one and, if the environment has changed, on the new one in the old
environment. Last, the gate looks for proofs that have become weaker.

The old circuit's runs and proofs are tried on the new one first, so a property that the change
cannot affect is only checked again.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import inf

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import At, Current, walk
from rpbcheck.circuit.parts import Property
from rpbcheck.compare.gate.questions import Questions, by_name
from rpbcheck.compare.logic import Logic
from rpbcheck.compare.outcome import Comparison, Versions, Weakening
from rpbcheck.compare.reach import Reach
from rpbcheck.compare.wiring.amendments import compare_wiring
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.compare.wiring.terminals import deviations
from rpbcheck.language import tr
from rpbcheck.model.system import part_of_component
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
from rpbcheck.workers.budget import TimeBudget

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    options: Options = field(default_factory=Options)
    """Its timeout covers the whole comparison. Vacuity checks and stories are always on."""
    properties: bool = True
    """If this is False, only the wiring and the logic are compared."""
    reach_timeout: float | None = None
    """The seconds for a separate stage that asks whether the logic differences are reachable.

    Zero means that this is never asked, and None leaves the choice to `compare`.
    """
    accepts: Callable[[Weakening], bool] = lambda _change: False
    """This function tells whether the user has accepted a weakening as intended."""
    results: tuple[FileResult, FileResult] | None = None
    """The results of the old and the new circuit, if the caller has just verified them.

    They are reused only if no weakening is found and reachability is asked separately.
    """


class Observer(Listener):
    """Receives the progress of a comparison."""

    def logic_compared(self, comparison: Comparison) -> None:
        """This is called once the wiring and the logic are final, perhaps before the properties."""

    def stage_begun(self, stage: str) -> None:
        """This is called with the title of each stage, such as "the old circuit"."""


def compare(
    versions: Versions, settings: Settings | None = None, observer: Observer | None = None
) -> Comparison:
    """Compares the wiring, the logic and the properties of two versions of a circuit.

    Whether the logic differences are reachable is normally asked together with the new circuit's
    properties, so that the model is built once. On a large station, or if the properties are not
    compared, it is asked first and for a short time.
    """
    return _Comparer(versions, settings or Settings(), observer or Observer()).run()


def renamed_properties(versions: Versions) -> dict[str, str]:
    """Maps the old name of each renamed route-table property to its new name."""
    if not (versions.old.tables and versions.new.tables):
        return {}
    return Questions(Overlay(versions.old, versions.new), lambda _: False).renamed_properties


class _Comparer:
    def __init__(self, versions: Versions, settings: Settings, observer: Observer) -> None:
        self._settings, self._observer = settings, observer
        self._budget = TimeBudget(settings.options.timeout)
        old, new = versions.old, versions.new
        self._begin_stage(tr("the wiring and the logic"))
        solving = self._budget.part(tuning.COMPARE_LOGIC_SHARE if settings.properties else 1)
        overlay, logic = Overlay(old, new), Logic(old, new, solving)
        self._questions = Questions(overlay, settings.accepts)
        self._found = Comparison(
            old=self._questions.old,
            new=new,
            old_label=versions.old_label,
            new_label=versions.new_label,
            wiring=compare_wiring(overlay),
            deviations=deviations(old, new),
            loads=tuple(logic.loads(self._budget)),
            weakenings=self._questions.weakenings,
        )
        self._reach = Reach(logic, self._found.loads if settings.reach_timeout != 0 else ())

    def run(self) -> Comparison:
        settings = self._settings
        with_reach = (
            bool(self._reach.questions)
            and settings.properties
            and settings.reach_timeout is None
            and len(self._found.new.relays) <= tuning.COMPARE_LARGE_STATION_RELAYS
        )
        if not with_reach:
            self._ask_reach_separately()
            self._observer.logic_compared(self._found)
        if settings.properties:
            self._compare_properties(with_reach=with_reach)
        return replace(self._found, seconds=self._budget.elapsed)

    def _begin_stage(self, title: str) -> None:
        _log.debug("stage: %s", title)
        self._observer.stage_begun(title)

    def _options(self, share: float = 1, *, at_most: float = inf) -> Options:
        """Returns the options for a stage that may take a share of the remaining time."""
        timeout = self._budget.part(share, at_most=at_most).seconds
        # The gate needs the vacuity warnings, so a caller must not be able to turn them off.
        return replace(self._settings.options, timeout=timeout, vacuity=True, stories=True)

    def _verify(
        self,
        stage: str,
        circuit: Circuit,
        options: Options,
        earlier: FileResult | None = None,
        only: Sequence[str] | None = None,
        also: Sequence[Question] = (),
    ) -> tuple[FileResult, Sequence[Answer]]:
        self._begin_stage(stage)
        urgent = self._urgent_properties(circuit, earlier) if tuning.COMPARE_URGENT_FIRST else None
        work = Verification(circuit, options, only=only, earlier=earlier, urgent=urgent)
        return work.run(self._observer, also=also)

    def _urgent_properties(self, circuit: Circuit, earlier: FileResult | None) -> set[str]:
        """Returns the properties that get most of the time.

        They were violated before, or they or their old proofs mention a changed load.
        """
        changed, before = set(self._found.changed), by_name(earlier)

        def is_urgent(subject: Property) -> bool:
            read = list(walk(subject.condition, circuit.defines))
            parts = {atom.part for atom in read if isinstance(atom, At)}
            parts |= {atom.load for atom in read if isinstance(atom, Current)}
            was = before.get(subject.name)
            if was and was.proof:
                parts |= {part_of_component(name) for name in was.proof.named.parts}
            return bool(parts & changed or (was and was.verdict == "violated"))

        return {subject.name for subject in properties_of(circuit) if is_urgent(subject)}

    def _ask_reach_separately(self) -> None:
        if not self._reach.questions:
            return
        options = self._options(
            tuning.COMPARE_REACH_SHARE if self._settings.properties else 1,
            at_most=self._settings.reach_timeout or tuning.COMPARE_REACH_SECONDS,
        )
        self._begin_stage(tr("runs to the differences"))
        self._record_reach(decide(self._found.new, self._reach.questions, options).answers)

    def _record_reach(self, answers: Sequence[Answer]) -> None:
        loads = tuple(self._reach.answered(load, answers) for load in self._found.loads)
        self._found = replace(self._found, loads=loads)

    def _compare_properties(self, *, with_reach: bool) -> None:
        found, questions = self._found, self._questions
        old = new = restored = None
        if self._settings.results and not with_reach and not questions.weakenings:
            old, new = self._settings.results
        if found.old_label and not old:
            share = tuning.COMPARE_OLD_CIRCUIT_SHARE if found.new_label else 1
            old, _ = self._verify(tr("the old circuit"), found.old, self._options(share))
        if found.new_label and not new:
            asked = questions.with_old_wordings(by_name(old))
            share = tuning.COMPARE_NEW_CIRCUIT_SHARE if questions.needs_restoring else 1
            options = self._options(share)
            also = self._reach.questions if with_reach else ()
            new, answers = self._verify(tr("the new circuit"), asked, options, old, also=also)
            if with_reach:
                self._record_reach(answers)
                self._observer.logic_compared(self._found)
        if questions.needs_restoring:
            circuit, names = questions.in_old_environment(by_name(old), by_name(new))
            if names:
                options = self._options()
                restored, _ = self._verify(tr("the old questions"), circuit, options, old, names)
        if old and new:
            for later in filter(None, (new, restored)):
                questions.check_vacuity(old, later, self._options())
            if found.wiring.amendments:
                self._begin_stage(tr("what the assumptions cut off"))
                questions.check_assumptions(restored or new, self._options())
                self._begin_stage(tr("what the proofs now depend on"))
                questions.check_dependencies(by_name(old), restored or new, self._options())
        properties = tuple(questions.classify(by_name(old), by_name(new), by_name(restored)))
        if new:
            # Leave out the old wordings, which were verified beside the new file's properties.
            stated = {subject.name for subject in properties_of(found.new)}
            results = tuple(result for result in new.properties if result.property.name in stated)
            new = replace(new, circuit=found.new, properties=results)
        self._found = replace(
            self._found,
            properties=properties,
            weakenings=questions.weakenings,
            old_result=old,
            new_result=new,
        )

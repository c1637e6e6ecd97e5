"""Decides whether a permanent fault reveals itself: by an alarm, in use, or not at all."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from rpbcheck import tuning
from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.analysis.operating import Operator
from rpbcheck.check.runs import met_along
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import TRUE, At, Condition, Response, Rises
from rpbcheck.circuit.parts import ANY_TIME, Alarm, Fault, Property
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.times import response_margin
from rpbcheck.language import tr
from rpbcheck.results.verdicts import Hint, PropertyResult, Verdict
from rpbcheck.simulator import IllegalRun
from rpbcheck.verification import Options, goal_of, verify
from rpbcheck.workers.budget import TimeBudget

DetectionKind = Literal["alarm", "in-use", "dormant", "undecided"]


@dataclass(frozen=True, slots=True)
class Detection:
    kind: DetectionKind
    revealed_by: str = ""
    """This names the alarm that follows, or the `possible` property that is lost."""
    reason: str = ""
    """If the kind is "undecided" and more time would not help, this says why."""


@dataclass(frozen=True, slots=True)
class NormalUse:
    """This is what the circuit can do with no fault."""

    runs: dict[str, Run]
    """Each `possible` property that is reached has a run."""
    unreachable: tuple[str, ...]
    """These `possible` properties need a fault, or are violated, so no fault can take them away."""
    false_alarms: tuple[str, ...]
    """These alarms can be raised with no fault."""
    reason: str = ""
    """This says why something else is undecided."""


def can_detect(circuit: Circuit) -> bool:
    return bool(circuit.alarms or _uses_of(circuit))


def _uses_of(circuit: Circuit) -> list[Property]:
    return [each for each in circuit.properties.values() if each.kind == "possible"]


def as_permanent(fault: Fault) -> Fault:
    return replace(fault, permanent=True, lasts=ANY_TIME, apart_ms=Fraction(0))


def with_fault_from_start(circuit: Circuit, fault: Fault) -> Circuit:
    """A relay that the fault holds starts in that position."""
    relays = dict(circuit.relays)
    for name, position in fault.holds:
        if position in ("up", "down"):
            relays[name] = replace(relays[name], starts_up=position == "up")
        else:
            relays[name] = replace(relays[name], starts_reversed=position == "r")
    present = replace(as_permanent(fault), starts_present=True, onset=TRUE)
    return with_faults(replace(circuit, relays=relays), [present])


class Detector:
    """Evidence for one fault often serves the next, so it is kept and tried first."""

    def __init__(self, circuit: Circuit, seed: int) -> None:
        self._circuit, self._seed = circuit, seed
        self._runs: dict[str, list[Run]] = {}
        self._proofs: dict[str, list[Hint]] = {}

    def normal_use(self, seconds: float) -> NormalUse | None:
        """Returns None if the time ran out."""
        circuit, budget = with_faults(self._circuit, []), TimeBudget(seconds)
        raised = {
            name: Property(name=f"alarm {name}", kind="possible", condition=each.condition)
            for name, each in circuit.alarms.items()
        }
        uses = _uses_of(circuit)
        subjects = [*uses, *raised.values()]
        options = Options(timeout=seconds, jobs=0, vacuity=False, seed=self._seed)
        found = verify(
            _with_properties(circuit, subjects), options, only=[it.name for it in subjects]
        )
        results = {each.property.name: each for each in found.properties}
        unknown = [each for each in results.values() if each.verdict == "unknown"]
        if unknown and budget.is_spent:
            return None
        return NormalUse(
            runs={each.name: run for each in uses if (run := results[each.name].run)},
            unreachable=tuple(each.name for each in uses if results[each.name].proof),
            false_alarms=tuple(name for name, each in raised.items() if results[each.name].run),
            reason=next((each.reason for each in unknown if each.property in uses), ""),
        )

    def detect(self, fault: Fault, normal: NormalUse, seconds: float) -> Detection:
        budget = TimeBudget(seconds)
        by_alarm = self._by_alarm(as_permanent(fault), budget)
        if by_alarm.kind == "alarm" or (by_alarm.kind == "undecided" and budget.is_spent):
            return by_alarm
        in_use = self._in_use(fault, normal, budget)
        return by_alarm if in_use.kind == "dormant" else in_use

    def _by_alarm(self, fault: Fault, budget: TimeBudget) -> Detection:
        """Returns "dormant" if no alarm is sure to follow."""
        circuit, present = with_faults(self._circuit, [fault]), At(fault.name, "present")
        found = Detection("dormant")
        for alarm in sorted(circuit.alarms.values(), key=lambda each: each.within_ms):
            follows = _follows(circuit, alarm, present)
            if _is_met(circuit, _quiet_run(circuit, fault, alarm), goal_of(follows)):
                continue
            # Without this, the proof would be empty for a fault that can never begin.
            begins = Property(name="the fault begins", kind="possible", condition=present)
            results = self._decide(circuit, [follows, begins], budget, until="violated")
            if all(each.verdict == "proved" for each in results):
                return Detection("alarm", alarm.name)
            if not any(each.verdict == "violated" for each in results):
                found = _undecided(results, budget)
        return found

    def _in_use(self, fault: Fault, normal: NormalUse, budget: TimeBudget) -> Detection:
        """Returns "dormant" if every `possible` property can still be reached."""
        circuit = with_fault_from_start(self._circuit, fault)
        try:
            Operator(circuit)
        except IllegalRun as refusal:
            # With no first state, every proof would be empty.
            return Detection("undecided", reason=refusal.reason)
        uses = [circuit.properties[name] for name in normal.runs]
        # A use that no known run reaches is probably lost, so the engines are asked for a proof.
        lost = [
            replace(it, kind="never")
            for it in uses
            if not self._is_still_reached(circuit, it, normal)
        ]
        results = self._decide(circuit, lost, budget, until="proved") if lost else []
        for result in results:
            if result.verdict == "proved":
                return Detection("in-use", result.property.name)
        if any(each.verdict == "unknown" for each in results):
            return _undecided(results, budget)
        return (
            Detection("undecided", reason=normal.reason) if normal.reason else Detection("dormant")
        )

    def _is_still_reached(self, circuit: Circuit, use: Property, normal: NormalUse) -> bool:
        if not tuning.DETECTION_REPLAY:
            return False
        known = [normal.runs[use.name], *self._runs.get(use.name, ())]
        return any(_is_met(circuit, run, use.condition) for run in _variants(circuit, known))

    def _decide(
        self, circuit: Circuit, subjects: Sequence[Property], budget: TimeBudget, until: Verdict
    ) -> list[PropertyResult]:
        """Works until one of the properties has the verdict `until`, and keeps the evidence."""
        options = Options(
            timeout=budget.timeout, jobs=0, vacuity=False, stories=False, seed=self._seed
        )
        results = verify(
            _with_properties(circuit, subjects),
            options,
            only=[each.name for each in subjects],
            hints=self._proofs,
            until=lambda result: result.verdict == until,
        ).properties
        for each in results:
            name = each.property.name
            if each.proof:
                proofs = [each.proof.named, *self._proofs.get(name, [])]
                self._proofs[name] = proofs[: tuning.DETECTION_KEPT_PROOFS]
            if each.run:
                self._runs[name] = [each.run, *self._runs.get(name, [])][
                    : tuning.DETECTION_KEPT_RUNS
                ]
        return list(results)


def _with_properties(circuit: Circuit, subjects: Sequence[Property]) -> Circuit:
    return replace(circuit, properties={**circuit.properties, **{it.name: it for it in subjects}})


def _undecided(results: Sequence[PropertyResult], budget: TimeBudget) -> Detection:
    if budget.is_spent:
        return Detection("undecided")
    reasons = (each.reason for each in results if each.verdict == "unknown")
    return Detection("undecided", reason=next(reasons) or tr("no engine could decide it"))


def _follows(circuit: Circuit, alarm: Alarm, present: Condition) -> Property:
    response = Response(Rises(present), alarm.condition, alarm.within_ms)
    spare = response_margin(circuit, [response.condition(Fraction(0))])
    return Property(name=f"alarm {alarm.name}", kind="always", condition=response.condition(spare))


def _quiet_run(circuit: Circuit, fault: Fault, alarm: Alarm) -> Run | None:
    """Returns a run in which the fault comes while the circuit is at rest, and no input moves."""
    with suppress(IllegalRun):
        operator = Operator(circuit)
        operator.settle()
        operator.put(fault.name, "present")
        operator.wait(alarm.within_ms + 1)
        return operator.run
    return None


def _variants(circuit: Circuit, runs: Sequence[Run]) -> Iterator[Run | None]:
    """Yields the runs, and then the circuit's own response to the inputs of the first."""
    yield from runs
    with suppress(IllegalRun):
        operator = Operator(circuit, values=runs[0].values)
        for step in _inputs_of(circuit, runs[0]):
            operator.wait(max(step.time_ms - operator.run.end_ms, Fraction(0)))
            operator.put(step.name, step.to)
        operator.settle()
        yield operator.run


def _inputs_of(circuit: Circuit, run: Run) -> list[Step]:
    return [step for step in run.steps if step.name not in circuit.relays]


def _is_met(circuit: Circuit, run: Run | None, goal: Condition) -> bool:
    """Returns whether the simulator accepts the run, and the goal holds in some state of it."""
    try:
        return run is not None and met_along(circuit, run, [goal])[0]
    except IllegalRun:
        return False

"""Collects the questions of the vacuity check, and turns their answers into warnings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from time import monotonic

from rpbcheck.check.runs import Goal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.influence import environment_reads_settled, reads_settled
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.times import times_in
from rpbcheck.circuit.wording import time_text
from rpbcheck.language import marked, tr
from rpbcheck.results.verdicts import PropertyResult, VacuityWarning
from rpbcheck.verification.questions import Answer, Question
from rpbcheck.verification.vacuity.assuming import Blocked, CannotWait
from rpbcheck.verification.vacuity.probes import (
    UNDECIDED,
    Probe,
    assumptions_text,
    fault_probes,
    probes_for,
)
from rpbcheck.verification.vacuity.stalls import (
    NEVER_SETTLES,
    TIME_STOPS,
    EndlessMovement,
    Stall,
    ZeroTimeLoop,
)

CONTRADICTION = "assumptions-contradict"
_ALL_PROOFS = marked("proofs may be empty")


class Review:
    """The vacuity check for some properties of one circuit.

    Each property has probes of its own. The goals about the whole file are shared: that each fault
    can occur, that a run exists and can last long, and that there is no stall.
    """

    def __init__(
        self, circuit: Circuit, subjects: Sequence[Property], first: int, deadline: float
    ) -> None:
        """The questions are numbered from `first`, as they follow others in one list."""
        self._circuit = circuit
        self._probes: dict[str, list[Probe]] = {}
        self._needs_settling: set[str] = set()
        """The properties whose proofs are empty if the circuit never settles."""
        inputs_wait = environment_reads_settled(circuit)
        for subject in subjects:
            # Once the time is up nothing will be proved, so the rest need no probes.
            if monotonic() >= deadline:
                break
            if subject.kind != "possible":
                self._probes[subject.name] = probes_for(circuit, subject)
                if inputs_wait or reads_settled(circuit, [subject.condition]):
                    self._needs_settling.add(subject.name)
        self._fault_probes = fault_probes(circuit) if subjects else []
        self._stalls = list(self._possible_stalls()) if self._probes else []
        self._run_goals: list[c.Condition] = []
        """Some run should exist, and one should outlast all the circuit's times together."""
        if self._probes and circuit.assumptions:
            self._run_goals = [c.TRUE, c.For(c.TRUE, sum(times_in(circuit), start=Fraction(1000)))]
        self._shared_goals: list[Goal] = [probe.goal for probe in self._fault_probes]
        self._shared_goals += (*self._run_goals, *self._stalls)
        own_goals = (probe.goal for probes in self._probes.values() for probe in probes)
        goals = dict.fromkeys([*self._shared_goals, *own_goals])
        self._numbers = {goal: number for number, goal in enumerate(goals, first)}
        self.questions = [
            Question(
                "a check for empty proofs",
                goal,
                expects_run=not isinstance(goal, Stall),
                role="probe",
            )
            for goal in goals
        ]
        self.fault_questions = {self._numbers[probe.goal] for probe in self._fault_probes}

    def _possible_stalls(self) -> Iterator[Stall]:
        circuit = self._circuit
        ranges = [move.after for process in circuit.processes.values() for move in process.moves]
        for relay in circuit.relays.values():
            ranges += [relay.pick, relay.drop, relay.polar_time]
        if any(times.high == 0 for times in ranges):
            yield ZeroTimeLoop()
        for name in circuit.assumptions:
            yield from (Blocked(name, timed=True), CannotWait(name))
        if self._needs_settling:
            yield EndlessMovement()
            yield from (Blocked(name, timed=False) for name in circuit.assumptions)

    def probes_of(self, subject: Property) -> tuple[int, ...]:
        """Returns the numbers of the questions that must be asked once the property is proved."""
        if subject.name not in self._probes:
            return tuple(self.fault_questions)
        goals = (*self._shared_goals, *(probe.goal for probe in self._probes[subject.name]))
        return tuple(self._numbers[goal] for goal in goals)

    def occurring(self, reached: Iterable[int]) -> tuple[str, ...]:
        """Returns the faults that are known to be able to occur, given the reached questions."""
        unreached = self.fault_questions.difference(reached)
        doubted = {p.subject for p in self._fault_probes if self._numbers[p.goal] in unreached}
        return tuple(name for name in self._circuit.faults if name not in doubted)

    def applied(
        self, results: Sequence[PropertyResult], answers: Sequence[Answer]
    ) -> tuple[list[PropertyResult], tuple[VacuityWarning, ...]]:
        """Returns the results with warnings on their proofs, and the warnings about the file."""
        answer_to = {goal: answers[number] for goal, number in self._numbers.items()}
        proved = {result.property.name for result in results if result.proof} & self._probes.keys()
        shared = tuple(self._file_warnings(answer_to)) if proved else ()
        reviewed = list(results)
        for index, result in enumerate(results):
            if result.property.name in proved:
                warnings = tuple(self._proof_warnings(result, shared, answer_to))
                reviewed[index] = replace(result, warnings=warnings)
        return reviewed, shared

    def _proof_warnings(
        self,
        result: PropertyResult,
        shared: Sequence[VacuityWarning],
        answer_to: Mapping[Goal, Answer],
    ) -> Iterator[VacuityWarning]:
        name = result.property.name
        # The built-in proof that there is no short is in doubt only if it uses an assumption.
        if name in self._circuit.properties or result.assumptions:
            for warning in shared:
                if warning.code != NEVER_SETTLES or name in self._needs_settling:
                    yield warning
        if not any(warning.code == CONTRADICTION for warning in shared):
            own = (probe.warning(answer_to[probe.goal]) for probe in self._probes[name])
            yield from _one_per_subject(own)

    def _file_warnings(self, answer_to: Mapping[Goal, Answer]) -> Iterator[VacuityWarning]:
        about_runs = (self._run_warning(goal, answer_to[goal]) for goal in self._run_goals)
        runs_end = next(filter(None, about_runs), None)
        if runs_end and runs_end.code == CONTRADICTION:
            yield runs_end
            return
        stalls = _one_per_subject(self._stall_warning(s, answer_to[s]) for s in self._stalls)
        # A stall comes with a run, and so is the better explanation of why time stops.
        if runs_end and not any(stall.code == TIME_STOPS for stall in stalls):
            yield runs_end
        yield from stalls
        for probe in self._fault_probes:
            if warning := probe.warning(answer_to[probe.goal], _ALL_PROOFS):
                yield warning

    def _stall_warning(self, stall: Stall, answer: Answer) -> VacuityWarning | None:
        if answer.reached is not None:
            return answer.warning
        message = tr("proofs may be empty: could not tell whether {danger}", danger=stall.danger)
        if isinstance(stall, Blocked | CannotWait):
            location = self._circuit.assumptions[stall.assumption].location
            return VacuityWarning(UNDECIDED, message, location, subject=stall.assumption)
        return VacuityWarning(UNDECIDED, message, Location(self._circuit.path))

    def _run_warning(self, goal: c.Condition, answer: Answer) -> VacuityWarning | None:
        """Warns that no run exists, or that none outlasts all the circuit's times together."""
        circuit = self._circuit
        if answer.reached is None:
            message = tr("proofs may be empty: could not tell whether time can pass without end")
            return VacuityWarning(UNDECIDED, message, Location(circuit.path))
        if answer.proof is None:
            return None
        names = answer.proof.assumptions
        location = circuit.assumptions[names[0]].location if names else Location(circuit.path)
        if isinstance(goal, c.For):
            cause = assumptions_text(names) if names else tr("moves that take no time")
            if len(names) == 1:
                cause = tr("{cause} stops time", cause=cause)
            else:
                cause = tr("{cause} stop time", cause=cause)
            message = tr(
                "proofs may be empty: {cause}: no run lasts {time}",
                cause=cause,
                time=time_text(goal.duration_ms),
            )
            return VacuityWarning(TIME_STOPS, message, location)
        clash = (
            tr("is false in the first state") if len(names) == 1 else tr("contradict each other")
        )
        message = tr(
            "proofs are empty: {assumptions} {clash}, so no run counts",
            assumptions=assumptions_text(names),
            clash=clash,
        )
        return VacuityWarning(CONTRADICTION, message, location)


def _one_per_subject(warnings: Iterable[VacuityWarning | None]) -> list[VacuityWarning]:
    """Keeps the first warning about each subject, but a definite one beats an undecided one."""
    kept: dict[str, VacuityWarning] = {}
    for warning in filter(None, warnings):
        earlier = kept.get(warning.subject)
        if earlier is None or (earlier.code == UNDECIDED and warning.code != UNDECIDED):
            kept[warning.subject] = warning
    return list(kept.values())

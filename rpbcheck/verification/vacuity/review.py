"""The questions that some proofs raise, and the doubts that their answers leave."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from time import monotonic

from rpbcheck.check.runs import Goal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.reliance import reads_settled, surroundings_wait
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.times import times_in
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import time_text
from rpbcheck.language import marked, tr
from rpbcheck.results.verdicts import Doubt, PropertyResult
from rpbcheck.verification.questions import Answer, Question
from rpbcheck.verification.vacuity.assuming import Blocked, Doomed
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
    Stall,
    Unrest,
    ZeroTimeLoop,
)

_ALL = marked("proofs may be empty")
CONTRADICTION = "assumptions-contradict"


class Review:
    def __init__(
        self, circuit: Circuit, subjects: Sequence[Property], first: int, deadline: float
    ) -> None:
        """Its questions are numbered from `first`."""
        self._circuit = circuit
        self._own: dict[str, list[Probe]] = {}
        for subject in subjects:
            # Once the time is up nothing will be proved, so the rest need no probes.
            if monotonic() >= deadline:
                break
            if subject.kind != "possible":
                self._own[subject.name] = probes_for(circuit, subject)
        self._faults = fault_probes(circuit) if subjects else []
        waits = surroundings_wait(circuit)
        probed = [each for each in subjects if each.name in self._own]
        self._waiting = {
            it.name for it in probed if waits or reads_settled(circuit, [it.condition])
        }
        self._stalls = list(self._stalls_of(circuit)) if self._own else []
        self._lifetime: list[c.Condition] = []
        if self._own and circuit.assumptions:
            self._lifetime = [c.TRUE, c.For(c.TRUE, sum(times_in(circuit), start=Fraction(1000)))]
        self._shared: list[Goal] = [
            *(it.goal for it in self._faults),
            *self._lifetime,
            *self._stalls,
        ]
        goals = [*self._shared, *(probe.goal for row in self._own.values() for probe in row)]
        self._numbers = {goal: number for number, goal in enumerate(dict.fromkeys(goals), first)}
        self.questions = [
            Question(
                "a check for empty proofs", goal, expects_run=goal not in self._stalls, role="probe"
            )
            for goal in self._numbers
        ]
        self.fault_questions = {self._numbers[each.goal] for each in self._faults}

    def _stalls_of(self, circuit: Circuit) -> Iterator[Stall]:
        times = [move.after for process in circuit.processes.values() for move in process.moves]
        for relay in circuit.relays.values():
            times += [relay.pick, relay.drop, relay.polar_time]
        if any(each.high == 0 for each in times):
            yield ZeroTimeLoop()
        for name in circuit.assumptions:
            yield from (Blocked(name, timed=True), Doomed(name))
        if self._waiting:
            yield Unrest()
            yield from (Blocked(name, timed=False) for name in circuit.assumptions)

    def probes_of(self, subject: Property) -> tuple[int, ...]:
        """The questions that a proof of the property raises."""
        if subject.name not in self._own:
            return tuple(self.fault_questions)
        goals = (*self._shared, *(probe.goal for probe in self._own[subject.name]))
        return tuple(self._numbers[goal] for goal in goals)

    def occurring(self, reached: Iterable[int]) -> tuple[str, ...]:
        """The faults that are known to be able to occur, given the questions that have a run."""
        unseen = self.fault_questions.difference(reached)
        doubted = {each.part for each in self._faults if self._numbers[each.goal] in unseen}
        return tuple(name for name in self._circuit.faults if name not in doubted)

    def applied(
        self, results: Sequence[PropertyResult], answers: Sequence[Answer]
    ) -> tuple[list[PropertyResult], tuple[Doubt, ...]]:
        """The results with their doubts, and those about the whole file."""
        answer_to = {goal: answers[number] for goal, number in self._numbers.items()}
        proved = {it.property.name for it in results if it.proof} & self._own.keys()
        shared = tuple(self._about_all(answer_to)) if proved else ()

        def doubts(result: PropertyResult) -> Iterator[Doubt]:
            name = result.property.name
            if name in self._circuit.properties or result.assumptions:
                yield from (
                    it for it in shared if it.code != NEVER_SETTLES or name in self._waiting
                )
            if not any(each.code == CONTRADICTION for each in shared):
                own = (probe.doubt(answer_to[probe.goal]) for probe in self._own[name])
                yield from _one_a_subject(filter(None, own))

        return [
            replace(it, warnings=tuple(doubts(it))) if it.property.name in proved else it
            for it in results
        ], shared

    def _about_all(self, answer_to: dict[Goal, Answer]) -> Iterator[Doubt]:
        lifetime = (self._of_lifetime(goal, answer_to[goal]) for goal in self._lifetime)
        short_life = next(filter(None, lifetime), None)
        if short_life and short_life.code == CONTRADICTION:
            yield short_life
            return
        stalls = (self._of_stall(each, answer_to[each]) for each in self._stalls)
        found = list(_one_a_subject(filter(None, stalls)))
        if short_life and not any(each.code == TIME_STOPS for each in found):
            yield short_life
        yield from found
        yield from filter(None, (it.doubt(answer_to[it.goal], _ALL) for it in self._faults))

    def _of_stall(self, stall: Stall, answer: Answer) -> Doubt | None:
        name = stall.assumption if isinstance(stall, Blocked | Doomed) else ""
        location = (
            self._circuit.assumptions[name].location if name else Location(self._circuit.path)
        )
        if answer.reached is None:
            message = tr(
                "proofs may be empty: could not tell whether {danger}", danger=stall.danger
            )
            return Doubt(UNDECIDED, message, location, subject=name)
        return answer.doubt

    def _of_lifetime(self, goal: c.Condition, answer: Answer) -> Doubt | None:
        """That no run exists, or that none outlasts all the circuit's times together."""
        circuit = self._circuit
        if answer.reached is None:
            message = tr("proofs may be empty: could not tell whether time can pass without end")
            return Doubt(UNDECIDED, message, Location(circuit.path))
        if answer.proof is None:
            return None
        names = answer.proof.assumptions
        location = circuit.assumptions[names[0]].location if names else Location(circuit.path)
        if isinstance(goal, c.For):
            cause = assumptions_text(names) if names else tr("moves that take no time")
            cause = (
                tr("{cause} stops time", cause=cause)
                if len(names) == 1
                else tr("{cause} stop time", cause=cause)
            )
            message = tr(
                "proofs may be empty: {cause}: no run lasts {time}",
                cause=cause,
                time=time_text(goal.duration_ms),
            )
            return Doubt(TIME_STOPS, message, location)
        clash = (
            tr("is false in the first state") if len(names) == 1 else tr("contradict each other")
        )
        message = tr(
            "proofs are empty: {assumptions} {clash}, so no run counts",
            assumptions=assumptions_text(names),
            clash=clash,
        )
        return Doubt(CONTRADICTION, message, location)


def _one_a_subject(doubts: Iterable[Doubt]) -> Iterable[Doubt]:
    """The first of each, but one that is sure before one that is undecided."""
    kept: dict[str, Doubt] = {}
    for each in doubts:
        if each.subject not in kept or (kept[each.subject].code == UNDECIDED != each.code):
            kept[each.subject] = each
    return kept.values()

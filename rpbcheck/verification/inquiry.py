"""One verification's books: its questions, the answers so far, and the results that they make."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.times import times_in
from rpbcheck.circuit.whole import Circuit
from rpbcheck.results.verdicts import FileResult, Proof, PropertyResult, Verdict
from rpbcheck.verification import vacuity
from rpbcheck.verification.agenda import Agenda
from rpbcheck.verification.questions import Answer, Progress, Question, goal_of

_PROBE_SECONDS = 5.0
"""Processor time for one probe. All of them get this much, and twice what the properties took."""


class Inquiry:
    """The properties are the first questions. A probe is opened when a proof needs it."""

    def __init__(
        self,
        circuit: Circuit,
        subjects: Sequence[Property],
        earlier: FileResult | None,
        *,
        probing: bool,
    ) -> None:
        self._circuit = circuit
        self._subjects = subjects
        self.agenda = Agenda(
            timed=any(times_in(circuit, [each.condition for each in subjects])),
            moving_parts=sum(map(len, (circuit.relays, circuit.inputs, circuit.processes))),
        )
        self.questions = [_question(subject, earlier) for subject in subjects]
        self._probes = [vacuity.probes_for(circuit, each) if probing else [] for each in subjects]
        self._lifetime = vacuity.lifetime_goals(circuit) if probing else []
        self._probe_numbers: dict[Condition, int] = {}
        for goal in (*self._lifetime, *(probe.goal for row in self._probes for probe in row)):
            if goal not in self._probe_numbers:
                self._probe_numbers[goal] = len(self.questions)
                self.questions.append(Question(goal))
        self._answers: dict[int, Answer] = {}
        self._seconds: defaultdict[int, float] = defaultdict(float)
        self._effort: defaultdict[int, float] = defaultdict(float)
        self._probing_allowance = 3 * _PROBE_SECONDS
        self._opened: set[Condition] = set()
        for index, subject in enumerate(subjects):
            has_lemmas = isinstance(self.questions[index].hint, Proof)
            self.agenda.open(index, expects_run=subject.kind == "possible", has_lemmas=has_lemmas)

    def unanswered(self) -> frozenset[int]:
        return frozenset(range(len(self.questions))).difference(self._answers)

    def activity(self) -> str:
        names = [each.name for i, each in enumerate(self._subjects) if i not in self._answers]
        return ", ".join(names[:3]) if names else "looking for empty proofs"

    def record(self, progress: Progress) -> list[PropertyResult]:
        """Returns the verdicts that are new."""
        self.agenda.record(progress)
        asked = progress.task.question
        self._seconds[asked] += progress.seconds
        fresh = [answer for answer in progress.answers if self._accept(answer)]
        self._charge(asked, progress.processor_seconds)
        return [
            self._result(each.question) for each in fresh if each.question < len(self._subjects)
        ]

    def _charge(self, question: int, seconds: float) -> None:
        if question < len(self._subjects):
            self._probing_allowance += 2 * seconds
            return
        self._effort[question] += seconds
        self._probing_allowance -= seconds
        if self._effort[question] > _PROBE_SECONDS or self._probing_allowance < 0:
            self.agenda.close(question)

    def _accept(self, answer: Answer) -> bool:
        index = answer.question
        if index in self._answers:
            return False
        self._answers[index] = answer
        self._seconds[index] += answer.seconds
        self.agenda.close(index)
        if index < len(self._subjects) and answer.proof and self._verdict(index) == "proved":
            for goal in (*self._lifetime, *(probe.goal for probe in self._probes[index])):
                if goal not in self._opened and self._probe_numbers[goal] not in self._answers:
                    self.agenda.open(self._probe_numbers[goal], expects_run=True)
                self._opened.add(goal)
        return True

    def _verdict(self, index: int) -> Verdict:
        answer = self._answers.get(index)
        if answer is None or answer.reached is None:
            return "unknown"
        wanted = self._subjects[index].kind == "possible"
        return "proved" if answer.reached == wanted else "violated"

    def _result(self, index: int) -> PropertyResult:
        circuit = self._circuit
        answer = self._answers.get(index) or Answer(index, None, reason="the time limit ran out")
        moved = {step.name for step in answer.run.steps} if answer.run else ()
        return PropertyResult(
            property=self._subjects[index],
            verdict=self._verdict(index),
            seconds=self._seconds[index],
            run=answer.run,
            story=answer.story,
            proof=answer.proof,
            reason=answer.reason,
            assumptions=answer.proof.assumptions if answer.proof else (),
            faults=tuple(name for name in circuit.faults if answer.proof or name in moved),
            reused=answer.reused,
        )

    def outcome(self, seconds: float) -> FileResult:
        lifetime = self._lifetime_warning()
        results = [self._result(index) for index in range(len(self._subjects))]
        for index, result in enumerate(results):
            if result.proof and result.verdict == "proved":
                results[index] = replace(result, warnings=self._warnings(index, result, lifetime))
        warnings = (lifetime,) if lifetime else ()
        return FileResult(
            circuit=self._circuit, properties=tuple(results), seconds=seconds, warnings=warnings
        )

    def _probed(self, goal: Condition) -> Answer | None:
        return self._answers.get(self._probe_numbers[goal])

    def _lifetime_warning(self) -> Notice | None:
        asked = [goal for goal in self._lifetime if goal in self._opened]
        notices = (vacuity.lifetime_warning(self._circuit, g, self._probed(g)) for g in asked)
        return next(filter(None, notices), None)

    def _warnings(
        self, index: int, result: PropertyResult, lifetime: Notice | None
    ) -> tuple[Notice, ...]:
        shared = (lifetime,) if lifetime and result.assumptions else ()
        if lifetime and lifetime.code == "assumptions-contradict":
            return shared
        own = (probe.warning(self._probed(probe.goal)) for probe in self._probes[index])
        return (*shared, *filter(None, own))


def _question(subject: Property, earlier: FileResult | None) -> Question:
    """With the evidence for the same wording, or else the same name, as a hint."""
    results = earlier.properties if earlier else ()
    goal = goal_of(subject)
    alike = [each for each in results if goal_of(each.property) == goal]
    alike += [each for each in results if each.property.name == subject.name]
    hint = (alike[0].run or alike[0].proof) if alike else None
    runs = (each.run for each in alike if each.run and alike[0].proof)
    return Question(goal, subject, hint, next(runs, None))

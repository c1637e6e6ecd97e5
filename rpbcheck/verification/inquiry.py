"""The books of one call of `decide`: which questions are open, and the answers so far."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.times import times_in
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine import kernel
from rpbcheck.language import marked, tr
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import ProofProgress
from rpbcheck.verification.analogy import shape_of
from rpbcheck.verification.options import Options
from rpbcheck.verification.questions import Answer, Question, Reply, Task
from rpbcheck.verification.scheduler import Prospect, Scheduler
from rpbcheck.verification.statistics import Statistics
from rpbcheck.verification.vacuity.stalls import Oscillation

_PROBE_SECONDS = 5.0
"""Nominal time for one probe. All of them get thrice this, and twice what the others took."""
_ALL_GAVE_UP = marked("every engine that was tried has given up")


class Inquiry:
    def __init__(self, circuit: Circuit, questions: Sequence[Question], options: Options) -> None:
        self._circuit, self._questions = circuit, questions
        self.unanswered = {i: None for i, each in enumerate(questions) if each.role == "asked"}
        goals = [questions[index].goal for index in self.unanswered]
        timed = any(times_in(circuit, [each for each in goals if isinstance(each, Condition)]))
        timed = timed or bool(banks_of(circuit))
        parts = sum(map(len, (circuit.relays, circuit.inputs, circuit.processes)))
        self.scheduler = Scheduler(timed=timed, moving_parts=parts, engines=options.engines)
        self.statistics = Statistics()
        self.work = 0.0
        self._opened: set[int] = set()
        self._answers: dict[int, Answer] = {}
        self._headway: dict[int, ProofProgress] = {}
        self._seconds: defaultdict[int, float] = defaultdict(float)
        self._effort: defaultdict[int, float] = defaultdict(float)
        self._probing_allowance = 3 * _PROBE_SECONDS
        self._proofs: list[tuple[int, NamedInvariant]] = []
        self._heard: defaultdict[int, int] = defaultdict(int)
        for index, question in enumerate(questions):
            if question.role != "probe":
                self._open(index)

    def _open(self, index: int) -> None:
        if index in self._opened or index in self._answers:
            return
        self._opened.add(index)
        question = self._questions[index]
        sizes = [
            len(e.lemmas if isinstance(e, NamedInvariant) else e.steps) for e in question.hints
        ]
        prospect = Prospect(
            expects_run=question.expects_run,
            hint_size=sizes[0] if sizes else 0 if isinstance(question.goal, Oscillation) else None,
            shape=None if question.role == "probe" else shape_of(self._circuit, question.goal),
            is_urgent=question.is_urgent,
            helpers=question.helpers,
        )
        self.scheduler.open(index, prospect)

    def task_for(self, worker: int) -> Task | None:
        if (assigned := self.scheduler.assign(worker)) is None:
            return None
        news, self._heard[worker] = self._proofs[self._heard[worker] :], len(self._proofs)
        # A question's own hints go first, so that two versions of a circuit tell one story.
        waiting = self.scheduler.with_untried_hints() - {assigned[0]}
        unanswered = frozenset(range(len(self._questions))).difference(self._answers, waiting)
        return Task(*assigned, unanswered, tuple(news))

    def record(self, reply: Reply) -> list[Answer]:
        """Returns the answers that are new."""
        self.scheduler.record(reply)
        index, method = reply.task.question, reply.task.method
        self._seconds[index] += reply.seconds
        self.work += reply.nominal_seconds
        if reply.headway and method == "localised":
            self._headway[index] = reply.headway
        fresh = [each for each in reply.answers if each.question not in self._answers]
        for each in fresh:
            self._accept(replace(each, engine="" if each.reached is None else method))
        self._charge(index, reply.nominal_seconds * kernel.slowdown())
        asked = [each for each in fresh if self._questions[each.question].role == "asked"]
        self.statistics.record(reply, sum(each.reached is not None for each in asked))
        if asked and not self.unanswered:
            for helper in (i for i, each in enumerate(self._questions) if each.role == "helper"):
                self.scheduler.close(helper)
        return [self.answer(each.question) for each in fresh]

    def _charge(self, index: int, seconds: float) -> None:
        if self._questions[index].role != "probe":
            self._probing_allowance += 2 * seconds
            return
        self._effort[index] += seconds
        self._probing_allowance -= seconds
        if self._effort[index] > _PROBE_SECONDS or self._probing_allowance < 0:
            self.scheduler.close(index)

    def _accept(self, answer: Answer) -> None:
        index = answer.question
        self._answers[index] = answer
        self._seconds[index] += answer.seconds
        self.unanswered.pop(index, None)
        self.scheduler.close(index)
        if answer.proof:
            self._proofs.append((index, answer.proof.named))
            for probe in self._questions[index].probes:
                self._open(probe)

    def answer(self, index: int) -> Answer:
        if index in self._answers:
            return replace(self._answers[index], seconds=self._seconds[index])
        reason = tr("the time limit ran out") if self.scheduler.is_open(index) else tr(_ALL_GAVE_UP)
        headway = self._headway.get(index)
        return Answer(index, None, reason=reason, seconds=self._seconds[index], headway=headway)

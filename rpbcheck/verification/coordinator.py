"""The main process's side of `decide`: it hands out tasks, and collects the answers.

The `Scheduler` chooses the question and the engine for each task. This module adds the rules that
depend on a question's role, and passes each new proof on to the other workers.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.times import times_in
from rpbcheck.engine import kernel
from rpbcheck.engine.reuse.similarity import shape_of
from rpbcheck.language import tr
from rpbcheck.model.evidence import Script
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import ProofProgress
from rpbcheck.verification.options import Options
from rpbcheck.verification.penalties import OpenQuestion
from rpbcheck.verification.questions import Answer, Question, Reply, Task
from rpbcheck.verification.scheduler import Scheduler
from rpbcheck.verification.statistics import Statistics
from rpbcheck.verification.vacuity.stalls import Oscillation


class Coordinator:
    def __init__(self, circuit: Circuit, questions: Sequence[Question], options: Options) -> None:
        self._circuit, self._questions = circuit, questions
        self.unanswered = {i: None for i, each in enumerate(questions) if each.role == "asked"}
        """The keys are the asked questions that have no answer yet, in their order."""
        self.statistics = Statistics()
        self.work = 0.0
        """All workers together have done this many nominal seconds of work."""

        goals = [questions[index].goal for index in self.unanswered]
        conditions = [goal for goal in goals if isinstance(goal, Condition)]
        self._scheduler = Scheduler(
            timed=any(times_in(circuit, conditions)) or bool(banks_of(circuit)),
            moving_parts=len(circuit.relays) + len(circuit.inputs) + len(circuit.processes),
            engines=options.engines,
        )
        self._opened: set[int] = set()
        self._answers: dict[int, Answer] = {}
        self._progress: dict[int, ProofProgress] = {}
        self._wall_seconds: defaultdict[int, float] = defaultdict(float)
        self._seconds_on_probe: defaultdict[int, float] = defaultdict(float)
        self._seconds_left_for_probes = tuning.ALL_PROBES_SECONDS
        self._proofs: list[tuple[int, NamedInvariant]] = []
        self._proofs_sent_to_worker: defaultdict[int, int] = defaultdict(int)
        self._scripts: list[tuple[int, Script]] = []
        self._scripts_sent_to_worker: defaultdict[int, int] = defaultdict(int)
        for index, question in enumerate(questions):
            if question.role != "probe":
                self._open(index)

    def has_work(self) -> bool:
        return self._scheduler.has_work()

    def _open(self, index: int) -> None:
        if index in self._opened or index in self._answers:
            return
        self._opened.add(index)
        question = self._questions[index]
        opened = OpenQuestion(
            expects_run=question.expects_run,
            hint_size=_hint_size(question),
            shape=None if question.role == "probe" else shape_of(self._circuit, question.goal),
            is_urgent=question.is_urgent,
            helpers=question.helpers,
        )
        self._scheduler.open(index, opened)

    def task_for(self, worker: int) -> Task | None:
        assignment = self._scheduler.assign(worker)
        if assignment is None:
            return None
        question, method, seconds = assignment
        new_proofs = self._proofs[self._proofs_sent_to_worker[worker] :]
        self._proofs_sent_to_worker[worker] = len(self._proofs)
        new_scripts = self._scripts[self._scripts_sent_to_worker[worker] :]
        self._scripts_sent_to_worker[worker] = len(self._scripts)
        # A question is not answered in passing before its own hints have been tried. That way,
        # two versions of a circuit show the same run for it where they can.
        reserved = self._scheduler.with_untried_hints() - {question}
        unanswered = frozenset(range(len(self._questions))).difference(self._answers, reserved)
        return Task(question, method, seconds, unanswered, tuple(new_proofs), tuple(new_scripts))

    def record(self, reply: Reply) -> list[Answer]:
        """Takes in a worker's reply, and returns those of its answers that are new."""
        self._scheduler.record(reply)
        index, method = reply.task.question, reply.task.method
        self._wall_seconds[index] += reply.seconds
        self.work += reply.nominal_seconds
        if reply.progress and method == "localised":
            self._progress[index] = reply.progress
        new = [answer for answer in reply.answers if answer.question not in self._answers]
        for answer in new:
            self._accept(replace(answer, engine="" if answer.reached is None else method))
        self._limit_probes(index, reply.nominal_seconds * kernel.slowdown())
        asked = [answer for answer in new if self._questions[answer.question].role == "asked"]
        self.statistics.record(reply, sum(answer.reached is not None for answer in asked))
        if asked and not self.unanswered:
            for other, question in enumerate(self._questions):
                if question.role == "helper":
                    self._scheduler.close(other)
        return [self.answer(answer.question) for answer in new]

    def _limit_probes(self, index: int, seconds: float) -> None:
        """Accounts for work on a question, and gives up on a probe that has had its time."""
        if self._questions[index].role != "probe":
            self._seconds_left_for_probes += tuning.PROBE_SECONDS_PER_PROPERTY_SECOND * seconds
            return
        self._seconds_on_probe[index] += seconds
        self._seconds_left_for_probes -= seconds
        if (
            self._seconds_on_probe[index] > tuning.PROBE_SECONDS
            or self._seconds_left_for_probes < 0
        ):
            self._scheduler.close(index)

    def _accept(self, answer: Answer) -> None:
        index = answer.question
        self._answers[index] = answer
        self._wall_seconds[index] += answer.seconds
        self.unanswered.pop(index, None)
        self._scheduler.close(index)
        if answer.script:
            self._scripts.append((index, answer.script))
        if answer.proof:
            self._proofs.append((index, answer.proof.named))
            for probe in self._questions[index].probes:
                self._open(probe)

    def answer(self, index: int) -> Answer:
        """Returns the question's answer, or an unknown one with the reason why there is none."""
        seconds = self._wall_seconds[index]
        if index in self._answers:
            return replace(self._answers[index], seconds=seconds)
        if self._scheduler.is_open(index):
            reason = tr("the time limit ran out")
        else:
            reason = tr("every engine that was tried has given up")
        progress = self._progress.get(index)
        return Answer(index, None, reason=reason, seconds=seconds, progress=progress)


def _hint_size(question: Question) -> int | None:
    """Returns None if there is nothing to try before the engines start."""
    if question.hints:
        hint = question.hints[0]
        return len(hint.lemmas if isinstance(hint, NamedInvariant) else hint.steps)
    if isinstance(question.goal, Oscillation):
        # The worker tries random runs in the place of a hint.
        return 0
    return None

"""Decides which goals a run of a circuit can reach. Every command that proves comes through here.

The main process only keeps track of the questions. Worker processes translate the circuit, run the
engines and check the evidence, one short task at a time.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from math import inf
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.language import tr
from rpbcheck.results.verdicts import EngineStatistics
from rpbcheck.verification.coordinator import Coordinator
from rpbcheck.verification.job import DecisionJob
from rpbcheck.verification.options import Options
from rpbcheck.verification.proofs import ProofFolder
from rpbcheck.verification.questions import Answer, Question, Reply, Request, Task
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Pool, open_pool


class Decisions(NamedTuple):
    answers: list[Answer]
    """There is one for each question. Its run has been replayed, or its proof has been checked."""
    statistics: tuple[EngineStatistics, ...]
    work: float = 0
    """The engines did this many nominal seconds of work."""


def decide(
    circuit: Circuit,
    questions: Sequence[Question],
    options: Options,
    *,
    until: Callable[[Answer], bool] = lambda _: False,
    on_wait: Callable[[list[Question]], None] = lambda _: None,
    max_pause: float = inf,
    max_work: float = inf,
) -> Decisions:
    """Works until every question is answered or `options.timeout` has passed.

    It ends earlier if `until` returns true (it is called with every answer), if `max_pause` seconds
    pass with no new answer, or if the engines have done `max_work` nominal seconds of work.
    `on_wait` is called with the unanswered questions whenever the main process waits for a worker.
    """
    budget = TimeBudget(options.timeout)
    if options.timeout == 0:
        reason = tr("the time limit ran out")
        return Decisions([Answer(i, None, reason=reason) for i in range(len(questions))], ())
    folder = None
    if options.proofs is not None:
        folder = ProofFolder(options.proofs, circuit)
        questions = [_with_stored_hints(question, folder) for question in questions]
    coordinator = Coordinator(circuit, questions, options)
    job = DecisionJob(Request(circuit, tuple(questions), options.stories, options.seed))
    pool, usable_workers = _open_pool(job, options)

    def waiting() -> None:
        on_wait([questions[index] for index in coordinator.unanswered])

    with closing(pool):
        time_for_next_answer = TimeBudget(max_pause)
        for _, reply in dispatch(pool, usable_workers, coordinator.task_for, budget, waiting):
            should_stop = False
            for answer in coordinator.record(reply):
                time_for_next_answer = TimeBudget(max_pause)
                if folder and options.saves_proofs:
                    _save(answer, questions[answer.question], folder)
                if until(answer):
                    should_stop = True
            if should_stop or not coordinator.has_work():
                break
            if time_for_next_answer.is_spent or coordinator.work >= max_work:
                break
    answers = [coordinator.answer(index) for index in range(len(questions))]
    return Decisions(answers, coordinator.statistics.table(), coordinator.work)


def _with_stored_hints(question: Question, folder: ProofFolder) -> Question:
    if question.role == "probe":
        return question
    return replace(question, hints=(*folder.hints(question.name), *question.hints))


def _save(answer: Answer, question: Question, folder: ProofFolder) -> None:
    evidence = answer.proof.named if answer.proof else answer.run
    if evidence and question.role == "asked":
        folder.keep(question.name, evidence, was_read=answer.reused)


def _open_pool(job: DecisionJob, options: Options) -> tuple[Pool[Task, Reply], Callable[[], int]]:
    """Returns the pool, and a function that says how many of its workers may be used now."""
    if options.scheduler is not None:
        # Imported here because Dask is optional.
        from rpbcheck.workers.cluster import ClusterPool

        cluster = ClusterPool(options.scheduler, job, options.timeout)
        return cluster, lambda: max(cluster.threads(), 1)
    since_opened = TimeBudget()
    pool, size = open_pool(job, options.jobs)

    def usable_workers() -> int:
        """Workers start gradually, since most circuits are done before many could be of use."""
        seconds = max(since_opened.elapsed - tuning.MORE_WORKERS_AFTER_SECONDS, 0)
        return min(size, tuning.FIRST_WORKERS + int(seconds * tuning.WORKERS_STARTED_PER_SECOND))

    return pool, usable_workers

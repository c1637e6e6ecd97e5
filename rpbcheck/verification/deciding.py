"""The one way to ask: which of these goals can a run of this circuit reach?"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from math import inf
from time import monotonic
from typing import NamedTuple

from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import tr
from rpbcheck.results.verdicts import EngineStatistics
from rpbcheck.verification.inquiry import Inquiry
from rpbcheck.verification.options import Options
from rpbcheck.verification.proofs import ProofFolder
from rpbcheck.verification.questions import Answer, DecisionJob, Question, Reply, Task
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Pool, open_pool

_WORKERS_A_SECOND = 4
"""Beyond the first two, workers join gradually: most circuits are done before they could start."""


class Decisions(NamedTuple):
    answers: list[Answer]
    """One for each question. Its run has been replayed, or its proof checked."""
    statistics: tuple[EngineStatistics, ...]
    work: float = 0
    """The nominal seconds of work that the engines did."""


def decide(
    circuit: Circuit,
    questions: Sequence[Question],
    options: Options,
    *,
    until: Callable[[Answer], bool] = lambda _: False,
    on_wait: Callable[[list[Question]], None] = lambda _: None,
    lull: float = inf,
    max_work: float = inf,
) -> Decisions:
    """Works until all is answered, the time is up, or `until` is true of an answer.

    `until` hears each answer, and `on_wait` what is still open of what was asked. It also ends
    after a `lull` of so many seconds with no answer.
    """
    began = monotonic()
    if options.timeout == 0:
        reason = tr("the time limit ran out")
        return Decisions([Answer(it, None, reason=reason) for it in range(len(questions))], ())
    folder = None if options.proofs is None else ProofFolder(options.proofs, circuit)
    if folder:
        questions = [
            it if it.role == "probe" else replace(it, hints=(*folder.hints(it.name), *it.hints))
            for it in questions
        ]
    inquiry = Inquiry(circuit, questions, options)
    job = DecisionJob(circuit, tuple(questions), options.stories, options.seed)
    deadline = inf if options.timeout is None else began + options.timeout

    pool, joined = _pool_for(job, options)

    def waiting() -> None:
        on_wait([questions[index] for index in inquiry.unanswered])

    def answered(answer: Answer) -> bool:
        evidence = answer.proof.named if answer.proof else answer.run
        is_saved = options.saves_proofs and questions[answer.question].role == "asked"
        if folder and evidence and is_saved:
            folder.keep(questions[answer.question].name, evidence, was_read=answer.reused)
        return until(answer)

    with closing(pool):
        heard = began
        for _, reply in dispatch(
            pool, joined, inquiry.task_for, TimeBudget(deadline, began=0), waiting
        ):
            heard = monotonic() if (news := inquiry.record(reply)) else heard
            if sum(map(answered, news)) or not inquiry.scheduler or monotonic() > heard + lull:
                break
            if inquiry.work >= max_work:
                break
    answers = [inquiry.answer(index) for index in range(len(questions))]
    return Decisions(answers, inquiry.statistics.table(), inquiry.work)


def _pool_for(job: DecisionJob, options: Options) -> tuple[Pool[Task, Reply], Callable[[], int]]:
    """With how many of its workers may be used by now."""
    if options.scheduler is not None:
        from rpbcheck.workers.cluster import ClusterPool

        cluster = ClusterPool(options.scheduler, job, options.timeout)
        return cluster, lambda: max(cluster.threads(), 1)
    began, (pool, most) = monotonic(), open_pool(job, options.jobs)
    return pool, lambda: min(most, 2 + int(max(monotonic() - began - 1, 0) * _WORKERS_A_SECOND))

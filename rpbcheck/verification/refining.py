"""Abstraction refinement for capacitors, ranges and bounds on voltages.

A goal starts on the coarsest model. Where that gives a run which the real circuit cannot make, the
goal goes on to the next. Some models keep the relays clear of their limits: those only find runs.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from rpbcheck.check.approximation import excluded_faults, without_faults
from rpbcheck.circuit.figures import banks_of, ranges_of
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.analogue import Precision
from rpbcheck.verification.questions import HINT, Answer, DecisionJob, Reply, Task
from rpbcheck.verification.worker import DecisionWorker

_GUARDED_SECONDS = 1.0

_Key = tuple[int, frozenset[str]]


def _ladder(circuit: Circuit) -> list[Precision]:
    has_ranges, ladder = bool(ranges_of(circuit)), [Precision()]
    if not banks_of(circuit):
        ladder.append(Precision(is_hasty=False))
        return ladder + [Precision(cells=n, is_hasty=False) for n in (4, 16, 64) if has_ranges]
    for levels in (16, 48, 128):
        ladder += [Precision(levels), Precision(levels, guard=Fraction(2, levels))]
        ladder += [Precision(levels, cells=4)] * (has_ranges and levels < 100)
    return [Precision(has_bands=False), *ladder, Precision(320, is_hasty=False)]


class RefiningWorker:
    def __init__(self, job: DecisionJob, seed: int) -> None:
        self._job, self._seed, self._ladder = job, seed, _ladder(job.circuit)
        self._workers: dict[_Key, DecisionWorker] = {}
        has_capacitors = bool(banks_of(job.circuit))
        self._excluded = [
            excluded_faults(job.circuit, it.goal) if has_capacitors else frozenset()
            for it in job.questions
        ]
        """Each fault multiplies a capacitor's cases, so those that cannot matter are left out."""
        self._rungs: Counter[int] = Counter()
        self._seconds: dict[tuple[int, int], float] = {}

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    def _key(self, question: int) -> _Key:
        return self._rungs[question], self._excluded[question]

    def work(self, task: Task) -> Reply:
        rung, excluded = model = self._key(task.question)
        if model not in self._workers:
            job = replace(self._job, circuit=without_faults(self._job.circuit, excluded))
            self._workers[model] = DecisionWorker(job, self._seed, self._ladder[rung])
        own = frozenset(each for each in task.unanswered if self._key(each) == model)
        reply = self._workers[model].work(replace(task, unanswered=own))
        key, is_guarded = (task.question, rung), bool(self._ladder[rung].guard)
        self._seconds[key] = self._seconds.get(key, 0) + reply.nominal_seconds
        answers = []
        # What is proved without some faults stands only for the goals that exclude them.
        for answer in (
            it for it in reply.answers if it.reached or excluded <= self._excluded[it.question]
        ):
            if answer.is_spurious or (is_guarded and not answer.reached):
                answers += self._refine(answer, rung)
            else:
                answers.append(answer)
        if is_guarded and (reply.exhausted or self._seconds[key] > _GUARDED_SECONDS):
            self._rungs[task.question] = rung + 1
        goes_on = self._rungs[task.question] != rung and task.method != HINT
        return replace(reply, answers=tuple(answers), exhausted=reply.exhausted and not goes_on)

    def _refine(self, answer: Answer, rung: int) -> list[Answer]:
        if rung + 1 == len(self._ladder):
            return [answer]
        self._rungs[answer.question] = max(self._rungs[answer.question], rung + 1)
        return []

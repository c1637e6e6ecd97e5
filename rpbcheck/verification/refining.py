"""Abstraction refinement for the wiring: bounds on voltages, capacitors and ranges.

A goal starts on the coarsest model. Where that gives a run which the real circuit cannot make,
facts are learned from the run and the model is built again with them. The search goes on from the
lemmas that it had. If there is nothing to learn, the goal moves to the next, finer model. Some
models keep the relays clear of their limits: those only find runs.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from rpbcheck import tuning
from rpbcheck.check.approximation import excluded_faults
from rpbcheck.circuit.figures import banks_of, ranges_of
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.analogue import Precision
from rpbcheck.verification.modelling import Modeller
from rpbcheck.verification.questions import HINT, DecisionJob, Reply, Task
from rpbcheck.verification.worker import DecisionWorker

_GUARDED_SECONDS = 1.0

_Key = tuple[int, frozenset[str]]


def _ladder(circuit: Circuit) -> list[Precision]:
    has_ranges, ladder = bool(ranges_of(circuit)), [Precision()]
    if not banks_of(circuit):
        ladder += [Precision(cells=n) for n in (4, 16) if has_ranges]
        return [*ladder, Precision(cells=64 if has_ranges else 1, is_hasty=False)]
    for levels in (16, 48, 128):
        ladder += [Precision(levels)]
        if tuning.MODEL_WITH_GUARD_BANDS:
            ladder.append(Precision(levels, guard=Fraction(2, levels)))
        ladder += [Precision(levels, cells=4)] * (has_ranges and levels < 100)
    return [Precision(has_bands=False), *ladder, Precision(320, is_hasty=False)]


class RefiningWorker:
    def __init__(self, job: DecisionJob, seed: int) -> None:
        self._job, self._seed, self._ladder = job, seed, _ladder(job.circuit)
        self._workers: dict[_Key, DecisionWorker] = {}
        self._modellers: dict[frozenset[str], Modeller] = {}
        has_capacitors = bool(banks_of(job.circuit))
        self._excluded = [
            excluded_faults(job.circuit, it.goal)
            if has_capacitors and job.circuit.faults and tuning.MODEL_OMIT_FAULTS
            else frozenset()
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

    def _worker(self, key: _Key) -> DecisionWorker:
        rung, excluded = key
        if excluded not in self._modellers:
            self._modellers[excluded] = Modeller(self._job, excluded)
        earlier = self._workers.get(key)
        if earlier is None or earlier.is_outdated:
            modeller, precision = self._modellers[excluded], self._ladder[rung]
            self._workers[key] = DecisionWorker(self._job, self._seed, modeller, precision, earlier)
        return self._workers[key]

    def work(self, task: Task) -> Reply:
        rung, _ = key = self._key(task.question)
        own = frozenset(each for each in task.unanswered if self._key(each) == key)
        worker = self._worker(key)
        reply = worker.work(replace(task, unanswered=own))
        answers = []
        for answer in reply.answers:
            is_last = rung + 1 == len(self._ladder)
            if not answer.is_spurious or (is_last and not worker.is_outdated):
                answers.append(answer)
            elif not worker.is_outdated:
                self._rungs[answer.question] = max(self._rungs[answer.question], rung + 1)
        seconds = self._seconds.get((task.question, rung), 0) + reply.nominal_seconds
        self._seconds[task.question, rung] = seconds
        if self._ladder[rung].guard and (reply.exhausted or seconds > _GUARDED_SECONDS):
            self._rungs[task.question] = rung + 1
        has_new_model = self._rungs[task.question] != rung or worker.is_outdated
        goes_on = has_new_model and task.method != HINT
        return replace(reply, answers=tuple(answers), exhausted=reply.exhausted and not goes_on)

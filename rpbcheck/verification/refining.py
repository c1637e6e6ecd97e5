"""Chooses the model on which each goal is worked, and moves to a better one when that fails.

Capacitors, ranges of figures and very complex wiring are modelled by bounds, so a model may have
runs that the circuit does not have. Each goal starts on the coarsest model. When an engine finds
such a spurious run, facts about the wiring are learned from it, and the model is built again with
them. If nothing can be learned, the goal moves on to the next precision.

Some of the models have a guard band, which keeps every voltage clear of the relays' limits. They
have fewer runs than the circuit, so they are good only for finding a run, and are soon left.

Capacitors that pass charge to each other are followed by no model. Random runs of the exact
simulator then take part in the search.
"""

import logging
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from time import perf_counter
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.check.approximation import excluded_faults
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import banks_of, ranges_of
from rpbcheck.electric.analogue import Precision
from rpbcheck.verification.charges.random_runs import RandomRuns
from rpbcheck.verification.modelling import Modeller
from rpbcheck.verification.questions import HINT, Answer, Reply, Request, Task
from rpbcheck.verification.worker import DecisionWorker

_log = logging.getLogger(__name__)


class _ModelKey(NamedTuple):
    level: int
    """This is an index into the list of precisions."""
    omitted_faults: frozenset[str]


def _precisions(circuit: Circuit) -> list[Precision]:
    """Returns the precisions to try, the coarsest first."""
    has_ranges = bool(ranges_of(circuit))
    if not banks_of(circuit):
        if not has_ranges:
            return [Precision(), Precision(is_quick=False)]
        *coarser, finest = tuning.MODEL_RANGE_CELLS
        between = [Precision(cells=cells) for cells in coarser]
        return [Precision(), *between, Precision(cells=finest, is_quick=False)]
    precisions = [Precision(has_bands=False), Precision()]
    *coarser, finest = tuning.MODEL_VOLTAGE_LEVELS
    for levels in coarser:
        precisions.append(Precision(levels))
        if tuning.MODEL_WITH_GUARD_BANDS:
            guard = Fraction(tuning.GUARD_BAND_LEVELS, levels)
            precisions.append(Precision(levels, guard=guard))
        if has_ranges and levels <= tuning.MODEL_MAX_LEVELS_WITH_CELLS:
            precisions.append(Precision(levels, cells=tuning.MODEL_RANGE_CELLS[0]))
    return [*precisions, Precision(finest, is_quick=False)]


class RefiningWorker:
    """This is what runs in a worker process. It has one `DecisionWorker` for each model in use."""

    def __init__(self, request: Request, seed: int) -> None:
        self._request, self._seed = request, seed
        self._precisions = _precisions(request.circuit)
        self._workers: dict[_ModelKey, DecisionWorker] = {}
        self._modellers: dict[frozenset[str], Modeller] = {}
        self._levels: Counter[int] = Counter()
        self._seconds_at_level: defaultdict[tuple[int, int], float] = defaultdict(float)
        self._undecidable: dict[int, Answer] = {}
        """No model can decide these questions. Each gets this answer unless a run is found."""
        self._simulation_turns: Counter[int] = Counter()
        self._seconds_at_random: defaultdict[int, float] = defaultdict(float)
        circuit, questions = request.circuit, request.questions
        self._omitted_faults = [frozenset[str]()] * len(questions)
        # Each fault multiplies a capacitor's cases, so those that a goal rules out are omitted.
        if circuit.faults and banks_of(circuit) and tuning.MODEL_OMIT_FAULTS:
            self._omitted_faults = [excluded_faults(circuit, each.goal) for each in questions]

    @cached_property
    def _random_runs(self) -> RandomRuns:
        return RandomRuns(self._request.circuit, self._seed)

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    def work(self, task: Task) -> Reply:
        key = self._key(task.question)
        worker = self._worker(key)
        if self._has_random_runs(task.question, worker) and self._is_turn_at_random(task):
            return self._search_at_random(task, worker)
        if task.question in self._undecidable:
            return Reply(task=task, exhausted=True)
        on_this_model = frozenset(each for each in task.unanswered if self._key(each) == key)
        on_this_model = on_this_model.difference(self._undecidable)
        reply = worker.work(replace(task, unanswered=on_this_model))

        answers = []
        for answer in reply.answers:
            if not answer.is_spurious:
                answers.append(answer)
            elif worker.waits_for_model(answer.question):
                # Something was learned, so the question is tried again at the same precision.
                continue
            elif key.level + 1 < len(self._precisions) and worker.can_be_refined:
                self._move_on(answer.question, key.level)
            elif self._has_random_runs(answer.question, worker):
                self._undecidable[answer.question] = answer
            else:
                # There is no finer model, so the answer is "unknown".
                answers.append(answer)

        dropped = sum(each.seconds for each in reply.answers) - sum(
            each.seconds for each in answers
        )
        reply = replace(reply, seconds=reply.seconds + dropped)
        self._seconds_at_level[task.question, key.level] += reply.nominal_seconds
        seconds = self._seconds_at_level[task.question, key.level]
        has_guard_band = self._precisions[key.level].guard
        if has_guard_band and (reply.exhausted or seconds > tuning.GUARD_BAND_SECONDS):
            self._move_on(task.question, key.level)

        # An engine that has given up on one model gets another chance on the next.
        has_new_model = self._key(task.question) != key or worker.waits_for_model(task.question)
        may_go_on = has_new_model and task.method != HINT
        return replace(reply, answers=tuple(answers), exhausted=reply.exhausted and not may_go_on)

    def _has_random_runs(self, question: int, worker: DecisionWorker) -> bool:
        is_condition = isinstance(self._request.questions[question].goal, Condition)
        return is_condition and worker.has_untracked_capacitor and tuning.CHARGES_RANDOM_RUNS

    def _is_turn_at_random(self, task: Task) -> bool:
        """Random runs alternate with the novelty search. If a run is expected, they go first."""
        index = task.question
        is_early = self._seconds_at_random[index] < tuning.CHARGES_RUN_HEAD_START_SECONDS
        if self._request.questions[index].expects_run and is_early and task.method != HINT:
            return True
        if task.method != "simulation":
            return False
        self._simulation_turns[index] += 1
        return self._simulation_turns[index] % 2 == 1 or index in self._undecidable

    def _search_at_random(self, task: Task, worker: DecisionWorker) -> Reply:
        task, began = worker.take_in(task), perf_counter()
        every = ((index, self._request.questions[index].goal) for index in task.unanswered)
        goals = {index: goal for index, goal in every if isinstance(goal, Condition)}
        runs = self._random_runs.advance(goals[task.question], goals, task.seconds)
        answers = [worker.answer_from_run(index, run) for index, run in runs.items()]
        self._seconds_at_random[task.question] += task.seconds
        is_spent = self._seconds_at_random[task.question] > tuning.CHARGES_RUN_SECONDS
        if is_spent and task.question in self._undecidable and task.question not in runs:
            answers.append(self._undecidable[task.question])
        seconds = perf_counter() - began
        return Reply(
            task=task, answers=tuple(answers), seconds=seconds, nominal_seconds=task.seconds
        )

    def _key(self, question: int) -> _ModelKey:
        return _ModelKey(self._levels[question], self._omitted_faults[question])

    def _move_on(self, question: int, level: int) -> None:
        self._levels[question] = max(self._levels[question], level + 1)
        name = self._request.questions[question].name
        _log.debug("%s moves on to %s", name, self._precisions[self._levels[question]])

    def _worker(self, key: _ModelKey) -> DecisionWorker:
        if key.omitted_faults not in self._modellers:
            self._modellers[key.omitted_faults] = Modeller(self._request, key.omitted_faults)
        earlier = self._workers.get(key)
        if earlier is None or earlier.is_outdated:
            modeller, precision = self._modellers[key.omitted_faults], self._precisions[key.level]
            worker = DecisionWorker(self._request, self._seed, modeller, precision, earlier)
            self._workers[key] = worker
        return self._workers[key]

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
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.check.approximation import excluded_faults
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import banks_of, pinned, ranges_of
from rpbcheck.electric.analogue import Precision
from rpbcheck.model.evidence import Script
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.simulator.plan import plan_of
from rpbcheck.verification.charges.random_search import RandomSearch
from rpbcheck.verification.modelling import Modeller
from rpbcheck.verification.questions import HINT, Reply, Request, Task
from rpbcheck.verification.worker import DecisionWorker

_log = logging.getLogger(__name__)


class _ModelKey(NamedTuple):
    level: int
    """This is an index into the list of precisions."""
    omitted_faults: frozenset[str]
    owner: int | None
    """This question has facts of its own about capacitors. Others do not use the model."""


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


def _has_lone_capacitor(circuit: Circuit) -> bool:
    sections = plan_of(pinned(circuit)).network.sections if banks_of(circuit) else []
    return any(len(section.banks) == 1 for section in sections)


class RefiningWorker:
    """This is what runs in a worker process. It has one `DecisionWorker` for each model in use."""

    def __init__(self, request: Request, seed: int) -> None:
        self._request, self._seed = request, seed
        self._precisions = _precisions(request.circuit)
        self._workers: dict[_ModelKey, DecisionWorker] = {}
        self._modellers: dict[frozenset[str], Modeller] = {}
        self._has_capacitor = bool(banks_of(request.circuit))
        self._levels: Counter[int] = Counter()
        self._seconds_at_level: defaultdict[tuple[int, int], float] = defaultdict(float)
        self._proofs: list[tuple[int, NamedInvariant]] = []
        self._scripts: list[tuple[int, Script]] = []
        self._passed_on: dict[_ModelKey, tuple[int, int]] = {}
        """This counts the proofs and the scripts that each worker has been given."""
        self._random_search = RandomSearch(request, seed)
        circuit, questions = request.circuit, request.questions
        self._omitted_faults = [frozenset[str]()] * len(questions)
        # Each fault multiplies a capacitor's bands, so those that a goal rules out are omitted.
        if circuit.faults and _has_lone_capacitor(circuit) and tuning.MODEL_OMIT_FAULTS:
            self._omitted_faults = [excluded_faults(circuit, each.goal) for each in questions]

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    def work(self, task: Task) -> Reply:
        self._proofs += task.new_proofs
        self._scripts += task.new_scripts
        task, key = replace(task, new_proofs=(), new_scripts=()), self._key(task.question)
        worker, search = self._worker(key), self._random_search
        is_hard = key.owner is not None
        if worker.has_untracked_capacitor and search.takes_turn(task, is_hard=is_hard):
            return search.work(task, worker.answer_from_run)
        if task.question in search.undecidable:
            return Reply(task=task, exhausted=True)
        reply = worker.work(self._task_on(key, task))
        search.record(reply, is_hard=is_hard)

        answers = []
        for answer in reply.answers:
            if not answer.is_spurious:
                answers.append(answer)
            elif worker.waits_for_model(answer.question) or self._key(answer.question) != key:
                # Something was learned, so the question is tried again at the same precision.
                continue
            elif key.level + 1 < len(self._precisions) and worker.can_be_refined:
                self._move_on(answer.question, key.level)
            elif worker.has_untracked_capacitor and search.serves(answer.question):
                search.undecidable[answer.question] = answer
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

    def _task_on(self, key: _ModelKey, task: Task) -> Task:
        """Returns the task for one model's worker, with what that has not been given yet."""
        proofs, scripts = self._passed_on.get(key, (0, 0))
        self._passed_on[key] = len(self._proofs), len(self._scripts)
        still_open = task.unanswered.difference(self._random_search.undecidable)
        return replace(
            task,
            unanswered=frozenset(each for each in still_open if self._key(each) == key),
            new_proofs=tuple(self._proofs[proofs:]),
            new_scripts=tuple(self._scripts[scripts:]),
        )

    def _key(self, question: int) -> _ModelKey:
        omitted, owner = self._omitted_faults[question], None
        modeller = self._modellers.get(omitted)
        if self._has_capacitor and modeller and modeller.version(question) > modeller.version(None):
            owner = question
        return _ModelKey(self._levels[question], omitted, owner)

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
            worker = DecisionWorker(
                self._request, self._seed, modeller, precision, earlier, key.owner
            )
            self._workers[key] = worker
        return self._workers[key]

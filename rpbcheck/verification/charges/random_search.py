"""Gives random runs of the exact simulator a share of the engines' turns."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from time import perf_counter

from rpbcheck import tuning
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run
from rpbcheck.verification.charges.random_runs import RandomRuns
from rpbcheck.verification.questions import HINT, Answer, Reply, Request, Task


class RandomSearch:
    def __init__(self, request: Request, seed: int) -> None:
        self._request, self._seed = request, seed
        self.undecidable: dict[int, Answer] = {}
        """No model can decide these questions. Each gets this answer unless a run is found."""
        self._seconds: defaultdict[int, float] = defaultdict(float)
        self._candidates: defaultdict[int, list[frozenset[str]]] = defaultdict(list)
        """For each question, these are the parts that moved in each of its spurious runs."""
        self._seconds_on_models: defaultdict[int, float] = defaultdict(float)

    @cached_property
    def _runs(self) -> RandomRuns:
        return RandomRuns(self._request.circuit, self._seed)

    def serves(self, question: int) -> bool:
        is_condition = isinstance(self._request.questions[question].goal, Condition)
        return is_condition and tuning.CHARGES_RANDOM_RUNS

    def takes_turn(self, task: Task, *, is_hard: bool) -> bool:
        """Random runs go first if a run is expected. Later they get half of the engine's work.

        That goes only for `simulation`, unless steady facts have not decided the question.
        """
        index, question = task.question, self._request.questions[task.question]
        if task.method == HINT or not self.serves(index):
            return False
        if index in self.undecidable:
            return task.method == "simulation"
        if task.method != "simulation" and not is_hard and not question.expects_run:
            return False
        head_start: float = tuning.CHARGES_RUN_HEAD_START_SECONDS
        if question.role == "probe":
            head_start = 0
        elif not question.expects_run:
            head_start = 0 if task.method == "simulation" else -head_start
        return self._seconds[index] <= head_start + self._seconds_on_models[index]

    def record(self, reply: Reply, *, is_hard: bool) -> None:
        """Takes in the result of a turn on a model."""
        index = reply.task.question
        if (
            is_hard
            or reply.task.method == "simulation"
            or self._request.questions[index].expects_run
        ):
            self._seconds_on_models[index] += reply.nominal_seconds
        for answer in reply.answers:
            if answer.moved:
                self._candidates[answer.question].append(answer.moved)

    def work(self, task: Task, answer_from: Callable[[int, Run], Answer]) -> Reply:
        began = perf_counter()
        every = ((index, self._request.questions[index].goal) for index in task.unanswered)
        goals = {index: goal for index, goal in every if isinstance(goal, Condition)}
        runs = self._runs.advance(
            goals[task.question], self._candidates[task.question], goals, task.seconds
        )
        answers = [answer_from(index, run) for index, run in runs.items()]
        self._seconds[task.question] += task.seconds
        is_spent = self._seconds[task.question] > tuning.CHARGES_RUN_SECONDS
        if is_spent and task.question in self.undecidable and task.question not in runs:
            answers.append(self.undecidable[task.question])
        seconds = perf_counter() - began
        return Reply(
            task=task, answers=tuple(answers), seconds=seconds, nominal_seconds=task.seconds
        )

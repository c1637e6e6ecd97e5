"""Turns an engine's evidence into an answer, by way of the checks in `check/`.

An invariant goes to the checker. A path, which is a run of the model, is replayed on the circuit by
the simulator. Where the model only approximates the circuit, either may fail without any fault in
the engine. The answer is then marked as spurious, and `refining.py` moves on to a better model.
"""

from contextlib import suppress
from dataclasses import replace
from random import Random

from rpbcheck import explain, tuning
from rpbcheck.check.approximation import Inconclusive
from rpbcheck.check.checker import Checker
from rpbcheck.check.runs import Goal, check_run
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import Box, banks_of
from rpbcheck.circuit.runs import Run
from rpbcheck.engine.lanes.shrinking import shrink
from rpbcheck.engine.problem import Problem
from rpbcheck.explain.rerun import without_needless_faults
from rpbcheck.language import marked, tr
from rpbcheck.model.evidence import Invariant, Path, run_of
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.verification.concretising import concretise
from rpbcheck.verification.modelling import Modeller
from rpbcheck.verification.questions import Answer, Request
from rpbcheck.verification.vacuity.stalls import Oscillation, Stall

_TOO_CLOSE = marked(
    "a voltage or a time is too close to a limit for the approximate model to decide"
)


class Answerer:
    """It serves one model. Each method takes the index of a question in the request."""

    def __init__(
        self, request: Request, modeller: Modeller, problem: Problem, owner: int | None
    ) -> None:
        self._request, self._circuit, self._questions = request, modeller.circuit, request.questions
        self._modeller, self._problem, self._model = modeller, problem, problem.model
        self._version = modeller.version(owner)
        banks = banks_of(self._circuit)
        self.has_untracked_capacitor = any(bank.name in self._model.unsolved for bank in banks)
        """The model knows some capacitor only by paths and learned facts."""
        goals = [question.goal for question in request.questions]
        self._checker = Checker(self._circuit, self._model, goals, modeller.learner.provers)

    def has_learned(self, index: int | None) -> bool:
        """Tells whether more is known for the question now than this model was built with."""
        return self._modeller.version(index) > self._version

    def from_invariant(self, index: int, invariant: Invariant) -> Answer:
        try:
            proof = self._checker.proof(index, invariant, self._title(index))
        except Inconclusive as failure:
            # The next model must do without the electrical bounds that were not confirmed.
            self._modeller.distrust(failure.unconfirmed, failure.reason)
            return Answer(index, reached=None, reason=failure.reason, is_spurious=True)
        return Answer(index, reached=False, proof=proof)

    def from_path(self, index: int, path: Path) -> Answer:
        question = self._questions[index]
        is_explained = self._request.stories and question.role != "probe"
        is_long = len(path.moves) > tuning.CHARGES_LONG_CANDIDATE_MOVES
        if self.has_untracked_capacitor and is_long and question.role != "probe":
            # Such a path is seldom near a real run, and looking for one is slow.
            answer = self._from_spurious_path(index, path)
            if self.has_learned(index):
                return answer
        run = None
        if not is_explained and not isinstance(question.goal, Stall):
            # Nobody will read this run, so it is used as it is if the circuit can follow it.
            run = self._run_like(path, question.goal)
        if run is None:
            # A shorter path is easier to read, and the circuit is more likely to follow it.
            problem = self._problem
            shorter = shrink(problem.program, problem.first, path, self._model.goals[index])
            run = self._run_like(shorter, question.goal)
            if run is None and is_explained and shorter != path:
                # Shrinking may have made use of a move that only the model's bounds allow.
                run = self._run_like(path, question.goal)
            if run is None:
                return self._from_spurious_path(index, shorter)
        if isinstance(question.goal, Stall):
            return self._confirmed_stall(index, question.goal, run) or _no_stall_found(index)
        return self.from_new_run(index, run)

    def from_new_run(self, index: int, run: Run) -> Answer:
        """This is `from_run` for a run that a search has found, which may have needless faults."""
        question = self._questions[index]
        if self._request.stories and question.subject and isinstance(question.goal, Condition):
            check_run(self._circuit, run, question.goal, self._title(index))
            run = without_needless_faults(self._circuit, run, question.goal)
        return self.from_run(index, run)

    def from_run(self, index: int, run: Run) -> Answer:
        """Raises `EvidenceError` unless the circuit allows the run and the run reaches the goal."""
        question = self._questions[index]
        check_run(self._circuit, run, question.goal, self._title(index))
        if not self._request.stories or not question.subject:
            return Answer(index, reached=True, run=run)
        story = explain.explain_verdict(self._circuit, run, question.subject)
        before = () if question.expects_run else self._violated_along(index, run)
        return Answer(index, reached=True, run=run, story=story, reached_before=before)

    def _violated_along(self, index: int, run: Run) -> tuple[int, ...]:
        """Returns the other properties that a run violates before its end, the earliest first."""
        others = {
            other: question.goal
            for other, question in enumerate(self._questions)
            if question.subject and not question.expects_run and other != index
            if isinstance(question.goal, Condition)
        }
        simulator = simulate_run(self._circuit, run, list(others.values()))
        firsts = [
            (node.flips[0], other)
            for node, other in zip(simulator.watched, others, strict=True)
            if node.flips
        ]
        last = len(simulator.moments) - 1
        return tuple(other for moment, other in sorted(firsts) if moment < last)

    def from_random_runs(self, index: int, goal: Oscillation) -> Answer | None:
        """Looks for an oscillation by simulation, which is quicker than asking the engines."""
        for path in goal.suspects(self._problem, Random(self._request.seed)):
            run = self._run_like(path, goal)
            if run and (answer := self._confirmed_stall(index, goal, run)):
                return answer
        return None

    def _run_like(self, path: Path, goal: Goal) -> Run | None:
        """Looks for a run of the circuit that follows the path, perhaps at other times.

        The path of an exact model is such a run already. The caller replays it in any case.
        """
        cell = self._cell_of(path)
        lowest_values = tuple((name, low) for name, (low, _) in cell.items())
        run = replace(run_of(self._model, path), values=lowest_values)
        if self._model.is_exact:
            return run
        with suppress(EvidenceError):
            check_run(self._circuit, run, goal, "a candidate")
            return run
        if isinstance(goal, Stall):
            return None
        target = goal if isinstance(goal, Condition) else goal.is_met
        return concretise(self._circuit, run, target, cell, vary_timing=bool(self._model.stores))

    def _cell_of(self, path: Path) -> Box:
        """Returns the ranges of the circuit's values (volts, ohms and so on) in this path.

        A model may divide those ranges into boxes, which are called cells. A path then selects one
        with a special move, whose target is the number of the cell.
        """
        for _, index in path.moves:
            move = self._model.moves[index]
            if move.timing == "choice":
                return self._model.cells[int(move.target)]
        return self._model.cells[0]

    def _from_spurious_path(self, index: int, path: Path) -> Answer:
        """The circuit cannot follow the path, so there may be something to learn from it."""
        question = self._questions[index]
        goal = None if question.role == "probe" else question.goal
        unexplained = self._modeller.learner.learn_from(
            self._model, path, self._cell_of(path), goal
        )
        if isinstance(question.goal, Stall) and not self.has_learned(index):
            return _no_stall_found(index)
        # A capacitor whose circuit is too complex for the model may be the reason even if it feeds
        # no relay, because the simulator may then be unable to compute its voltage too.
        suspects = [*unexplained, *(bank.name for bank in banks_of(self._circuit))]
        reasons = filter(None, map(self._model.unsolved.get, suspects))
        reason = next(reasons, tr(_TOO_CLOSE))
        moved = frozenset(step.name for step in run_of(self._model, path).steps)
        return Answer(index, reached=None, reason=reason, is_spurious=True, moved=moved)

    def _confirmed_stall(self, index: int, stall: Stall, run: Run) -> Answer | None:
        """Returns None if the simulator finds a way to go on from the end of the run."""
        check_run(self._circuit, run, stall, self._title(index))
        warning = stall.warning(self._model, self._circuit, run)
        return Answer(index, reached=True, run=run, warning=warning) if warning else None

    def _title(self, index: int) -> str:
        question = self._questions[index]
        return f"{question.subject.kind} {question.name}" if question.subject else question.name


def _no_stall_found(index: int) -> Answer:
    """Ends the search for a stall. This answer has no proof, and only means that none was found."""
    return Answer(index, reached=False)

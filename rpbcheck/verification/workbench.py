"""Works on a circuit's questions, a slice at a time, and checks evidence before it answers."""

from collections.abc import Iterator
from contextlib import suppress
from time import perf_counter, process_time

from rpbcheck import simulator
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.electric import TooComplex
from rpbcheck.engine.certificate import accepted, certificate
from rpbcheck.engine.evidence import Invariant, Outline, Path, Stuck
from rpbcheck.engine.portfolio import Portfolio
from rpbcheck.engine.sat import Undecided
from rpbcheck.engine.search import Search
from rpbcheck.engine.shrinking import shrink
from rpbcheck.logic.gates import FALSE
from rpbcheck.model.translate import translate
from rpbcheck.results.verdicts import EvidenceError, Proof
from rpbcheck.verification.questions import Answer, Brief, Progress, Task

_MOST_TRIMMED = 100
"""More lemmas than this that no longer hold together are better used as first guesses."""


class _Deadline:
    """In processor time. That is dear to read, and never runs ahead of the time of day."""

    def __init__(self, seconds: float) -> None:
        self._processor_time = process_time() + seconds
        self._not_before = perf_counter() + seconds

    def has_passed(self) -> bool:
        if perf_counter() < self._not_before:
            return False
        left = self._processor_time - process_time()
        self._not_before = perf_counter() + left
        return left <= 0


class Workbench:
    def __init__(self, brief: Brief, seed: int) -> None:
        self._brief = brief
        self._hinted: set[int] = set()
        self._refusal = ""
        try:
            self._model = model = translate(brief.circuit, [each.goal for each in brief.questions])
        except TooComplex as error:
            self._refusal = str(error)
            return
        self._portfolio = Portfolio(
            model, {i for i, each in enumerate(brief.questions) if each.subject}
        )
        self._program = self._portfolio.program
        self._search = Search(self._program, self._portfolio.first, seed)

    def close(self) -> None:
        if not self._refusal:
            self._portfolio.close()

    def work(self, task: Task) -> Progress:
        if self._refusal:
            refusals = [Answer(each, None, reason=self._refusal) for each in task.unanswered]
            return Progress(task, tuple(refusals), 0, 0)
        self._portfolio.keep_only(task.unanswered)
        began, processor_began = perf_counter(), process_time()
        answers: tuple[Answer, ...] = ()
        exhausted = False
        try:
            answers = tuple(self._answers(task, _Deadline(task.seconds)))
        except Stuck:
            exhausted = True
        except Undecided as error:
            answers = (Answer(task.question, None, reason=f"the solver gave up: {error}"),)
        seconds = perf_counter() - began - sum(answer.seconds for answer in answers)
        return Progress(task, answers, seconds, process_time() - processor_began, exhausted)

    def _answers(self, task: Task, deadline: _Deadline) -> Iterator[Answer]:
        if answer := self._from_hint(task.question):
            yield answer
        elif task.method == "search" and self._model.goals[task.question] != FALSE:
            yield from self._look_for_runs(task, deadline)
        elif evidence := self._look_for_proof(task, deadline):
            if isinstance(evidence, Path):
                yield self._reached(task.question, evidence)
            else:
                yield Answer(task.question, False, proof=self._proof(task.question, evidence))

    def _from_hint(self, index: int) -> Answer | None:
        question = self._brief.questions[index]
        if question.hint is None or index in self._hinted:
            return None
        self._hinted.add(index)
        if isinstance(question.hint, Run):
            try:
                return self._told(index, question.hint, reused=True)
            except simulator.IllegalRun:
                return None
        if question.lead and (path := self._portfolio.retime(index, self._moves_of(question.lead))):
            return self._reached(index, path)
        outline, goal = self._outline_for(index), self._model.goals[index]
        if outline is None:
            return None
        unchanged = self._portfolio.outliner.as_it_stands(outline, goal, self._program.dependencies)
        with suppress(EvidenceError):
            return Answer(index, False, proof=self._proof(index, unchanged), reused=True)
        if len(outline.excluded) > _MOST_TRIMMED or not (
            found := self._portfolio.adopt(outline, goal)
        ):
            return None
        return Answer(index, False, proof=self._proof(index, found), reused=True)

    def _moves_of(self, run: Run) -> list[list[int]]:
        moves = self._model.moves_by_step()
        return [moves.get((step.name, step.to), []) for step in run.steps]

    def _look_for_runs(self, task: Task, deadline: _Deadline) -> Iterator[Answer]:
        goals, questions = self._model.goals, self._brief.questions
        # An earlier run is tried before a new one is taken, so that both versions tell one story.
        wanted = {i for i in task.unanswered if questions[i].hint is None or i in self._hinted}
        wanted.add(task.question)
        while task.question in wanted:
            found = self._search.attempt(goals[task.question], {goals[index] for index in wanted})
            for index in sorted(index for index in wanted if goals[index] in found):
                wanted.remove(index)
                yield self._reached(index, found[goals[index]])
            if deadline.has_passed():
                return

    def _outline_for(self, index: int) -> Outline | None:
        hint = self._brief.questions[index].hint
        return (
            hint.outline if isinstance(hint, Proof) and isinstance(hint.outline, Outline) else None
        )

    def _look_for_proof(self, task: Task, deadline: _Deadline) -> Invariant | Path | None:
        hint = self._outline_for(task.question)
        way = "ic3" if task.method == "search" else task.method
        while (found := self._portfolio.step(task.question, way, hint)) is None:
            if deadline.has_passed():
                break
        return found

    def _reached(self, index: int, path: Path) -> Answer:
        if self._brief.questions[index].subject is None:
            return Answer(index, True)
        model, began = self._model, perf_counter()
        if self._brief.stories:
            path = shrink(self._program, self._portfolio.first, path, model.goals[index])
        moves = [(model.milliseconds(time), model.moves[move]) for time, move in path.moves]
        steps = [
            Step(time, model.components[move.component].part, move.target) for time, move in moves
        ]
        try:
            return self._told(index, Run(tuple(steps), model.milliseconds(path.end)), began=began)
        except simulator.IllegalRun as error:
            raise EvidenceError(
                f"the simulator rejects the run for {self._title(index)}: {error}"
            ) from error

    def _told(
        self, index: int, run: Run, *, reused: bool = False, began: float | None = None
    ) -> Answer:
        circuit, question = self._brief.circuit, self._brief.questions[index]
        simulator.replay(circuit, run, question.goal)
        story = None
        if self._brief.stories and question.subject:
            story = simulator.tell(circuit, run, question.subject)
        seconds = 0 if began is None else perf_counter() - began
        return Answer(index, True, run=run, story=story, reused=reused, seconds=seconds)

    def _proof(self, index: int, invariant: Invariant) -> Proof:
        model = self._model
        script = certificate(model, model.goals[index], invariant, self._title(index))
        if not accepted(script):
            raise EvidenceError(f"a fresh solver rejects the proof for {self._title(index)}")
        timings = {
            (model.components[move.component].part, move.timing): None
            for move in (model.moves if invariant.clocks else ())
            for limit in (move.earliest, move.deadline)
            if limit and limit.clock in invariant.clocks
        }
        assumptions = [model.constraints[each].name for each in sorted(invariant.constraints)]
        return Proof(
            script, tuple(assumptions), tuple(timings), self._portfolio.outliner.outline(invariant)
        )

    def _title(self, index: int) -> str:
        subject = self._brief.questions[index].subject
        return f"{subject.kind} {subject.name}" if subject else "a check for empty proofs"

"""Works on a circuit's questions, a slice at a time, and checks evidence before it answers."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import compress
from random import Random
from time import perf_counter

from rpbcheck import explain, tuning
from rpbcheck.check.approximation import Inconclusive
from rpbcheck.check.checker import Checker
from rpbcheck.check.runs import Goal, check_run, met_along
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import Box, banks_of
from rpbcheck.circuit.runs import Run
from rpbcheck.electric import TooComplex
from rpbcheck.electric.analogue import Precision
from rpbcheck.engine.engines import Turn
from rpbcheck.engine.lanes.shrinking import shrink
from rpbcheck.engine.portfolio import Portfolio
from rpbcheck.engine.problem import Problem
from rpbcheck.engine.reuse.naming import InvariantNamer
from rpbcheck.engine.stuck import Stuck
from rpbcheck.explain.rerun import without_needless_faults
from rpbcheck.language import marked, tr
from rpbcheck.model.evidence import Invariant, Path, run_of, united
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import EvidenceError, Hint, ProofProgress
from rpbcheck.verification.lending import Lender, Offer
from rpbcheck.verification.modelling import Modeller
from rpbcheck.verification.questions import HINT, Answer, DecisionJob, Reply, Task
from rpbcheck.verification.realising import realised
from rpbcheck.verification.vacuity.stalls import Oscillation, Stall

_NEAR = marked("it is too near a limit to be told, with the capacitors and ranges rounded outwards")
_RUNS_TRIED_ON_ALL = 3


class DecisionWorker:
    def __init__(
        self,
        job: DecisionJob,
        seed: int,
        modeller: Modeller,
        precision: Precision,
        earlier: "DecisionWorker | None" = None,
    ) -> None:
        """It goes on from where an `earlier` worker, on an outdated model, has got."""
        self._job, self._modeller = replace(job, circuit=modeller.circuit), modeller
        self._version = modeller.version
        self.is_outdated = False
        """It has given a spurious answer, and more is known now than its model has."""
        self._refusal = ""
        self._proofs: list[tuple[int, NamedInvariant]] = earlier._proofs if earlier else []
        self._unfinished = earlier._unfinished_proofs() if earlier else {}
        self._heard: dict[int, int] = {}
        """For each question that work has begun on, how many of the proofs it has been offered."""
        self._checking_seconds = 0.0
        try:
            self._model = model = modeller.model(precision)
        except TooComplex as error:
            self._refusal = str(error)
            return
        properties = {index for index, each in enumerate(job.questions) if each.role != "probe"}
        goals = [each.goal for each in job.questions]
        self._checker = Checker(job.circuit, model, goals, modeller.learner.provers)
        self._problem = Problem(model, properties, seed + self._version)
        self._portfolio = Portfolio(self._problem)
        self._remember(self._proofs)

    def _unfinished_proofs(self) -> dict[int, NamedInvariant]:
        begun = self._portfolio.unfinished()
        return self._unfinished | {index: self._namer.named(each) for index, each in begun.items()}

    def _remember(self, proofs: Sequence[tuple[int, NamedInvariant]]) -> None:
        if self._model.clocks:
            for _, named in proofs:
                self._problem.system.remember(self._namer.invariant(named))

    @cached_property
    def _namer(self) -> InvariantNamer:
        return InvariantNamer(self._model)

    @cached_property
    def _lender(self) -> Lender:
        return Lender(self._job, self._problem.dependencies, self._namer)

    def close(self) -> None:
        if not self._refusal:
            self._portfolio.keep_only(())

    def work(self, task: Task) -> Reply:
        if self._refusal:
            every = sorted(task.unanswered | {task.question})
            return Reply(
                task=task, answers=tuple(Answer(i, None, reason=self._refusal) for i in every)
            )
        portfolio = self._portfolio
        portfolio.keep_only(task.unanswered)
        self._proofs += task.news
        self._remember(task.news)
        began, nominal, counts = perf_counter(), self._nominal_seconds(), portfolio.counts()
        self._checking_seconds, turn, exhausted = 0, Turn(), False
        answer = (
            self._from_hints(task.question)
            if task.method == HINT
            else self._borrowed(task.question)
        )
        if task.method != HINT and not answer:
            try:
                turn = portfolio.advance(task.question, task.method, task.seconds)
            except Stuck:
                exhausted = True
        answers = (
            (answer,) if answer else tuple(self._answer(*each) for each in turn.evidence.items())
        )
        self._problem.open.difference_update(each.question for each in answers)
        answers += tuple(self._probes_met())
        if any(each.is_spurious for each in answers):
            self.is_outdated = self._modeller.version > self._version
        return Reply(
            task=replace(task, news=()),
            answers=answers,
            seconds=perf_counter() - began - sum(answer.seconds for answer in answers),
            checking_seconds=self._checking_seconds,
            nominal_seconds=self._nominal_seconds() - nominal,
            counts=portfolio.counts() - counts,
            headway=self._headway(task.question, turn),
            exhausted=exhausted,
        )

    def _nominal_seconds(self) -> float:
        return self._portfolio.seconds() + self._modeller.learner.seconds

    def _probes_met(self) -> Iterator[Answer]:
        """A long run passes through many probes, so the first few runs are tried on all."""
        circuit, questions, unanswered = self._job.circuit, self._job.questions, self._problem.open
        for count, (index, path) in enumerate(self._portfolio.runs_to_probes()):
            answer = self._answer(index, path) if path else Answer(index, None)
            unanswered.discard(index)
            yield answer
            if answer.is_spurious and self._modeller.version > self._version:
                return  # The other runs were found on a model that is now out of date.
            if answer.run and tuning.PROBE_SHARE_RUNS and count < _RUNS_TRIED_ON_ALL:
                probes = (
                    (i, questions[i].goal) for i in unanswered if questions[i].role == "probe"
                )
                goals = {i: goal for i, goal in probes if isinstance(goal, Condition)}
                met = list(compress(goals, met_along(circuit, answer.run, [*goals.values()])))
                unanswered.difference_update(met)
                yield from (Answer(each, True) for each in met)

    def _headway(self, index: int, turn: Turn) -> ProofProgress | None:
        if not turn.parts:
            return None
        components = self._model.components
        layers = self._problem.dependencies.layers([self._model.goals[index]])
        nearest = [each for layer in layers for each in layer if each in turn.parts]
        names = (components[each].part for each in (*nearest, *turn.parts))
        return ProofProgress(tuple(dict.fromkeys(names)), turn.lemmas)

    def _from_hints(self, index: int) -> Answer | None:
        question = self._job.questions[index]
        if isinstance(question.goal, Oscillation):
            return self._stall_by_chance(index, question.goal)
        answers = (self._from_hint(index, hint) for hint in question.hints)
        return next(filter(None, answers), None)

    def _from_hint(self, index: int, hint: Hint) -> Answer | None:
        if isinstance(hint, NamedInvariant):
            return self._adopted(index, Offer(self._namer.invariant(hint)))
        with suppress(EvidenceError):
            return replace(self._told(index, hint), reused=True)
        moves = self._model.moves_by_step()
        path = self._portfolio.retime(index, [moves.get((s.name, s.to), []) for s in hint.steps])
        return self._answer(index, path) if path else None

    def _borrowed(self, index: int) -> Answer | None:
        """Offers the question what is new to it. What makes no proof is left with the engines."""
        answers = (self._adopted(index, offer) for offer in self._offers(index))
        return next(filter(None, answers), None)

    def _adopted(self, index: int, offer: Offer) -> Answer | None:
        if found := self._portfolio.adopt(index, offer.invariant):
            return replace(self._answer(index, found), reused=True)
        if offer.is_start:
            self._portfolio.start_from(index, offer.invariant)
        return None

    def _offers(self, index: int) -> Iterator[Offer]:
        if index not in self._heard:
            # Its own hints have been tried, but perhaps by another worker.
            proofs = [
                it for it in self._job.questions[index].hints if isinstance(it, NamedInvariant)
            ]
            first, own = self._lender.first_parts(index), [*map(self._namer.invariant, proofs[:1])]
            self._problem.goals[index].hints = [united([first, *own])] if first.guarded else own
            if index in self._unfinished:
                self._portfolio.start_from(index, self._namer.invariant(self._unfinished[index]))
        heard, self._heard[index] = self._heard.get(index, 0), len(self._proofs)
        return self._lender.offers(index, self._proofs, heard)

    def _answer(self, index: int, evidence: Invariant | Path) -> Answer:
        began = perf_counter()
        if isinstance(evidence, Invariant):
            answer = self._excluded(index, evidence)
        else:
            answer = replace(self._reached(index, evidence), seconds=perf_counter() - began)
        self._checking_seconds += perf_counter() - began
        return answer

    def _reached(self, index: int, path: Path) -> Answer:
        question = self._job.questions[index]
        is_stall = isinstance(question.goal, Stall)
        is_told = is_stall or (self._job.stories and question.role != "probe")
        run = None if is_told else self._real(path, question.goal)
        if run is None:
            # A shorter path also has fewer moves at which the circuit may part from it.
            problem = self._problem
            path = shrink(problem.program, problem.first, path, self._model.goals[index])
            run = self._real(path, question.goal)
        if run is None:
            return self._spurious(index, path)
        if isinstance(question.goal, Stall):
            return self._stall(index, question.goal, run) or Answer(index, False)
        if self._job.stories and question.subject and isinstance(question.goal, Condition):
            check_run(self._job.circuit, run, question.goal, self._title(index))
            run = without_needless_faults(self._job.circuit, run, question.goal)
        return self._told(index, run)

    def _cell_of(self, path: Path) -> Box:
        moves = (self._model.moves[move] for _, move in path.moves)
        return self._model.cells[next((int(it.target) for it in moves if it.timing == "choice"), 0)]

    def _real(self, path: Path, goal: Goal) -> Run | None:
        """A run of the circuit like the path. An exact model's own is replayed later."""
        run, cell = run_of(self._model, path), self._cell_of(path)
        run = replace(run, values=tuple((name, ends[0]) for name, ends in cell.items()))
        if self._model.is_exact:
            return run
        with suppress(EvidenceError):
            check_run(self._job.circuit, run, goal, "a candidate")
            return run
        if isinstance(goal, Stall):
            return None
        sought = goal if isinstance(goal, Condition) else goal.is_met
        return realised(
            self._job.circuit, run, sought, cell, at_other_paces=bool(self._model.stores)
        )

    def _spurious(self, index: int, path: Path) -> Answer:
        """The circuit cannot follow the path, so there may be something to learn from it."""
        unexplained = self._modeller.learner.learn_from(self._model, path, self._cell_of(path))
        is_stall = isinstance(self._job.questions[index].goal, Stall)
        if is_stall and self._modeller.version == self._version:
            return Answer(index, False)
        # The simulator cannot follow capacitors that are unsolved, even if they feed no relay.
        suspects = [*unexplained, *(bank.name for bank in banks_of(self._job.circuit))]
        reasons = map(self._model.unsolved.get, suspects)
        return Answer(index, None, reason=next(filter(None, reasons), tr(_NEAR)), is_spurious=True)

    def _stall_by_chance(self, index: int, stall: Oscillation) -> Answer | None:
        paths = stall.suspects(self._problem, Random(self._job.seed))
        runs = filter(None, (self._real(path, stall) for path in paths))
        return next(filter(None, (self._stall(index, stall, run) for run in runs)), None)

    def _stall(self, index: int, stall: Stall, run: Run) -> Answer | None:
        circuit = self._job.circuit
        check_run(circuit, run, stall, self._title(index))
        doubt = stall.doubt(self._model, circuit, run)
        return Answer(index, True, run=run, doubt=doubt) if doubt else None

    def _told(self, index: int, run: Run) -> Answer:
        circuit, question = self._job.circuit, self._job.questions[index]
        check_run(circuit, run, question.goal, self._title(index))
        story = None
        if self._job.stories and question.subject:
            story = explain.tell(circuit, run, question.subject)
        return Answer(index, True, run=run, story=story)

    def _excluded(self, index: int, found: Invariant) -> Answer:
        invariant = self._portfolio.on_top_of_others(found)
        try:
            proof = self._checker.proof(index, invariant, self._title(index))
        except Inconclusive as doubt:
            self._modeller.distrust(doubt.unconfirmed, doubt.reason)
            return Answer(index, None, reason=doubt.reason, is_spurious=True)
        self._portfolio.share(invariant)
        return Answer(index, False, proof=replace(proof, named=self._namer.named(found)))

    def _title(self, index: int) -> str:
        question = self._job.questions[index]
        return f"{question.subject.kind} {question.name}" if question.subject else question.name

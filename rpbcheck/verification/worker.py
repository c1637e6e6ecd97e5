"""Carries out the scheduler's tasks on one model of a circuit.

A task names a question, and either an engine or the question's hints. Before an engine starts, the
proofs of other questions are tried. All evidence passes through `Answerer`, which has it checked.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import compress
from time import perf_counter

from rpbcheck import tuning
from rpbcheck.check.runs import met_along
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import ranges_of
from rpbcheck.circuit.runs import Run
from rpbcheck.electric import TooComplex
from rpbcheck.electric.analogue import Precision
from rpbcheck.engine.engines import SliceResult
from rpbcheck.engine.portfolio import Portfolio
from rpbcheck.engine.problem import Problem
from rpbcheck.engine.reuse.naming import InvariantNamer
from rpbcheck.engine.stuck import Stuck
from rpbcheck.model.evidence import Invariant, Path, Script, united
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import EvidenceError, Hint, ProofProgress
from rpbcheck.verification.answering import Answerer
from rpbcheck.verification.modelling import Modeller
from rpbcheck.verification.questions import HINT, Answer, Reply, Request, Task
from rpbcheck.verification.reuse import Offer, ProofReuse
from rpbcheck.verification.vacuity.stalls import Oscillation

_log = logging.getLogger(__name__)


class DecisionWorker:
    def __init__(
        self,
        request: Request,
        seed: int,
        modeller: Modeller,
        precision: Precision,
        earlier: "DecisionWorker | None" = None,
        owner: int | None = None,
    ) -> None:
        """If this replaces an `earlier` worker, it goes on from that worker's lemmas.

        If there is an `owner`, the model has the facts that were learned for that question alone.
        """
        self._owner = owner
        self._circuit, self._questions = modeller.circuit, request.questions
        self._learner = modeller.learner
        self._waiting_for_model: set[int] = set()
        """These questions have had a spurious answer, which a new model would not give."""
        self._seconds_waited = 0.0
        self._generation: int = earlier._generation + 1 if earlier else 1
        self._scripts: list[tuple[int, Script]] = earlier._scripts if earlier else []
        self._scripts_learned = 0
        self._proofs: list[tuple[int, NamedInvariant]] = earlier._proofs if earlier else []
        self._inherited = earlier._unfinished_proofs() if earlier else {}
        self._proofs_offered: dict[int, int] = {}
        """For each question that has been started, this counts the proofs offered to it."""
        self._checking_seconds = self._replay_seconds = 0.0
        self._why_no_model = ""
        try:
            self._model = model = modeller.model(precision, owner)
        except TooComplex as error:
            self._why_no_model = str(error)
            return
        _log.debug("new model: %d components, %d clocks", len(model.components), len(model.clocks))
        properties = {i for i, question in enumerate(self._questions) if question.role != "probe"}
        self._problem: Problem = Problem(
            model,
            properties,
            seed + modeller.version(owner),
            modeller.effects,
            earlier._problem if earlier else None,
        )
        self._answerer = Answerer(request, modeller, self._problem, owner)
        self._portfolio = Portfolio(self._problem)
        self._share_lemmas(self._proofs)

    @cached_property
    def _namer(self) -> InvariantNamer:
        return InvariantNamer(self._model)

    @cached_property
    def _reuse(self) -> ProofReuse:
        return ProofReuse(self._circuit, self._questions, self._problem.dependencies, self._namer)

    def waits_for_model(self, question: int) -> bool:
        return question in self._waiting_for_model

    @property
    def is_outdated(self) -> bool:
        """Tells whether it is time to build a new model.

        A large model takes long to build, so it first collects the facts of several questions.
        """
        if not self._waiting_for_model:
            return False
        size = len(self._model.gates.inputs)
        working = {it for it in self._problem.open if self._questions[it].role != "probe"}
        if size < tuning.MODEL_LARGE_GATES or working <= self._waiting_for_model:
            return True
        needed = size * tuning.MODEL_SECONDS_PER_GATE * self._generation
        return self._work() + self._seconds_waited > needed

    def close(self) -> None:
        if not self._why_no_model:
            self._portfolio.keep_only(())

    @property
    def has_untracked_capacitor(self) -> bool:
        return not self._why_no_model and self._answerer.has_untracked_capacitor

    @property
    def can_be_refined(self) -> bool:
        """More precision makes no difference to a capacitor that has no bands."""
        if not self.has_untracked_capacitor:
            return True
        return bool(self._model.stores or ranges_of(self._circuit))

    def answer_from_run(self, index: int, run: Run) -> Answer:
        """The run comes from the simulator, so a probe needs no second replay."""
        if self._questions[index].role == "probe":
            return Answer(index, True)
        return self._answerer.from_new_run(index, run)

    def work(self, task: Task) -> Reply:
        if self._why_no_model:
            indices = sorted(task.unanswered | {task.question})
            unknown = tuple(Answer(index, None, reason=self._why_no_model) for index in indices)
            return Reply(task=task, answers=unknown)
        portfolio = self._portfolio
        portfolio.keep_only(task.unanswered)
        # With such a capacitor, most runs of the model are spurious and all are slow to replay.
        self._problem.wanted = {task.question} if self.has_untracked_capacitor else None
        self._proofs += task.new_proofs
        self._share_lemmas(task.new_proofs)
        self._scripts += task.new_scripts
        task = replace(task, new_proofs=(), new_scripts=())
        if self.waits_for_model(task.question) and task.method != "simulation":
            self._seconds_waited += task.seconds
            return Reply(task=task, nominal_seconds=task.seconds)
        began, work_before, counts_before = perf_counter(), self._work(), portfolio.counts()
        self._checking_seconds = 0

        answers: list[Answer] = []
        result, exhausted = SliceResult(), False
        if task.method == HINT:
            if answer := self._try_hints(task.question):
                answers.append(answer)
        elif answer := self._try_other_proofs(task.question):
            answers.append(answer)
        else:
            self._learn_scripts()
            try:
                result = portfolio.advance(task.question, task.method, task.seconds)
            except Stuck:
                exhausted = True
            answers += [self._answer(index, found) for index, found in result.evidence.items()]
        self._problem.open.difference_update(answer.question for answer in answers)
        answers += self._answer_reached_probes()
        for answer in answers:
            if answer.is_spurious and self._answerer.has_learned(self._owner):
                self._waiting_for_model.add(answer.question)
                self._problem.reject_run_to(answer.question)

        reply = Reply(
            task=task,
            answers=tuple(answers),
            seconds=perf_counter() - began - sum(answer.seconds for answer in answers),
            checking_seconds=self._checking_seconds,
            nominal_seconds=self._work() - work_before,
            counts=portfolio.counts() - counts_before,
            progress=self._progress(task.question, result),
            exhausted=exhausted,
        )
        self._log(reply)
        return reply

    def _work(self) -> float:
        return self._portfolio.seconds() + self._learner.seconds + self._replay_seconds

    def _share_lemmas(self, proofs: Sequence[tuple[int, NamedInvariant]]) -> None:
        """Without times, a lemma is found again more quickly than it is looked up."""
        if self._model.clocks:
            for _, named in proofs:
                self._problem.system.remember(self._namer.invariant(named))

    def _learn_scripts(self) -> None:
        problem = self._problem
        for index, script in self._scripts[self._scripts_learned :]:
            problem.novelty.learn(problem.goals[index].literal, script)
        self._scripts_learned = len(self._scripts)

    def _unfinished_proofs(self) -> dict[int, NamedInvariant]:
        own = self._portfolio.unfinished_proofs()
        return self._inherited | {index: self._namer.named(proof) for index, proof in own.items()}

    def _answer(self, index: int, evidence: Invariant | Path) -> Answer:
        began = perf_counter()
        if isinstance(evidence, Invariant):
            answer = self._answerer.from_invariant(index, evidence)
            if answer.proof:
                proof = replace(answer.proof, named=self._namer.named(evidence))
                answer = replace(answer, proof=proof)
        else:
            answer = self._answerer.from_path(index, evidence)
            if self.has_untracked_capacitor:
                cost = tuning.CHARGES_SECONDS_PER_CANDIDATE_MOVE
                self._replay_seconds += cost * len(evidence.moves)
            script = evidence.script if answer.run else ()
            answer = replace(answer, script=script, seconds=perf_counter() - began)
        self._checking_seconds += perf_counter() - began
        return answer

    def _try_hints(self, index: int) -> Answer | None:
        question = self._questions[index]
        if isinstance(question.goal, Oscillation):
            return self._answerer.from_random_runs(index, question.goal)
        for hint in question.hints:
            if answer := self._try_hint(index, hint):
                return answer
        return None

    def _try_hint(self, index: int, hint: Hint) -> Answer | None:
        if isinstance(hint, NamedInvariant):
            return self._try_offer(index, Offer(self._namer.invariant(hint)))
        with suppress(EvidenceError):
            return replace(self._answerer.from_run(index, hint), reused=True)
        # The run does not fit this circuit as it is, but the same steps may fit at other times.
        moves = self._model.moves_by_step()
        steps = [moves.get((step.name, step.to), []) for step in hint.steps]
        path = self._portfolio.retime(index, steps)
        return self._answer(index, path) if path else None

    def _try_other_proofs(self, index: int) -> Answer | None:
        """Tries the proofs that have been found since the question was last worked on."""
        if index not in self._proofs_offered:
            self._set_starting_point(index)
        already_offered = self._proofs_offered.get(index, 0)
        self._proofs_offered[index] = len(self._proofs)
        for offer in self._reuse.offers(index, self._proofs, already_offered):
            if answer := self._try_offer(index, offer):
                return answer
        return None

    def _set_starting_point(self, index: int) -> None:
        """The question's own hints have failed, but perhaps in another worker."""
        proofs = [hint for hint in self._questions[index].hints if isinstance(hint, NamedInvariant)]
        hints = [self._namer.invariant(proof) for proof in proofs[:1]]
        first_parts = self._reuse.first_parts(index)
        if first_parts.guarded:
            hints = [united([first_parts, *hints])]
        self._problem.goals[index].hints = hints
        if index in self._inherited:
            self._portfolio.start_from(index, self._namer.invariant(self._inherited[index]))

    def _try_offer(self, index: int, offer: Offer) -> Answer | None:
        if found := self._portfolio.proof_from(index, offer.invariant):
            return replace(self._answer(index, found), reused=True)
        if offer.restarts_search:
            self._portfolio.start_from(index, offer.invariant)
        return None

    def _answer_reached_probes(self) -> Iterator[Answer]:
        for count, (index, path) in enumerate(self._portfolio.runs_to_probes()):
            answer = self._answer(index, path) if path else Answer(index, None)
            self._problem.open.discard(index)
            yield answer
            if answer.is_spurious and self._answerer.has_learned(self._owner):
                return  # The other runs were found on a model that is now out of date.
            if answer.run and count < tuning.PROBE_RUNS_SHARED and tuning.PROBE_SHARE_RUNS:
                yield from self._answer_probes_along(answer.run)

    def _answer_probes_along(self, run: Run) -> list[Answer]:
        """A long run passes through the goals of many probes, and one replay confirms them all."""
        goals: dict[int, Condition] = {}
        for index in self._problem.open:
            question = self._questions[index]
            if question.role == "probe" and isinstance(question.goal, Condition):
                goals[index] = question.goal
        reached = list(compress(goals, met_along(self._circuit, run, list(goals.values()))))
        self._problem.open.difference_update(reached)
        return [Answer(index, True) for index in reached]

    def _progress(self, index: int, result: SliceResult) -> ProofProgress | None:
        """Names the parts in the abstraction of an unfinished proof, the nearest first."""
        if not result.components:
            return None
        layers = self._problem.dependencies.layers([self._model.goals[index]])
        nearest = [each for layer in layers for each in layer if each in result.components]
        names = (self._model.components[each].part for each in (*nearest, *result.components))
        return ProofProgress(tuple(dict.fromkeys(names)), result.lemmas)

    def _log(self, reply: Reply) -> None:
        if not _log.isEnabledFor(logging.DEBUG):
            return
        text = f"{reply.task.method} on {self._questions[reply.task.question].name}"
        text += f" for {reply.nominal_seconds:.3f} s"
        if reply.progress:
            text += f": {len(reply.progress.parts)} parts, {reply.progress.lemmas} lemmas"
        if reply.exhausted:
            text += ": it gives up"
        _log.debug("%s", text)
        for answer in reply.answers:
            name = self._questions[answer.question].name
            if answer.proof:
                lemmas = len(answer.proof.named.lemmas)
                _log.debug("the goal of %s is unreachable, by %d checked lemmas", name, lemmas)
            elif answer.reached:
                _log.debug("the goal of %s is reached by a replayed run", name)
            else:
                _log.debug("the goal of %s is not decided on this model. %s", name, answer.reason)

"""Carries out lint's tasks, in a worker process."""

from collections.abc import Collection
from functools import cached_property

from rpbcheck.analysis.lint import rules, tasks
from rpbcheck.analysis.lint.oscillations import explain_oscillation
from rpbcheck.analysis.lint.races import explain_race
from rpbcheck.analysis.lint.tasks import LintReply, LintTask
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.verification.oscillation.exhaustive import find_suspects
from rpbcheck.verification.reachability.exploration import Explorer
from rpbcheck.verification.reachability.induction import prove_unreachable
from rpbcheck.verification.reachability.move_search import search_moves, steer_to_moves
from rpbcheck.verification.reachability.observations import Observations
from rpbcheck.verification.reachability.target_model import TargetModel
from rpbcheck.verification.reachability.targets import ContactMatters, Target
from rpbcheck.workers.budget import TimeBudget


class LintWorker:
    def __init__(self, circuit: Circuit, targets: Collection[Target]) -> None:
        self._circuit, self._targets = circuit, targets

    @cached_property
    def _model(self) -> TargetModel:
        with_contacts = any(isinstance(target, ContactMatters) for target in self._targets)
        return TargetModel(self._circuit, with_contacts=with_contacts)

    @cached_property
    def _explorer(self) -> Explorer:
        return Explorer(self._model, self._targets)

    def close(self) -> None:
        """The worker holds nothing but memory."""

    def work(self, task: LintTask) -> LintReply:
        model = self._model
        match task:
            case tasks.ProveByInduction(targets, proved):
                return LintReply(unreachable=prove_unreachable(model, targets, proved))
            case tasks.SearchExhaustively(seconds):
                suspects = find_suspects(self._circuit, model.dependencies, TimeBudget(seconds))
                return LintReply(suspects=suspects)
            case tasks.Explore(attempt, seconds):
                return LintReply(self._explorer.attempt(attempt, TimeBudget(seconds)))
            case tasks.SearchMoves(wanted, seed, seconds):
                reached = search_moves(model, wanted, seed, TimeBudget(seconds))
                return LintReply(Observations(reached))
            case tasks.SteerToMoves(wanted, others):
                return LintReply(Observations(steer_to_moves(model, wanted, others)))
            case tasks.PrepareQuestions(targets):
                questions = model.questions(targets)
                neighbours = {target: model.neighbours(target) for target in questions}
                return LintReply(questions=questions, neighbours=neighbours)
            case tasks.Explain(finding):
                explain = explain_oscillation if finding.rule == rules.BUZZ else explain_race
                return LintReply(explained=explain(self._circuit, finding))

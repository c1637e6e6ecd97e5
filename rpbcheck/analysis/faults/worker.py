"""Carries out trials."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from random import Random
from time import monotonic

from rpbcheck.analysis.faults.all_faults import AllFaultsModel, model_of
from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.analysis.faults.screening import withstood
from rpbcheck.analysis.faults.sweeping import Sweep
from rpbcheck.analysis.faults.trials import CampaignJob, FaultSet, Trial, TrialResult
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import Proof
from rpbcheck.verification import Options, goal_of, verify
from rpbcheck.verification.realising import realised

_FEW_LEFT = 24
"""The last open sets have withstood other proofs, and one more seldom clears any of them."""


class CampaignWorker:
    def __init__(self, job: CampaignJob) -> None:
        self._job = job
        self._random = Random(job.seed)

    @cached_property
    def _model(self) -> AllFaultsModel | None:
        job = self._job
        faulty = with_faults(job.circuit, job.faults, None)
        return model_of(faulty, list(job.subjects.values()), dict(enumerate(job.faults)))

    def close(self) -> None:
        self.__dict__.pop("_model", None)

    def work(self, trial: Trial) -> TrialResult:
        began = monotonic()
        circuit = self._job.circuit_with(trial.group, trial.most)
        options = Options(timeout=trial.seconds, jobs=0, vacuity=False, seed=self._job.seed)
        hints = {trial.subject: trial.hints}
        (found,) = verify(circuit, options, only=[trial.subject], hints=hints).properties
        result = TrialResult(replace(trial, others=(), hints=()), monotonic() - began)
        if found.proof:
            harmless = (trial.group, *self._screen(trial, found.proof))
            return replace(result, harmless=harmless, proof=found.proof.named)
        if found.run:
            return replace(result, runs=(found.run, *self._sweep(trial, found.run)))
        return result if result.seconds >= trial.seconds else replace(result, refusal=found.reason)

    def _screen(self, trial: Trial, proof: Proof) -> Iterator[FaultSet]:
        if (not trial.group or len(trial.others) > _FEW_LEFT) and self._model:
            yield withstood(self._model, trial.subject, proof.named, trial.group, trial.most)

    def _sweep(self, trial: Trial, model_run: Run) -> Iterator[Run]:
        own = self._job.faults_in(model_run)
        others = [each for each in trial.others if not own <= each]
        if not others or not self._model:
            return
        goal = goal_of(self._job.subjects[trial.subject])
        for candidate in Sweep(self._model, trial.subject, model_run, self._random).runs(others):
            run: Run | None = candidate
            if not self._model.model.is_exact:
                circuit = self._job.circuit_with(self._job.faults_in(candidate))
                run = realised(circuit, candidate, goal, {}, at_other_paces=False)
            if run:
                self._job.check(trial.subject, run)
                yield run

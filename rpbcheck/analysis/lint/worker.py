"""The workers' side of lint. Each task is short, or can be abandoned with its process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.claims import Claim, Duty, Refutation, Throw
from rpbcheck.analysis.lint.coverage import RunCoverage
from rpbcheck.analysis.lint.outcome import Finding
from rpbcheck.circuit.whole import Circuit

if TYPE_CHECKING:
    from rpbcheck.analysis.lint.exploring import RandomRuns


_MOST_ASKED_GATES = 15_000


@dataclass(frozen=True, slots=True)
class LintJob:
    circuit: Circuit
    claims: tuple[Claim, ...]

    def worker(self, seed: int) -> "LintWorker":
        return LintWorker(self)


@dataclass(frozen=True, slots=True)
class Explore:
    attempt: int
    seconds: float


@dataclass(frozen=True, slots=True)
class Comb:
    quarry: tuple[Throw, ...]
    seed: int
    seconds: float


@dataclass(frozen=True, slots=True)
class Hunt:
    quarry: tuple[Throw, ...]
    others: tuple[Throw, ...]


@dataclass(frozen=True, slots=True)
class Tell:
    finding: Finding


@dataclass(frozen=True, slots=True)
class Deduce:
    claims: tuple[Claim, ...]
    proved: tuple[Throw, ...] = ()


@dataclass(frozen=True, slots=True)
class RuleOut:
    """Show that buzzes and races cannot happen."""

    seconds: float


@dataclass(frozen=True, slots=True)
class Select:
    """Choose the claims whose goals are small enough for the engines."""

    claims: tuple[Claim, ...]


LintTask = Explore | Comb | Hunt | Tell | Deduce | RuleOut | Select


@dataclass(frozen=True, slots=True)
class LintReply:
    covered: RunCoverage = field(default_factory=RunCoverage)
    refuted: Mapping[Claim, Refutation] | None = None
    selected: Mapping[Claim, tuple[str, ...]] = field(default_factory=dict)
    """With their neighbours."""
    suspects: Mapping[str, frozenset[str]] = field(default_factory=dict)
    told: Finding | None = None
    is_approximate: bool = False
    """The suspects were sought on a model that has only bounds for some relays."""


class LintWorker:
    """The engine is imported only here, in a worker, so that the command starts quickly."""

    def __init__(self, job: LintJob) -> None:
        self._job = job

    @cached_property
    def _explorer(self) -> "RandomRuns":
        from rpbcheck.analysis.lint.claim_model import ClaimModel
        from rpbcheck.analysis.lint.exploring import RandomRuns

        claims = self._job.claims
        with_contacts = any(isinstance(claim, Duty) for claim in claims)
        return RandomRuns(ClaimModel(self._job.circuit, with_contacts=with_contacts), claims)

    def close(self) -> None:
        self.__dict__.pop("_explorer", None)

    def work(self, task: LintTask) -> LintReply:
        from rpbcheck.analysis.lint.buzzing import told_buzz
        from rpbcheck.analysis.lint.deduction import deduce
        from rpbcheck.analysis.lint.hunting import comb, hunt
        from rpbcheck.analysis.lint.races import told_race
        from rpbcheck.analysis.lint.steadiness import suspects

        claim_model = self._explorer.claim_model
        if isinstance(task, Explore):
            return LintReply(self._explorer.attempt(task.attempt, task.seconds))
        if isinstance(task, Hunt):
            return LintReply(hunt(claim_model, task.quarry, task.others))
        if isinstance(task, Comb):
            return LintReply(comb(claim_model, task.quarry, task.seed, task.seconds))
        if isinstance(task, Tell):
            tell = told_buzz if task.finding.rule == rules.BUZZ else told_race
            return LintReply(told=tell(claim_model.circuit, task.finding))
        if isinstance(task, Deduce):
            return LintReply(refuted=deduce(claim_model, task.claims, task.proved))
        if isinstance(task, RuleOut):
            return LintReply(
                suspects=suspects(claim_model, task.seconds),
                is_approximate=not claim_model.model.is_exact,
            )
        duties = [it for it in task.claims if isinstance(it, Duty) and claim_model.can_refute(it)]
        throws = [it for it in task.claims if isinstance(it, Throw)]
        selected: list[Claim] = [*claim_model.affordable(duties, _MOST_ASKED_GATES), *throws]
        return LintReply(selected={claim: claim_model.neighbours(claim) for claim in selected})

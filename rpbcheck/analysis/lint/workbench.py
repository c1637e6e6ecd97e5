"""The workers' side of lint. Each task is short, or can be abandoned with its process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.claims import Claim, Duty, Refutation, Throw
from rpbcheck.analysis.lint.harvest import Harvest
from rpbcheck.analysis.lint.outcome import Finding
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.whole import Circuit

if TYPE_CHECKING:
    from rpbcheck.analysis.lint.exploring import Explorer


@dataclass(frozen=True, slots=True)
class Brief:
    circuit: Circuit
    claims: tuple[Claim, ...]

    def workbench(self, seed: int) -> "Workbench":
        return Workbench(self)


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
class Phrase:
    """Put claims as conditions that `verify` can take."""

    claims: tuple[Claim, ...]


Task = Explore | Comb | Hunt | Tell | Deduce | RuleOut | Phrase


@dataclass(frozen=True, slots=True)
class Reply:
    harvest: Harvest = field(default_factory=Harvest)
    refuted: Mapping[Claim, Refutation] | None = None
    conditions: Mapping[Claim, Condition] = field(default_factory=dict)
    defines: Mapping[str, Condition] = field(default_factory=dict)
    neighbours: Mapping[Claim, tuple[str, ...]] = field(default_factory=dict)
    suspects: Mapping[str, frozenset[str]] = field(default_factory=dict)
    told: Finding | None = None
    refusal: str = ""
    """Why the circuit has no model."""


class Workbench:
    """The engine is imported only here, in a worker, so that the command starts quickly."""

    def __init__(self, brief: Brief) -> None:
        self._brief = brief

    @cached_property
    def _explorer(self) -> "Explorer":
        from rpbcheck.analysis.lint.exploring import Explorer
        from rpbcheck.analysis.lint.study import Study

        claims = self._brief.claims
        with_contacts = any(isinstance(claim, Duty) for claim in claims)
        return Explorer(Study(self._brief.circuit, with_contacts=with_contacts), claims)

    def close(self) -> None:
        self.__dict__.pop("_explorer", None)

    def work(self, task: Task) -> Reply:
        from rpbcheck.analysis.lint.buzzing import told_buzz
        from rpbcheck.analysis.lint.deduction import deduce
        from rpbcheck.analysis.lint.hunting import comb, hunt
        from rpbcheck.analysis.lint.races import told_race
        from rpbcheck.analysis.lint.steadiness import suspects
        from rpbcheck.electric import TooComplex

        try:
            study = self._explorer.study
        except TooComplex as error:
            return Reply(refusal=str(error))
        if isinstance(task, Explore):
            return Reply(self._explorer.attempt(task.attempt, task.seconds))
        if isinstance(task, Hunt):
            return Reply(hunt(study, task.quarry, task.others))
        if isinstance(task, Comb):
            return Reply(comb(study, task.quarry, task.seed, task.seconds))
        if isinstance(task, Tell):
            tell = told_buzz if task.finding.rule == rules.BUZZ else told_race
            return Reply(told=tell(study.circuit, task.finding))
        if isinstance(task, Deduce):
            return Reply(refuted=deduce(study, task.claims, task.proved))
        if isinstance(task, RuleOut):
            return Reply(suspects=suspects(study, task.seconds))
        conditions, defines = study.conditions(list(filter(study.covers, task.claims)))
        neighbours = {claim: study.neighbours(claim) for claim in conditions}
        return Reply(conditions=conditions, defines=defines, neighbours=neighbours)

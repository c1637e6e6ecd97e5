"""The order of lint's work: cheap ways of settling a claim first, each for a share of the time."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain, takewhile
from pathlib import Path
from time import monotonic

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.claims import (
    Claim,
    Duty,
    Refutation,
    Shorting,
    Throw,
    duties_of,
    throws_of,
)
from rpbcheck.analysis.lint.declarations import (
    conflicting_terminals,
    crowded_relays,
    lacking_groups,
    reused_groups,
)
from rpbcheck.analysis.lint.deduplication import unsteady_parts
from rpbcheck.analysis.lint.folding import dead_parts
from rpbcheck.analysis.lint.outcome import Finding, LintResult
from rpbcheck.analysis.lint.shorts import short_finding
from rpbcheck.analysis.lint.tally import FEWEST_ATTEMPTS, Tally
from rpbcheck.analysis.lint.worker import (
    Comb,
    Deduce,
    Explore,
    Hunt,
    LintJob,
    LintReply,
    LintTask,
    RuleOut,
    Select,
    Tell,
)
from rpbcheck.circuit.conditions import Not
from rpbcheck.circuit.parts import Assumption
from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import tr
from rpbcheck.verification import Listener, Options, Question, decide, verify
from rpbcheck.workers.executor import Executor

DEFAULT_SECONDS = 60.0

_THROW_RULES = (rules.NEVER_PICKS, rules.NEVER_DROPS)
_SHARE_OF_CONTACTS = 1 / 8
_MOST_ASKED = 250
"""Of one kind of claim. With more of them open, the prover would only skim each."""
_MOST_SHORTS = 5
"""One slip can close a great many loops."""
_COMBINGS = 2
_QUARRY_OF_A_COMB = 120
_QUARRY_OF_A_HUNT = 4
_HUNTS = 4


def lint(
    circuit: Circuit,
    selected: Collection[str] = rules.RULES,
    *,
    timeout: float | None = None,
    jobs: int | None = None,
    seed: int = 0,
    proofs: Path | None = None,
    listener: Listener | None = None,
) -> LintResult:
    """`jobs`, `seed` and `proofs` are as for `verify`. The listener hears only of activity."""
    began, seconds = monotonic(), DEFAULT_SECONDS if timeout is None else timeout
    tally = Tally(circuit, _claims_for(circuit, selected))
    findings = [*crowded_relays(circuit), *lacking_groups(circuit), *reused_groups(circuit)]
    findings += conflicting_terminals(circuit)
    search = Options(jobs=jobs, vacuity=False, stories=False, seed=seed, proofs=proofs)
    with closing(
        Executor(LintJob(_with_repairs(circuit), tally.claims), jobs, began + seconds)
    ) as executor:
        linter = _Linter(tally, executor, search, listener or Listener())
        findings += linter.findings(selected, seconds * _SHARE_OF_CONTACTS)
    order = {path: index for index, path in enumerate(circuit.sources)}
    kept = sorted(
        _only(findings, selected),
        key=lambda it: (
            rules.RULES.index(it.rule),
            order.get(it.location.path, 0),
            it.location.line,
        ),
    )
    coverage = tuple(tally.coverage(rule) for rule in rules.RULES if rule in selected)
    return LintResult(circuit, tuple(kept), coverage, monotonic() - began)


def _with_repairs(circuit: Circuit) -> Circuit:
    """A relay that stays down after a permanent fault is no slip, so such faults may clear.

    That only adds runs, and what is proved of all of them holds for the circuit as written.
    """
    faults = {name: replace(fault, permanent=False) for name, fault in circuit.faults.items()}
    return replace(circuit, faults=faults)


def _claims_for(circuit: Circuit, selected: Collection[str]) -> tuple[Claim, ...]:
    claims: list[Claim] = []
    if rules.IDLE_CONTACT in selected or rules.REDUNDANT_CONTACT in selected:
        claims += duties_of(circuit, closed=True)
    if rules.REDUNDANT_CONTACT in selected:
        claims += duties_of(circuit, closed=False)
    if claims or any(rule in selected for rule in _THROW_RULES):
        claims += throws_of(circuit)
    return (*claims, Shorting()) if rules.SHORT_CIRCUIT in selected else tuple(claims)


def _only(findings: Iterable[Finding], selected: Collection[str]) -> Iterator[Finding]:
    """What follows from a finding that is not wanted is listed by itself."""
    for finding in findings:
        consequences = tuple(_only(finding.consequences, selected))
        if finding.rule in selected:
            yield replace(finding, consequences=consequences)
        else:
            yield from consequences


class _Linter:
    def __init__(
        self,
        tally: Tally,
        executor: Executor[LintTask, LintReply],
        search: Options,
        listener: Listener,
    ) -> None:
        self._tally, self._circuit = tally, tally.circuit
        self._executor = executor
        self._search = search
        self._listener = listener

    def findings(self, selected: Collection[str], contact_seconds: float) -> list[Finding]:
        unsteady = [rule for rule in (rules.BUZZ, rules.RACE) if rule in selected]
        self._explore(unsteady)
        findings = [*chain.from_iterable(map(self._unsteady, unsteady)), *self._short_circuits()]
        self._hunt()
        self._prove_throws()
        for closed, share in ((True, 0.65), (False, 0.35)):
            duties = [duty for duty in self._tally.open(Duty) if duty.closed == closed]
            if len(duties) <= _MOST_ASKED:
                self._listener.working(tr("contacts to decide: {count}", count=len(duties)))
                self._ask(duties, min(contact_seconds * share, self._executor.left(0.9)))
        return [*findings, *dead_parts(self._circuit, self._tally.refuted)]

    def _work(self, tasks: Iterable[LintTask], share: float = 1) -> Iterator[LintReply]:
        """The replies, each entered in the tally already."""
        tally = self._tally
        for _, reply in self._executor.work(tasks, share):
            tally.covered.add(reply.covered)
            tally.refuted.update(reply.refuted or {})
            tally.suspects.update(reply.suspects)
            tally.deduced |= reply.refuted is not None
            tally.is_approximate |= reply.is_approximate
            yield reply

    def _explore(self, unsteady: Sequence[str]) -> None:
        tally = self._tally
        proofs: list[LintTask] = [Deduce(tally.claims)] if tally.claims else []
        proofs += [RuleOut(self._executor.left(0.05))] if unsteady else []
        attempts = takewhile(
            lambda _: not all(map(tally.is_ruled_out, unsteady)) or tally.open(Duty),
            self._attempts(),
        )
        self._listener.working(tr("solving the wiring"))
        for _ in self._work(chain(proofs, attempts), 0.7):
            self._listener.working(
                tr(
                    "random runs: {attempts}/{planned} rounds",
                    attempts=tally.covered.attempts,
                    planned=tally.planned,
                )
            )

    def _attempts(self) -> Iterator[LintTask]:
        """Those without which nothing could be said, and more for a third of the time."""
        seconds, reserve = self._executor.left(0.05), self._executor.left(2 / 3)
        for number in range(self._tally.planned):
            if number < FEWEST_ATTEMPTS or self._executor.left() > reserve:
                yield Explore(number, seconds)

    def _unsteady(self, rule: str) -> list[Finding]:
        found = [each for key, each in self._tally.covered.found.items() if key[0] == rule]
        found.sort(key=lambda each: (each[0][0], len(each[1].relays), each[0], each[1].relays))
        roots = unsteady_parts(self._circuit, [finding for _, finding in found])
        self._listener.working(tr("explaining the runs"))
        told = {it.told.relays: it.told for it in self._work(map(Tell, roots), 0.3) if it.told}
        return [told.get(each.relays, each) for each in roots]

    def _short_circuits(self) -> list[Finding]:
        """After each one, the search is kept to runs in which its loop stays open."""
        tally, reserve = self._tally, self._executor.left(0.5)
        if not tally.open(Shorting):
            return []
        circuit, findings = replace(self._circuit, properties={}), list[Finding]()
        while self._executor.left() > reserve:
            self._listener.working(tr("looking for short circuits"))
            options = replace(self._search, timeout=self._executor.left() - reserve, stories=True)
            (result,) = verify(circuit, options).properties
            if result.proof:
                tally.refuted[Shorting()] = Refutation(None)
            if not (result.run and result.story) or len(findings) == _MOST_SHORTS:
                break
            finding, closed = short_finding(self._circuit, result.run, result.story)
            findings.append(finding)
            tally.covered.borne_out.add(Shorting())
            name = f"#{len(findings)}"
            kept_open = {name: Assumption(name=name, condition=Not(closed))}
            circuit = replace(circuit, assumptions={**circuit.assumptions, **kept_open})
        return findings

    def _hunt(self) -> None:
        for _ in self._work(self._hunts(), 0.75):
            self._listener.working(
                tr("relay moves to find: {count}", count=len(self._tally.open(Throw)))
            )

    def _hunts(self) -> Iterator[LintTask]:
        for seed, quarry in enumerate(self._quarries(_COMBINGS, _QUARRY_OF_A_COMB)):
            yield Comb(quarry, seed, self._executor.left(0.1))
        # A steered search watches for a move being possible, which an assumption may yet forbid.
        if not self._circuit.assumptions:
            for quarry in self._quarries(_HUNTS, _QUARRY_OF_A_HUNT):
                yield Hunt(quarry, tuple(self._tally.open(Throw)))

    def _quarries(self, passes: int, size: int) -> Iterator[tuple[Throw, ...]]:
        """Relays that are written together mostly work together, so they are sought together."""
        for _ in range(passes):
            pending = self._tally.next_throws()
            while pending:
                yield tuple(pending[:size])
                unmet = set(self._tally.open(Throw))
                pending = [throw for throw in pending[size:] if throw in unmet]

    def _prove_throws(self) -> None:
        tally = self._tally
        throws = tally.open(Throw)
        if len(throws) > _MOST_ASKED:
            throws = tally.next_throws()[:_MOST_ASKED]
        self._listener.working(tr("relay moves to decide: {count}", count=len(throws)))
        proved = self._ask(throws, self._executor.left(0.75))
        if given := tuple(throw for throw in throws if throw in proved and throw.is_first):
            # What they leave stuck explains other claims, some of those just proved among them.
            list(self._work([Deduce((*proved, *tally.open(Throw), *tally.open(Duty)), given)]))

    def _ask(self, claims: Sequence[Claim], seconds: float) -> list[Claim]:
        """Puts the claims to the engines. Returns those that they refuted."""
        replies = list(self._work([Select(tuple(claims))] if claims else []))
        if not replies or not (selected := replies[0].selected):
            return []
        questions = [Question(repr(claim), claim.goal, expects_run=True) for claim in selected]
        options = replace(self._search, timeout=min(seconds, self._executor.left()))
        answers = decide(_with_repairs(self._circuit), questions, options).answers
        for (claim, neighbours), answer in zip(selected.items(), answers, strict=True):
            if answer.run:
                self._tally.covered.borne_out.add(claim)
            elif answer.proof:
                self._tally.refuted[claim] = Refutation(None, answer.proof.assumptions, neighbours)
        return [claim for claim, answer in zip(selected, answers, strict=True) if answer.proof]

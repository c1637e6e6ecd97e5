"""Runs lint's stages in turn: the cheapest first, each for a share of the time that is left."""

import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain

from rpbcheck import tuning
from rpbcheck.analysis.lint import rules, tasks
from rpbcheck.analysis.lint.dead_parts import dead_part_findings
from rpbcheck.analysis.lint.declarations import (
    contact_group_findings,
    list_findings,
    terminal_findings,
)
from rpbcheck.analysis.lint.grouping import best_first, group_related
from rpbcheck.analysis.lint.oscillations import oscillation_finding
from rpbcheck.analysis.lint.outcome import Finding, LintResult
from rpbcheck.analysis.lint.progress import Progress
from rpbcheck.analysis.lint.races import race_finding
from rpbcheck.analysis.lint.shorts import short_finding
from rpbcheck.analysis.lint.tasks import LintReply, LintTask
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Not
from rpbcheck.circuit.parts import Assumption
from rpbcheck.language import tr
from rpbcheck.verification import Listener, Options, decide, verify
from rpbcheck.verification.reachability.targets import (
    ContactMatters,
    RelayMove,
    ShortCircuit,
    Target,
    Unreachable,
    contact_targets,
    relay_moves,
)
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.executor import Executor
from rpbcheck.workers.pool import Worker

_log = logging.getLogger(__name__)

_MAX_SHORTS_LISTED = 5
"""One mistake can close a great many loops."""


def lint(
    circuit: Circuit,
    selected: Collection[str] = rules.RULES,
    options: Options | None = None,
    listener: Listener | None = None,
) -> LintResult:
    """Checks the selected rules. Of the listener's methods, only `working` is called."""
    options = replace(options or Options(), vacuity=False, stories=False)
    seconds = tuning.LINT_DEFAULT_SECONDS if options.timeout is None else options.timeout
    budget = TimeBudget(seconds)
    progress = Progress(circuit, _targets_for(circuit, selected))
    findings = [
        *contact_group_findings(circuit),
        *terminal_findings(circuit),
        *list_findings(circuit),
    ]
    job = _LintJob(_with_repairs(circuit), progress.targets)
    with closing(Executor(job, options.jobs, budget)) as executor:
        findings += _Linter(progress, executor, options, listener or Listener()).run(selected)
    file_order = {path: index for index, path in enumerate(circuit.sources)}

    def order(finding: Finding) -> tuple[int, int, int]:
        place = finding.location
        return rules.RULES.index(finding.rule), file_order.get(place.path, 0), place.line

    listed = sorted(_only_selected(findings, selected), key=order)
    applied = [rule for rule in rules.RULES if circuit.rack or rule not in rules.LIST_RULES]
    statuses = tuple(progress.status(rule) for rule in applied if rule in selected)
    return LintResult(circuit, tuple(listed), statuses, budget.elapsed)


@dataclass(frozen=True, slots=True)
class _LintJob:
    circuit: Circuit
    targets: tuple[Target, ...]

    def worker(self, seed: int) -> Worker[LintTask, LintReply]:
        # This loads Z3, which would delay the start of the main process of every command that
        # imports this package.
        from rpbcheck.analysis.lint.worker import LintWorker

        return LintWorker(self.circuit, self.targets)


def _with_repairs(circuit: Circuit) -> Circuit:
    """Lets permanent faults clear, as it is no mistake that a relay stays down after one.

    That only adds runs, so a proof for the result holds for the circuit as it is written.
    """
    faults = {name: replace(fault, permanent=False) for name, fault in circuit.faults.items()}
    return replace(circuit, faults=faults)


def _targets_for(circuit: Circuit, selected: Collection[str]) -> tuple[Target, ...]:
    """The rules about contacts also need the relay moves, to name a dead relay as the cause."""
    targets: list[Target] = []
    if rules.IDLE_CONTACT in selected or rules.REDUNDANT_CONTACT in selected:
        targets += contact_targets(circuit, closed=True)
    if rules.REDUNDANT_CONTACT in selected:
        targets += contact_targets(circuit, closed=False)
    if targets or rules.NEVER_PICKS in selected or rules.NEVER_DROPS in selected:
        targets += relay_moves(circuit)
    if rules.SHORT_CIRCUIT in selected:
        targets.append(ShortCircuit())
    return tuple(targets)


def _only_selected(findings: Iterable[Finding], selected: Collection[str]) -> Iterator[Finding]:
    """If a finding's rule is not selected, its consequences take its place."""
    for finding in findings:
        consequences = tuple(_only_selected(finding.consequences, selected))
        if finding.rule in selected:
            yield replace(finding, consequences=consequences)
        else:
            yield from consequences


class _Linter:
    def __init__(
        self,
        progress: Progress,
        executor: Executor[LintTask, LintReply],
        options: Options,
        listener: Listener,
    ) -> None:
        self._progress, self._circuit = progress, progress.circuit
        self._executor, self._budget = executor, executor.budget
        self._options = options
        self._listener = listener

    def run(self, selected: Collection[str]) -> list[Finding]:
        circuit, observed = self._circuit, self._progress.observed
        idle = self._budget.part(tuning.LINT_IDLE_CONTACT_SHARE).left
        redundant = self._budget.part(tuning.LINT_REDUNDANT_CONTACT_SHARE).left
        findings = []
        self._explore([rule for rule in (rules.BUZZ, rules.RACE) if rule in selected])
        if rules.BUZZ in selected:
            cycles = best_first(observed.cycles.values())
            findings += self._explained([oscillation_finding(circuit, each) for each in cycles])
        if rules.RACE in selected:
            races = best_first(observed.races.values())
            findings += self._explained([race_finding(circuit, each) for each in races])
        findings += self._find_short_circuits()
        self._search_for_moves()
        self._decide_moves()
        self._decide_contacts(idle, closed=True)
        self._decide_contacts(redundant, closed=False)
        return [*findings, *dead_part_findings(circuit, self._progress.unreachable)]

    def _work(self, batch: Iterable[LintTask], share: float = 1) -> Iterator[LintReply]:
        """Runs the tasks, and records each reply before it yields it."""
        for _, reply in self._executor.work(batch, share):
            self._progress.record(reply)
            yield reply

    def _explore(self, searched_rules: Sequence[str]) -> None:
        """Runs the induction, the exhaustive search and the random runs."""
        progress = self._progress
        first: list[LintTask] = []
        if progress.targets:
            first.append(tasks.ProveByInduction(progress.targets))
        if searched_rules:
            first.append(tasks.SearchExhaustively(self._budget.part(tuning.LINT_TASK_SHARE).left))
        self._listener.working(tr("solving the wiring"))
        attempts = self._attempts(searched_rules)
        for _ in self._work(chain(first, attempts), tuning.LINT_EXPLORATION_SHARE):
            self._listener.working(
                tr(
                    "random runs: {attempts}/{planned} rounds",
                    attempts=progress.observed.attempts,
                    planned=progress.planned_attempts,
                )
            )

    def _attempts(self, searched_rules: Sequence[str]) -> Iterator[LintTask]:
        """Yields attempts while there is an oscillation, a race or a contact to look for."""
        progress, seconds = self._progress, self._budget.part(tuning.LINT_TASK_SHARE).left
        extra_time = self._budget.part(tuning.LINT_EXTRA_ATTEMPTS_SHARE)
        for number in range(progress.planned_attempts):
            if number >= tuning.LINT_MIN_ATTEMPTS and extra_time.is_spent:
                return
            if all(map(progress.is_ruled_out, searched_rules)) and not progress.open(
                ContactMatters
            ):
                return
            yield tasks.Explore(number, seconds)

    def _explained(self, findings: Sequence[Finding]) -> list[Finding]:
        """Groups oscillations or races, and adds stories to as many groups as time allows."""
        roots = group_related(self._circuit, findings)
        self._listener.working(tr("explaining the runs"))
        for index, reply in self._executor.work(
            [tasks.Explain(root) for root in roots], tuning.LINT_STORY_SHARE
        ):
            roots[index] = reply.explained or roots[index]
        return roots

    def _find_short_circuits(self) -> list[Finding]:
        """After each short circuit, an assumption keeps its loop open, to find the next one."""
        progress, budget = self._progress, self._budget.part(tuning.LINT_SHORT_CIRCUIT_SHARE)
        if not progress.open(ShortCircuit):
            return []
        circuit, findings = replace(self._circuit, properties={}), list[Finding]()
        while not budget.is_spent:
            self._listener.working(tr("looking for short circuits"))
            options = replace(self._options, timeout=budget.timeout, stories=True)
            (result,) = verify(circuit, options).properties
            if result.proof:
                progress.unreachable[ShortCircuit()] = Unreachable(None)
            if not (result.run and result.story) or len(findings) == _MAX_SHORTS_LISTED:
                break
            finding, loop_is_closed = short_finding(self._circuit, result.run, result.story)
            findings.append(finding)
            progress.observed.reached.add(ShortCircuit())
            name = f"#{len(findings)}"
            kept_open = {name: Assumption(name=name, condition=Not(loop_is_closed))}
            circuit = replace(circuit, assumptions={**circuit.assumptions, **kept_open})
        return findings

    def _search_for_moves(self) -> None:
        for _ in self._work(self._move_searches(), tuning.LINT_MOVE_SEARCH_SHARE):
            count = len(self._progress.open(RelayMove))
            self._listener.working(tr("relay moves to find: {count}", count=count))

    def _move_searches(self) -> Iterator[LintTask]:
        if tuning.LINT_BATCH_SEARCH:
            batches = self._open_moves(tuning.LINT_BATCH_PASSES, tuning.LINT_BATCH_MOVES)
            for seed, wanted in enumerate(batches):
                yield tasks.SearchMoves(
                    wanted, seed, self._budget.part(tuning.LINT_BATCH_SHARE).left
                )
        # The steered search stops when a move is enabled, but an assumption may still forbid it.
        if tuning.LINT_STEERED_SEARCH and not self._circuit.assumptions:
            for wanted in self._open_moves(tuning.LINT_STEERED_PASSES, tuning.LINT_STEERED_MOVES):
                yield tasks.SteerToMoves(wanted, tuple(self._progress.open(RelayMove)))

    def _open_moves(self, passes: int, size: int) -> Iterator[tuple[RelayMove, ...]]:
        """Yields the open moves in slices, because relays declared together often work together."""
        for _ in range(passes):
            pending = self._progress.next_moves()
            while pending:
                yield tuple(pending[:size])
                still_open = set(self._progress.open(RelayMove))
                pending = [move for move in pending[size:] if move in still_open]

    def _decide_moves(self) -> None:
        progress = self._progress
        moves = progress.open(RelayMove)
        if len(moves) > tuning.LINT_MAX_ASKED:
            moves = progress.next_moves()[: tuning.LINT_MAX_ASKED]
        self._listener.working(tr("relay moves to decide: {count}", count=len(moves)))
        self._decide(moves, self._budget.part(tuning.LINT_MOVE_PROOF_SHARE).left)
        proved = tuple(move for move in moves if move in progress.unreachable)
        if tuning.LINT_SECOND_INDUCTION and any(move.leaves_start for move in proved):
            # A relay that never moves may be the cause of other targets being unreachable. That
            # includes some that were just proved, which then get this more useful reason.
            targets: list[Target] = [*proved, *progress.open(RelayMove)]
            targets += progress.open(ContactMatters)
            list(self._work([tasks.ProveByInduction(tuple(targets), proved)]))

    def _decide_contacts(self, seconds: float, *, closed: bool) -> None:
        contacts = [each for each in self._progress.open(ContactMatters) if each.closed == closed]
        if len(contacts) <= tuning.LINT_MAX_ASKED:
            self._listener.working(tr("contacts to decide: {count}", count=len(contacts)))
            budget = self._budget.part(tuning.LINT_CONTACT_MAX_SHARE, at_most=seconds)
            self._decide(contacts, budget.left)

    def _decide(self, targets: Sequence[Target], seconds: float) -> None:
        """Asks the engines about the targets, and records their checked answers."""
        if not targets:
            return
        _log.debug("the engines get %.1f s for %d targets", seconds, len(targets))
        replies = list(self._work([tasks.PrepareQuestions(tuple(targets))]))
        if not replies or not replies[0].questions:
            return
        progress, questions, neighbours = (
            self._progress,
            replies[0].questions,
            replies[0].neighbours,
        )
        options = replace(self._options, timeout=self._budget.part(at_most=seconds).timeout)
        answers = decide(_with_repairs(self._circuit), list(questions.values()), options).answers
        for target, answer in zip(questions, answers, strict=True):
            if answer.run:
                progress.observed.reached.add(target)
            elif answer.proof:
                assumptions = answer.proof.assumptions
                progress.unreachable[target] = Unreachable(None, assumptions, neighbours[target])
            elif answer.is_spurious:
                progress.obstacles[target] = answer.reason

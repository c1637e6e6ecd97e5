"""Searches for amendments with one best-first queue.

The queue holds two kinds of entry. A trial tests one edit in a worker process. A proof verifies a
set of edits with all the workers; if defects are left, it may begin a new round of trials on top of
those edits. The entry with the lowest cost goes next. A trial starts at the cost that the ranking
gives its edit. An entry that ends undecided goes back with a larger allowance of work and a higher
cost, so that one hard proof cannot hold up the rest.

Work is counted in the engines' nominal seconds, so with one job a seed repeats a run. The clock can
only end the search.
"""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from heapq import heapify, heappop, heappush
from itertools import count
from math import log2
from tempfile import TemporaryDirectory

from rpbcheck import tuning
from rpbcheck.analysis.repair.draft import Draft, Edit, intrusiveness
from rpbcheck.analysis.repair.outcome import (
    Outcome,
    Proposal,
    Repair,
    Settings,
    defects_in,
    is_sound,
    is_violated,
    names_with,
)
from rpbcheck.analysis.repair.ranking import Candidate, Ranking, cost_of_missed_defects
from rpbcheck.analysis.repair.review import Review
from rpbcheck.analysis.repair.rounds import Fix, Round
from rpbcheck.analysis.repair.trials import (
    Trial,
    TrialJob,
    TrialResult,
    amended_circuit,
    counterexamples_in,
)
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.compare.comparison import Observer
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult
from rpbcheck.verification import Options, Verification
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import open_pool

_log = logging.getLogger(__name__)


def repair(draft: Draft, circuit: Circuit, settings: Settings, observer: Observer) -> Repair:
    with ExitStack() as stack:
        # All versions of the circuit share most of their proofs, through one folder.
        folder = settings.options.proofs or stack.enter_context(TemporaryDirectory())
        settings = replace(settings, options=replace(settings.options, proofs=folder))
        return _Search(draft, circuit, settings, observer).run()


@dataclass(frozen=True, slots=True)
class _TrialEntry:
    cost: float
    round: Round
    candidate: Candidate
    targets: frozenset[str]
    """The candidate might still fix these defects."""
    retries: int = 0
    may_lose_witnesses: bool = False


@dataclass(frozen=True, slots=True)
class _ProofEntry:
    cost: float
    round: Round
    fixes: Sequence[Fix]
    may_begin_round: bool
    retries: int = 0


_Entry = _TrialEntry | _ProofEntry


class _Search:
    def __init__(
        self, draft: Draft, circuit: Circuit, settings: Settings, observer: Observer
    ) -> None:
        self._draft, self._circuit = draft, circuit
        self._settings, self._observer = settings, observer
        self._budget = TimeBudget(settings.options.timeout)
        self._review = Review(circuit, settings, self._budget, observer)
        self._queue: list[tuple[bool, float, int, _Entry]] = []
        self._serial = count()
        self._cost = 0.0
        """This is the cost of the entry that was taken last."""
        self._work = 0.0
        self._rounds: list[Round] = []
        self._proved_drafts: set[frozenset[Edit]] = set()
        self._proposals: list[tuple[_ProofEntry, Proposal]] = []
        self._outcomes = Counter[str]()
        self._candidates = self._engine_trials = self._first_steps = 0
        self._has_given_up = False
        self._stated, work = self._first_verification()
        self._trial_work = max(tuning.REPAIR_MIN_TRIAL_WORK, work * tuning.REPAIR_TRIAL_SHARE)

    def run(self) -> Repair:
        outcome: Outcome = "sound" if is_sound(self._stated) else "undecided"
        if defects_in(self._stated):
            self._begin_round(self._draft, self._stated)
            self._work_until(lambda: bool(self._proposals), self._budget)
            if self._proposals:
                outcome = "mended"
                self._find_alternatives(self._proposals[0][0].round)
            elif not (self._has_given_up or self._budget.is_spent):
                outcome = "none"
        self._proposals.sort(key=lambda pair: sum(fix.candidate.cost for fix in pair[0].fixes))
        return Repair(
            stated=self._stated,
            outcome=outcome,
            proposals=self._review.ranked([proposal for _, proposal in self._proposals]),
            size=self._settings.size,
            candidates=self._candidates,
            replayed=self._outcomes.total(),
            proved=self._engine_trials,
            seconds=self._budget.elapsed,
        )

    def _options(self) -> Options:
        return replace(self._settings.options, timeout=self._budget.timeout)

    def _charge(self, engine_work: float) -> None:
        """Counts one verification. The engines do not count translating and checking."""
        self._work += engine_work + tuning.REPAIR_WORK_PER_TRANSLATION * len(self._circuit.wiring)

    def _first_verification(self) -> tuple[FileResult, float]:
        """Stops soon after it finds a violation: a hard proof can wait for the amended circuit."""
        self._observer.stage_begun(tr("the circuit as it stands"))
        limit = tuning.REPAIR_FIRST_VERIFICATION_WORK
        verification = Verification(self._circuit, self._options())
        result, _ = verification.run(self._observer, max_work=limit)
        if verification.work >= limit and not names_with(result, "violated"):
            verification = Verification(self._circuit, self._options())
            result, _ = verification.run(self._observer, until=is_violated)
            if names_with(result, "violated") and not self._budget.is_spent:
                verification = Verification(self._circuit, self._options(), earlier=result)
                result, _ = verification.run(self._observer, max_work=limit)
        self._charge(verification.work)
        return result, verification.work

    def _begin_round(self, draft: Draft, result: FileResult) -> None:
        """Queues every edit of the draft that might fix a defect, the best at the current cost."""
        self._observer.stage_begun(tr("finding edits"))
        round = Round(len(self._rounds), draft, result)
        self._rounds.append(round)
        candidates = Ranking(result, round.defects, self._settings).candidates(draft, self._budget)
        _log.debug("Round %d has %d candidates.", round.number, len(candidates))
        self._candidates += len(candidates)
        for candidate in candidates:
            cost = self._cost + candidate.cost - candidates[0].cost
            self._push(_TrialEntry(cost, round, candidate, candidate.targets))
        self._observer.stage_begun(tr("trying edits"))

    def _push(self, entry: _Entry) -> None:
        heappush(self._queue, (self._is_redundant(entry), entry.cost, next(self._serial), entry))

    def _is_redundant(self, entry: _Entry) -> bool:
        """Tells whether an entry can only give what its round already has. These go last."""
        round = entry.round
        if not round.fixes:
            return False
        if isinstance(entry, _ProofEntry):
            return round.names.difference(*(fix.fixed for fix in entry.fixes)) > round.unfixed
        if unfixed := round.unfixed:
            return unfixed.isdisjoint(entry.targets)
        if wanted := round.without_safe_fix:
            return wanted.isdisjoint(entry.targets) or entry.candidate.features.lifts_check
        return False

    def _work_until(self, is_done: Callable[[], bool], budget: TimeBudget) -> None:
        """Takes entries from the queue. A proof runs here, while the workers finish trials."""
        running: dict[int, tuple[_TrialEntry, Trial]] = {}
        has_baseline: set[tuple[int, int]] = set()

        def next_trial(worker: int) -> Trial | None:
            while self._queue and not is_done() and not budget.is_spent:
                _, self._cost, _, entry = heappop(self._queue)
                if isinstance(entry, _ProofEntry):
                    self._prove(entry)
                elif trial := self._trial_for(entry):
                    running[worker] = entry, trial
                    if (worker, trial.round) in has_baseline:
                        return trial
                    has_baseline.add((worker, trial.round))
                    return replace(trial, baseline=entry.round.baseline)
            return None

        pool, workers = open_pool(TrialJob(), self._settings.options.jobs)
        with closing(pool):
            for worker, result in dispatch(pool, lambda: workers, next_trial, budget):
                self._record(*running.pop(worker), result)
                if is_done():
                    break
        for entry, _ in running.values():
            self._push(entry)

    def _trial_for(self, entry: _TrialEntry) -> Trial | None:
        """Returns None if known counterexamples drop the entry, or move it down the queue."""
        round, candidate = entry.round, entry.candidate
        targets = round.unrefuted(candidate, entry.targets)
        if targets != entry.targets:
            self._requeue_for(entry, targets)
            return None
        edits = round.edits([candidate])
        if not edits:
            return None
        wanted = targets & (round.unfixed or round.without_safe_fix) or targets
        site = candidate.site
        return Trial(
            round=round.number,
            edit=edits[0],
            wiring=site.wiring(round.circuit.wiring, candidate.spelling) if site else None,
            targets=targets,
            focus=next(
                each.property.name for each in round.defects if each.property.name in wanted
            ),
            counterexamples=round.counterexamples,
            needs_all_targets=targets == candidate.targets,
            may_lose_witnesses=entry.may_lose_witnesses,
            max_work=self._trial_work * tuning.REPAIR_WORK_GROWTH**entry.retries,
            options=Options(
                timeout=self._budget.timeout,
                jobs=0,
                stories=False,
                seed=self._settings.options.seed,
            ),
        )

    def _requeue_for(self, entry: _TrialEntry, targets: frozenset[str], penalty: float = 0) -> None:
        """Puts the entry back at the cost of an edit that can fix only these defects, if any."""
        if targets:
            defects = len(entry.round.names)
            penalty += cost_of_missed_defects(1 - len(targets) / defects)
            penalty -= cost_of_missed_defects(1 - len(entry.targets) / defects)
            self._push(replace(entry, cost=entry.cost + penalty, targets=targets))

    def _retry(self, entry: _Entry) -> None:
        """Puts an undecided entry back with a larger allowance of work."""
        if isinstance(entry, _TrialEntry) and entry.retries >= tuning.REPAIR_MAX_RETRIES:
            self._has_given_up = True
        else:
            cost = entry.cost + tuning.REPAIR_RETRY_COST
            self._push(replace(entry, cost=cost, retries=entry.retries + 1))

    def _record(self, entry: _TrialEntry, trial: Trial, result: TrialResult) -> None:
        round, outcome = entry.round, result.outcome
        _log.debug("Trial of %s %s: %s.", trial.edit.kind, trial.edit.splices, outcome)
        self._outcomes[outcome] += 1
        self._work += tuning.REPAIR_WORK_PER_REPLAY * len(self._circuit.wiring)
        round.add_refutations(entry.candidate, result.counterexamples)
        if result.hints is not None:
            self._engine_trials += 1
            self._charge(result.work)
            round.add_counterexamples(result.counterexamples)
        fix = Fix(entry.candidate, trial.edit, result.fixed, result.hints or {})
        if outcome == "fixes":
            self._add_fix(round, fix)
        elif outcome == "undecided":
            self._retry(replace(entry, may_lose_witnesses=True))
            if result.is_promising and result.fixed == round.names:
                self._queue_proof(round, [fix], may_begin_round=False)
        elif outcome == "partial":
            self._requeue_for(entry, result.fixed)
        elif outcome in ("loses a witness", "loses witnesses"):
            # Another run may serve as the witness. While few edits lose one, it is cheap to look.
            limit = tuning.REPAIR_LOST_WITNESS_COST * (1 if outcome == "loses a witness" else 2)
            cost = entry.cost + min(limit, log2(1 + self._outcomes[outcome]) / 2)
            self._push(replace(entry, cost=cost, may_lose_witnesses=True))
        elif outcome in ("replayed", "refuted"):
            if all(run.name in round.names for run in result.counterexamples):
                self._requeue_for(entry, entry.targets - {trial.focus}, tuning.REPAIR_MISS_COST)
            if outcome == "refuted" and result.counterexamples:
                self._queue_first_step(round, fix)
        self._observer.working(
            tr(
                "edits tried: {replayed}; properties fixed: {fixed} of {defects}",
                replayed=self._outcomes.total(),
                fixed=len(round.names - round.unfixed),
                defects=len(round.names),
            )
        )

    def _add_fix(self, round: Round, fix: Fix) -> None:
        is_progress = not round.unfixed.isdisjoint(fix.fixed)
        round.fixes.append(fix)
        self._queue = [(self._is_redundant(item[-1]), *item[1:]) for item in self._queue]
        heapify(self._queue)
        if not round.unfixed:
            self._queue_best_combination(round)
        elif is_progress:
            # The other defects are probably independent, and this round may soon fix them too.
            self._queue_best_combination(round, tuning.REPAIR_PARTIAL_FIX_COST)

    def _untried_combinations(self, round: Round) -> list[list[Fix]]:
        return [
            fixes
            for fixes in round.combinations(self._settings.size)
            if frozenset(round.draft_with(fixes).edits) not in self._proved_drafts
        ]

    def _queue_best_combination(self, round: Round, penalty: float = 0) -> None:
        for fixes in self._untried_combinations(round)[:1]:
            self._queue_proof(round, fixes, penalty)

    def _queue_first_step(self, round: Round, step: Fix) -> None:
        """An edit that only removes the known counterexamples may be half of a fix."""
        has_room = len(round.draft.edits) + 2 <= self._settings.size
        if has_room and not round.fixes and self._first_steps < tuning.REPAIR_MAX_FIRST_STEPS:
            self._first_steps += 1
            self._queue_proof(round, [step], tuning.REPAIR_FIRST_STEP_COST)

    def _queue_proof(
        self, round: Round, fixes: Sequence[Fix], penalty: float = 0, may_begin_round: bool = True
    ) -> None:
        # After the first proposal, `_find_alternatives` chooses what to prove.
        if not self._proposals:
            self._push(_ProofEntry(self._cost + penalty, round, fixes, may_begin_round))

    def _prove(self, entry: _ProofEntry) -> None:
        round, draft = entry.round, entry.round.draft_with(entry.fixes)
        if frozenset(draft.edits) in self._proved_drafts and not entry.retries:
            return
        self._proved_drafts.add(frozenset(draft.edits))
        circuit = amended_circuit(self._circuit, draft)
        if circuit:
            self._verify(entry, draft, circuit)
        if not round.unfixed and not self._proposals:
            self._queue_best_combination(round, tuning.REPAIR_MISS_COST)

    def _verify(self, entry: _ProofEntry, draft: Draft, circuit: Circuit) -> None:
        round = entry.round
        expected = round.names.difference(*(fix.fixed for fix in entry.fixes))
        hints: dict[str, list[Hint]] = {}
        for fix in entry.fixes:
            for name, evidence in fix.hints.items():
                hints.setdefault(name, []).extend(evidence)

        def is_unexpected_violation(result: PropertyResult) -> bool:
            return is_violated(result) and result.property.name not in expected

        self._observer.stage_begun(tr("proving the edits together"))
        limit = (
            tuning.REPAIR_PROOF_WORK * self._trial_work * tuning.REPAIR_WORK_GROWTH**entry.retries
        )
        verification = Verification(circuit, self._options(), hints=hints)
        result, _ = verification.run(self._observer, until=is_unexpected_violation, max_work=limit)
        self._charge(verification.work)
        round.add_counterexamples(counterexamples_in(result))
        violated, has_room = names_with(result, "violated"), len(draft.edits) < self._settings.size
        _log.debug("Proof of %d edits: violated %s.", len(draft.edits), sorted(violated))
        if is_sound(result):
            self._propose(entry, draft, result)
        elif verification.work >= limit and not violated:
            self._retry(entry)
        elif not defects_in(result):
            self._has_given_up = True
        elif entry.may_begin_round and has_room and violated <= round.names:
            self._begin_round(draft, result)

    def _propose(self, entry: _ProofEntry, draft: Draft, result: FileResult) -> None:
        proposal = self._review.proposal(draft, self._stated, result)
        if proposal is None:
            self._has_given_up = True
            return
        known = [other.comparison.wiring.amendments for _, other in self._proposals]
        if proposal.comparison.wiring.amendments not in known:
            self._proposals.append((entry, proposal))
            for fix in entry.fixes:
                if fix.fixed and fix not in entry.round.fixes:
                    self._add_fix(entry.round, fix)

    def _find_alternatives(self, round: Round) -> None:
        """Goes on with the trials of the successful round for a while, and proves the best sets."""
        self._observer.stage_begun(tr("trying edits"))
        self._queue = [
            item
            for item in self._queue
            if isinstance(item[-1], _TrialEntry) and item[-1].round is round
        ]
        heapify(self._queue)
        wanted, start = self._settings.proposals, self._work
        extra = max(start * tuning.REPAIR_ALTERNATIVES_SHARE, tuning.REPAIR_MIN_ALTERNATIVES_WORK)
        enough_fixes = len(round.fixes) + 2 * (wanted - 1)

        def is_done() -> bool:
            spent = self._work - start
            if round.without_safe_fix:
                return spent > extra * tuning.REPAIR_SAFE_FIX_FACTOR
            return spent > extra or len(round.fixes) >= enough_fixes

        self._work_until(is_done, self._budget.part(tuning.REPAIR_ALTERNATIVES_TIME_SHARE))
        for fixes in self._untried_combinations(round)[: 2 * wanted]:
            best = min(intrusiveness(proposal.draft.edits) for _, proposal in self._proposals)
            is_better = intrusiveness(round.draft_with(fixes).edits) < best
            if (is_better or len(self._proposals) < wanted) and not self._budget.is_spent:
                self._prove(_ProofEntry(self._cost, round, fixes, may_begin_round=False))

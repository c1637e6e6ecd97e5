"""Chooses the next trial for one property: first no fault, then single faults, then pairs.

This is adaptive group testing. A trial takes a group of undecided faults, and one proof clears them
all. Groups grow while they are proved quickly. They shrink when a group runs out of time, or breaks
the property only with more faults than the sets in question have. A single set that runs out of
time is retried later with more.

If even the proof without faults runs out of time, short trials search for counterexamples between
its attempts, so that a campaign on a hard property still reports something.
"""

from collections.abc import Iterator
from itertools import islice

from rpbcheck import tuning
from rpbcheck.analysis.faults.cut_sets import CutSetTable
from rpbcheck.analysis.faults.trials import NO_FAULT, FaultSet, Trial, TrialResult
from rpbcheck.analysis.faults.worker import CampaignJob
from rpbcheck.results.verdicts import Hint
from rpbcheck.workers.retries import RetryQueue


class TrialPlanner:
    def __init__(self, job: CampaignJob, subject: str, table: CutSetTable, order: int) -> None:
        self.table = table
        self.failures: dict[FaultSet, str] = {}
        """The sets that more time would not decide, each with the reason."""
        self.spent_seconds = 0.0
        self.running: list[Trial] = []
        self.hints: tuple[Hint, ...] = ()
        self._job = job
        self._subject = subject
        self._order = order
        self._retries = RetryQueue[FaultSet]()
        self._group_size = 1
        self._max_group_size = tuning.FAULTS_MAX_GROUP_SIZE if tuning.FAULTS_GROUPING else 1
        self._early_searches_left = 0
        self._proof_seconds = tuning.FAULTS_MIN_PROOF_SECONDS
        """How long the proof without faults took."""
        self._screened_sizes: set[int] = set()
        """The sizes of sets on which the proof without faults has been tried."""

    def next_trial(self) -> Trial | None:
        """Returns None if everything is decided, or the running trials must finish first."""
        for size in range(self._order + 1):
            if next(self._open_sets(size), None) is not None:
                trial = self._trial_for(max(size, 1))
                if trial:
                    self.running.append(trial)
                return trial
        return None

    def companion_of(self, other: Trial) -> Trial | None:
        """Returns a trial of the one set that another property is about to try, if it is open."""
        faults, size = other.group, other.at_once
        if (
            len(faults) != size
            or size not in self._screened_sizes
            or not self.table.is_open(faults)
        ):
            return None
        is_taken = any(faults <= each.group for each in self.running)
        if is_taken or self._retries.is_retry(faults) or any(it <= faults for it in self.failures):
            return None
        self.running.append(self._trial(faults, size, self._seconds_for(faults, size)))
        return self.running[-1]

    def _trial_for(self, size: int) -> Trial | None:
        if size in self._screened_sizes:
            group = self._group(size, self._group_size)
            return self._trial(group, size, self._seconds_for(group, size)) if group else None
        if self.running:
            return None
        if self._early_searches_left:
            group = self._group(size, tuning.FAULTS_EARLY_SEARCH_GROUP_SIZE)
            if group:
                return self._trial(group, size, tuning.FAULTS_EARLY_SEARCH_SECONDS)
        return self._trial(NO_FAULT, size, self._seconds_for(NO_FAULT, size))

    def _trial(self, group: FaultSet, size: int, seconds: float) -> Trial:
        count = tuning.FAULTS_MAX_SETS_PER_TRIAL if group else 0
        open_sets = tuple(islice(self._open_sets(size), count))
        return Trial(self._subject, group, size, seconds, open_sets, self.hints)

    def _seconds_for(self, group: FaultSet, size: int) -> float:
        if len(group) > size:
            return self._seconds_one_by_one(group)
        first = tuning.FAULTS_FIRST_TIME_FACTOR * self._proof_seconds
        return self._retries.seconds_for(group, max(first, tuning.FAULTS_FIRST_SECONDS))

    def _seconds_one_by_one(self, group: FaultSet) -> float:
        """Estimates the time for a trial of each fault. A group that takes longer is no gain."""
        return (len(group) + 1) * self._proof_seconds

    def record(self, result: TrialResult) -> None:
        trial = result.trial
        self.running = [each for each in self.running if each.group != trial.group]
        self.spent_seconds += result.seconds
        for group in result.harmless:
            self.table.add_group(group, trial.at_once)
        for run in result.runs:
            self.table.add_run(self._job.faults_in(run), run)
        if not trial.group:
            self._record_without_faults(result)
        elif any(len(self._job.faults_in(run)) <= trial.at_once for run in result.runs):
            # Where one fault does harm, so may its neighbours, and a large group then only costs.
            self._group_size = max(self._group_size // tuning.FAULTS_GROUP_GROWTH, 1)
        elif trial.at_once not in self._screened_sizes:
            self._early_searches_left -= 1
            for fault in trial.group:
                self._retries.postpone(frozenset([fault]), trial.seconds)
        elif result.proof:
            fast_seconds = tuning.FAULTS_FAST_PROOF_SHARE * self._seconds_one_by_one(trial.group)
            if result.seconds < fast_seconds:
                larger = tuning.FAULTS_GROUP_GROWTH * len(trial.group)
                self._group_size = min(larger, self._max_group_size)
        elif len(trial.group) > trial.at_once:
            self._group_size = min(self._group_size, len(trial.group) // tuning.FAULTS_GROUP_GROWTH)
            if not result.runs:
                self._max_group_size = self._group_size
        else:
            self._record_undecided(result)

    def _record_without_faults(self, result: TrialResult) -> None:
        if result.proof:
            if tuning.FAULTS_PROOF_AS_HINT:
                self.hints = (result.proof,)
            self._early_searches_left = 0
            self._screened_sizes.add(result.trial.at_once)
            self._proof_seconds = max(self._proof_seconds, result.seconds)
        elif not result.runs:
            if tuning.FAULTS_EARLY_SEARCH:
                self._early_searches_left = tuning.FAULTS_EARLY_SEARCH_MAX_FAILURES
            self._record_undecided(result)

    def _record_undecided(self, result: TrialResult) -> None:
        if result.failure:
            self.failures[result.trial.group] = result.failure
        else:
            self._retries.postpone(result.trial.group, result.trial.seconds)

    def _open_sets(self, size: int) -> Iterator[FaultSet]:
        """Yields the undecided sets, except those that contain a set that cannot be decided."""
        for faults in self.table.open_sets(size):
            if not any(failed <= faults for failed in self.failures):
                yield faults

    def _group(self, size: int, max_faults: int) -> FaultSet | None:
        """Returns a union of open sets that no running trial covers. A retry goes alone."""
        idle = (s for s in self._open_sets(size) if not any(s <= t.group for t in self.running))
        candidates = list(islice(idle, tuning.FAULTS_MAX_SETS_PER_TRIAL + len(self._retries)))
        group = self._retries.next_of(candidates)
        if group is None:
            return None
        for faults in candidates:
            larger = group | faults
            fits = len(group) < len(larger) <= max_faults
            if fits and not self._retries.is_retry(faults) and not self.table.breaks(larger):
                group = larger
        return group

"""Chooses the next trial for a property: no fault first, then single faults, then pairs.

A trial takes a group of open faults. Groups grow while they are proved harmless quickly, and shrink
when one is slower than its faults would be singly, or breaks the property only with too many.
If even the proof without faults is slow, its attempts take turns with hunts for runs.
"""

from collections.abc import Iterator
from itertools import islice

from rpbcheck.analysis.faults.cut_sets import NO_FAULT, CutSetTable
from rpbcheck.analysis.faults.trials import CampaignJob, FaultSet, Trial, TrialResult
from rpbcheck.results.verdicts import Hint

_FIRST_SECONDS = 20.0
_MORE_PATIENCE = 4
_LEAST_USUAL_SECONDS = 0.5
_HUNT_SECONDS = 5.0
_HUNT_WIDTH = 4
_BARREN_HUNTS = 3
_FIRST_WIDTH = 1
_WIDEST = 512
_MOST_OTHERS = 1500


class TrialPlanner:
    def __init__(self, job: CampaignJob, subject: str, table: CutSetTable, order: int) -> None:
        self.table = table
        self.refusals: dict[FaultSet, str] = {}
        self.spent = 0.0
        self.under_way: list[Trial] = []
        self._job = job
        self._subject = subject
        self._order = order
        self._width = _FIRST_WIDTH
        self._widest = _WIDEST
        self._hunts_left = 0
        self._usual_seconds = _LEAST_USUAL_SECONDS
        """What the proof without faults took."""
        self._late: dict[FaultSet, float] = {}
        """Sets that ran out of time by themselves, and how long they were given."""
        self.hints: tuple[Hint, ...] = ()
        self._begun: set[int] = set()
        """The sizes for which the proof without faults has been tried on the others."""

    def next_trial(self) -> Trial | None:
        """None if all is done, or must wait for the trials under way."""
        size = next((n for n in range(self._order + 1) if any(True for _ in self._open(n))), None)
        if size is None:
            return None
        most, trial = max(size, 1), None
        if most in self._begun:
            group = self._group(most, self._width)
            trial = self._trial(group, most, self._seconds_for(group, most)) if group else None
        elif self.under_way:
            return None
        elif self._hunts_left and (group := self._group(most, _HUNT_WIDTH)):
            trial = self._trial(group, most, _HUNT_SECONDS)
        else:
            trial = self._trial(NO_FAULT, most, self._seconds_for(NO_FAULT, most))
        self.under_way += [trial] if trial else []
        return trial

    def _trial(self, group: FaultSet, most: int, seconds: float) -> Trial:
        others = tuple(islice(self._open(most), _MOST_OTHERS)) if group else ()
        return Trial(self._subject, group, most, seconds, others, self.hints)

    def _seconds_for(self, group: FaultSet, most: int) -> float:
        if len(group) > most:
            return (len(group) + 1) * self._usual_seconds
        return max(_FIRST_SECONDS, _MORE_PATIENCE * self._late.get(group, self._usual_seconds))

    def record(self, result: TrialResult) -> None:
        trial = result.trial
        self.under_way = [each for each in self.under_way if each.group != trial.group]
        self.spent += result.seconds
        for group in result.harmless:
            self.table.add_group(group, trial.most)
        for run in result.runs:
            self.table.add_run(self._job.faults_in(run), run)
        is_fruitful = any(len(self._job.faults_in(run)) <= trial.most for run in result.runs)
        if not trial.group:
            self._record_without_faults(result)
        elif trial.most not in self._begun:
            self._hunts_left -= not is_fruitful
            for fault in () if is_fruitful else trial.group:
                self._late.setdefault(frozenset([fault]), trial.seconds)
        elif result.proof:
            if result.seconds < self._usual_seconds * (len(trial.group) + 1) / 2:
                self._width = min(2 * len(trial.group), self._widest)
        elif not is_fruitful and len(trial.group) > trial.most:
            self._width = min(self._width, len(trial.group) // 2)
            if not result.runs:
                self._widest = self._width
        elif not is_fruitful:
            self._set_aside(result)

    def _record_without_faults(self, result: TrialResult) -> None:
        if result.proof:
            self.hints, self._hunts_left = (result.proof,), 0
            self._begun.add(result.trial.most)
            self._usual_seconds = max(self._usual_seconds, result.seconds)
        elif not result.runs:
            self._hunts_left = _BARREN_HUNTS
            self._set_aside(result)

    def _set_aside(self, result: TrialResult) -> None:
        if result.refusal:
            self.refusals[result.trial.group] = result.refusal
        else:
            self._late[result.trial.group] = result.trial.seconds

    def _open(self, size: int) -> Iterator[FaultSet]:
        refused = self.refusals
        return (s for s in self.table.open_sets(size) if not any(r <= s for r in refused))

    def _group(self, size: int, width: int) -> FaultSet | None:
        free = (s for s in self._open(size) if not any(s <= t.group for t in self.under_way))
        sets = list(islice(free, _MOST_OTHERS + len(self._late)))
        fresh = [each for each in sets if each not in self._late]
        if not fresh:
            return min(sets, key=self._late.__getitem__, default=None)
        group = fresh[0]
        for faults in fresh:
            wider = group | faults
            if len(group) < len(wider) <= width and not self.table.breaks(wider):
                group = wider
        return group

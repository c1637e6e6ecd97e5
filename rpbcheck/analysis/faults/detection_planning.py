"""Chooses the next task of `--detection`: the normal use, then each fault, then the tests."""

from collections import defaultdict
from math import inf

from rpbcheck import tuning
from rpbcheck.analysis.faults.detection import Detection, NormalUse
from rpbcheck.analysis.faults.periodic_tests import PeriodicTest
from rpbcheck.analysis.faults.trials import DetectionResult, DetectionTask, FaultSet
from rpbcheck.analysis.faults.worker import CampaignJob
from rpbcheck.circuit.runs import Run
from rpbcheck.language import tr
from rpbcheck.workers.retries import RetryQueue

_NORMAL_USE = -1


class DetectionPlanner:
    def __init__(self, job: CampaignJob) -> None:
        self.normal: NormalUse | None = None
        self.found: dict[int, Detection] = {}
        """A fault that is undecided only for lack of time is not here."""
        self.tests: dict[int, PeriodicTest | None] = {}
        self.spent_seconds = 0.0
        self._job = job
        self._running: set[int] = set()
        self._retries = RetryQueue[int]()
        self._dangers: defaultdict[int, list[Run]] = defaultdict(list)
        # The faults that have no effect all give the circuit the same runs, so one stands for all.
        self._asked = sorted(set(range(len(job.faults))).difference(sorted(job.idle)[1:]))

    def note_danger(self, faults: FaultSet, run: Run) -> None:
        """Records that these faults break a safety property, so that each needs a test."""
        for fault in faults:
            self._dangers[fault].append(run)

    def next_task(self) -> DetectionTask | None:
        if self.normal is None:
            task = None if self._running else self._task_for(_NORMAL_USE)
        else:
            waiting = (n for n in self._asked if n not in self.found and n not in self._running)
            fault = self._retries.next_of(waiting)
            # A fault that is slow to decide must not keep the others from getting their tests.
            task = self._next_test() if fault is None or self._retries.is_retry(fault) else None
            if task is None and fault is not None:
                task = self._task_for(fault)
        if task:
            self._running.add(task.fault)
        return task

    def _task_for(self, fault: int) -> DetectionTask:
        if fault == _NORMAL_USE:
            seconds = self._retries.seconds_for(fault, tuning.FAULTS_FIRST_SECONDS)
            return DetectionTask("normal use", seconds, fault)
        seconds = self._retries.seconds_for(fault, tuning.DETECTION_FIRST_SECONDS)
        return DetectionTask("detection", seconds, fault, self.normal)

    def _next_test(self) -> DetectionTask | None:
        for fault, runs in self._dangers.items():
            is_dormant = self.found.get(fault) == Detection("dormant")
            if is_dormant and fault not in self.tests and fault not in self._running:
                if fault in self._job.idle:
                    self.tests[fault] = None
                    continue
                first_runs = tuple(runs[: tuning.PERIODIC_TEST_RUNS])
                return DetectionTask("test", inf, fault, self.normal, first_runs)
        return None

    def record(self, result: DetectionResult) -> None:
        task, answer = result.task, result.answer
        self._running.discard(task.fault)
        self.spent_seconds += result.seconds
        if isinstance(answer, NormalUse):
            self.normal = answer
        elif task.question == "test":
            self.tests[task.fault] = answer if isinstance(answer, PeriodicTest) else None
        elif isinstance(answer, Detection) and answer != Detection("undecided"):
            alike = self._job.idle if task.fault in self._job.idle else [task.fault]
            self.found |= dict.fromkeys(alike, answer)
        else:
            self._retries.postpone(task.fault, task.seconds)

    def by_name(self) -> dict[str, Detection]:
        late = Detection("undecided", reason=tr("the time limit ran out"))
        return {fault.name: self.found.get(n, late) for n, fault in enumerate(self._job.faults)}

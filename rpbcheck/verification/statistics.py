"""Adds up what each engine did."""

from collections import Counter, defaultdict

from rpbcheck.engine.tuning import ENGINES
from rpbcheck.results.verdicts import EngineStatistics
from rpbcheck.verification.questions import HINT, Reply

_CHECKING = "checking"


class Statistics:
    def __init__(self) -> None:
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def record(self, progress: Reply, decided: int) -> None:
        method = progress.task.method
        told = sum(answer.seconds for answer in progress.answers)
        self._seconds[method] += progress.seconds + told - progress.checking_seconds
        self._seconds[_CHECKING] += progress.checking_seconds
        self._counts[method].update(progress.counts, decided=decided)

    def table(self) -> tuple[EngineStatistics, ...]:
        return tuple(
            EngineStatistics(engine=name, seconds=self._seconds[name], **self._counts[name])
            for name in (HINT, *ENGINES, _CHECKING)
            if name in self._seconds
        )

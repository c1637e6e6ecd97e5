"""Adds up the time and the counters of each engine, for `--stats`."""

from collections import Counter, defaultdict

from rpbcheck.engine.names import ENGINES
from rpbcheck.results.verdicts import EngineStatistics
from rpbcheck.verification.questions import HINT, Reply

_CHECKING = "checking"


class Statistics:
    def __init__(self) -> None:
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def record(self, reply: Reply, decided: int) -> None:
        method = reply.task.method
        total = reply.seconds + sum(answer.seconds for answer in reply.answers)
        self._seconds[method] += total - reply.checking_seconds
        self._seconds[_CHECKING] += reply.checking_seconds
        self._counts[method].update(reply.counts, decided=decided)

    def table(self) -> tuple[EngineStatistics, ...]:
        return tuple(
            EngineStatistics(engine=name, seconds=self._seconds[name], **self._counts[name])
            for name in (HINT, *ENGINES, _CHECKING)
            if name in self._seconds
        )

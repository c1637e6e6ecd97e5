"""The unit of a survey's work, for a worker process."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from rpbcheck.analysis.margin.outcome import End
from rpbcheck.analysis.margin.parameters import Parameter, moved_to, scale_of
from rpbcheck.analysis.margin.probing import Prober
from rpbcheck.analysis.margin.search import EndSearch
from rpbcheck.results.verdicts import FileResult

_SCANNED_RATIOS = (1.2, 1.5, 2, 3, 4, 6, 8, 12, 16, 32, 100, 1000)


@dataclass(frozen=True, slots=True)
class SearchTask:
    """Its `aim` is an end, or first some value at which all the properties hold."""

    aim: Literal["low", "high", "centre"]
    parameter: Parameter
    resolution: Fraction
    names: tuple[str, ...]
    seconds: float | None = None


@dataclass(frozen=True, slots=True)
class MarginJob:
    """It is its own worker, as the tasks share nothing else."""

    stated: FileResult
    seed: int

    def worker(self, seed: int) -> "MarginJob":
        return self

    def work(self, task: SearchTask) -> End | None:
        prober = Prober(self.stated, task.seconds, self.seed)
        if task.aim == "centre":
            return self._centre(prober, task)
        search = EndSearch(prober, task.parameter, task.resolution, task.names)
        return search.low_end() if task.aim == "low" else search.high_end()

    def close(self) -> None:
        pass

    def _centre(self, prober: Prober, task: SearchTask) -> End | None:
        violated = [r.property.name for r in self.stated.properties if r.verdict == "violated"]
        scale, step = scale_of(task.parameter), task.resolution
        ratios = [Fraction(str(ratio)) for ratio in _SCANNED_RATIOS]
        values = [each for ratio in ratios for each in (scale * ratio, scale / ratio)]
        for value in dict.fromkeys(round(each / step) * step for each in (*values, Fraction(0))):
            moved = moved_to(task.parameter, value)
            if all(prober.probe(moved, value, names).holds for names in (violated, task.names)):
                return End(value=value, stop="farthest")
        return None

"""The tasks of `margin`, and the worker that carries them out."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from rpbcheck import tuning
from rpbcheck.analysis.margin.outcome import End
from rpbcheck.analysis.margin.parameters import Parameter, moved_to, scale_of
from rpbcheck.analysis.margin.probing import Prober
from rpbcheck.analysis.margin.search import EndSearch
from rpbcheck.results.verdicts import FileResult
from rpbcheck.workers.budget import TimeBudget


@dataclass(frozen=True, slots=True)
class SearchTask:
    """Asks for one end of a margin, or for a starting value at which all the properties hold."""

    target: Literal["low", "high", "start"]
    parameter: Parameter
    resolution: Fraction
    names: tuple[str, ...]
    seconds: float | None = None


@dataclass(frozen=True, slots=True)
class MarginJob:
    """The job is its own worker, because nothing is kept from one task to the next."""

    stated: FileResult
    seed: int

    def worker(self, seed: int) -> "MarginJob":
        return self

    def work(self, task: SearchTask) -> End | None:
        prober = Prober(self.stated, TimeBudget(task.seconds), self.seed)
        if task.target == "start":
            return self._find_start(prober, task)
        search = EndSearch(prober, task.parameter, task.resolution, task.names)
        return search.low_end() if task.target == "low" else search.high_end()

    def close(self) -> None:
        pass

    def _find_start(self, prober: Prober, task: SearchTask) -> End | None:
        """Tries ever more distant values. Only the `value` of the result has a meaning."""
        violated = [r.property.name for r in self.stated.properties if r.verdict == "violated"]
        scale, step = scale_of(task.parameter), task.resolution
        ratios = [Fraction(str(ratio)) for ratio in tuning.MARGIN_START_FACTORS]
        values = [each for ratio in ratios for each in (scale * ratio, scale / ratio)]
        for value in dict.fromkeys(round(each / step) * step for each in (*values, Fraction(0))):
            moved = moved_to(task.parameter, value)
            if all(prober.probe(moved, value, names).holds for names in (violated, task.names)):
                return End(value=value, stop="farthest")
        return None

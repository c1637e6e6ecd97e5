"""What random runs have shown: the targets that they reached, and their oscillations and races."""

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from rpbcheck.check.cycles import Cycle
from rpbcheck.check.races import Race
from rpbcheck.verification.reachability.targets import Target

Evidence = TypeVar("Evidence", Cycle, Race)


class Rank(NamedTuple):
    """Orders the runs that show the same thing. The lowest is the best one to show to a user."""

    needs_lag: bool
    """A relay with no upper time lags far behind the others."""
    round: int
    attempt: int


@dataclass(frozen=True)
class Example(Generic[Evidence]):
    """An oscillation or a race that `check` has confirmed."""

    relays: tuple[str, ...]
    """The relays at its root. Any others that move in it only follow these."""
    rank: Rank
    evidence: Evidence


class BestExamples(dict[frozenset[str], Example[Evidence]]):
    """Keeps the example with the lowest rank for each set of relays."""

    def would_keep(self, relays: frozenset[str], rank: Rank) -> bool:
        return relays not in self or rank < self[relays].rank

    def offer(self, example: Example[Evidence]) -> None:
        if self.would_keep(frozenset(example.relays), example.rank):
            self[frozenset(example.relays)] = example


@dataclass(slots=True)
class Observations:
    reached: set[Target] = field(default_factory=set)
    cycles: BestExamples[Cycle] = field(default_factory=BestExamples)
    races: BestExamples[Race] = field(default_factory=BestExamples)
    attempts: int = 0
    outside_moves: int = 0
    """The number of outside moves after which a run was followed until it came to rest."""

    def add(self, other: "Observations") -> None:
        self.reached |= other.reached
        self.attempts += other.attempts
        self.outside_moves += other.outside_moves
        for cycle in other.cycles.values():
            self.cycles.offer(cycle)
        for race in other.races.values():
            self.races.offer(race)

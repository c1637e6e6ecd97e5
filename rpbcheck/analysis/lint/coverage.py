"""What random runs have shown."""

from dataclasses import dataclass, field

from rpbcheck.analysis.lint.claims import Claim
from rpbcheck.analysis.lint.outcome import Finding

Key = tuple[str, frozenset[str]]
"""A rule, and the relays at the root of a finding."""
Rank = tuple[bool, int, int]
"""Of two runs that show one thing, the better has no lagging relay, is shorter, or came first."""


@dataclass(slots=True)
class RunCoverage:
    borne_out: set[Claim] = field(default_factory=set)
    found: dict[Key, tuple[Rank, Finding]] = field(default_factory=dict)
    attempts: int = 0
    outside_moves: int = 0
    """How many were followed until the circuit was at rest."""

    def offer(self, key: Key, rank: Rank, finding: Finding) -> None:
        if self.wants(key, rank):
            self.found[key] = rank, finding

    def wants(self, key: Key, rank: Rank) -> bool:
        return key not in self.found or rank < self.found[key][0]

    def add(self, other: "RunCoverage") -> None:
        self.borne_out |= other.borne_out
        self.attempts += other.attempts
        self.outside_moves += other.outside_moves
        for key, (rank, finding) in other.found.items():
            self.offer(key, rank, finding)

"""The time that a command, or one stage of it, is allowed to take."""

from dataclasses import dataclass, field, replace
from math import inf
from time import monotonic


@dataclass(frozen=True, slots=True)
class TimeBudget:
    """A number of seconds on the wall clock, counted from the moment when the budget was made.

    The clock differs between machines, so a task for a worker carries seconds, not a budget.
    """

    seconds: float | None = None
    """None means that there is no limit."""
    began: float = field(default_factory=monotonic)

    @property
    def elapsed(self) -> float:
        return monotonic() - self.began

    @property
    def deadline(self) -> float:
        """The time on the monotonic clock at which the budget runs out. It may be infinite."""
        return inf if self.seconds is None else self.began + self.seconds

    @property
    def left(self) -> float:
        """The seconds that remain. They are never negative, and may be infinite."""
        return max(self.deadline - monotonic(), 0)

    @property
    def timeout(self) -> float | None:
        """The seconds that remain, or None if there is no limit, as `Options.timeout` wants."""
        return None if self.deadline == inf else self.left

    @property
    def is_spent(self) -> bool:
        return self.left == 0

    def part(self, share: float = 1, *, at_most: float = inf) -> "TimeBudget":
        """Returns a budget for one stage: a share of what remains, starting now."""
        seconds = min(self.left * share, at_most) if share else 0
        return TimeBudget(None if seconds == inf else seconds)

    def at_least(self, seconds: float) -> "TimeBudget":
        """Returns this budget, extended to the given length if it is shorter."""
        if self.seconds is None:
            return self
        return replace(self, seconds=max(self.seconds, seconds))

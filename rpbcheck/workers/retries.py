"""Tries every task briefly at first, and then gives the undecided ones longer.

Nobody can tell in advance which tasks are hard, and a hard one must not use up the time that many
easy ones need. So each attempt has a time limit, and a task that reaches it waits behind all the
tasks that have had less. The limit grows by a constant factor, which keeps the time lost in failed
attempts proportional to that of the last one.
"""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

from rpbcheck import tuning

Task = TypeVar("Task", bound=Hashable)


class RetryQueue(Generic[Task]):
    """Chooses the next task and its time limit.

    The caller keeps the list of open tasks, because one result often settles many of them.
    """

    def __init__(self) -> None:
        self._failed_seconds: dict[Task, float] = {}

    def __len__(self) -> int:
        """Returns the number of tasks that have ever been postponed."""
        return len(self._failed_seconds)

    def postpone(self, task: Task, seconds: float) -> None:
        """Records that this much time was not enough for the task."""
        self._failed_seconds[task] = max(seconds, self._failed_seconds.get(task, 0))

    def is_retry(self, task: Task) -> bool:
        return task in self._failed_seconds

    def next_of(self, open_tasks: Iterable[Task]) -> Task | None:
        """Returns the first task that has not been tried, or else the one that had least time."""
        retries = []
        for task in open_tasks:
            if not self.is_retry(task):
                return task
            retries.append(task)
        return min(retries, key=self._failed_seconds.__getitem__, default=None)

    def seconds_for(self, task: Task, first_seconds: float) -> float:
        """Returns the time limit of the task's next attempt, given that of a first attempt."""
        return max(first_seconds, tuning.RETRY_TIME_FACTOR * self._failed_seconds.get(task, 0))

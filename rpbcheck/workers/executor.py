"""Workers for tasks that do not depend on each other, and the time that they have."""

from collections.abc import Iterable, Iterator
from time import monotonic
from typing import Generic, TypeVar

from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Job, open_pool

Task = TypeVar("Task")
Reply = TypeVar("Reply")


class Executor(Generic[Task, Reply]):
    def __init__(self, job: Job[Task, Reply], jobs: int | None, deadline: float) -> None:
        self._pool, self._size = open_pool(job, jobs)
        self._deadline = deadline

    def close(self) -> None:
        self._pool.close()

    def left(self, share: float = 1) -> float:
        """So much of the seconds that are left."""
        return max(self._deadline - monotonic(), 0) * share

    def work(self, tasks: Iterable[Task], share: float = 1) -> Iterator[tuple[int, Reply]]:
        """Starts tasks for a share of the time left, and waits for them while any is left.

        A task is drawn only when a worker is free for it. Each reply comes with its task's index.
        """
        until, waiting = monotonic() + self.left(share), enumerate(tasks)
        indices: dict[int, int] = {}

        def task_for(worker: int) -> Task | None:
            if monotonic() >= until or (drawn := next(waiting, None)) is None:
                return None
            indices[worker], task = drawn
            return task

        replies = dispatch(
            self._pool, lambda: self._size, task_for, TimeBudget(self._deadline, began=0)
        )
        yield from ((indices[worker], reply) for worker, reply in replies)

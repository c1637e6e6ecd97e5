"""Runs tasks that do not depend on each other in a pool of workers, within one time budget."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Job, open_pool

Task = TypeVar("Task")
Reply = TypeVar("Reply")


class Executor(Generic[Task, Reply]):
    """A pool of local workers that serves several batches of tasks, until it is closed."""

    def __init__(self, job: Job[Task, Reply], jobs: int | None, budget: TimeBudget) -> None:
        self._pool, self._size = open_pool(job, jobs)
        self.budget = budget

    def close(self) -> None:
        self._pool.close()

    def work(self, tasks: Iterable[Task], share: float = 1) -> Iterator[tuple[int, Reply]]:
        """Yields the index of each task with its reply, in the order in which they finish.

        New tasks are started only during `share` of the time that is left. A task that has been
        started is waited for until the whole budget is spent. The next task is taken from `tasks`
        only when a worker is free for it.
        """
        starting, waiting = self.budget.part(share), enumerate(tasks)
        indices: dict[int, int] = {}

        def task_for(worker: int) -> Task | None:
            numbered = None if starting.is_spent else next(waiting, None)
            if numbered is None:
                return None
            indices[worker], task = numbered
            return task

        for worker, reply in dispatch(self._pool, lambda: self._size, task_for, self.budget):
            yield indices[worker], reply

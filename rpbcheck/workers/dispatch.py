"""The loop that keeps a pool busy, on this machine or on a cluster."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import Pool

Task = TypeVar("Task")
Reply = TypeVar("Reply")

_HEARTBEAT = 0.25
"""The longest wait for a worker, in seconds, before the clock is looked at again."""


def dispatch(
    pool: Pool[Task, Reply],
    workers: Callable[[], int],
    task_for: Callable[[int], Task | None],
    budget: TimeBudget,
    on_beat: Callable[[], None] = lambda: None,
) -> Iterator[tuple[int, Reply]]:
    """Each reply with its worker, until no worker has a task or the monotonic clock runs out.

    `task_for` is asked only when a worker is free, and only after all earlier replies were taken.
    """
    busy: set[int] = set()
    while (left := budget.left) > 0:
        for worker in sorted(set(range(workers())) - busy):
            if (task := task_for(worker)) is not None:
                pool.submit(worker, task)
                busy.add(worker)
        if not busy:
            return
        on_beat()
        if reply := pool.receive(min(_HEARTBEAT, left)):
            busy.remove(reply[0])
            yield reply

"""The loop that gives tasks to a pool of workers, on this machine or on a cluster."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import Pool

Task = TypeVar("Task")
Reply = TypeVar("Reply")

_POLL_SECONDS = 0.25
"""The loop waits this long for a reply before it reports progress and looks for new workers."""


def dispatch(
    pool: Pool[Task, Reply],
    workers: Callable[[], int],
    task_for: Callable[[int], Task | None],
    budget: TimeBudget,
    on_wait: Callable[[], None] = lambda: None,
) -> Iterator[tuple[int, Reply]]:
    """Yields each reply with its worker's number, until all are idle or the budget is spent.

    `workers` returns how many may be used at present. `task_for` is called only for an idle worker,
    and only after the caller has processed all earlier replies. `on_wait` is called before each
    wait for a reply.
    """
    busy: set[int] = set()
    while (left := budget.left) > 0:
        for worker in sorted(set(range(workers())) - busy):
            if (task := task_for(worker)) is not None:
                pool.submit(worker, task)
                busy.add(worker)
        if not busy:
            return
        on_wait()
        if reply := pool.receive(min(_POLL_SECONDS, left)):
            busy.remove(reply[0])
            yield reply

"""Runs tasks on a Dask cluster, whose scheduler gives the tasks of a lost worker to the others.

Dask cannot interrupt a task that has begun. So each Dask thread passes its tasks on to a worker
process of its own, and kills that process when the task is cancelled. Dask cancels a task when its
client goes away, whether through a timeout, Ctrl-C or a crash.
"""

import gc
import logging
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar
from uuid import uuid4

from rpbcheck.circuit.source import InputError, Notice
from rpbcheck.language import catalogue, marked, speaking, tr
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import Job, ProcessPool

Task = TypeVar("Task")
Reply = TypeVar("Reply")
_RELEASE = version("rpbcheck")
_ADDRESS = re.compile(r"((tcp|tls)://)?[^\s/]+:[0-9]{1,5}")
_ADDRESS_HINT = marked("Give the address that `dask scheduler` prints, such as tcp://HOST:8786.")
_SECONDS_TO_CONNECT = 10.0
_SECONDS_BETWEEN_COUNTS = 2.0
_POLL_SECONDS = 0.25

_on_this_thread = threading.local()


def _run_on_worker(
    pool_id: str, release: str, language: str, job: Job[Task, Reply], slot: int, task: Task
) -> Reply | None:
    """Runs in a thread of a Dask worker. Returns None if the task was cancelled."""
    if release != _RELEASE:
        raise _error(
            tr(
                "A worker has rpbcheck {release}, and this is {other}.",
                release=_RELEASE,
                other=release,
            )
        )
    state = _on_this_thread
    if getattr(state, "pool_id", None) != pool_id:
        if hasattr(state, "pool"):
            state.pool.close()
        state.pool_id, state.pool, state.seed = pool_id, ProcessPool(job), slot
    pool: ProcessPool[Task, Reply] = state.pool
    with speaking(language):
        pool.submit(state.seed, task)
    answer = None
    try:
        while answer is None and not _is_cancelled():
            answer = pool.receive(_POLL_SECONDS)
    finally:
        if answer is None:
            pool.close()
            state.pool_id = None
    return None if answer is None else answer[1]


def _is_cancelled() -> bool:
    """Returns whether the Dask task that this thread is running is no longer wanted."""
    import distributed  # Dask is an optional dependency.

    worker = distributed.get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


def _connect(address: str, seconds: float) -> Any:
    if not _ADDRESS.fullmatch(address):
        raise _error(
            tr("'{address}' is not the address of a Dask scheduler.", address=address),
            tr(_ADDRESS_HINT),
        )
    try:
        import distributed  # Dask is an optional dependency.
    except ImportError:
        hint = tr('Install it with: pip install "rpbcheck[cluster]"')
        raise _error(tr("--scheduler needs Dask, which is not installed."), hint) from None
    # Dask logs tracebacks when a connection fails, and we report that in one sentence instead.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    connect: Callable[..., Any] = distributed.Client
    try:
        return connect(address, timeout=seconds, set_as_default=False)
    except OSError:
        message = tr("No Dask scheduler answers at {address}.", address=address)
    except (ValueError, TypeError, OverflowError, RuntimeError) as error:
        message = tr("Dask cannot connect to {address}: {error}", address=address, error=error)
    # A half-made client hangs if it is closed only when the program ends.
    gc.collect()
    raise _error(message, tr(_ADDRESS_HINT))


class ClusterPool(Generic[Task, Reply]):
    """A pool with one slot for each thread of the cluster. A slot runs one task at a time."""

    def __init__(self, address: str, job: Job[Task, Reply], timeout: float | None = None) -> None:
        self._client = _connect(address, min(timeout or _SECONDS_TO_CONNECT, _SECONDS_TO_CONNECT))
        self._address = address
        self._id = uuid4().hex
        # The job is submitted as a task, because scattered data would be lost with its worker.
        self._job = self._client.submit(lambda: job, key=f"job-{self._id}")
        self._futures: dict[int, Any] = {}
        self._finished: SimpleQueue[int] = SimpleQueue()
        self._hosts: list[str] = []
        """For each slot, this is the address of its Dask worker."""
        self._next_count = TimeBudget(0)

    def threads(self) -> int:
        """Returns how many tasks the cluster can run at once. Workers may join and leave."""
        if self._next_count.is_spent:
            if self._client.status != "running":
                raise self._lost()
            try:
                threads = self._client.nthreads()
                self._next_count = TimeBudget(_SECONDS_BETWEEN_COUNTS)
                self._hosts = [host for host in sorted(threads) for _ in range(threads[host])]
            except OSError as error:
                raise self._lost() from error
        return len(self._hosts)

    def submit(self, worker: int, task: Task) -> None:
        arguments = self._id, _RELEASE, catalogue().language, self._job, worker, task
        # The engines keep their state between tasks, so a slot stays on its host if it can.
        home = self._hosts[worker : worker + 1] or None
        self._futures[worker] = self._client.submit(
            _run_on_worker, *arguments, pure=False, workers=home, allow_other_workers=bool(home)
        )
        self._futures[worker].add_done_callback(lambda _: self._finished.put(worker))

    def receive(self, timeout: float) -> tuple[int, Reply] | None:
        try:
            worker = self._finished.get(timeout=max(timeout, 0))
        except Empty:
            return None
        future = self._futures.pop(worker)
        if future.cancelled():
            raise self._lost()
        try:
            return worker, future.result()
        except OSError as error:
            raise self._lost() from error

    def close(self) -> None:
        """Cancels all tasks, including those that are running."""
        with suppress(OSError):
            self._client.close()

    def _lost(self) -> InputError:
        hint = tr("With --resume, a campaign goes on from where it stopped.")
        return _error(
            tr("The Dask scheduler at {address} no longer answers.", address=self._address), hint
        )


def _error(message: str, hint: str = "") -> InputError:
    return InputError(Notice("cluster", message, hint=hint))

"""Runs tasks on a Dask cluster. Its scheduler gives a lost worker's tasks to the others."""

import gc
import logging
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, Generic, TypeVar
from uuid import uuid4

from rpbcheck.circuit.source import InputError, Notice
from rpbcheck.language import catalogue, marked, speaking, tr
from rpbcheck.workers.pool import Job

Task = TypeVar("Task")
Reply = TypeVar("Reply")
_RELEASE = version("rpbcheck")
_ADDRESS = re.compile(r"((tcp|tls)://)?[^\s/]+:[0-9]{1,5}")
_ADDRESS_HINT = marked("Give the address that `dask scheduler` prints, such as tcp://HOST:8786.")
_SECONDS_TO_CONNECT = 10.0
_SECONDS_BETWEEN_COUNTS = 2.0

_on_this_thread = threading.local()


def _carry_out(
    campaign: str, release: str, language: str, job: Job[Task, Reply], place: int, task: Task
) -> Reply:
    """On a worker. Each thread keeps its own models, as a solver must stay on one thread."""
    if release != _RELEASE:
        raise _refusal(
            tr(
                "A worker has rpbcheck {release}, and this is {other}.",
                release=_RELEASE,
                other=release,
            )
        )
    with speaking(language):
        if getattr(_on_this_thread, "campaign", None) != campaign:
            _on_this_thread.campaign, _on_this_thread.worker = campaign, job.worker(place)
        result: Reply = _on_this_thread.worker.work(task)
    return result


def _connect(address: str, seconds: float) -> Any:
    if not _ADDRESS.fullmatch(address):
        raise _refusal(
            tr("'{address}' is not the address of a Dask scheduler.", address=address),
            tr(_ADDRESS_HINT),
        )
    try:
        import distributed
    except ImportError:
        hint = tr('Install it with: pip install "rpbcheck[cluster]"')
        raise _refusal(tr("--scheduler needs Dask, which is not installed."), hint) from None
    # Dask logs tracebacks when a connection fails, which is told here in a sentence.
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
    raise _refusal(message, tr(_ADDRESS_HINT))


class ClusterPool(Generic[Task, Reply]):
    """A pool whose workers are places in the scheduler's queue, one for each of its threads."""

    def __init__(self, address: str, job: Job[Task, Reply], timeout: float | None = None) -> None:
        self._client = _connect(address, min(timeout or _SECONDS_TO_CONNECT, _SECONDS_TO_CONNECT))
        self._address = address
        self._campaign = uuid4().hex
        # As a task and not as scattered data, the job outlives any worker that holds it.
        self._job = self._client.submit(lambda: job, key=f"job-{self._campaign}")
        self._futures: dict[int, Any] = {}
        self._finished: SimpleQueue[int] = SimpleQueue()
        self._hosts: list[str] = []
        """For each place in the queue, the Dask worker whose thread it stands for."""
        self._counted = -_SECONDS_BETWEEN_COUNTS

    def threads(self) -> int:
        """How many tasks the cluster can take at once. Workers may come and go."""
        if monotonic() - self._counted >= _SECONDS_BETWEEN_COUNTS:
            if self._client.status != "running":
                raise self._lost()
            try:
                threads, self._counted = self._client.nthreads(), monotonic()
                self._hosts = [host for host in sorted(threads) for _ in range(threads[host])]
            except OSError as error:
                raise self._lost() from error
        return len(self._hosts)

    def submit(self, worker: int, task: Task) -> None:
        arguments = self._campaign, _RELEASE, catalogue().language, self._job, worker, task
        # An engine's state lives where it last worked, so a place keeps to its host if it can.
        home = self._hosts[worker : worker + 1] or None
        self._futures[worker] = self._client.submit(
            _carry_out, *arguments, pure=False, workers=home, allow_other_workers=bool(home)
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
        """A task that is under way runs out its own time; the others are withdrawn."""
        with suppress(OSError):
            self._client.close()

    def _lost(self) -> InputError:
        hint = tr("With --resume, a campaign goes on from where it stopped.")
        return _refusal(
            tr("The Dask scheduler at {address} no longer answers.", address=self._address), hint
        )


def _refusal(message: str, hint: str = "") -> InputError:
    return InputError(Notice("cluster", message, hint=hint))

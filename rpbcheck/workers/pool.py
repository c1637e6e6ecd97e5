"""Runs tasks in worker processes, or in this process.

A solver does not always keep to its time limit, but a process can be killed at any moment. Jobs,
tasks and replies are pickled, and sent through the worker's standard input and output.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Generic, Protocol, TypeVar

from rpbcheck.language import catalogue

Task = TypeVar("Task", contravariant=True)
Reply = TypeVar("Reply", covariant=True)

_LAUNCH = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from rpbcheck.workers.process import main; main(int(sys.argv[1]), sys.argv[2])"
)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker(Protocol[Task, Reply]):
    def work(self, task: Task) -> Reply: ...

    def close(self) -> None: ...


class Job(Protocol[Task, Reply]):
    """The data that all the tasks of a pool share. It is sent to each worker once."""

    def worker(self, seed: int) -> Worker[Task, Reply]: ...


class Pool(Protocol[Task, Reply]):
    def submit(self, worker: int, task: Task) -> None:
        """Gives a task to an idle worker. Workers are numbered from 0, and started on demand."""

    def receive(self, timeout: float) -> tuple[int, Reply] | None:
        """Returns a worker's number and its reply, or None if no task finishes in time."""

    def close(self) -> None: ...


def open_pool(job: Job[Task, Reply], jobs: int | None) -> tuple[Pool[Task, Reply], int]:
    """Returns a local pool for `Options.jobs`, and the number of workers that it may use."""
    if jobs == 0:
        return LocalPool(job), 1
    return ProcessPool(job), jobs or available_cores()


class LocalPool(Generic[Task, Reply]):
    """A pool with one worker in this process, which can be stopped only between tasks."""

    def __init__(self, job: Job[Task, Reply]) -> None:
        self._worker = job.worker(0)
        self._tasks: list[Task] = []

    def submit(self, worker: int, task: Task) -> None:
        self._tasks.append(task)

    def receive(self, timeout: float) -> tuple[int, Reply] | None:
        return 0, self._worker.work(self._tasks.pop())

    def close(self) -> None:
        self._worker.close()


class ProcessPool(Generic[Task, Reply]):
    def __init__(self, job: Job[Task, Reply]) -> None:
        self._job = pickle.dumps(job)
        self._workers: dict[int, _Process[Reply]] = {}
        self._replies: SimpleQueue[tuple[int, Reply | Exception]] = SimpleQueue()

    def submit(self, worker: int, task: Task) -> None:
        if worker not in self._workers:
            self._workers[worker] = _Process(worker, self._replies)
            self._workers[worker].start(self._job)
        self._workers[worker].tasks.put(pickle.dumps(task))

    def receive(self, timeout: float) -> tuple[int, Reply] | None:
        try:
            worker, reply = self._replies.get(timeout=max(timeout, 0))
        except Empty:
            return None
        if isinstance(reply, Exception):
            raise reply
        return worker, reply

    def close(self) -> None:
        for worker in self._workers.values():
            worker.process.kill()
            worker.tasks.put(None)
        for worker in self._workers.values():
            worker.process.wait()


class _Process(Generic[Reply]):
    """A process, and a thread that talks to it so that the caller never blocks on a pipe."""

    def __init__(self, number: int, replies: SimpleQueue[tuple[int, Reply | Exception]]) -> None:
        self._number = number
        self._replies = replies
        self.tasks: SimpleQueue[bytes | None] = SimpleQueue()
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                _LAUNCH,
                str(number),
                catalogue().language,
                *filter(None, sys.path),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )

    def start(self, job: bytes) -> None:
        Thread(target=self._relay_messages, args=(job,), daemon=True).start()

    def _relay_messages(self, job: bytes) -> None:
        requests, answers = self.process.stdin, self.process.stdout
        assert requests is not None and answers is not None
        try:
            requests.write(job)
            while (task := self.tasks.get()) is not None:
                requests.write(task)
                requests.flush()
                self._replies.put((self._number, pickle.load(answers)))
        except Exception as error:
            self.process.kill()
            failure = RuntimeError(f"a worker process ended with status {self.process.wait()}")
            failure.__cause__ = error
            self._replies.put((self._number, failure))
        finally:
            answers.close()
            with suppress(OSError):
                requests.close()

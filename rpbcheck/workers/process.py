"""The main loop of a worker process, which reads a job and then tasks, and writes the replies."""

import gc
import os
import pickle
import signal
import sys
import traceback
from queue import SimpleQueue
from threading import Thread
from typing import Any

from rpbcheck import logs
from rpbcheck.language import speaking
from rpbcheck.results.verdicts import EvidenceError


def _listen(inbox: SimpleQueue[Any]) -> None:
    """Queues the input. It closes however the parent ends, and the worker then exits at once."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main(seed: int, language: str) -> None:
    logs.configure()
    with speaking(language):
        _serve(seed)


def _serve(seed: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not get into the stream of answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    inbox: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(inbox,), daemon=True).start()
    # The gates of a large mesh are nested thousands deep.
    sys.setrecursionlimit(100_000)
    # The engines keep many sampled states, which have no cycles for the collector to find.
    gc.set_threshold(50_000, 20, 100)
    job, worker = inbox.get(), None
    while True:
        task = inbox.get()
        try:
            worker = worker or job.worker(seed)
            reply: object = worker.work(task)
        except EvidenceError as error:
            reply = error
        except Exception as error:
            reply = RuntimeError(f"a worker failed: {error!r}")
            reply.add_note(traceback.format_exc())
        try:
            answers.write(pickle.dumps(reply))
            answers.flush()
        except OSError:
            os._exit(0)

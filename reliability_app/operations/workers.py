"""The Celery workers and beat that `serve` runs, each worker in a child process.

Without Redis a worker has Celery's memory broker to itself, and gets its messages down a pipe.
"""

import logging
import multiprocessing
import os
import queue
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import django
from django.conf import settings

from reliability_app.common import jobs

logger = logging.getLogger(__name__)

BACKLOG = 1000
GRACE_SECONDS = 5


class Worker:
    """Keeps one queue's worker running, and starts it again if it dies."""

    def __init__(self, queue_name: str) -> None:
        self.queue_name = queue_name
        self._outbox: queue.Queue[tuple[str, tuple[Any, ...]] | None] = queue.Queue(BACKLOG)
        self._stopping = threading.Event()
        self._keeper = threading.Thread(target=self._keep_running, daemon=True)
        self._keeper.start()

    def post(self, name: str, arguments: tuple[Any, ...]) -> None:
        self._outbox.put_nowait((name, arguments))

    def ask_to_stop(self) -> None:
        self._stopping.set()
        with suppress(queue.Full):
            self._outbox.put_nowait(None)

    def wait(self) -> None:
        self._keeper.join(GRACE_SECONDS + 1)

    def _keep_running(self) -> None:
        spawn = multiprocessing.get_context("spawn")
        while not self._stopping.is_set():
            theirs, ours = spawn.Pipe(duplex=False)
            child = spawn.Process(target=_work, args=(self.queue_name, theirs), daemon=True)
            child.start()
            theirs.close()
            with ours, suppress(OSError):
                while child.is_alive() and not self._stopping.is_set():
                    with suppress(queue.Empty):
                        if message := self._outbox.get(timeout=1):
                            ours.send(message)
            child.join(GRACE_SECONDS)
            child.kill()
            if not self._stopping.wait(1):
                logger.warning(
                    "The %s worker ended with code %s. Starting it again.", self.queue_name, child.exitcode
                )


def start_workers() -> list[Worker]:
    workers = {name: Worker(name) for name in (jobs.QUICK, jobs.BULK)}
    if not settings.REDIS_URL:
        jobs.transport = lambda name, arguments, queue_name: workers[queue_name].post(name, arguments)
    return list(workers.values())


def stop_workers(workers: list[Worker]) -> None:
    for worker in workers:
        worker.ask_to_stop()
    for worker in workers:
        worker.wait()


def _work(queue_name: str, pipe: "Connection[Any, Any]") -> None:
    """The child's life. It ends when the pipe closes, so it can't outlive a parent that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    django.setup()
    from celery.beat import EmbeddedService
    from celery.worker import WorkController

    queues = [queue_name] if settings.REDIS_URL else [jobs.QUICK, jobs.BULK]
    jobs.transport = jobs.publish
    worker: Any = WorkController(
        app=jobs.app,
        hostname=f"{queue_name}-{os.getpid()}@serve",
        pool="solo",
        concurrency=1,
        queues=queues,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    working = threading.Thread(target=worker.start, daemon=True)
    working.start()
    if queue_name == jobs.BULK:
        beat: Any = EmbeddedService(jobs.app, thread=True, scheduler_cls="celery.beat:Scheduler")
        beat.start()
    with suppress(EOFError, OSError):
        while working.is_alive():
            if pipe.poll(1):
                name, arguments = pipe.recv()
                jobs.publish(name, arguments, queue_name)
    # A job that is cut short loses nothing: its transaction rolls back, and the sweep finds it again.
    os._exit(0)

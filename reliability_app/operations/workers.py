"""The Celery workers and beat that `serve` runs. Without Redis, it also carries their messages."""

import json
import logging
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from celery.beat import EmbeddedService
from django.conf import settings

from reliability_app.common import jobs

logger = logging.getLogger(__name__)

BACKLOG = 1000


class Keeper:
    """Keeps one queue's worker running, and starts it again if it dies."""

    def __init__(self, queue_name: str) -> None:
        self._queue_name = queue_name
        self._outbox: queue.Queue[str] = queue.Queue(BACKLOG)
        self._stopping = threading.Event()
        self._starting = threading.Lock()
        self._child = self._start_child()
        threading.Thread(target=self._keep_running, daemon=True).start()
        threading.Thread(target=self._deliver, daemon=True).start()

    def post(self, name: str, arguments: tuple[Any, ...]) -> None:
        self._outbox.put_nowait(json.dumps([name, arguments, self._queue_name]) + "\n")

    def stop(self) -> None:
        """A job that is cut short loses nothing, so there is nothing to wait for."""
        with self._starting:
            self._stopping.set()
        self._child.kill()
        self._child.wait()

    def _start_child(self) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "reliability_app.operations.worker", self._queue_name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
            # In a group of its own, so that Ctrl-C reaches `serve` alone. Each platform heeds one of these.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def _keep_running(self) -> None:
        while True:
            with suppress(OSError), self._child as child:
                _pass_on(child.stdout)
            if self._stopping.wait(1):
                return
            code = self._child.wait()
            logger.warning("The %s worker ended with code %s. Starting it again.", self._queue_name, code)
            with self._starting, suppress(OSError):
                if not self._stopping.is_set():
                    self._child = self._start_child()

    def _deliver(self) -> None:
        while line := self._outbox.get():
            assert self._child.stdin
            with suppress(OSError, ValueError):  # The worker has died, and the sweep will ask again.
                self._child.stdin.write(line)


def _pass_on(messages: IO[str] | None) -> None:
    for line in messages or ():
        with suppress(ValueError):  # Half a line, from a worker that was killed.
            name, arguments, queue_name = json.loads(line)
            jobs.nudge(name, tuple(arguments), queue_name)


@contextmanager
def running_workers() -> Iterator[None]:
    jobs.app.loader.import_default_modules()
    keepers = {name: Keeper(name) for name in (jobs.QUICK, jobs.BULK)}
    try:
        if not settings.REDIS_URL:
            jobs.transport = lambda name, arguments, queue_name: keepers[queue_name].post(name, arguments)
        beat: Any = EmbeddedService(jobs.app, thread=True, scheduler_cls=jobs.Scheduler)
        beat.start()
        yield
    finally:
        for keeper in keepers.values():
            keeper.stop()

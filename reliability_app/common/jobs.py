"""The Celery application, and the one way to ask for a job.

A message is only a nudge. The database says what is still to do and a beat task looks there, so
`send` never waits long and never raises.
"""

import logging
import os
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from celery import Celery, Task, beat
from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)

QUICK, BULK = "quick", "bulk"
"""Two queues with a worker each, so that one machine's refit never waits behind an import."""

REST_SECONDS = 5

Transport = Callable[[str, tuple[Any, ...], str], None]


def _configuration() -> dict[str, Any]:
    # Celery lets these outrank its configuration, and they may be left over from another project.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    # Without time-outs a worker would wait for ever on a Redis whose machine has vanished.
    to_redis: dict[str, float] = {"socket_timeout": 30, "socket_connect_timeout": 5, "socket_keepalive": True}
    return {
        "beat_scheduler": f"{__name__}:Scheduler",
        "broker_url": settings.REDIS_URL or "memory://localhost/",
        "broker_transport_options": to_redis if settings.REDIS_URL else {"polling_interval": 0.05},
        "broker_channel_error_retry": True,
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "task_default_queue": BULK,
        "task_ignore_result": True,
        "worker_hijack_root_logger": False,
        "worker_prefetch_multiplier": 1,
    }


# Django's checks import every page, which a worker has no use for.
os.environ.setdefault("CELERY_SKIP_CHECKS", "true")
app = Celery("reliability_app")
app.add_defaults(_configuration)
app.autodiscover_tasks()

_periods: dict[str, float] = {}
_resting_until = 0.0


def _to_redis_if_any(name: str, arguments: tuple[Any, ...], queue: str) -> None:
    """Gives up within a second where Redis is down or frozen, and then leaves it alone for a while."""
    global _resting_until
    if not settings.REDIS_URL or time.monotonic() < _resting_until:
        return
    impatient = {"max_retries": 0, "socket_timeout": 1, "socket_connect_timeout": 1}
    try:
        with app.connection_for_write(transport_options=impatient) as connection:
            # A periodic job lapses when the next is due, so those that wait behind other work don't pile up.
            lapses = _periods.get(name)
            app.send_task(name, arguments, queue=queue, connection=connection, retry=False, expires=lapses)
    except Exception:
        _resting_until = time.monotonic() + REST_SECONDS
        raise


transport: Transport = _to_redis_if_any
"""How messages leave this process. Without Redis, `serve` and its workers put their own here."""


def nudge(name: str, arguments: tuple[Any, ...], queue: str) -> None:
    try:
        transport(name, arguments, queue)
    except Exception as error:
        logger.warning("%s was not sent and waits for the sweep: %s", name, type(error).__name__)


def send(task: "Task[..., Any]", *arguments: Any, queue: str = BULK) -> None:
    """Ask for `task(*arguments)` once the present transaction has committed."""
    transaction.on_commit(lambda: nudge(task.name, arguments, queue))


def every(seconds: float, task: "Task[[], Any]", queue: str = BULK) -> None:
    """Have beat run `task` when it starts, and every so often. Call it beside the task.

    A turn may be missed or come twice, so the task asks the database what is due.
    """
    _periods[task.name] = seconds
    app.add_periodic_task(seconds, task.s(), name=task.name, queue=queue)


class Scheduler(beat.Scheduler):
    """Beat with no file and no standing connection, so it has nothing to lose or to get stuck on."""

    producer: Any = None

    def setup_schedule(self) -> None:
        self.merge_inplace(self.app.conf.beat_schedule)
        for entry in self.schedule.values():
            # Otherwise a machine that is switched off each night would never reach a daily job.
            entry.last_run_at = datetime.fromtimestamp(0, UTC)

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        nudge(entry.task, (), entry.options["queue"])

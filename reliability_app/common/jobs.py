"""The Celery application, and the one way to ask for a job.

A message is only a nudge. The database says what is still to do and a beat task looks there, so
`send` never waits long and never raises.
"""

import logging
from collections.abc import Callable
from typing import Any

from celery import Celery, Task
from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)

QUICK, BULK = "quick", "bulk"
"""Two queues with a worker each, so that one machine's refit never waits behind an import."""

Transport = Callable[[str, tuple[Any, ...], str], None]

app = Celery("reliability_app")
app.add_defaults(
    lambda: {
        "broker_url": settings.REDIS_URL or "memory://localhost/",
        "broker_transport_options": {} if settings.REDIS_URL else {"polling_interval": 0.05},
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "task_default_queue": BULK,
        "task_ignore_result": True,
        "worker_hijack_root_logger": False,
        "worker_prefetch_multiplier": 1,
    }
)
app.autodiscover_tasks()


def publish(name: str, arguments: tuple[Any, ...], queue: str) -> None:
    """Hand a message to the broker, giving up within a second where it is down or frozen."""
    impatient = {"max_retries": 0, "socket_timeout": 1, "socket_connect_timeout": 1}
    with app.connection_for_write(transport_options=impatient) as connection:
        app.send_task(name, arguments, queue=queue, connection=connection, retry=False)


def _to_redis_if_any(name: str, arguments: tuple[Any, ...], queue: str) -> None:
    if settings.REDIS_URL:
        publish(name, arguments, queue)


transport: Transport = _to_redis_if_any
"""How messages leave this process. `serve` and its workers put their own here."""


def send(task: "Task[..., Any]", *arguments: Any, queue: str = BULK) -> None:
    """Ask for `task(*arguments)` once the present transaction has committed."""

    def nudge() -> None:
        try:
            transport(task.name, arguments, queue)
        except Exception as error:
            logger.warning("%s was not sent and waits for the sweep: %s", task.name, type(error).__name__)

    transaction.on_commit(nudge)


def every(seconds: float, task: "Task[[], Any]", queue: str = BULK) -> None:
    """Have beat run `task`. Call it beside the task; calls that pile up behind other work lapse."""
    app.add_periodic_task(seconds, task.s(), name=task.name, expires=seconds, queue=queue)

import time
from contextlib import suppress
from typing import Any

from celery import signals
from django.db import Error

from reliability_app.common import jobs
from reliability_app.operations.backup.daily import back_up_today
from reliability_app.operations.models import Sign

HEARTBEAT_SECONDS = 8

_next_heartbeat: dict[str, float] = {}


@jobs.app.task(name="operations.back_up")
def back_up() -> None:
    back_up_today()


jobs.every(60, back_up)


@signals.task_postrun.connect
def _heartbeat(task: Any, **_: Any) -> None:
    """Any finished job is one. Each queue has a sweep, so silence means a worker, beat or Redis is down."""
    queue = (task.request.delivery_info or {}).get("routing_key")
    if queue and time.monotonic() >= _next_heartbeat.get(queue, 0):
        with suppress(Error):
            Sign.leave(queue)
            _next_heartbeat[queue] = time.monotonic() + HEARTBEAT_SECONDS

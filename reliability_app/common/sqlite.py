"""Taking turns at SQLite's one write lock.

SQLite has no queue. Left to itself, a writer that finds the lock taken sleeps longer and longer between its
tries, up to a tenth of a second, and so misses the short gaps between a job's transactions.
"""

import sqlite3
import time
from collections.abc import Callable
from typing import Any

from django.db import OperationalError, connection
from django.db.backends.base.base import BaseDatabaseWrapper

GAP_SECONDS = 0.003
"""A lock that is free for so long is found by whoever waits for it."""
_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_BUSY_RECOVERY)
_TAKES_THE_LOCK = ("BEGIN", "INSERT", "UPDATE", "DELETE")


def wait_attentively(connection: BaseDatabaseWrapper, **_: Any) -> None:
    """Receives `connection_created`."""
    if connection.vendor == "sqlite" and _try_every_millisecond not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _try_every_millisecond)


def _try_every_millisecond(
    execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]
) -> Any:
    """A single statement that was refused the lock has done nothing, so it is safe to send again."""
    raw: sqlite3.Connection = context["connection"].connection
    if many or raw.in_transaction or not sql.startswith(_TAKES_THE_LOCK):
        return execute(sql, params, many, context)
    (patience_ms,) = raw.execute("PRAGMA busy_timeout").fetchone()
    deadline = time.monotonic() + patience_ms / 1000
    raw.execute("PRAGMA busy_timeout = 0")
    try:
        while True:
            try:
                return execute(sql, params, many, context)
            except OperationalError as error:
                is_busy = getattr(error.__cause__, "sqlite_errorcode", None) in _BUSY
                if not is_busy or time.monotonic() > deadline:
                    raise
            time.sleep(0.001)
    finally:
        raw.execute(f"PRAGMA busy_timeout = {patience_ms}")


def give_way(since: float) -> None:
    """Call it between a job's transactions. `since` is the `time.monotonic` at which the last one ended."""
    if connection.vendor == "sqlite":
        time.sleep(max(0.0, since + GAP_SECONDS - time.monotonic()))

"""Locks between the processes that share a data folder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from django.conf import settings

A_DAY = 24 * 3600


class Taken(Exception):
    pass


@contextmanager
def lock(name: str, wait_seconds: float = A_DAY) -> Iterator[None]:
    """SQLite's file lock works on every platform, and ends with its process however that ends."""
    path = settings.DATA_DIR / f"{name}.lock"
    with closing(sqlite3.connect(path, timeout=wait_seconds, isolation_level=None)) as holder:
        try:
            holder.execute("PRAGMA journal_mode=OFF")  # So that it can be taken on a full disk.
            holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise Taken(name) from None
            raise
        yield

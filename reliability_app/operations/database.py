"""Making the database ready before a command uses it."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from reliability_app.common.environment import private_folder
from reliability_app.common.locks import Taken, lock

MIGRATION_LOCK = 7_310_579_615
"""Any number that no other program uses as an advisory lock in this database."""


def backups_folder() -> Path:
    return private_folder(settings.DATA_DIR / "backups")


@contextmanager
def alone() -> Iterator[None]:
    """Held by `serve` while it runs, and by whatever must not happen under it."""
    with ExitStack() as held:
        try:
            held.enter_context(lock("serve", wait_seconds=2))
        except Taken:
            raise CommandError(
                f"Reliability is already running on the data in {settings.DATA_DIR}. Stop it first."
            ) from None
        yield


def prepare_database(*, is_alone: bool) -> None:
    """Make or migrate SQLite. Others may share PostgreSQL, so only a caller that is `alone` migrates it."""
    with _one_at_a_time():
        if not _is_behind():
            return
        if connection.vendor != "sqlite" and not is_alone:
            raise CommandError("The database is not up to date. Run the `migrate` command first.")
        # An older release may still be serving, and must not have its tables changed under it.
        with alone() if _has_tables() and not is_alone else nullcontext():
            _keep_a_copy()
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


@contextmanager
def migrating() -> Iterator[None]:
    """Around Django's own `migrate` command."""
    with _one_at_a_time():
        if _is_behind():
            _keep_a_copy()
        yield


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    if connection.vendor == "sqlite":
        with lock("migrate"):
            path = Path(connection.settings_dict["NAME"])
            if not path.exists():
                path.touch(mode=0o600)  # SQLite gives its other files the same mode.
            _connect(f"If {path} is damaged, move it away and `restore` a file from {backups_folder()}.")
            yield
    else:
        _connect("Check DATABASE_URL, and that PostgreSQL is running.")
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        try:
            yield
        finally:
            connection.close()


def _connect(remedy: str) -> None:
    try:
        _has_tables()
    except DatabaseError as error:
        raise CommandError(f"The database can't be opened: {str(error).strip()}\n{remedy}") from error


def _has_tables() -> bool:
    return bool(connection.introspection.table_names())


def _is_behind() -> bool:
    executor = MigrationExecutor(connection)
    loader = executor.loader
    unknown = sorted(
        f"{app}.{name}"
        for app, name in loader.applied_migrations
        if app in loader.migrated_apps and (app, name) not in loader.disk_migrations
    )
    if unknown:
        raise CommandError(
            f"A newer release has changed this database ({unknown[-1]}). "
            "Use that release, or restore a backup into an empty database."
        )
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))


def _keep_a_copy() -> None:
    if connection.vendor != "sqlite" or not _has_tables():
        return
    path = backups_folder() / f"before-migration-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"
    path.touch(mode=0o600)
    try:
        with closing(sqlite3.connect(path)) as copy:
            connection.connection.backup(copy)
    except sqlite3.Error as error:
        path.unlink()
        raise CommandError(f"The database needs updating, but no copy can be kept first: {error}.") from error
    print(f"Updating the database. It is kept as it was in {path}.", file=sys.stderr)

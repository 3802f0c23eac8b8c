"""Making the database ready before a command uses it."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone


def prepare_database(serving: bool) -> None:
    """Make or migrate SQLite, keeping a copy first. Others may share PostgreSQL, so only `serve` migrates it."""
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        raise ImproperlyConfigured(f"The database can't be opened: {error}") from error
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    if connection.vendor != "sqlite" and not serving:
        raise ImproperlyConfigured("The database is not up to date. Run the `migrate` command first.")
    if connection.vendor == "sqlite" and executor.loader.applied_migrations:
        copy = settings.DATA_DIR / f"before-migration-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"
        _copy_sqlite(copy)
        print(f"Updating the database. It is kept as it was in {copy}.", file=sys.stderr)
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _copy_sqlite(path: Path) -> None:
    with closing(sqlite3.connect(path)) as copy:
        connection.connection.backup(copy)

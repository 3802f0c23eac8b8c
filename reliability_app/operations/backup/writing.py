"""Writing a backup, while the application runs."""

import json
import os
import tempfile
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path
from uuid import UUID
from zipfile import ZIP_DEFLATED, ZipFile

from django.apps import apps
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model
from django.utils import timezone
from django.utils.duration import duration_iso_string

from reliability_app.imports.models import uploads_folder
from reliability_app.operations.backup import contents
from reliability_app.operations.backup.contents import ROWS_AT_ONCE, Manifest

DRAFT = ".unfinished"


def write_backup(path: Path) -> Manifest:
    """The file is private, and takes its name only when it is whole and on the disk."""
    handle, draft = tempfile.mkstemp(DRAFT, f"{path.name}-", path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3, strict_timestamps=False) as archive:
                manifest = _fill(archive)
            file.flush()
            os.fsync(handle)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    return manifest


def _fill(archive: ZipFile) -> Manifest:
    tables = contents.tables_of(apps)
    with _one_moment():
        applied = sorted(MigrationRecorder(connection).applied_migrations())
        manifest = Manifest(
            product=contents.PRODUCT,
            format=contents.FORMAT,
            made_at=timezone.now().isoformat(timespec="seconds"),
            migrations=[[app, name] for app, name in applied if app not in contents.LEFT_OUT],
            # Before the tables, because an import that ends meanwhile deletes its file.
            uploads=_write_uploads(archive),
            columns={table: list(contents.fields_of(model)) for table, model in tables.items()},
            rows={table: _write_table(archive, table, model) for table, model in tables.items()},
        )
    archive.writestr(contents.MANIFEST, json.dumps(asdict(manifest), indent=1))
    return manifest


@contextmanager
def _one_moment() -> Iterator[None]:
    """Every read sees the database as the first one did, and no writer waits."""
    if connection.vendor == "sqlite":
        # `atomic` would take the write lock.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            connection.connection.rollback()
    else:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield


def _write_uploads(archive: ZipFile) -> list[str]:
    names = []
    for path in sorted(filter(Path.is_file, uploads_folder().iterdir())):
        with suppress(FileNotFoundError):
            archive.write(path, contents.upload_member(path.name))
            names.append(path.name)
    return names


def _write_table(archive: ZipFile, table: str, model: type[Model]) -> int:
    rows = model._base_manager.order_by("pk").values_list(*contents.fields_of(model)).iterator(ROWS_AT_ONCE)
    encode = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    count = 0
    with archive.open(contents.table_member(table), "w", force_zip64=True) as member:
        while some := list(islice(rows, ROWS_AT_ONCE)):
            member.write("".join(f"{encode(row)}\n" for row in some).encode())
            count += len(some)
    return count


def _as_text(value: object) -> str:
    """What the field's `to_python` reads back exactly. Django's own encoder drops microseconds."""
    match value:
        case date() | time():
            return value.isoformat()
        case timedelta():
            return duration_iso_string(value)
        case Decimal() | UUID():
            return str(value)
        case bytes() | memoryview():
            return b64encode(value).decode()
    raise TypeError(f"A backup can't hold a {type(value).__name__}.")

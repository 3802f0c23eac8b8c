"""The week of backups that the one-machine mode keeps by itself."""

import logging
import shutil
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone

from reliability_app.operations.backup.contents import database_is_empty
from reliability_app.operations.backup.writing import DRAFT, write_backup
from reliability_app.operations.database import backups_folder
from reliability_app.operations.models import BACKUP, BACKUP_FAILURE, Sign

logger = logging.getLogger(__name__)

DAYS_KEPT = 7
RETRY_AFTER = timedelta(hours=1)
ROOM_LEFT_BYTES = 50_000_000
"""A backup must not take the space that logging needs."""


def is_automatic() -> bool:
    return connection.vendor == "sqlite" and not settings.DEMO


def back_up_today() -> None:
    """An empty database makes none, so that it can't push out the backups of the one it replaced."""
    path = backups_folder() / f"daily-{timezone.now():%Y-%m-%d}.zip"
    failed_lately = Sign.objects.filter(name=BACKUP_FAILURE, at__gt=timezone.now() - RETRY_AFTER)
    if not is_automatic() or path.exists() or database_is_empty() or failed_lately.exists():
        return
    for cut_short in backups_folder().glob(f"daily-*{DRAFT}"):
        cut_short.unlink()
    earlier = sorted(backups_folder().glob("daily-*.zip"), reverse=True)
    try:
        _check_room(earlier[0].stat().st_size if earlier else 0, path.parent)
        write_backup(path)
    except (OSError, DatabaseError) as error:
        logger.error("The daily backup failed: %s", error)
        Sign.leave(BACKUP_FAILURE, str(error))
        return
    for old in earlier[DAYS_KEPT - 1 :]:
        old.unlink()
    Sign.leave(BACKUP, str(path))


def _check_room(size_bytes: int, folder: Path) -> None:
    if shutil.disk_usage(folder).free < size_bytes + ROOM_LEFT_BYTES:
        raise OSError("The disk is nearly full.")

from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError

from reliability_app.operations.backup.reading import is_backup
from reliability_app.operations.backup.writing import write_backup
from reliability_app.operations.models import BACKUP, Sign


class Command(BaseCommand):
    help = "Write everything stored to one file. The application may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="Where to write it, such as plant.zip.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        path = Path(file).resolve()
        try:
            if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or is_backup(path))):
                raise CommandError(f"{path} exists and is not a backup. Name a new file.")
            manifest = write_backup(path)
        except OSError as error:
            raise CommandError(f"Can't write {path}: {error.strerror}.") from error
        with suppress(DatabaseError):  # A database on a full disk is most in need of its backup.
            Sign.leave(BACKUP, str(path))
        self.stdout.write(f"Wrote {path} ({manifest.summary()}).")

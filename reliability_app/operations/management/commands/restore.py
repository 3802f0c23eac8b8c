from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from reliability_app.operations.backup.contents import database_is_empty
from reliability_app.operations.backup.reading import open_backup
from reliability_app.operations.backup.restoring import restore_backup
from reliability_app.operations.backup.writing import write_backup
from reliability_app.operations.database import alone, backups_folder, prepare_database


class Command(BaseCommand):
    help = "Bring back a backup, into SQLite or PostgreSQL. Stop the application first."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="A file that `backup` wrote.")
        parser.add_argument(
            "--replace", action="store_true", help="Replace what the database holds, after backing that up."
        )

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        with open_backup(Path(file)) as (archive, manifest), alone():
            prepare_database(is_alone=True)
            if not database_is_empty():
                if not replace:
                    raise CommandError(
                        "The database is not empty. Give --replace to replace all that it holds."
                    )
                self._keep_the_present()
            restore_backup(archive, manifest)
        self.stdout.write(f"Restored the backup of {manifest.made_at} ({manifest.summary()}).")

    def _keep_the_present(self) -> None:
        path = backups_folder() / f"before-restore-{timezone.now():%Y%m%d-%H%M%S}.zip"
        try:
            write_backup(path)
        except OSError as error:
            raise CommandError(f"Can't keep the present data in {path}: {error.strerror}.") from error
        self.stdout.write(f"What the database held is kept in {path}.")

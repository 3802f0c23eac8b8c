"""Opening a backup, and refusing one that can't be restored whole."""

import json
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from zipfile import BadZipFile, ZipFile

from django.core.management import CommandError
from django.db.migrations.loader import MigrationLoader

from reliability_app.operations.backup import contents
from reliability_app.operations.backup.contents import Manifest

# All that `zipfile` and `json` raise for bytes that aren't what they should be.
DAMAGE = (
    BadZipFile,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
)


def is_backup(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            return bool(json.loads(archive.read(contents.MANIFEST))["product"] == contents.PRODUCT)
    except DAMAGE:
        return False


@contextmanager
def open_backup(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """Reads all of it against its checksums first."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise CommandError(f"Can't read {path}: {error.strerror}.") from error
    with file:
        try:
            archive = ZipFile(file)
            manifest = _manifest_of(archive)
            _check_members(archive, manifest)
        except DAMAGE as error:
            raise CommandError(
                f"{path} is damaged, or is not a backup ({error}). Nothing was changed."
            ) from error
        yield archive, manifest


def _manifest_of(archive: ZipFile) -> Manifest:
    said = json.loads(archive.read(contents.MANIFEST))
    if said["product"] != contents.PRODUCT:
        raise ValueError("another program made it")
    if said["format"] > contents.FORMAT:
        raise CommandError(
            f"The backup has a newer format ({said['format']}) than this release reads ({contents.FORMAT}). "
            "Upgrade first."
        )
    manifest = Manifest(**said)
    known = MigrationLoader(None).graph.nodes
    for app, name in manifest.migrations:
        if (app, name) not in known:
            raise CommandError(f"A newer release made the backup (it has {app}.{name}). Upgrade first.")
    return manifest


def _check_members(archive: ZipFile, manifest: Manifest) -> None:
    for table in manifest.columns:
        if _lines_in(archive, contents.table_member(table)) != manifest.rows[table]:
            raise ValueError(f"{table} has the wrong number of rows")
    for name in manifest.uploads:
        if PureWindowsPath(name).name != name or name in ("", ".."):
            raise ValueError(f"{name!r} is no file name")
        _lines_in(archive, contents.upload_member(name))


def _lines_in(archive: ZipFile, name: str) -> int:
    with archive.open(name) as member:
        return sum(block.count(b"\n") for block in iter(lambda: member.read(1 << 20), b""))

"""Static files that a browser may keep for a year, because their addresses change when they do."""

import hashlib
from functools import cache
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles.finders import get_finders
from django.core.management import call_command
from whitenoise.storage import CompressedStaticFilesStorage  # type: ignore[import-untyped]

from reliability_app.common.locks import lock

UNUSED = ["datasets", "widget*", "redoc*", "*.json", "*.map"]


@cache
def edition() -> str:
    digest = hashlib.sha256()
    found = {name: storage.path(name) for finder in get_finders() for name, storage in finder.list(UNUSED)}
    for name, path in sorted(found.items()):
        digest.update(name.encode() + Path(path).read_bytes())
    return digest.hexdigest()[:12]


class Storage(CompressedStaticFilesStorage):  # type: ignore[misc]
    def url(self, name: str) -> str:
        return f"{super().url(name)}?v={edition()}" if name else str(super().url(name))


def collect() -> None:
    """Gather and compress them if they have changed. `collectstatic` alone goes by dates, which can lie."""
    stamp = Path(settings.STATIC_ROOT) / f"edition-{edition()}"
    with lock("static"):
        if not stamp.exists():
            call_command("collectstatic", clear=True, interactive=False, verbosity=0, ignore_patterns=UNUSED)
            stamp.touch()

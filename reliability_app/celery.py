"""The entry point of `celery --app reliability_app`."""

import os

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability_app.settings")

from reliability_app.common.jobs import app

__all__ = ["app"]

"""The entry point of a WSGI server."""

import os

import django
from django.core.handlers.wsgi import WSGIHandler

from reliability_app.common import static_files

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability_app.settings")
django.setup(set_prefix=False)
static_files.collect()
application = WSGIHandler()

"""The `reliability-app` command."""

import os
import sys

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line

NEED_NO_TABLES = {"check", "collectstatic", "fit", "help", "makemigrations", "migrate", "showmigrations"}


def main() -> None:
    command, *arguments = sys.argv[1:] or ["help"]
    os.environ["DJANGO_SETTINGS_MODULE"] = "reliability_app.settings"
    if command == "serve" and "--demo" in arguments:
        # Settings are read once, before a command parses its options; child processes inherit this.
        os.environ["RELIABILITY_DEMO"] = "true"
    only_asks = command.startswith("-") or {"-h", "--help"} & set(arguments)
    try:
        django.setup()
        if command not in NEED_NO_TABLES and not only_asks:
            from reliability_app.operations.database import prepare_database

            prepare_database(serving=command == "serve")
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    execute_from_command_line(["reliability-app", command, *arguments])

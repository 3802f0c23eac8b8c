import signal
import socket
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

import waitress
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection

from reliability_app.accounts import first_admin
from reliability_app.operations.demo import prepare_demo
from reliability_app.operations.workers import start_workers, stop_workers

EVERY_ADDRESS = ("0.0.0.0", "::")
THREADS = 8


class Command(BaseCommand):
    help = "Run the whole application: the web server, the Celery workers and beat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--demo", action="store_true", help="Show a simulated plant, in a database of its own."
        )
        parser.add_argument(
            "--host", default="127.0.0.1", help="The address to listen on (default: %(default)s)."
        )
        parser.add_argument("--port", type=int, default=8000, help="The port (default: %(default)s).")

    def handle(self, *args: Any, host: str, port: int, demo: bool, **options: Any) -> None:
        if demo != settings.DEMO:
            raise CommandError("Give --demo in full on the command line, and leave RELIABILITY_DEMO unset.")
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        listener = _listen(host, port)
        names = _own_names() if host in EVERY_ADDRESS else [f"[{host}]" if ":" in host else host]
        settings.ALLOWED_HOSTS += names
        url = f"http://{names[0]}:{listener.getsockname()[1]}"
        workers = []
        with listener, suppress(KeyboardInterrupt):
            call_command(
                "collectstatic",
                interactive=False,
                verbosity=0,
                ignore_patterns=["datasets", "widget*", "*.json"],
            )
            welcome = _demo_sign_ins() if demo else _first_admin_link(url)
            connection.close()
            server = waitress.create_server(get_wsgi_application(), sockets=[listener], threads=THREADS)
            workers = start_workers()
            self.stdout.write(f"{welcome}Reliability is running at {url}/ (Ctrl-C stops it).")
            self.stdout.flush()
            server.run()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        stop_workers(workers)
        self.stdout.write("Stopped.")


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise CommandError(f"Can't listen on {host}, port {port}: {error}. Try another --port.") from error


def _own_names() -> list[str]:
    name = socket.gethostname()
    try:
        return [name, *socket.gethostbyname_ex(name)[2]]
    except OSError:
        return [name]


def _demo_sign_ins() -> str:
    password, usernames = prepare_demo()
    sign_ins = "".join(f"  {username:<10}{password}\n" for username in usernames)
    return f"A simulated plant, made afresh on each new day. Sign in as:\n{sign_ins}"


def _first_admin_link(url: str) -> str:
    path = first_admin.path()
    return f"Make the first admin with this link, which works once:\n  {url}{path}\n" if path else ""

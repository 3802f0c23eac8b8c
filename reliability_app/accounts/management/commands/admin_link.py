from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from reliability_app.accounts import first_admin
from reliability_app.accounts.models import Role, User
from reliability_app.accounts.passwords import reset_path


class Command(BaseCommand):
    help = "Print a one-time link that makes the first admin, or gives an admin a new password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username", nargs="?", help="Which admin (default: each of them).")

    def handle(self, *args: Any, username: str | None, **options: Any) -> None:
        origin = settings.PUBLIC_URL or "http://127.0.0.1:8000"
        if path := first_admin.path():
            self.stdout.write(first_admin.invitation(origin + path))
            return
        admins = User.objects.filter(role=Role.ADMIN, is_active=True)
        chosen = admins & User.objects.called(username) if username else admins
        if not chosen:
            names = ", ".join(admin.username for admin in admins)
            raise CommandError(f"No admin is called “{username}”. The admins are: {names}.")
        for admin in chosen:
            self.stdout.write(f"A new password for {admin.username}:\n  {origin}{reset_path(admin)}")
        self.stdout.write("A link works once, within a day, while the application is running.")

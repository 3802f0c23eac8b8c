"""The one-time link that makes the first admin."""

from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from reliability_app.accounts.models import Role, User


def _token() -> str:
    return salted_hmac("first-admin", "", algorithm="sha256").hexdigest()[:32]


def _wanted() -> bool:
    return not User.objects.filter(role=Role.ADMIN).exists()


def path() -> str | None:
    """Where to make the first admin; None once there is one."""
    return reverse("first_admin", args=[_token()]) if _wanted() else None


def opens(token: str) -> bool:
    return constant_time_compare(token, _token()) and _wanted()


def invitation(link: str) -> str:
    return f"Make the first admin with this link, which works once:\n  {link}\n"

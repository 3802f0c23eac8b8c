"""The one-time link with which someone chooses a new password."""

from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from reliability_app.accounts.models import User


def reset_path(user: User) -> str:
    """It lapses after a day, and once the password has changed or its owner has signed in."""
    who = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("password_reset", args=[who, default_token_generator.make_token(user)])

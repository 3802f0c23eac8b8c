"""Ends a deactivated user's sessions. Django only ignores them, so they would return with the user."""

from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db.models.signals import post_save
from django.dispatch import receiver

from reliability_app.accounts.models import User


@receiver(post_save, sender=User)
def _end_sessions(instance: User, **_: Any) -> None:
    if not instance.is_active:
        for session in Session.objects.all():
            if session.get_decoded().get(SESSION_KEY) == str(instance.pk):
                session.delete()

import hashlib
import secrets
from typing import Any

from django.db import models
from django.db.models import Q
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.utils import timezone

from reliability_app.accounts.models import User
from reliability_app.common.names import NAME_LENGTH
from reliability_app.logbook.models import Event
from reliability_app.plant.models import Machine

PREFIX = "rel_"
"""Lets a person, or a scanner of source code, tell a token from other secrets."""


def digest_of(secret: str) -> str:
    """A secret is 256 random bits, so a quick hash without salt is as safe as a slow one."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Token(models.Model):
    """Lets a program act with its owner's present role. Only a digest of the secret is kept."""

    owner = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=NAME_LENGTH)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)
    """The secret's last characters, to tell which token a program holds."""
    created_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True)
    used_at = models.DateTimeField(null=True)
    """The start of the last minute in which it was used."""
    requests = models.PositiveIntegerField(default=0)
    """How many it made in that minute."""

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, owner: User, name: str) -> str:
        """Store a new token, and give its secret for the only time."""
        secret = PREFIX + secrets.token_hex(32)
        cls.objects.create(owner=owner, name=name, digest=digest_of(secret), ending=secret[-4:])
        return secret

    @classmethod
    def live(cls) -> "models.QuerySet[Token]":
        return cls.objects.filter(revoked_at=None, owner__is_active=True)


class Stop(models.Model):
    """What a gateway has said under one source ID. It outlasts edits to the event, so a retry is known."""

    source_id = models.CharField(max_length=200, unique=True)
    machine = models.ForeignKey(Machine, models.PROTECT, related_name="+")
    down_at = models.DateTimeField(null=True)
    up_at = models.DateTimeField(null=True)
    component = models.CharField(max_length=NAME_LENGTH, blank=True)
    notes = models.TextField(blank=True)
    event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="+")
    """None until its "down" has come."""

    def __str__(self) -> str:
        return self.source_id


@receiver(pre_save, sender=User)
def _end_tokens_on_deactivation(instance: User, raw: bool, update_fields: Any, **_: Any) -> None:
    if raw or not instance.pk or (update_fields and "is_active" not in update_fields):
        return
    # Someone deactivated without `save` loses them on coming back.
    ended = Q(owner__is_active=False) if instance.is_active else Q()
    Token.objects.filter(ended, owner=instance, revoked_at=None).update(revoked_at=timezone.now())

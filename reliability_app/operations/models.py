from django.db import models
from django.utils import timezone

BACKUP, BACKUP_FAILURE = "backup", "backup failure"


class Sign(models.Model):
    """When something last happened: a backup, or a job of the queue that it is named for."""

    name = models.CharField(max_length=20, primary_key=True)
    at = models.DateTimeField()
    detail = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def leave(cls, name: str, detail: str = "") -> None:
        cls.objects.update_or_create(name=name, defaults={"at": timezone.now(), "detail": detail})

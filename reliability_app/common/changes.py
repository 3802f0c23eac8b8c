"""A record's history as people read it: who, when, and each field before and after."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db import models

from reliability_app.common.templatetags.figures import day, moment

ACTIONS = {"+": "Added", "~": "Changed", "-": "Deleted"}


@dataclass(frozen=True)
class FieldChange:
    label: str
    before: str
    after: str


@dataclass(frozen=True)
class Change:
    action: str
    who: str
    when: datetime
    fields: list[FieldChange]


def changes_of(record: Any) -> list[Change]:
    """The changes of a record that keeps a `history`, newest first."""
    shown = [f for f in record._meta.fields if f.editable and not f.primary_key and f.name != "password"]
    versions = list(record.history.select_related("history_user").order_by("history_id"))
    changes = []
    for before, after in zip([None, *versions], versions, strict=False):
        fields = [
            FieldChange(str(f.verbose_name).capitalize(), _text(f, before), _text(f, after))
            for f in shown
            if getattr(before, f.attname, None) != getattr(after, f.attname, None)
        ]
        action = after.history_change_reason or ACTIONS[after.history_type]
        fields = [f for f in fields if f.before != f.after and (before or f.after != "no")]
        if fields or after.history_change_reason:
            changes.append(Change(action, str(after.history_user or ""), after.history_date, fields))
    return changes[::-1]


def _text(field: "models.Field[Any, Any]", version: Any) -> str:
    value = getattr(version, field.attname, None)
    if value is None:
        return ""
    if isinstance(field, models.ForeignKey):
        records = field.remote_field.model._base_manager
        return str(records.filter(pk=value).first() or "(since deleted)")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return moment(value) if isinstance(value, datetime) else day(value)
    return str(dict(field.flatchoices).get(value, value)) if field.choices else str(value)

"""The records that a request names."""

from typing import TypeVar

from django.db.models import Model, QuerySet

from reliability_app.api.errors import Refusal
from reliability_app.common.names import Named, match_key
from reliability_app.imports.models import Alias
from reliability_app.plant.models import Machine

M = TypeVar("M", bound=Model)
N = TypeVar("N", bound=Named)


def by_id(records: QuerySet[M], pk: int) -> M:
    if record := records.filter(pk=pk).first():
        return record
    raise Refusal("not_found", f"No {records.model._meta.verbose_name} has the ID {pk}.", "id")


def by_name(model: type[N], name: str, field: str) -> N:
    if record := model._default_manager.filter(key=match_key(name)).first():
        return record
    raise Refusal("unknown_name", f"No {model._meta.verbose_name} is named “{name}”.", field)


def by_tag(tag: str) -> Machine:
    """The tag of a machine that was merged into another finds that one, so its gateway goes on working."""
    machines, key = Machine.objects.select_related("site"), match_key(tag)
    merged_into = Alias.objects.filter(key=key).values("machine")
    if machine := machines.filter(key=key).first() or machines.filter(pk__in=merged_into).first():
        return machine
    raise Refusal("unknown_name", f"No machine has the tag “{tag}”.", "machine")

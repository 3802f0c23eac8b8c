"""Queries on the log that several pages share."""

from typing import Any

from django.db.models import BigIntegerField, Func, QuerySet

from reliability_app.logbook.models import Event, Kind


class Epoch(Func):
    """An instant as whole seconds since 1970."""

    template = "FLOOR(EXTRACT(EPOCH FROM %(expressions)s))::bigint"
    output_field = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(
            compiler, connection, template="CAST(strftime('%%%%s', %(expressions)s) AS INTEGER)"
        )


def with_names(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.select_related("machine__site", "machine__line", "component", "mode")


def open_stops(**filters: int) -> list[Event]:
    """Failures first, the longest first. Sorted here, so that the database takes its index of open events."""
    ids = list(Event.stored.filter(is_open=True).values_list("pk", flat=True))
    if not ids:
        return []
    stops = with_names(Event.objects.filter(pk__in=ids, **filters).exclude(kind=Kind.DEFECT))
    return sorted(stops, key=lambda stop: (stop.kind != Kind.FAILURE, stop.start))

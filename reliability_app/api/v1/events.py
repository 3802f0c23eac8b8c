"""Read, add, edit and delete events."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from ninja import Query, Status
from pydantic import Field

from reliability_app.accounts.access import Request
from reliability_app.accounts.models import EDITORS, READERS
from reliability_app.api import stops
from reliability_app.api.errors import Refusal
from reliability_app.api.models import Stop
from reliability_app.api.v1 import event_shapes as shapes
from reliability_app.api.v1.finding import by_id, by_name, by_tag
from reliability_app.api.v1.queries import MachineQuery, Parameters, Window
from reliability_app.api.v1.routing import operation
from reliability_app.api.v1.values import Name, SourceId
from reliability_app.common.names import named
from reliability_app.logbook import writing
from reliability_app.logbook.models import Component, Event, FailureMode, Kind
from reliability_app.logbook.reading import with_names
from reliability_app.plant.clock import instant, seconds
from reliability_app.plant.models import Site

LATEST_FIRST = ("-start", "-pk")


class EventQuery(Window, MachineQuery):
    kind: Kind | None = None
    component: Name | None = None
    mode: Name | None = None
    source_id: SourceId | None = None
    is_open: bool | None = None
    is_deleted: bool = Field(False, description="List the deleted events instead.")

    def chosen(self) -> Q:
        chosen = self.of_machines() & self._in_window() & self._of_sort()
        if self.source_id:
            # The second condition lets the database use its partial index.
            chosen &= Q(source_id=self.source_id) & ~Q(source_id="")
        if self.after:
            start = instant(self.after[0])
            chosen &= Q(start__lte=start) & ~Q(start=start, pk__gte=self.after[1])
        return chosen

    def _of_sort(self) -> Q:
        sort = Q(**self.model_dump(include={"kind", "is_open", "is_deleted"}, exclude_none=True))
        if self.component:
            sort &= Q(component=by_name(Component, self.component, "component"))
        if self.mode:
            sort &= Q(mode=by_name(FailureMode, self.mode, "mode"))
        is_common_kind = self.kind in (None, Kind.FAILURE)
        may_be_rare = self.is_open or self.is_deleted or self.component or self.mode or not is_common_kind
        if may_be_rare and not (self.machine or self.line or self.source_id):
            # Picking out a few and sorting them is far quicker than walking the log in order to meet them.
            return Q(pk__in=Event.stored.filter(sort))
        return sort

    def _in_window(self) -> Q:
        """A day starts at another instant in each site's zone."""
        sites = defaultdict(list)
        for site in Site.objects.all() if self.start or self.end else []:
            sites[self.window_at(site)].append(site.pk)
        if not sites:
            return Q()
        starts, ends = zip(*sites, strict=True)
        # The widest window, by itself, is what an index can serve.
        widest = _starting(min(starts) if self.start else None, max(ends) if self.end else None)
        each = (_starting(*window) & Q(machine__site__in=ids) for window, ids in sites.items())
        return widest & Q(*each, _connector=Q.OR) if len(sites) > 1 else widest


class VersionQuery(Parameters):
    version: shapes.Version | None = None


@operation("GET", "/events", READERS, {200: shapes.EventPage})
def list_events(request: HttpRequest, query: Query[EventQuery]) -> dict[str, Any]:
    """The events that start in the window, latest start first."""
    # The page is found without joins: with them, a database may sort the whole log.
    in_order = Event.with_deleted.filter(query.chosen()).only("start").order_by(*LATEST_FIRST)
    found, following = query.cut(request, in_order, lambda event: (seconds(event.start), event.pk))
    events = with_names(Event.stored.filter(pk__in=[event.pk for event in found])).order_by(*LATEST_FIRST)
    return {"items": [shapes.Event.of(event) for event in events], "next": following}


@operation("POST", "/events", EDITORS, {200: shapes.Event, 201: shapes.Event})
def add_event(request: Request, body: shapes.NewEvent) -> Status[shapes.Event]:
    """201 with the new event. The same body with the same `source_id` again is 200 with that event."""
    source_id = body.source_id or ""
    with transaction.atomic():
        fields = _event_fields(body.model_dump(exclude={"source_id"}))
        event = Event(**fields, source_id=source_id, receipt=_receipt(body))
        _check_date_only(event)
        stored = stops.add_with_source_id(event, request.user)
        if stored.receipt != event.receipt:
            raise stops.taken(source_id, f"event {stored.pk}, which came with other values")
        if stored is event and Stop.objects.filter(source_id=source_id).exists():
            raise stops.taken(source_id, "a stop that a gateway has reported")
    return Status(201 if stored is event else 200, shapes.Event.of(stored))


@operation("GET", "/events/{int:id}", READERS, {200: shapes.Event})
def get_event(request: HttpRequest, id: int) -> shapes.Event:
    """One event, deleted or not."""
    return shapes.Event.of(_fetch(id))


@operation("PATCH", "/events/{int:id}", EDITORS, {200: shapes.Event})
def edit_event(request: Request, id: int, body: shapes.EventChange) -> shapes.Event:
    """Change the fields given, unless the event has changed since `version`."""
    with transaction.atomic():
        event = _fetch(id)
        if event.is_deleted:
            raise Refusal("deleted", "The event has been deleted. Restore it first.")
        fields = _event_fields(body.model_dump(exclude={"version"}, exclude_unset=True))
        if body.end:
            fields.setdefault("is_open", False)
        stored = writing.change(event, request.user, body.version, **fields)
        if {"machine", "start", "repair_start", "date_only"} & set(fields):
            _check_date_only(stored)
    return shapes.Event.of(stored)


@operation("DELETE", "/events/{int:id}", EDITORS, {200: shapes.Event})
def delete_event(request: Request, id: int, query: Query[VersionQuery]) -> shapes.Event:
    """Take an event out of the log and the figures. It can be restored."""
    return shapes.Event.of(
        writing.change(_fetch(id), request.user, query.version, "Deleted", is_deleted=True)
    )


@operation("POST", "/events/{int:id}/restore", EDITORS, {200: shapes.Event})
def restore_event(request: Request, id: int) -> shapes.Event:
    """Put a deleted event back."""
    return shapes.Event.of(writing.restore(_fetch(id), request.user))


def _fetch(pk: int) -> Event:
    return by_id(with_names(Event.with_deleted.all()), pk)


def _starting(start: datetime | None, end: datetime | None) -> Q:
    return (Q(start__gte=start) if start else Q()) & (Q(start__lt=end) if end else Q())


def _event_fields(given: dict[str, Any]) -> dict[str, Any]:
    """Names become records. A new component is made, so call it in the transaction."""
    readers: dict[str, Callable[[Any], object]] = {
        "machine": by_tag,
        "mode": lambda name: by_name(FailureMode, name, "mode"),
        "component": lambda name: named(Component, name),
        "cost": lambda cost: Decimal(str(abs(cost))).quantize(Decimal("0.01"), ROUND_HALF_UP),
    }
    return given | {name: read(given[name]) for name, read in readers.items() if given.get(name) is not None}


def _receipt(body: shapes.NewEvent) -> str:
    """It tells a retry from a source ID that is used again, also once the event has been edited."""
    sent = json.dumps(body.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
    return hashlib.sha256(sent.encode()).hexdigest() if body.source_id else ""


def _check_date_only(event: Event) -> None:
    """Midnight in another zone would silently be another day at the site."""
    if not event.date_only:
        return
    site = event.machine.site
    first_instant = site.start_of(timezone.localdate(event.start, site.zone))
    if event.start != first_instant:
        example = first_instant.astimezone(site.zone).isoformat()
        message = f"A date-only event starts at its day's first instant at the site, such as {example}."
        raise Refusal("invalid", message, "start")
    if event.repair_start:
        raise Refusal("invalid", "A date-only event has no time at which the repair started.", "repair_start")

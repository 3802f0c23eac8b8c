"""A gateway's "down" and "up", which may come late, twice, at once or in either order.

The two messages of one stop share a source ID. Each is remembered in a `Stop`, and acted on once.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from enum import StrEnum

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from reliability_app.accounts.models import User
from reliability_app.api.errors import Refusal
from reliability_app.api.models import Stop
from reliability_app.common.names import named
from reliability_app.logbook import writing
from reliability_app.logbook.models import Component, Event, Kind
from reliability_app.plant.models import Machine


class Outcome(StrEnum):
    RECORDED = "recorded"
    JOINED = "joined"
    WAITING = "waiting"
    UNCHANGED = "unchanged"


def report_down(
    machine: Machine, source_id: str, at: datetime | None, user: User, component: str = "", notes: str = ""
) -> tuple[Outcome, Stop]:
    with _holding(machine, source_id, at) as stop:
        if stop.down_at:
            return _repeated(stop, "down", stop.down_at, at)
        stop.down_at, stop.component, stop.notes = at or stop.up_at or writing.now(), component, notes
        if stop.up_at and not at:
            # It says "now", and its "up" has come already: how long it lasted is lost.
            stop.event = _add(stop, user)
        else:
            stop.event = _begin(stop, stop.down_at, user)
            if stop.up_at:
                _end(stop, user)
        return Outcome.RECORDED if stop.event.source_id == source_id else Outcome.JOINED, stop


def report_up(machine: Machine, source_id: str, at: datetime | None, user: User) -> tuple[Outcome, Stop]:
    with _holding(machine, source_id, at) as stop:
        if stop.up_at:
            return _repeated(stop, "up", stop.up_at, at)
        stop.up_at = at or writing.now()
        if not stop.event:
            return Outcome.WAITING, stop
        return Outcome.RECORDED if _end(stop, user) else Outcome.UNCHANGED, stop


def event_with(source_id: str) -> Event | None:
    # The second condition lets the database use its partial index.
    return Event.with_deleted.filter(source_id=source_id).exclude(source_id="").first()


def taken(source_id: str, holder: str) -> Refusal:
    return Refusal("source_id_taken", f"The source ID “{source_id}” belongs to {holder}.", "source_id")


def add_with_source_id(event: Event, user: User) -> Event:
    """`writing.add`, where a row that can't be seen yet may hold the source ID."""
    try:
        return writing.add(event, user)
    except IntegrityError:
        if not event.source_id:
            raise
        held = "An import or another request is writing an event with this source ID. Try again."
        raise Refusal("unavailable", held, "source_id", wait_seconds=5) from None


@contextmanager
def _holding(machine: Machine, source_id: str, at: datetime | None) -> Iterator[Stop]:
    """The stop, saved afterwards. Every other writer of its machine waits, and a refusal stores nothing."""
    if at and at > writing.now() + writing.CLOCK_SLACK:
        raise Refusal("invalid", "The time is in the future. Check the gateway's clock.", "at")
    with transaction.atomic():
        # Not `touch`: a retry changes no figure, so it must not ask for a refit.
        list(Machine.objects.select_for_update(no_key=True).filter(pk=machine.pk).values_list("pk"))
        stop, _ = Stop.objects.get_or_create(source_id=source_id, defaults={"machine": machine})
        if not stop.event and (entered := event_with(source_id)):
            stop.event, stop.machine, stop.down_at = entered, entered.machine, entered.start
        if stop.machine != machine:
            raise taken(source_id, f"a stop of {stop.machine}")
        try:
            yield stop
        except ValidationError as error:
            raise Refusal("invalid", " ".join(error.messages), "at") from error
        stop.save()


def _repeated(stop: Stop, word: str, known: datetime, at: datetime | None) -> tuple[Outcome, Stop]:
    """Another time means another stop, which would be lost if it passed for a retry."""
    if at and at != known:
        raise taken(stop.source_id, f"a stop whose “{word}” was at {known.isoformat()}")
    return Outcome.UNCHANGED if stop.event else Outcome.WAITING, stop


def _begin(stop: Stop, start: datetime, user: User) -> Event:
    """The open failure that this stop joins; or a new one, which is open unless a later one is known."""
    failure = writing.open_failure(stop.machine)
    if failure and not (user.can_edit and _is_a_gateways(failure)):
        note = ": ".join(filter(None, (stop.component, stop.notes)))
        return writing.add_note(failure, user, note) if note else failure
    if Event.objects.filter(machine=stop.machine, kind=Kind.FAILURE, start__gt=start).exists():
        return _add(stop, user)
    if failure:
        # It must have run again to stop again. When, only the missing "up" can say.
        writing.change(failure, user, None, "Went down again", is_open=False)
    return _add(stop, user, is_open=True)


def _is_a_gateways(failure: Event) -> bool:
    return Stop.objects.filter(source_id=failure.source_id, event=failure).exists()


def _end(stop: Stop, user: User) -> bool:
    """Whether the log changed. An end that a person gave stays, and so does a deletion."""
    event, down_at, up_at = stop.event, stop.down_at, stop.up_at
    assert event
    assert down_at
    assert up_at
    if up_at < down_at:
        raise ValidationError(
            f"The “up” at {up_at.isoformat()} is before its “down” at {down_at.isoformat()}."
        )
    is_own = event.source_id == stop.source_id
    is_endable = not (event.is_deleted or event.end or event.date_only) and (is_own or event.is_open)
    closes = is_endable and (is_own or (event.repair_start or event.start) <= up_at)
    if closes:
        stop.event = writing.change(event, user, None, "Closed", is_open=False, end=up_at)
    if not is_own and not event.start <= down_at <= (event.end or down_at):
        # It began outside the failure that it joined. Where the two overlap, they count as one.
        stop.event = _add(stop, user, end=up_at)
        return True
    return closes


def _add(stop: Stop, user: User, is_open: bool = False, end: datetime | None = None) -> Event:
    assert stop.down_at
    event = Event(
        machine=stop.machine,
        source_id=stop.source_id,
        start=stop.down_at,
        end=end,
        is_open=is_open,
        component=named(Component, stop.component) if stop.component else None,
        notes=stop.notes,
    )
    stored = add_with_source_id(event, user)
    if stored.machine_id != stop.machine_id:
        raise taken(stop.source_id, f"event {stored.pk}")
    return stored

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.shortcuts import get_object_or_404

from reliability_app.accounts.access import Request
from reliability_app.logbook.coverage import is_counted
from reliability_app.logbook.forms import DetailsForm
from reliability_app.logbook.models import Event
from reliability_app.logbook.reading import with_names
from reliability_app.plant.models import Machine


def fetch_machine(pk: int) -> Machine:
    return get_object_or_404(Machine.objects.select_related("site", "line", "type"), pk=pk)


def fetch_event(pk: int) -> Event:
    return get_object_or_404(with_names(Event.with_deleted.all()), pk=pk)


def store(request: Request, form: DetailsForm, write: Callable[[dict[str, Any]], Event]) -> Event | None:
    """Write a posted form's event; or give None, with the reasons on the form."""
    if not form.is_valid():
        return None
    try:
        with transaction.atomic():
            event = write(form.event_fields())
    except ValidationError as error:
        form.refuse(error)
        return None
    if not is_counted(event):
        messages.warning(request, "It is outside the machine's recorded periods, so no figure counts it.")
    return event

"""Which events a list or an export holds. The choice lives in the URL."""

from django import forms
from django.db.models import Q, QuerySet

from reliability_app.common.forms import DateInput
from reliability_app.logbook.models import Event, Kind
from reliability_app.plant.fields import MachineField
from reliability_app.plant.models import PLAUSIBLE_DAY, Line, Site


class EventFilter(forms.Form):
    q = forms.CharField(label="Words in notes or cause", required=False, max_length=200)
    machine = MachineField(required=False)
    line = forms.ModelChoiceField(Line.objects.all(), required=False, empty_label="All")
    kind = forms.ChoiceField(choices=[("", "All"), *Kind.choices], required=False)
    first_day = forms.DateField(label="From", required=False, widget=DateInput, validators=PLAUSIBLE_DAY)
    last_day = forms.DateField(label="To", required=False, widget=DateInput, validators=PLAUSIBLE_DAY)
    deleted = forms.BooleanField(label="Deleted ones", required=False)

    def events(self) -> QuerySet[Event]:
        """Newest first; none where a filter can't be read, because ignoring it would mislead."""
        if not self.is_valid():
            return Event.objects.none()
        chosen = self.cleaned_data
        events = Event.with_deleted.filter(is_deleted=chosen["deleted"])
        for name, lookup in (("machine", "machine"), ("line", "machine__line"), ("kind", "kind")):
            if chosen[name]:
                events = events.filter(**{lookup: chosen[name]})
        for word in chosen["q"].split():
            events = events.filter(Q(notes__icontains=word) | Q(cause__icontains=word))
        place = chosen["machine"] or chosen["line"]
        site = place.site if place else Site.objects.first()
        if site and chosen["first_day"]:
            events = events.filter(start__gte=site.start_of(chosen["first_day"]))
        if site and chosen["last_day"]:
            events = events.filter(start__lt=site.end_of(chosen["last_day"]))
        return events.order_by("-start", "-pk")

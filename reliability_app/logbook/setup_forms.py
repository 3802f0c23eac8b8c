"""Forms for what the log rests on: sites, machines with their coverage, components and failure modes."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import Max, Min
from django.utils import timezone

from reliability_app.common.forms import LocalTimeField, RecordForm
from reliability_app.common.templatetags.figures import day
from reliability_app.logbook import writing
from reliability_app.logbook.models import Component, Coverage, Event, FailureMode
from reliability_app.plant.forms import MachineForm, SiteForm
from reliability_app.plant.models import PLAUSIBLE_DAY, Machine, Site

DAYS_WOULD_MOVE = (
    "Events that have only a date would move to another day in that time zone. "
    "Undo their import or delete them, change this, and bring them in again."
)


class LoggedSiteForm(SiteForm):
    def clean_time_zone(self) -> str:
        dated = Event.objects.filter(machine__site=self.instance.pk, date_only=True)
        if self.instance.pk and "time_zone" in self.changed_data and dated.exists():
            raise forms.ValidationError(DAYS_WOULD_MOVE)
        return str(self.cleaned_data["time_zone"])


class NewMachineForm(MachineForm):
    recorded_since = forms.DateField(
        label="Failures recorded since",
        required=False,
        validators=PLAUSIBLE_DAY,
        help_text="Blank means from now on. Give an earlier day only if you will enter every failure since.",
    )

    class Meta(MachineForm.Meta):
        fields = [name for name in MachineForm.Meta.fields if name != "retired_on"]

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if data.get("site") and (data.get("recorded_since") or date.min) > data["site"].today():
            self.add_error("recorded_since", "That day is in the future.")
        return data

    def save(self, commit: bool = True) -> Machine:
        machine = super().save(commit)
        since = self.cleaned_data["recorded_since"]
        Coverage.objects.create(
            machine=machine, start=machine.site.start_of(since) if since else writing.now()
        )
        return machine


class StoredMachineForm(MachineForm):
    def clean_site(self) -> Site:
        site: Site = self.cleaned_data["site"]
        dated = Event.objects.filter(machine=self.instance, date_only=True)
        if site.time_zone != self.instance.site.time_zone and dated.exists():
            raise forms.ValidationError(DAYS_WOULD_MOVE)
        return site

    def clean(self) -> dict[str, Any]:
        """Its working life must hold its events, or they would silently stop counting."""
        data = super().clean()
        logged = Event.objects.filter(machine=self.instance).aggregate(first=Min("start"), last=Max("start"))
        if logged["first"]:
            first, last = (
                timezone.localdate(logged[end], self.instance.site.zone) for end in ("first", "last")
            )
            if "installed_on" in self.changed_data and (data.get("installed_on") or first) > first:
                self.add_error("installed_on", f"It has an event before that, on {day(first)}.")
            if "retired_on" in self.changed_data and (data.get("retired_on") or last) < last:
                self.add_error("retired_on", f"It has an event after that, on {day(last)}.")
        if (
            "retired_on" in self.changed_data
            and data.get("retired_on")
            and writing.open_failure(self.instance)
        ):
            self.add_error("retired_on", "It is down. Close that failure first.")
        return data


class CoverageForm(RecordForm[Coverage]):
    start = LocalTimeField(label="From", help_text="Every failure in the period must be in the log.")
    end = LocalTimeField(label="Until", required=False, help_text="Leave it blank if recording goes on.")

    class Meta:
        model = Coverage
        fields = ["start", "end", "from_new"]

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if data.get("start") and not writing.EARLIEST <= data["start"] <= timezone.now():
            self.add_error("start", f"Give a time between {writing.EARLIEST.year} and now.")
        return data


class ComponentForm(RecordForm[Component]):
    class Meta:
        model = Component
        fields = ["name"]


class FailureModeForm(RecordForm[FailureMode]):
    class Meta:
        model = FailureMode
        fields = ["name", "is_offered"]

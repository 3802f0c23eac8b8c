from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.db.models import Q

from reliability_app.common.forms import DateInput, RecordForm
from reliability_app.plant.models import (
    Calendar,
    Holiday,
    Line,
    Machine,
    MachineType,
    ShiftPattern,
    Site,
    Stage,
)
from reliability_app.plant.shifts import WEEKDAYS, Shift


def zone_choices() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in sorted(available_timezones() - {"localtime"})]


class SiteForm(RecordForm[Site]):
    time_zone = forms.ChoiceField(choices=zone_choices, help_text="Times are typed and shown in this zone.")

    class Meta:
        model = Site
        fields = ["name", "time_zone", "currency"]

    def clean_currency(self) -> str:
        return str(self.cleaned_data["currency"]).upper()


class LineForm(RecordForm[Line]):
    class Meta:
        model = Line
        fields = ["name", "site", "calendar", "downtime_cost_per_hour", "units_per_hour"]

    def clean_site(self) -> Site:
        site: Site = self.cleaned_data["site"]
        if self.instance.pk and self.instance.machines.exclude(site=site).exists():
            raise forms.ValidationError("Its machines are at another site. Take them off the line first.")
        return site


class StageForm(RecordForm[Stage]):
    machines = forms.ModelMultipleChoiceField(Machine.objects.none(), widget=forms.CheckboxSelectMultiple)

    field_order = ["name", "position", "machines", "needed"]

    class Meta:
        model = Stage
        fields = ["name", "position", "needed"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field = self.fields["machines"]
        assert isinstance(field, forms.ModelMultipleChoiceField)
        field.queryset = self.instance.line.machines.filter(Q(stage=None) | Q(stage=self.instance.pk))
        field.help_text = "The line's machines that are in no other stage."
        if self.instance.pk:
            self.initial["machines"] = list(self.instance.machines.all())

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if "machines" in data and data.get("needed", 0) > len(data["machines"]):
            self.add_error("needed", f"The stage has only {len(data['machines'])}.")
        return data

    def save(self, commit: bool = True) -> Stage:
        stage = super().save(commit)
        chosen = set(self.cleaned_data["machines"])
        for machine in chosen ^ set(stage.machines.all()):
            machine.stage = stage if machine in chosen else None
            machine.save()
        return stage


class MachineTypeForm(RecordForm[MachineType]):
    class Meta:
        model = MachineType
        fields = ["name", "failure_cost", "replacement_cost"]


class MachineForm(RecordForm[Machine]):
    class Meta:
        model = Machine
        fields = ["tag", "name", "site", "type", "line", "calendar", "installed_on", "retired_on"]

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        line, site = data.get("line"), data.get("site")
        if line and site and line.site != site:
            self.add_error("line", f"{line} is at {line.site}, not at {site}.")
        if "line" in self.changed_data:
            self.instance.stage = None
        return data


class CalendarForm(RecordForm[Calendar]):
    class Meta:
        model = Calendar
        fields = ["name"]


class HolidayForm(RecordForm[Holiday]):
    last_day = forms.DateField(required=False, widget=DateInput, help_text="Leave it blank for one day.")

    class Meta:
        model = Holiday
        fields = ["name", "first_day", "last_day"]

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if "first_day" in data and "last_day" in data:
            data["last_day"] = data["last_day"] or data["first_day"]
        return data


class ShiftPatternForm(RecordForm[ShiftPattern]):
    """A row of fields for each shift, with a few to spare."""

    SPARE_ROWS = 3

    class Meta:
        model = ShiftPattern
        fields = ["valid_from"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.rows = range(len(self.instance.shifts) + self.SPARE_ROWS)
        for row in self.rows:
            self.fields[f"days_{row}"] = forms.TypedMultipleChoiceField(
                label="Starts on",
                choices=list(enumerate(WEEKDAYS)),
                coerce=int,
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )
            for part, label in (("start", "From"), ("end", "To")):
                widget = forms.TimeInput({"type": "time"}, format="%H:%M")
                self.fields[f"{part}_{row}"] = forms.TimeField(label=label, required=False, widget=widget)
        for row, shift in enumerate(self.instance.shifts):
            self.initial = {**self.initial, **{f"{part}_{row}": value for part, value in shift.items()}}

    def shift_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{part}_{row}"] for part in ("days", "start", "end")] for row in self.rows]

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        shifts = []
        for row in self.rows:
            days, start, end = (data.get(f"{part}_{row}") for part in ("days", "start", "end"))
            if days and start and end:
                shifts.append(Shift(days=days, start=f"{start:%H:%M}", end=f"{end:%H:%M}"))
            elif days or start or end:
                self.add_error(f"days_{row}", "A shift needs its days, a start and an end.")
        if not shifts and not self.errors:
            raise forms.ValidationError("Give at least one shift. For a shutdown, add a holiday.")
        others = self.instance.calendar.patterns.exclude(pk=self.instance.pk)
        if "valid_from" in data and others.filter(valid_from=data["valid_from"]).exists():
            self.add_error("valid_from", "Another pattern starts on that day.")
        self.instance.shifts = shifts
        return data

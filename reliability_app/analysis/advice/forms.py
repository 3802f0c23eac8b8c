from typing import Any

from django import forms
from django.db.models import Q
from django.http import QueryDict

from reliability_app.analysis.models import Verdict
from reliability_app.common.forms import FilterChoice
from reliability_app.plant.models import Line, MachineType, Site

LARGEST_COST = 1e12


class PlaceFilter(forms.Form):
    """One site, because sums of money have one currency; and within it perhaps a line or a type."""

    site = forms.ModelChoiceField(Site.objects.all(), required=False, empty_label=None)
    line = FilterChoice(Line.objects.all(), "All lines")
    type = FilterChoice(MachineType.objects.all(), "All types")

    def __init__(self, query: QueryDict) -> None:
        given = query.copy()
        for name, field in self.base_fields.items():
            if field.initial is not None and not given.get(name):
                given[name] = field.initial
        super().__init__(given)
        self.sites = list(Site.objects.all())
        if len(self.sites) < 2:
            del self.fields["site"]
        self.is_valid()
        if self.chosen_site:
            given["site"] = str(self.chosen_site.pk)

    def chosen(self, name: str) -> Any:
        """The default stands in for a value that was refused, and the form says why."""
        return self.cleaned_data.get(name, self.fields[name].initial)

    @property
    def chosen_site(self) -> Site | None:
        line = self.chosen("line")
        return line.site if line else self.cleaned_data.get("site") or next(iter(self.sites), None)

    def machines(self, through: str = "machine__") -> Q:
        chosen = {"site": self.chosen_site, "line": self.chosen("line"), "type": self.chosen("type")}
        return Q(**{f"{through}{name}": value for name, value in chosen.items() if value})


class AdviceFilter(PlaceFilter):
    show = forms.ChoiceField(
        choices=[("attention", "Worth attention"), ("machines", "Every machine"), *Verdict.choices],
        initial="attention",
        label="Advice",
    )


class WhatIfForm(forms.Form):
    failure_cost = forms.FloatField(
        label="Cost of a failure", required=False, min_value=0.01, max_value=LARGEST_COST
    )
    planned_cost = forms.FloatField(
        label="Cost of a replacement", required=False, min_value=0.01, max_value=LARGEST_COST
    )
    reliability = forms.FloatField(
        label="Target reliability, %", required=False, min_value=1, max_value=99.99
    )

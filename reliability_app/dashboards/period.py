"""The days that a page shows. The choice lives in the URL."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django import forms
from django.http import QueryDict

from reliability_app.common.forms import DateInput
from reliability_app.common.templatetags.figures import day
from reliability_app.plant.models import PLAUSIBLE_DAY, Site

RECENT_DAYS = {"30d": 30, "90d": 90, "12m": 365}
CHOICES = [("30d", "30 days"), ("90d", "90 days"), ("12m", "12 months"), ("all", "All time")]


@dataclass(frozen=True)
class Period:
    site: Site
    first_day: date
    last_day: date
    choice: str

    @property
    def window(self) -> tuple[datetime, datetime]:
        return self.site.start_of(self.first_day), self.site.end_of(self.last_day)

    def __str__(self) -> str:
        return f"{day(self.first_day)} to {day(self.last_day)}"


class PeriodForm(forms.Form):
    period = forms.ChoiceField(choices=CHOICES, required=False)
    first_day = forms.DateField(label="From", required=False, widget=DateInput, validators=PLAUSIBLE_DAY)
    last_day = forms.DateField(label="To", required=False, widget=DateInput, validators=PLAUSIBLE_DAY)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", "This is before the first day.")


def read_period(query: QueryDict, site: Site, recorded: tuple[date, date]) -> tuple[Period, PeriodForm]:
    """By default the last 12 months; or all that is `recorded`, where that ended before them."""
    form = PeriodForm(query)
    chosen = form.cleaned_data if form.is_valid() else {}
    today = site.today()
    if chosen.get("first_day") or chosen.get("last_day"):
        first = chosen["first_day"] or min(recorded[0], chosen["last_day"])
        return Period(site, first, chosen["last_day"] or max(first, today), ""), form
    choice = chosen.get("period") or ("12m" if (today - recorded[1]).days < RECENT_DAYS["12m"] else "all")
    days = recorded if choice == "all" else (today - timedelta(days=RECENT_DAYS[choice] - 1), today)
    return Period(site, *days, choice), form

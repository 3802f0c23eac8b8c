import hashlib
import secrets
from datetime import timedelta
from typing import Any, cast

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils.html import format_html

from reliability_app.accounts.models import EDITORS, User
from reliability_app.common.forms import LocalTimeField, RecordForm
from reliability_app.logbook import writing
from reliability_app.logbook.models import Event, Kind
from reliability_app.planning.models import Job, Subscription
from reliability_app.plant.models import Machine
from reliability_app.plant.places import PlaceFilter

LONGEST_INTERVAL_HOURS = 1_000_000
LONGEST_RISK_DAYS = 3650
LONGEST_FORECAST_DAYS = 730


class JobForm(RecordForm[Job]):
    interval_hours = forms.FloatField(
        label="Every, in running hours", min_value=1, max_value=LONGEST_INTERVAL_HOURS
    )

    class Meta:
        model = Job
        fields = ["interval_hours", "failure_resets", "owner"]
        help_texts = {"failure_resets": "Leave it on where a repair fits the same new parts."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        able = Q(is_active=True, role__in=EDITORS) | Q(pk=self.instance.owner_id)
        cast("forms.ModelChoiceField[User]", self.fields["owner"]).queryset = User.objects.filter(able)


class DismissForm(RecordForm[Job]):
    reason = forms.CharField(label="Why?", max_length=500, widget=forms.Textarea({"rows": 3}))

    class Meta:
        model = Job
        fields = ["reason"]


class DoneForm(forms.Form):
    finished = LocalTimeField(label="Finished")
    hours = forms.FloatField(
        label="The machine stood still for, in hours", required=False, min_value=0, max_value=24 * 365
    )
    cost = forms.DecimalField(
        label="Parts and labour", required=False, min_value=0, max_digits=14, decimal_places=2
    )
    notes = forms.CharField(required=False, max_length=2000, widget=forms.Textarea({"rows": 2}))
    receipt = forms.CharField(widget=forms.HiddenInput, max_length=64)
    last_done = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, data: Any, job: Job) -> None:
        self.job = job
        shown = {"finished": writing.now(), "receipt": secrets.token_hex(16), "last_done": self._last_done()}
        super().__init__(data, initial=shown)

    def _last_done(self) -> int:
        done = Event.objects.filter(
            machine=self.job.machine, kind=Kind.OVERHAUL, component=self.job.component
        )
        return done.order_by("-pk").values_list("pk", flat=True).first() or 0

    def log(self, user: User) -> Event | None:
        """The overhaul, stored once however often the form is sent. None where it was refused."""
        if not self.is_valid():
            return None
        try:
            return self._log(user, self.cleaned_data)
        except ValidationError as refusal:
            self.add_error(None, refusal.messages)
            return None

    @transaction.atomic
    def _log(self, user: User, given: dict[str, Any]) -> Event:
        receipt = hashlib.sha256(f"job {self.job.pk} {given['receipt']}".encode()).hexdigest()
        Machine.objects.select_for_update(no_key=True).get(pk=self.job.machine_id)
        first = Event.with_deleted.filter(receipt=receipt).exclude(receipt="").first()
        if first and not _says_the_same(first, given):
            said = 'Nothing was changed: this work is logged already. <a href="{}">Correct its entry.</a>'
            raise ValidationError(format_html(said, first.get_absolute_url()))
        if not first and given["last_done"] != (latest := self._last_done()):
            self.data = {**cast(Any, self.data).dict(), "last_done": latest}
            raise ValidationError(
                "Someone has logged this work since you opened the page. To log it twice, save again."
            )
        # The form shows minutes. Within the present one, the work comes after whatever was just logged.
        finished = given["finished"]
        if timedelta(0) <= writing.now() - finished < timedelta(minutes=1):
            finished = writing.now()
        overhaul = Event(
            machine=self.job.machine,
            component=self.job.component,
            kind=Kind.OVERHAUL,
            start=finished - timedelta(hours=given["hours"] or 0),
            end=None if given["hours"] is None else finished,
            cost=given["cost"],
            notes=given["notes"],
            receipt=receipt,
        )
        return writing.add(overhaul, user)


def _says_the_same(logged: Event, given: dict[str, Any]) -> bool:
    """The stored time may have moved a little from the form's, toward the moment of sending."""
    finished = logged.end or logged.start
    return bool(
        not logged.is_deleted
        and (logged.cost, logged.notes) == (given["cost"], given["notes"])
        and (logged.end is None) == (given["hours"] is None)
        and abs(finished - given["finished"]) <= writing.CLOCK_SLACK
        and abs(finished - logged.start - timedelta(hours=given["hours"] or 0)) <= writing.CLOCK_SLACK
    )


class SubscriptionForm(forms.ModelForm[Subscription]):
    class Meta:
        model = Subscription
        fields = ["only_own", "weekly_email"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        weekly = self.fields["weekly_email"]
        if not settings.SENDS_EMAIL:
            weekly.disabled, weekly.help_text = True, "No mail server is set up. An admin can set EMAIL_URL."
        elif not self.instance.user.email:
            weekly.disabled, weekly.help_text = (
                True,
                "Your account has no e-mail address. An admin can add one.",
            )
        else:
            weekly.help_text = f"To {self.instance.user.email}, in weeks when something is due or undecided."


class PlanFilter(PlaceFilter):
    mine = forms.BooleanField(label="Only mine", required=False)


class RiskFilter(PlaceFilter):
    days = forms.IntegerField(label="Days ahead", initial=30, min_value=1, max_value=LONGEST_RISK_DAYS)


class ForecastFilter(PlaceFilter):
    days = forms.IntegerField(label="Days ahead", initial=90, min_value=1, max_value=LONGEST_FORECAST_DAYS)
    service_level = forms.FloatField(label="Spares suffice, %", initial=95, min_value=50, max_value=99.5)

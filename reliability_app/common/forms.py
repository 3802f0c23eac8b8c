"""Form parts that every package uses."""

import hashlib
from collections.abc import Iterator
from datetime import UTC, datetime
from html import escape
from typing import Any, TypeVar

from django import forms
from django.db import models
from django.forms.models import ModelChoiceIterator
from django.forms.renderers import TemplatesSetting
from django.forms.utils import flatatt
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

M = TypeVar("M", bound=models.Model)

STALE = (
    "Someone changed this while you had it open, so nothing was saved. "
    "Your entries are still below: open the page afresh in another tab to see theirs."
)


class Renderer(TemplatesSetting):
    form_template_name = "common/form.html"
    field_template_name = "common/field.html"


class LongSelect(forms.Select):
    """A select for hundreds of options, for each of which Django's would render a template."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value)
        options = "".join(
            f'<option value="{escape(key)}"{" selected" * (key in chosen)}>{escape(text)}</option>'
            for key, text in (map(str, choice) for choice in self.choices)
        )
        attributes = flatatt(self.build_attrs(self.attrs, attrs))
        return format_html('<select name="{}"{}>{}</select>', name, attributes, SafeString(options))


class Names(ModelChoiceIterator):
    """The choices among named records, without an instance for each."""

    def __iter__(self) -> Iterator[tuple[Any, str]]:
        yield "", str(self.field.empty_label)
        yield from self.queryset.values_list("pk", "name")


class FilterChoice(forms.ModelChoiceField[M]):
    """One record to filter a page by, or all."""

    widget = LongSelect
    iterator = Names

    def __init__(self, records: models.QuerySet[M], everything: str = "All", **options: Any) -> None:
        super().__init__(records, required=False, empty_label=everything, **options)


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class LocalTimeInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%dT%H:%M")


class LocalTimeField(forms.DateTimeField):
    """A time on the wall clock of the active zone, given back in UTC.

    Django refuses the hour that repeats in autumn, but machines fail then too: it is read as the first.
    """

    widget = LocalTimeInput

    def to_python(self, value: Any) -> datetime | None:
        if value in self.empty_values:
            return None
        try:
            typed = datetime.fromisoformat(str(value).strip())
            local = typed if typed.tzinfo else typed.replace(tzinfo=timezone.get_current_timezone())
            instant = local.astimezone(UTC)
            skipped = instant.astimezone(local.tzinfo).time() != local.time()
        except (ValueError, OverflowError):
            raise forms.ValidationError("Enter a date and a time.", code="invalid") from None
        if not 1900 <= typed.year < 3000:
            raise forms.ValidationError("Enter a date with its year in full.", code="invalid")
        if skipped:
            raise forms.ValidationError("The clocks went forward, so this time didn't exist.", code="invalid")
        return instant


class RecordForm(forms.ModelForm[M]):
    """A form for one record, refused where the record has changed since the form was drawn."""

    drawn_from = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        stored = [
            f.value_to_string(self.instance)
            for f in self.instance._meta.fields
            if f.editable and f.name != "last_login"
        ]
        self._state = hashlib.sha256(repr(stored).encode()).hexdigest()[:16]
        self.initial["drawn_from"] = self._state
        for field in self.fields.values():
            if type(field) is forms.DateField:
                field.widget = DateInput()
            elif isinstance(field, forms.ModelChoiceField) and field.empty_label:
                field.empty_label = "Choose…" if field.required else "None"

    def clean(self) -> dict[str, Any]:
        super().clean()
        if self.instance.pk and self.cleaned_data.get("drawn_from") != self._state:
            raise forms.ValidationError(STALE, code="stale")
        return self.cleaned_data

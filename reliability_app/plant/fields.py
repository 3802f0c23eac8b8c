from typing import Any

from django import forms
from django.urls import reverse_lazy
from django.utils.html import format_html
from django.utils.safestring import SafeString

from reliability_app.common.names import match_key
from reliability_app.plant.models import Machine


class TagInput(forms.TextInput):
    """Suggests tags from the server as one types, so its page is as light with 2,000 machines as with 20."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        suggestions = f"{name}-tags"
        live = {
            "list": suggestions,
            "autocomplete": "off",
            "hx-get": reverse_lazy("machine_suggestions", query={"field": name}),
            "hx-trigger": "input changed delay:150ms, focus once",
            "hx-target": f"#{suggestions}",
        }
        field = super().render(name, value, {**(attrs or {}), **live}, renderer)
        return format_html('{}<datalist id="{}"></datalist>', field, suggestions)


class MachineField(forms.CharField):
    """A machine, typed as its tag."""

    widget = TagInput

    def clean(self, value: Any) -> Machine | None:
        tag = super().clean(value)
        machine = Machine.objects.select_related("site").filter(key=match_key(tag)).first()
        if tag and not machine:
            raise forms.ValidationError(f"No machine has the tag “{tag}”.")
        return machine

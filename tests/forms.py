"""Posting a form as a browser would: with what it was drawn with, and a few things typed over."""

from django.forms import CheckboxInput


def as_drawn(form, **typed):
    values = {}
    for field in form:
        value = field.value()
        if isinstance(field.field.widget, CheckboxInput):
            values |= {field.html_name: "on"} if value else {}
        elif value is not None:
            values[field.html_name] = (
                value if isinstance(value, list) else field.field.widget.format_value(value) or ""
            )
    return {name: value for name, value in (values | typed).items() if value is not None}


def submit(client, url, **typed):
    return client.post(url, as_drawn(client.get(url).context["form"], **typed))


def errors(response):
    return {name: " ".join(messages) for name, messages in response.context["form"].errors.items()}

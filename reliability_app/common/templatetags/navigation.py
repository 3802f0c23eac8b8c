from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

register = template.Library()


@register.simple_tag(takes_context=True)
def nav_link(context: template.RequestContext, route: str, label: str, under: str = "") -> SafeString:
    """A link that is marked on its own page and on those below it, or below `under`."""
    url, here = reverse(route), context.request.path
    current = here == url or (url != "/" and here.startswith(under or url))
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, "page" if current else "false", label)

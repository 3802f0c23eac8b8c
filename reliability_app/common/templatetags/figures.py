"""How figures are written, in templates (as filters) and in sentences (as functions).

A figure that doesn't exist is a dash, never a zero.
"""

import math
from datetime import date, datetime, tzinfo
from decimal import Decimal

from django import template
from django.utils import timezone

from reliability_app.common.words import counted

register = template.Library()
register.filter(counted)

NONE = "–"
SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥", "INR": "₹", "BRL": "R$"}

Number = float | Decimal | None


@register.filter
def number(value: Number, digits: int = 3) -> str:
    """At least `digits` significant digits, and every whole one: 2,916; 59.6; 0.0111."""
    if value is None or isinstance(value, str) or not math.isfinite(value):
        return NONE
    value = float(value)
    if value and not 1e-6 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


@register.filter
def about(value: Number, digits: int = 2) -> float | None:
    """An estimate cut to the digits that it can bear: 8,237 is 8,200."""
    return None if value is None or isinstance(value, str) else float(f"{value:.{digits}g}")


@register.filter
def hours(value: Number) -> str:
    if value is None or isinstance(value, str):
        return NONE
    value = float(value)
    if 0 < value < 59.5 / 60:
        return f"{number(round(value * 60) or value * 60, 1)}\u00a0min"
    return f"{number(round(value, 1))}\u00a0h"


@register.filter
def percent(share: float | None, decimals: int = 1) -> str:
    """A share that is neither nothing nor all is never rounded to either."""
    if share is None or isinstance(share, str):
        return NONE
    step = 10.0**-decimals
    if 0 < share * 100 < step / 2:
        return f"<{step:.{decimals}f}%"
    if 100 - step / 2 <= share * 100 < 100:
        return f">{100 - step:.{decimals}f}%"
    return f"{share * 100:.{decimals}f}%"


@register.filter
def money(value: Number, currency: str = "") -> str:
    if value is None or isinstance(value, str):
        return NONE
    value = float(value)
    amount = f"{abs(value):,.0f}" if abs(value) >= 100 or value == int(value) else f"{abs(value):,.2f}"
    text = f"{SYMBOLS[currency]}{amount}" if currency in SYMBOLS else f"{amount}\u00a0{currency}".strip()
    return f"−{text}" if value < 0 else text


@register.filter
def day(value: date | None, zone: tzinfo | None = None) -> str:
    if not value:
        return NONE
    local = timezone.localtime(value, zone) if isinstance(value, datetime) else value
    return f"{local.day} {local:%b} {local.year}"


@register.filter
def moment(value: datetime | None, zone: tzinfo | None = None) -> str:
    if not value:
        return NONE
    local = timezone.localtime(value, zone)
    return f"{day(local.date())}, {local:%H:%M}"


@register.filter
def since(value: datetime) -> str:
    """The time from then to now, in its two largest units."""
    minutes = max(0, int((timezone.now() - value).total_seconds() // 60))
    if minutes < 60:
        return f"{minutes}\u00a0min" if minutes else "under a minute"
    if minutes < 48 * 60:
        return f"{minutes // 60}\u00a0h {minutes % 60}\u00a0min"
    return f"{minutes // 1440:,}\u00a0days"

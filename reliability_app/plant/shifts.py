"""Weekly shifts, as a pattern stores them."""

from itertools import groupby
from typing import TypedDict

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


class Shift(TypedDict):
    """It starts on each of `days`. An end at or before the start is on the next day."""

    days: list[int]
    start: str
    end: str


def describe_shifts(shifts: list[Shift]) -> str:
    return "; ".join(f"{_days(s['days'])} {s['start']}–{s['end']}" for s in shifts) or "No shifts"


def _days(days: list[int]) -> str:
    stretches = [[day for _, day in g] for _, g in groupby(enumerate(sorted(days)), lambda p: p[1] - p[0])]
    return ", ".join(WEEKDAYS[s[0]] + (f"–{WEEKDAYS[s[-1]]}" if len(s) > 1 else "") for s in stretches)

"""Tables that sort by a click on a heading. The order lives in the URL, as `sort=key` or `sort=-key`."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

T = TypeVar("T")


def sorted_by(rows: Iterable[T], value: Callable[[T], Any], descending: bool) -> list[T]:
    """Rows without the figure come last, whichever way it runs."""
    valued = [(value(row), row) for row in rows]
    ordered = sorted(
        (pair for pair in valued if pair[0] is not None), key=lambda pair: pair[0], reverse=descending
    )
    return [row for _, row in ordered] + [row for figure, row in valued if figure is None]

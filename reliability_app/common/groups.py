from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

IDS_A_QUERY = 900
"""Within what any SQLite takes as parameters, or as terms of one condition."""


def in_groups(items: Iterable[T], size: int = IDS_A_QUERY) -> Iterator[list[T]]:
    items = iter(items)
    while group := list(islice(items, size)):
        yield group

"""The mapped cells of each row that is meant as an event."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from reliability_app.imports.logs.choices import MOMENT_FIELDS, Columns
from reliability_app.imports.logs.guessing import shape
from reliability_app.imports.reading.table import Table
from reliability_app.imports.reading.text import one_line, tidy
from reliability_app.imports.reading.vocabulary import is_total, mentions_total

_JOINED_BY = {"notes": "\n", "cause": "; ", "duration": ":"}
_A_SUM = re.compile(r"[-$€£\d\s.,:']+")


class Picked(NamedTuple):
    row: int
    cells: list[str]
    text: dict[str, str]
    """By field; several columns are joined."""
    moments: dict[str, list[str]]
    """By field, a cell for each column."""
    tag: str


class Picker:
    def __init__(self, table: Table, columns: Columns) -> None:
        self._table = table
        places = {field: [table.place(name) for name in names] for field, names in columns.items()}
        self._moments = {field: self._date_first(places[field]) for field in MOMENT_FIELDS if field in places}
        # An end that shares the start's date column is only a time of day, so it can cross midnight.
        for field, own in self._moments.items():
            if field != "start" and len(own) > 1 and own[:-1] == self._moments["start"][: len(own) - 1]:
                self._moments[field] = own[-1:]
        texts = {field: own for field, own in places.items() if field not in MOMENT_FIELDS}
        self._single = [(field, own[0]) for field, own in texts.items() if len(own) == 1]
        self._joined = [(field, own) for field, own in texts.items() if len(own) > 1]
        mapped = {place for own in places.values() for place in own}
        self.unmapped = [place for place in range(len(table.columns)) if place not in mapped]

    def _date_first(self, places: list[int]) -> list[int]:
        shapes = [shape(self._table.sample[place]) for place in places]
        return places[::-1] if shapes in (["clock", "date"], ["clock", "moment"]) else places

    def rows(self, passed_over: Counter[str]) -> Iterator[Picked]:
        # Most of a log's cells repeat. Typed, since a stored number is equal to its text.
        tidied = lru_cache(maxsize=16_384, typed=True)(tidy)
        for number, cells in self._table.rows(passed_over):
            text = {field: tidied(cells[place]) for field, place in self._single}
            for field, own in self._joined:
                text[field] = _JOINED_BY.get(field, "-").join(filter(None, [tidied(cells[p]) for p in own]))
            moments = {field: [tidied(cells[place]) for place in own] for field, own in self._moments.items()}
            picked = Picked(
                number, cells, text, moments, one_line(text["machine"] or text.get("location", ""))
            )
            if reason := self._why_no_event(picked):
                passed_over[reason] += 1
            else:
                yield picked

    def _why_no_event(self, picked: Picked) -> str:
        tag, start = picked.tag, picked.moments["start"]
        if is_total(tag):
            return "total"
        if tag and start[0][-1:].isdigit() and start[0][0].isdigit():
            return ""
        dated = bool(start[0]) if len(start) > 2 else shape(start[:1]) in ("date", "moment")
        if tag and dated:
            return ""
        filled = [cell for cell in map(tidy, picked.cells) if cell]
        names = [one_line(cell).casefold() for cell in filled]
        if len(names) > 1 and set(names) <= {
            one_line(tidy(cell)).casefold() for cell in self._table.header.cells
        }:
            return "repeated header"
        if dated:
            return "total" if any(map(is_total, filled)) else ""
        remarks = {picked.text.get("notes"), picked.text.get("cause")}
        if any(is_total(cell) or (cell not in remarks and mentions_total(cell)) for cell in filled):
            return "total"
        if not tag and not picked.text.get("id") and all(map(_A_SUM.fullmatch, filled)) and not any(start):
            return "total"
        return "title" if len(filled) <= 1 and not (tag and self._names_a_machine(tag)) else ""

    def _names_a_machine(self, tag: str) -> bool:
        """A tag alone on its row is an unfinished entry, where other rows have that tag too."""
        place = dict(self._single).get("machine")
        return place is not None and self._table.sample[place].count(tag) > 1

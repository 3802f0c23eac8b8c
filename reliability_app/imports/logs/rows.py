"""A table's rows as events, or as the reasons why they aren't."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from reliability_app.imports.logs.choices import COVERAGE_KINDS, IGNORE, Choices, Columns
from reliability_app.imports.logs.findings import BadCell, BadRow, Findings
from reliability_app.imports.logs.guessing import settle_columns
from reliability_app.imports.logs.kinds import Code, KindReader, RowFilter, UnknownCodes
from reliability_app.imports.logs.picking import Picked, Picker
from reliability_app.imports.logs.survey import Survey
from reliability_app.imports.logs.times import TimeReader, Times
from reliability_app.imports.reading.durations import read_seconds, unit_in_header
from reliability_app.imports.reading.numbers import read_money
from reliability_app.imports.reading.problems import BadValue, Refusal, quoted
from reliability_app.imports.reading.table import Table
from reliability_app.imports.reading.text import is_blank, one_line
from reliability_app.imports.reading.vocabulary import ANSWERS

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many rows are done, and of how many (0 if not yet known)."""

NAME_CHARACTERS = 100
_ID_CHARACTERS = 200
_LARGEST_COST = 1e11
_ROWS_A_REPORT = 5000


class LogRow(NamedTuple):
    row: int
    tag: str
    kind: str
    times: Times
    component: str = ""
    mode: str = ""
    cause: str = ""
    cost: Decimal | None = None
    notes: str = ""
    source_id: str = ""
    machine_type: str = ""
    line: str = ""
    rest: int = 0
    """A hash of the unmapped cells, which tells two like reports from one entered twice."""


@dataclass
class Log:
    columns: Columns
    codes: list[Code]
    date_order: str
    duration_unit: str
    findings: Findings
    events: list[LogRow] = field(default_factory=list)
    periods: list[LogRow] = field(default_factory=list)
    """The rows whose kind is a coverage."""


def zone_named(name: str) -> ZoneInfo:
    known = next((zone for zone in available_timezones() if zone.casefold() == name.casefold()), None)
    if known is None:
        raise Refusal(f"{quoted(name)} isn't a time zone. Use a name such as Europe/Berlin.")
    return ZoneInfo(known)


def read_log(
    table: Table, choices: Choices, site_zone: tzinfo, now: datetime, progress: Progress = lambda *_: None
) -> Log:
    """Raises a `Refusal` for what concerns the whole file. Bad rows are listed in the findings."""
    return _LogReader(table, choices, site_zone, now, progress).read()


class _LogReader:
    def __init__(self, table: Table, choices: Choices, site_zone: tzinfo, now: datetime, progress: Progress):
        columns = settle_columns(table, choices.columns)
        self.table, self.progress, self.findings = table, progress, Findings()
        self.picker, self.kinds = Picker(table, columns), KindReader(choices.kinds)
        self.row_filter = RowFilter(table, choices.only)
        self.survey = survey = Survey(columns)
        survey.observe(self._picked("Looking through the file", Counter(), 0), self.row_filter, self.kinds)

        self.codes = self.kinds.codes(survey.kinds)
        if not all(code.meaning for code in self.codes):
            raise UnknownCodes(survey.label("kind"), self.codes)
        zone = zone_named(choices.timezone) if choices.timezone else site_zone
        order = survey.dates.settle(choices.date_order)
        if row := survey.dates.half_converted_row():
            self.findings.warn(row, "a spreadsheet may have swapped day and month in dates up to the 12th")
        self.times = TimeReader(order, survey.dotted_clocks, zone, site_zone, now, self.findings)
        self.duration_mark, self.cost_mark = (
            survey.decimals.settle(survey.label(name), table.separator, choices.decimal)
            for name in ("duration", "cost")
        )
        self.unit = (
            unit_in_header(survey.label("duration"))
            or choices.duration_unit
            or survey.duration_unit(self.times, self.duration_mark)
        )

    def _picked(self, doing: str, passed_over: Counter[str], total: int) -> Iterator[Picked]:
        for done, picked in enumerate(self.picker.rows(passed_over)):
            if done % _ROWS_A_REPORT == 0:
                self.progress(doing, done, total)
            yield picked

    def read(self) -> Log:
        findings = self.findings
        log = Log(self.survey.columns, self.codes, self.times.order, self.unit, findings)
        for picked in self._picked("Reading rows", findings.passed_over, self.survey.rows):
            kind = self.kinds.meaning(picked.text["kind"]) if "kind" in picked.text else "failure"
            if not self.row_filter.keeps(picked.cells):
                findings.passed_over["filtered out"] += 1
            elif kind == IGNORE:
                findings.passed_over["ignored kind"] += 1
            else:
                try:
                    (log.periods if kind in COVERAGE_KINDS else log.events).append(self._row(picked, kind))
                except BadCell as error:
                    findings.bad_rows.append(
                        BadRow(picked.row, self.survey.label(error.field_name), str(error))
                    )
        return log

    def _row(self, picked: Picked, kind: str) -> LogRow:
        text, tag = picked.text, read_name("machine", picked.tag)
        if self.table.overflows(picked.cells):
            raise BadCell(
                "", "the row has more cells than the header, as when a comma in a cell isn't quoted"
            )
        if not tag:
            raise BadCell("machine", "there is no machine")
        start = self.times.written("start", picked.moments["start"])
        end = self.times.written("end", picked.moments.get("end", ()))
        if kind in COVERAGE_KINDS:
            times = self.times.period(start, end)
        else:
            repair = self.times.written("repair_start", picked.moments.get("repair_start", ()))
            times = self.times.times(picked.row, start, repair, end, self._seconds(text.get("duration", "")))
        if not text["machine"]:
            self.findings.warn(picked.row, "there is no machine, so the location is taken as one")
        if kind == "failure" and "stopped" in text and not self._stopped(text["stopped"]):
            kind = "defect"
        return LogRow(
            picked.row,
            tag,
            kind,
            times,
            read_name("component", text.get("component", "")),
            read_name("mode", text.get("mode", "")),
            str(text.get("cause", "")),
            self._cost(picked.row, text.get("cost", "")),
            str(text.get("notes", "")),
            _source_id(text.get("id", "")),
            read_name("machine_type", text.get("machine_type", "")),
            read_name("line", text.get("line", "")),
            hash(tuple([picked.cells[place].strip() for place in self.picker.unmapped])),
        )

    def _seconds(self, cell: str) -> float | None:
        try:
            return read_seconds(cell, self.unit, self.duration_mark)
        except BadValue as error:
            raise BadCell("duration", error) from None

    def _cost(self, row: int, cell: str) -> Decimal | None:
        try:
            amount = read_money(cell, self.cost_mark)
        except BadValue as error:
            raise BadCell("cost", error) from None
        if amount is None:
            return None
        if amount > _LARGEST_COST:
            raise BadCell("cost", f"{quoted(cell)} is too large")
        if amount < 0:
            self.findings.warn(row, "the cost is less than zero, so it is left out")
            return None
        return Decimal(f"{abs(amount):.2f}")

    @staticmethod
    def _stopped(cell: str) -> bool:
        answer = "no" if is_blank(cell) else ANSWERS.of(cell)
        if answer is None:
            raise BadCell("stopped", f"{quoted(cell)} isn't yes or no")
        return answer == "yes"


@lru_cache(maxsize=20_000)
def read_name(field_name: str, cell: str) -> str:
    if not cell or cell in ("-", "–", "#N/A", "#REF!", "NULL"):
        return ""
    if len(name := one_line(cell)) > NAME_CHARACTERS:
        raise BadCell(field_name, f"{quoted(name)} is longer than {NAME_CHARACTERS} characters")
    return str(name)


def _source_id(cell: str) -> str:
    if is_blank(cell):
        return ""
    if len(cell) > _ID_CHARACTERS:
        raise BadCell("id", f"the ID is longer than {_ID_CHARACTERS} characters")
    if re.fullmatch(r"\d[.,]\d{1,5}E\+\d\d", cell):
        raise BadCell("id", f"a spreadsheet has rounded the ID to {cell}; export it again as text")
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdigit() else str(cell)

"""Dates and times of day in their usual spellings, and the order of day and month in a file."""

import re
from contextlib import suppress
from datetime import UTC, date, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from reliability_app.imports.reading.problems import Answer, BadValue, Question, quoted
from reliability_app.imports.reading.text import is_blank, plain
from reliability_app.imports.reading.vocabulary import FILLERS, MONTHS, WEEKDAYS

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DAY_SECONDS = 86_400
_SERIAL_ZERO = date(1899, 12, 30)
_FIRST_YEAR = 1950
_CLOCK = (
    r"(?P<hour>\d\d?)(?:(?: ?h ?|:)(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|h|(?= ?[ap]\.? ?m))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|hrs?|hs?|min)?"
    r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<off_hours>\d\d?):?(?P<off_minutes>\d\d)?)?"
)
_TIME_ALONE = re.compile(_CLOCK)
_TIME_AT_END = re.compile(rf"(?:^|(?<=\d)t|[ _]|(?<=\d{{4}})[,:])(?P<clock>{_CLOCK})$")
_DOTTED_TIME_AT_END = re.compile(
    r"(\S*\d[-./]\d+[-./]\d+,?|.*[a-z].* \d{4})[ -](\d\d?)\.(\d\d)(?:\.(\d\d))?(.*)"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[t ]?(\d\d)(\d\d)(\d\d)?(z?)")
_DOTTED_TIME = re.compile(r"(\d\d?)[.,](\d\d)(?: ?uhr| ?h)?")
_THREE_NUMBERS = re.compile(r"(\d{1,4})(?:[-./] ?| |年)(\d\d?)(?:[-./] ?| |月)(\d{1,4})[.日]?")
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")
_NO_DATE = re.compile(r"00?[-./]00?[-./]0+|0000-00-00|0+|[./ -]+|9999-12-31|31[./]12[./]9999")
_NOISE = FILLERS | WEEKDAYS | {"st", "nd", "rd", "th", "er", "o", "a", "as", "las"}


class Clock(NamedTuple):
    seconds: int
    """Since midnight; 24:00 is a whole day."""
    offset: timezone | None = None


def read_moment(cell: str, order: str = "dmy") -> tuple[date | None, Clock | None]:
    """The day and the time of day in a tidy cell. Either may be missing."""
    if is_blank(cell):
        return None, None
    try:
        day_text, clock = _split(cell)
        return _day(day_text, order), clock
    except (ValueError, OverflowError):
        raise BadValue(f"{quoted(cell)} isn't a date or a time") from None


def read_clock(cell: str, dotted: bool = False) -> Clock | None:
    """A cell of a column that holds times of day. There 0815 is one too, and so is a fraction of a day.

    With `dotted`, the column writes a quarter past midnight as 0.15.
    """
    if is_blank(cell):
        return None
    text = plain(cell)
    try:
        if (parts := _DOTTED_TIME.fullmatch(text)) and (dotted or parts[1] != "0"):
            return _clock(f"{parts[1]}:{parts[2]}")
        if re.fullmatch(r"0([.,]\d+)?", text):
            return Clock(round(float(text.replace(",", ".")) * _DAY_SECONDS))
        if re.fullmatch(r"\d{3,6}", text):
            digits = text.zfill(4 if len(text) <= 4 else 6)
            return _clock(":".join(re.findall("..", digits)))
        if clock := _split(cell)[1]:
            return clock
    except ValueError:
        pass
    raise BadValue(f"{quoted(cell)} isn't a time of day")


def read_date_parts(year: str, month: str, day: str) -> date | None:
    if not (year or month or day):
        return None
    try:
        return _date(year, str(MONTHS.get(plain(month).rstrip("."), month)), day)
    except (ValueError, OverflowError):
        raise BadValue(f"{quoted(f'{year}-{month}-{day}')} isn't a year, a month and a day") from None


def is_dotted_clock(cell: str) -> bool:
    return bool(_DOTTED_TIME.fullmatch(cell)) and not cell.startswith(("0.", "0,"))


def _split(cell: str) -> tuple[str, Clock | None]:
    if len(cell) > 80:
        raise ValueError(cell)
    if len(cell) > 15 and cell[10] in " T" and cell[13] == ":" and cell[4] == "-":
        return cell[:10], _clock(cell[11:].lower())  # ISO, by far the commonest in large files.
    text = " ".join(plain(cell).split())
    if serial := _SERIAL.fullmatch(text):
        return serial[1], Clock(round(float(f"0.{serial[2]}") * _DAY_SECONDS)) if serial[2] else None
    if compact := _COMPACT.fullmatch(text):
        return compact[1], _clock(f"{compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}")
    if found := _TIME_AT_END.search(text):
        if found["sign"] == "-" and not (found["second"] or found["utc"]):
            raise ValueError(cell)  # 08:00-09:30 is a stretch of time, not a time far behind UTC.
        return text[: found.start()].rstrip(" ,-"), _clock(found["clock"])
    if dotted := _DOTTED_TIME_AT_END.fullmatch(text):
        return dotted[1].rstrip(","), _clock(f"{dotted[2]}:{dotted[3]}:{dotted[4] or '00'}{dotted[5]}")
    return text, None


@lru_cache(maxsize=100_000)
def _clock(text: str) -> Clock:
    parts = _TIME_ALONE.fullmatch(text)
    if not parts:
        raise ValueError(text)
    hour, minute, second = int(parts["hour"]), int(parts["minute"] or 0), int(parts["second"] or 0)
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 59 or seconds > _DAY_SECONDS or (parts["half"] == "a" and hour > 12):
        raise ValueError(text)
    if not parts["sign"]:
        return Clock(seconds, UTC if parts["utc"] else None)
    offset = timedelta(hours=int(parts["off_hours"]), minutes=int(parts["off_minutes"] or 0))
    if offset > timedelta(hours=14):
        raise ValueError(text)
    return Clock(seconds, timezone(-offset if parts["sign"] == "-" else offset))


@lru_cache(maxsize=50_000)
def _day(text: str, order: str) -> date | None:
    if not text or _NO_DATE.fullmatch(text):
        return None
    if numbers := _numbers(text):
        first, second, third = numbers
        if len(first) > 2 or (order == "ymd" and len(third) <= 2):
            return _date(first, second, third)
        return _date(third, first, second) if order == "mdy" else _date(third, second, first)
    if re.fullmatch(r"\d{8}", text):
        return _date(text[:4], text[4:6], text[6:])
    if re.fullmatch(r"[2-7]\d{4}", text):
        return _SERIAL_ZERO + timedelta(days=int(text))
    return _day_with_month_name(text)


@lru_cache(maxsize=50_000)
def _numbers(text: str) -> tuple[str, str, str] | None:
    """The three numbers of a date written without a month name, perhaps after a weekday."""
    weekday = re.match(r"([a-z]+)[.,]* ", text)
    match = _THREE_NUMBERS.fullmatch(text, weekday.end() if weekday and weekday[1] in WEEKDAYS else 0)
    return (match[1], match[2], match[3]) if match else None


def _day_with_month_name(text: str) -> date:
    names = [name for name in re.findall(r"[^\W\d]+", text) if name not in _NOISE]
    numbers = re.findall(r"\d+", text)
    if names[:1] == ["mar"] and len(names) == 2:  # Tuesday, in Spanish and French.
        del names[0]
    if len(names) != 1 or names[0] not in MONTHS or len(numbers) != 2:
        raise ValueError(text)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, str(MONTHS[names[0]]), day)


def _date(year: str, month: str, day: str) -> date:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= 70 else 2000
    if not _FIRST_YEAR <= number < 2200:
        raise ValueError(year)
    return date(number, int(month), int(day))


class DateOrder:
    """Learns from all of a file's dates whether 03/04/2025 is in April or in March."""

    def __init__(self) -> None:
        self._first_rows: dict[str, int] = {}

    def observe(self, row: int, cell: str) -> None:
        if cell[4:5] != "-" or not cell[:4].isdigit():
            with suppress(ValueError):
                self._first_rows.setdefault(_split(cell)[0], row)

    def settle(self, answer: str = "") -> str:
        """The order that the file's dates allow; where they allow several, or contradict, the answer.

        Empty where no date needs one.
        """
        readings = {
            text: {order: day for order in ORDERS if (day := _attempt(text, order))}
            for text in self._first_rows
            if (numbers := _numbers(text)) and len(numbers[0]) <= 2
        }
        readings = {text: days for text, days in readings.items() if days}
        if not readings:
            return ""
        possible = [order for order in ORDERS if all(order in days for days in readings.values())]
        if answer in possible or (answer and not possible):
            return answer
        if "ymd" in possible and len(possible) > 1 and not _year_first_is_likelier(readings, possible[0]):
            possible.remove("ymd")
        if not possible:
            raise self._contradiction(readings)
        for text, days in readings.items():
            if len({days[order] for order in possible}) > 1:
                raise Question(
                    "date_order",
                    f"Nothing in the file says which number is the day in {self._cite(text)}.",
                    [Answer(order, f"{ORDERS[order]}: {_spoken(days[order])}") for order in possible],
                )
        return possible[0]

    def _contradiction(self, readings: dict[str, dict[str, date]]) -> Question:
        examples = [next(t for t, days in readings.items() if order not in days) for order in ("mdy", "dmy")]
        return Question(
            "date_order",
            f"The dates aren't all in one order: compare {' and '.join(map(self._cite, examples))}. "
            "Which order is right? Dates that don't fit it will be bad rows.",
            [Answer(order, ORDERS[order]) for order in ("dmy", "mdy")],
        )

    def _cite(self, text: str) -> str:
        return f"{text} (row {self._first_rows[text]})"


def _attempt(text: str, order: str) -> date | None:
    numbers = _numbers(text)
    if order == "ymd" and numbers and len(numbers[2]) > 2:
        return None
    try:
        return _day(text, order)
    except ValueError:
        return None


def _year_first_is_likelier(readings: dict[str, dict[str, date]], other: str) -> bool:
    """25-03-04 and 25-03-19 are more probably a fortnight apart than fifteen years."""

    def span(order: str) -> timedelta:
        days = [found[order] for found in readings.values()]
        return max(days) - min(days)

    return span("ymd") < span(other)


def _spoken(day: date) -> str:
    return f"{day.day} {day:%B %Y}"

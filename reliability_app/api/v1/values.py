"""What a request may hold. A value is read one way or refused, and a misspelt name is never passed over."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from reliability_app.common.names import NAME_LENGTH
from reliability_app.logbook.forms import TEXT_LENGTH

YEARS = range(1900, 2200)


def _storable(text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise ValueError("Text can't hold a null character or half of a surrogate pair")
    return text


def _filled(text: str) -> str:
    if not _storable(text).strip():
        raise ValueError("This can't be blank")
    return text.strip()


def _moment(text: Any) -> datetime:
    with suppress(TypeError, ValueError):
        moment = datetime.fromisoformat(text.upper() if isinstance(text, str) else text)
        if moment.year in YEARS:
            return moment
    raise ValueError(
        f"Give an ISO date and time from {YEARS[0]} to {YEARS[-1]}, such as 2025-03-01T06:00:00Z"
    )


def _instant(text: Any) -> datetime:
    moment = _moment(text)
    if not moment.tzinfo:
        raise ValueError(
            "Give the time with its offset, such as 2025-03-01T06:00:00+01:00, or with Z for UTC"
        )
    return moment.astimezone(UTC).replace(microsecond=0)


def _window_edge(text: Any) -> datetime:
    # A "+" that wasn't escaped in a URL arrives as a space, and nothing else puts one after a time.
    return _moment(re.sub(r"(:\d\d(?:\.\d+)?) (?=\d\d(:?\d\d)?$)", r"\1+", text))


Text = Annotated[str, Field(max_length=TEXT_LENGTH), AfterValidator(_storable)]
Name = Annotated[str, Field(min_length=1, max_length=NAME_LENGTH), AfterValidator(_filled)]
SourceId = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_filled)]
Instant = Annotated[datetime, BeforeValidator(_instant)]
WindowEdge = Annotated[
    datetime,
    BeforeValidator(_window_edge),
    WithJsonSchema({"type": "string", "anyOf": [{"format": "date"}, {"format": "date-time"}]}),
]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

"""Every refusal, whoever raised it, in one JSON shape."""

import logging
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, SuspiciousOperation, ValidationError
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, JsonResponse
from ninja import errors as ninja
from pydantic import BaseModel, Field

from reliability_app.logbook.writing import AlreadyDown, StaleEdit

logger = logging.getLogger(__name__)

STATUS_OF = {
    "unreadable": 400,
    "unauthenticated": 401,
    "forbidden": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "already_down": 409,
    "deleted": 409,
    "source_id_taken": 409,
    "stale_version": 409,
    "too_large": 413,
    "invalid": 422,
    "unknown_name": 422,
    "too_many_requests": 429,
    "internal": 500,
    "unavailable": 503,
}
MOST_FAULTS = 20


class Fault(BaseModel):
    code: str = Field(description=f"The cause, for a program: {', '.join(STATUS_OF)}.")
    field: str | None = Field(description="The field or parameter at fault, where there is one.")
    message: str = Field(description="The cause, for a person. Its wording may change.")


class Errors(BaseModel):
    errors: list[Fault]


class Refusal(Exception):
    def __init__(self, code: str, message: str, field: str | None = None, wait_seconds: int = 0) -> None:
        super().__init__(message)
        self.code, self.field, self.wait_seconds = code, field, wait_seconds


def reply_to(request: HttpRequest, error: Any) -> JsonResponse:
    refusals = _refusals(error)[:MOST_FAULTS]
    faults = [{"code": r.code, "field": r.field, "message": str(r)} for r in refusals]
    first = refusals[0]
    response = JsonResponse({"errors": faults}, status=STATUS_OF[first.code])
    if first.wait_seconds:
        response["Retry-After"] = first.wait_seconds
    if first.code == "unauthenticated":
        response["WWW-Authenticate"] = "Bearer"
    return response


def _refusals(error: Exception) -> list[Refusal]:
    match error:
        case Refusal():
            return [error]
        case ninja.ValidationError():
            return [_invalid(fault) for fault in error.errors]
        case ninja.HttpError():  # Ninja raises it for a body that it can't parse.
            return [Refusal("unreadable", f"The body is not JSON: {error.__cause__}")]
        case SuspiciousOperation():
            return [Refusal("unreadable", str(error))]
        case StaleEdit():
            message = "The event has changed since that version. Read it again."
            return [Refusal("stale_version", message, "version")]
        case AlreadyDown():
            return [Refusal("already_down", f"{error.message} See event {error.open_event.pk}.", "machine")]
        case ValidationError():
            return [
                Refusal("invalid", " ".join(fault.messages), None if name == NON_FIELD_ERRORS else name)
                for name, faults in error.update_error_dict({}).items()
                for fault in faults
            ]
        case OperationalError() | InterfaceError():
            logger.error("The database did not serve an API request: %s", error)
            return [Refusal("unavailable", "The database is not answering. Try again.", wait_seconds=5)]
    logger.error("An API request failed", exc_info=error)
    return [Refusal("internal", "The server failed. The cause is in its log.")]


def _invalid(fault: dict[str, Any]) -> Refusal:
    source, *place = fault["loc"]
    # A body's faults lie under the name of the view's argument.
    names = place[1:] if source == "body" else place
    if not names:
        return Refusal("invalid", "The body must be a JSON object.")
    unknown = fault["type"] == "extra_forbidden"
    message = "There is no such field" if unknown else fault["msg"].removeprefix("Value error, ")
    return Refusal("invalid", f"{message}.", str(names[0])[:100])

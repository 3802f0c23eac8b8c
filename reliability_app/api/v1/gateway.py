"""The messages "down" and "up". What they do to the log is decided in `api.stops`."""

from datetime import datetime

from pydantic import BaseModel, Field

from reliability_app.accounts.access import Request
from reliability_app.accounts.models import EDITORS, REPORTERS
from reliability_app.api import stops
from reliability_app.api.models import Stop
from reliability_app.api.v1.finding import by_tag
from reliability_app.api.v1.routing import operation
from reliability_app.api.v1.values import Body, Instant, Name, SourceId, Text


class Up(Body):
    machine: Name = Field(description="Its tag.", examples=["P-1"])
    source_id: SourceId = Field(
        description="The same for a stop's “down” and “up”, and never used for another stop.",
        examples=["gateway-1/P-1/1042"],
    )
    at: Instant | None = Field(
        None, description="When it happened, the same in every retry. Without it, when the message arrives."
    )


class Down(Up):
    component: Name | None = None
    notes: Text = ""


class StopEvent(BaseModel):
    """As much of the event as an operator may see."""

    id: int
    start: datetime
    end: datetime | None
    is_open: bool
    is_deleted: bool


class Acknowledgement(BaseModel):
    outcome: stops.Outcome = Field(
        description="`recorded`: it is in the log. `joined`: someone had reported the machine down already. "
        "`waiting`: an “up” is kept until its “down” comes. `unchanged`: a retry, or a person has closed or "
        "deleted the event. None calls for sending it again."
    )
    machine: str
    source_id: str
    event: StopEvent | None


@operation("POST", "/down", REPORTERS, {200: Acknowledgement})
def report_down(request: Request, body: Down) -> Acknowledgement:
    """A machine has failed. It is safe to send this twice, late, or after its “up”."""
    machine = by_tag(body.machine)
    details = (body.component or "", body.notes)
    return _acknowledge(*stops.report_down(machine, body.source_id, body.at, request.user, *details))


@operation("POST", "/up", EDITORS, {200: Acknowledgement})
def report_up(request: Request, body: Up) -> Acknowledgement:
    """It is running again. It is safe to send this twice, late, or before its “down”."""
    return _acknowledge(*stops.report_up(by_tag(body.machine), body.source_id, body.at, request.user))


def _acknowledge(outcome: stops.Outcome, stop: Stop) -> Acknowledgement:
    event = StopEvent.model_validate(stop.event, from_attributes=True) if stop.event else None
    return Acknowledgement(outcome=outcome, machine=stop.machine.tag, source_id=stop.source_id, event=event)

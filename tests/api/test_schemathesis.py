"""Requests generated from the OpenAPI schema, valid and not. API_FUZZ_EXAMPLES makes the run longer."""

import os
from collections import Counter

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from reliability_app.analysis.refit import refit_stale
from reliability_app.api import access
from reliability_app.logbook.models import Event
from reliability_app.plant.models import Line, Machine
from tests import make
from tests.api.client import ROOT
from tests.api.plant import add_line
from tests.api.routes import OPERATIONS

EXAMPLES = int(os.environ.get("API_FUZZ_EXAMPLES", "12"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
KNOWN_NAMES = {"machine": "1-A", "line": "Line 1", "type": "Type A", "site": "Works", "mode": "Leak"}


@pytest.fixture
def application(monkeypatch):
    """It runs in this thread, inside the test's transaction, so it must leave the connection open."""
    monkeypatch.setattr(access, "REQUESTS_A_MINUTE", 10**9)
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


def aim_at_records(case):
    """Random names and IDs find nothing, and would leave most of the code untried."""
    for values in (case.query, case.body):
        if isinstance(values, dict):
            values.update({name: known for name, known in KNOWN_NAMES.items() if name in values})
    if case.path_parameters:
        model = {"machines": Machine, "lines": Line, "events": Event}[case.path.split("/")[3]]
        record = model._base_manager.earliest("pk")
        case.path_parameters["id"] = record.pk
        if isinstance(case.body, dict):
            case.body["version"] = record.version


def test_no_request_causes_a_server_error_or_a_reply_outside_the_schema(api, application):
    add_line(1, make.site(time_zone="Europe/Berlin"))
    refit_stale()
    headers = {"Authorization": f"Bearer {api.secret}"}
    schema = schemathesis.openapi.from_wsgi(f"{ROOT}openapi.json", application, headers=headers)
    accepted, refused = Counter(), Counter()

    def fuzz(name, mode):
        @settings(max_examples=EXAMPLES, database=None, phases=[Phase.generate])
        @given(schema.find_operation_by_id(name).as_strategy(generation_mode=mode), st.booleans())
        def attempt(case, as_generated):
            if not as_generated:
                aim_at_records(case)
            response = case.call_and_validate(headers=headers, checks=CHECKS)
            (accepted if response.status_code < 300 else refused)[name] += 1

        attempt()

    for name in OPERATIONS:
        for mode in GenerationMode:
            fuzz(name, mode)
    assert set(accepted) == set(refused) == set(OPERATIONS), (accepted, refused)

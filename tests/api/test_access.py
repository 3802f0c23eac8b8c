"""Tokens, roles, limits and the shape of refusals."""

import re
from types import SimpleNamespace

import pytest
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from reliability_app.accounts.models import User
from reliability_app.api import access, views
from reliability_app.api.models import Token
from reliability_app.logbook import writing
from reliability_app.logbook.models import Event
from tests import make
from tests.api.client import ROOT, Api, ok, refusal
from tests.api.routes import OPERATIONS
from tests.routes import SIGNED_IN

STOP = {"machine": "P-1", "source_id": "g-1"}
BODIES = {
    "add_event": {"machine": "P-1", "start": "2025-04-01T08:00:00Z"},
    "edit_event": {"version": 1, "notes": "Seen"},
    "report_down": STOP,
    "report_up": STOP,
}
UNAUTHENTICATED = (401, "unauthenticated", None)


def with_secret(secret):
    return Client().get(f"{ROOT}machines", headers={"Authorization": f"Bearer {secret}"})


def test_every_operation_is_in_the_table(api):
    paths = ok(api.get("openapi.json"))["paths"]
    published = {o["operationId"]: method for path in paths.values() for method, o in path.items()}
    assert published == {name: method for name, (method, _, _) in OPERATIONS.items()}


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_takes_its_roles_tokens_and_no_session(name, client_as):
    method, allowed, arguments = OPERATIONS[name]
    machine = make.machine(line=make.line())
    plant = SimpleNamespace(machine=machine, line=machine.line, event=make.event(machine, "2025-03-03T08:00"))
    url = reverse(f"api:{name}", args=arguments(plant))

    def call(client):
        body = {"data": BODIES[name], "content_type": "application/json"} if name in BODIES else {}
        return getattr(client, method)(url, **body)

    assert refusal(call(Client())) == refusal(call(client_as("admin"))) == UNAUTHENTICATED
    for role in SIGNED_IN - allowed:
        assert refusal(call(Api(role).client)) == (403, "forbidden", None), role
    assert Event.history.count() == 1
    for role in allowed:
        assert call(Api(role).client).status_code in (200, 201), role


def test_a_token_is_shown_once_and_stored_only_as_a_digest(client_as):
    browser = client_as("manager")
    made = browser.post(reverse("api_tokens"), {"name": "<b>Power BI</b>"})
    (secret,) = re.findall(r"rel_[0-9a-f]{64}", made.text)
    assert "no-store" in made["Cache-Control"]
    assert "<b>Power" not in made.text
    assert with_secret(secret).status_code == 200
    reloaded = browser.post(reverse("api_tokens"), {"name": "<b>Power BI</b>"})
    assert "You have a token of this name" in reloaded.text
    assert Token.objects.count() == 1
    kept = f"{Token.objects.values().get()} {dict(browser.session)} {browser.cookies} {reloaded.text}"
    assert secret[4:-4] not in kept


def test_a_user_has_a_limited_number_of_tokens(client_as, monkeypatch):
    monkeypatch.setattr(views, "MOST_TOKENS", 1)
    Api("operator")
    assert "Revoke one first" in client_as("operator").post(reverse("api_tokens"), {"name": "More"}).text
    assert Token.objects.count() == 1


@pytest.mark.parametrize(("role", "reaches"), [("engineer", True), ("admin", True), ("manager", False)])
def test_its_owner_and_an_admin_see_and_revoke_a_token(api, client_as, role, reaches):
    token, browser = Token.objects.get(), client_as(role)
    assert (token.name in browser.get(reverse("api_tokens")).text) == reaches
    browser.post(reverse("api_token_revoke", args=[token.pk]))
    assert api.get("machines").status_code == (401 if reaches else 200)


def test_a_token_has_its_owners_present_role(api):
    assert api.get("fits").status_code == 200
    User.objects.update(role="operator")
    assert refusal(api.get("fits")) == (403, "forbidden", None)


@pytest.mark.parametrize("by_save", [True, False])
def test_deactivation_ends_tokens_for_good(api, by_save):
    owner, others = make.user("engineer"), Api("manager")
    owner.save()
    assert api.get("machines").status_code == 200
    owner.is_active = False
    owner.save() if by_save else User.objects.filter(pk=owner.pk).update(is_active=False)
    assert refusal(api.get("machines")) == UNAUTHENTICATED
    owner.is_active = True
    User.objects.update(is_active=True) if by_save else owner.save()
    assert refusal(api.get("machines")) == UNAUTHENTICATED
    assert others.get("machines").status_code == Api("engineer").get("machines").status_code == 200


def test_a_token_opens_no_page(api):
    assert api.client.get(reverse("api_tokens")).status_code == 302


def test_the_rate_limit_is_a_tokens_own_and_lifts_with_the_minute(api, monkeypatch, time_machine):
    monkeypatch.setattr(access, "REQUESTS_A_MINUTE", 3)
    time_machine.move_to(make.at("2026-01-05T10:00:45"), tick=False)
    assert [api.get("machines").status_code for _ in range(3)] == [200] * 3
    with CaptureQueriesContext(connection) as queries:
        refused = api.get("machines")
    assert (refusal(refused), refused["Retry-After"]) == ((429, "too_many_requests", None), "15")
    assert len(queries) == 1
    assert Api("engineer").get("machines").status_code == 200
    time_machine.shift(15)
    assert [api.get("machines").status_code for _ in range(4)] == [200, 200, 200, 429]


def test_a_clock_that_is_set_back_locks_no_token_out(api, monkeypatch, time_machine):
    monkeypatch.setattr(access, "REQUESTS_A_MINUTE", 1)
    for at in ("2026-01-05T11:00", "2026-01-05T10:00"):
        time_machine.move_to(make.at(at), tick=False)
        assert api.get("machines").status_code == 200


def test_wrong_tokens_lock_out_nobody_at_their_address(api, monkeypatch):
    monkeypatch.setattr(access, "REQUESTS_A_MINUTE", 3)
    for wrong in ["", "é", api.secret[:-1], Token.objects.get().digest] * 5:
        response = with_secret(wrong)
        assert (refusal(response), response["WWW-Authenticate"]) == (UNAUTHENTICATED, "Bearer")
    assert api.get("machines").status_code == 200


def test_the_longest_event_fits_the_size_limit_and_a_larger_body_is_refused(api):
    make.machine()
    text = "\N{WRENCH}" * 40_000
    assert ok(api.post("events", **BODIES["add_event"], notes=text, cause=text), 201)["notes"] == text
    assert refusal(api.post("down", **STOP, notes="x" * access.BODY_BYTES)) == (413, "too_large", None)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b"{", (400, "unreadable", None)),
        (b"\xff\xfe\xfd", (400, "unreadable", None)),
        (b"[" * 50_000, (400, "unreadable", None)),
        (b"[]", (422, "invalid", None)),
        (b"null", (422, "invalid", None)),
        (b"", (422, "invalid", None)),
        (b'{"machine": "P-1", "start": "2025-04-01T08:00Z", "cost": NaN}', (422, "invalid", "cost")),
    ],
    ids=lambda value: repr(value)[:12],
)
def test_a_body_that_is_no_json_object_is_refused(api, body, expected):
    assert refusal(api.client.post(f"{ROOT}events", body, content_type="application/json")) == expected


def test_unknown_addresses_and_methods_are_answered_in_json(api):
    assert refusal(api.get("machine")) == refusal(api.post("down/")) == (404, "not_found", None)
    assert refusal(api.get(f"events/{10**30}")) == (404, "not_found", "id")
    wrong = api.post("machines")
    assert (refusal(wrong), wrong["Allow"]) == ((405, "method_not_allowed", None), "GET")
    assert api.get("events?" + "a=1&" * 2000).status_code == 400


@pytest.mark.parametrize(
    ("error", "expected"), [(OperationalError, (503, "unavailable")), (KeyError, (500, "internal"))]
)
def test_a_fault_of_the_server_is_logged_and_not_shown(api, monkeypatch, caplog, error, expected):
    def fail(*arguments):
        raise error("inner detail")

    make.machine()
    monkeypatch.setattr(writing, "add", fail)
    response = api.post("down", **STOP)
    assert refusal(response)[:2] == expected
    assert "inner detail" not in response.text
    assert "inner detail" in caplog.text

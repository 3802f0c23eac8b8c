import logging
import os
import re

import pytest
from django.conf import settings as product
from django.templatetags.static import static
from django.test import Client
from django.urls import reverse

from reliability_app.accounts import first_admin, throttle
from reliability_app.common import static_files
from reliability_app.common.logs import DiscreetFormatter
from reliability_app.operations import addresses
from tests.operations.installation import ROOT

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("path", ["/sign-in/", "/no-such-page/", "/static/icon.svg"])
def test_every_response_forbids_inline_scripts_other_hosts_and_frames(client, path):
    policy = dict(rule.split(" ", 1) for rule in client.get(path)["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["script-src"] == "'self'"
    assert policy["frame-ancestors"] == policy["object-src"] == "'none'"


def test_no_template_has_a_script_that_the_policy_would_block():
    inline = re.compile(r"<script(?![^>]*(src=|application/json))|\son[a-z]+=[\"']|hx-on|javascript:")
    templates = list((ROOT / "templates").rglob("*.html"))
    assert templates
    assert [path.name for path in templates if inline.search(path.read_text())] == []


@pytest.mark.parametrize(("asked_from", "encoding"), [("same-origin", "gzip"), ("cross-site", None)])
def test_a_page_is_compressed_unless_another_site_asked_for_it(client, asked_from, encoding):
    page = client.get(reverse("sign_in"), headers={"Accept-Encoding": "gzip", "Sec-Fetch-Site": asked_from})
    assert page.get("Content-Encoding") == encoding


def test_the_log_holds_no_links_key_and_no_servers_password(caplog):
    assert product.LOGGING["formatters"]["plain"]["class"].endswith(DiscreetFormatter.__name__)
    caplog.handler.setFormatter(DiscreetFormatter())
    Client(enforce_csrf_checks=True).post(first_admin.path())
    logging.getLogger("celery").error("Cannot connect to %s", "redis://:hunter2@redis:6379/0")
    assert "/first-admin/***/" in caplog.text
    assert "redis://:***@redis:6379/0" in caplog.text


def test_a_changed_static_file_gets_a_new_address_and_is_served_even_if_its_date_is_older(settings, tmp_path):
    (source := tmp_path / "source").mkdir()
    settings.STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.FileSystemFinder"]
    settings.STATICFILES_DIRS, settings.STATIC_ROOT = [source], tmp_path / "served"
    settings.STATIC_ROOT.mkdir()
    urls = set()
    for release, date in (("old", 2_000_000_000), ("new", 1_000_000_000)):
        (source / "app.css").write_text(release)
        os.utime(source / "app.css", (date, date))
        static_files.edition.cache_clear()  # As a new process has it.
        static_files.collect()
        urls.add(static("app.css"))
        assert (tmp_path / "served/app.css").read_text() == release
    static_files.edition.cache_clear()
    assert len(urls) == 2


@pytest.mark.parametrize("host", ["", "0.0.0.0", "[::]", "elsewhere.example", "127.0.0.2"])
def test_a_visitor_from_the_network_cant_add_a_host_that_is_no_address_of_the_machine(host):
    assert not addresses.is_own(host, visitor="192.0.2.1")


def test_a_forwarded_address_that_is_none_falls_back_on_the_connections(rf, settings):
    settings.BEHIND_PROXY = True
    assert throttle.address(rf.get("/", headers={"X-Forwarded-For": "unknown"})) == "127.0.0.1"

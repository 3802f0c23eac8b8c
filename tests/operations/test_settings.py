import os
import re
import runpy

import pytest
from django.core.exceptions import ImproperlyConfigured

from tests.operations.installation import NOT_INHERITED, ROOT


@pytest.fixture
def read(monkeypatch, tmp_path):
    """`read(**environment)` gives the settings that it would make."""
    for name in [name for name in os.environ if name.startswith(NOT_INHERITED)]:
        monkeypatch.delenv(name)

    def read_(**environment):
        for name, value in {"RELIABILITY_DATA_DIR": str(tmp_path), **environment}.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(str(ROOT / "reliability_app/settings.py"))

    return read_


def test_with_nothing_set_it_is_safe_and_has_a_secret_of_its_own(read, tmp_path):
    settings = read()
    assert (settings["DEBUG"], settings["SENDS_EMAIL"], settings["PUBLIC_URL"]) == (False, False, "")
    assert settings["ALLOWED_HOSTS"] == ["localhost", "127.0.0.1", "[::1]"]
    assert "SECURE_PROXY_SSL_HEADER" not in settings
    assert read()["SECRET_KEY"] == settings["SECRET_KEY"]
    assert read(RELIABILITY_DATA_DIR=str(tmp_path / "other"))["SECRET_KEY"] != settings["SECRET_KEY"]


@pytest.mark.parametrize(
    ("url", "origin", "host", "secure"),
    [
        ("https://Plant.example.com:443/", "https://plant.example.com", "plant.example.com", True),
        ("https://plant:8443", "https://plant:8443", "plant", True),
        ("http://192.0.2.5:8080", "http://192.0.2.5:8080", "192.0.2.5", False),
        ("http://[2001:db8::1]:80", "http://[2001:db8::1]", "[2001:db8::1]", False),
    ],
)
def test_the_public_address_gives_the_host_the_origin_and_https(read, url, origin, host, secure):
    settings = read(RELIABILITY_URL=url)
    assert (settings["PUBLIC_URL"], settings["CSRF_TRUSTED_ORIGINS"]) == (origin, [origin])
    assert host in settings["ALLOWED_HOSTS"]
    assert settings.get("SESSION_COOKIE_SECURE", False) == secure


def test_a_mail_server_is_read_from_its_url(read):
    settings = read(EMAIL_URL="smtp+tls://plant%40example.com:p%2Fw@mail.example.com")
    names = ("SENDS_EMAIL", "EMAIL_PORT", "EMAIL_USE_TLS", "EMAIL_HOST_PASSWORD", "DEFAULT_FROM_EMAIL")
    assert [settings[name] for name in names] == [True, 587, True, "p/w", "plant@example.com"]


def test_the_demo_uses_none_of_the_real_servers(read):
    settings = read(
        RELIABILITY_DEMO="true", DATABASE_URL="postgresql://db/x", REDIS_URL="redis://r", EMAIL_URL="smtp://m"
    )
    assert settings["DATABASES"]["default"]["NAME"].parent.name == "demo"
    assert (settings["REDIS_URL"], settings["SENDS_EMAIL"]) == ("", False)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://me:hunter2@db/plant"),
        ("DATABASE_URL", "postgresql://me:hunter2@db"),
        ("DATABASE_URL", "postgresql://me:hunter2/x@db/plant"),
        ("REDIS_URL", "hunter2@redis:6379"),
        ("REDIS_URL", "redis://:hunter2@redis:6379/first"),
        ("REDIS_URL", "redis://:hunter2@redis:99999"),
        ("EMAIL_URL", "smtps://me:hunter2@mail"),
        ("EMAIL_URL", "smtp://me:hunter2@mail"),
        ("RELIABILITY_URL", "plant.example.com"),
        ("RELIABILITY_URL", "https://example.com/reliability"),
        ("RELIABILITY_URL", "https://me:hunter2@example.com"),
        ("RELIABILITY_HOSTS", "plant,*"),
        ("RELIABILITY_HOSTS", "plant:8000"),
        ("RELIABILITY_SECRET_KEY", "hunter2"),
        ("RELIABILITY_DEMO", "perhaps"),
        ("RELIABILITY_DATA_DIR", f"{__file__}/data"),
    ],
)
def test_a_bad_setting_is_refused_by_name_without_its_password(read, name, value):
    with pytest.raises(ImproperlyConfigured, match=name) as refusal:
        read(**{name: value})
    assert "hunter2" not in str(refusal.value)


def test_the_manual_has_every_setting():
    source = "".join(
        (ROOT / "reliability_app" / name).read_text() for name in ("settings.py", "common/environment.py")
    )
    names = set(re.findall(r'(?:text|flag|_url)\("([A-Z_]+)"', source))
    assert len(names) > 5
    assert names <= set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/running.md").read_text(), re.MULTILINE))


def test_djangos_deployment_check_is_clean_behind_https(install):
    said = install(RELIABILITY_URL="https://plant.example.com").run(
        "check", "--deploy", "--fail-level", "DEBUG"
    )
    assert "no issues (0 silenced)" in said

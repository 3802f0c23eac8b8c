import os
import re
import shutil
import subprocess

import pytest

from tests.operations.installation import ROOT
from tests.operations.stack import SERVICES

REQUIRED = {"POSTGRES_PASSWORD": "a", "RELIABILITY_SECRET_KEY": "b", "RELIABILITY_URL": "http://localhost"}


def validate(**settings):
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is not installed")
    command = ["docker-compose", "--env-file", ".env.example", "config", "-q"]
    environment = {"PATH": os.environ["PATH"], **settings}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def test_the_compose_file_is_valid_once_the_secrets_are_given():
    done = validate(**REQUIRED)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("secret", ["POSTGRES_PASSWORD", "RELIABILITY_SECRET_KEY"])
def test_no_secret_has_a_default(secret):
    assert "set it in .env" in validate(**(REQUIRED | {secret: ""})).stderr


def test_every_lasting_service_has_a_health_check_and_only_the_web_has_a_port():
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]


def test_the_image_does_not_run_as_root():
    [user] = re.findall(r"^USER (\d+)$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert int(user) > 0

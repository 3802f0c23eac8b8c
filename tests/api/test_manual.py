import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from reliability_app.api.errors import STATUS_OF
from reliability_app.logbook.models import Event
from tests import make
from tests.api.client import Api

MANUAL = (Path(__file__).resolve().parents[2] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_manuals_examples_run(live_server, transactional_db):
    if not all(map(shutil.which, ("sh", "curl", "python3"))):
        pytest.skip("the examples need sh, curl and python3")
    make.machine()
    script = "\n".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL))
    given = {"URL": live_server.url, "TOKEN": Api("engineer").secret, "no_proxy": "*"}
    run = subprocess.run(["sh", "-ec", script], env=os.environ | given, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    log = [(event.source_id, event.version, event.cost) for event in Event.objects.order_by("start")]
    assert log == [("cmms/4711", 4, 180.5), ("gateway-1/1042", 2, None)]


def test_the_manual_lists_every_error_code_under_its_status():
    for code, status in STATUS_OF.items():
        assert re.search(rf"^\| [\d, ]*{status}.*`{code}`", MANUAL, re.MULTILINE), code
